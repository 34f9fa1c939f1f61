import numpy as np
import pandas as pd
import pytest

from skfda_ldm.diagnostics._inference.covariates import make_design
from skfda_ldm.diagnostics._inference.regression import Regression

NAMES, UNNAMED = tuple("abcdef"), (None,) * 6
AGES = [30.0, 41.0, 25.0, 60.0, 33.0, 52.0]
GROUPS = list("yxyxyx")


def prepare(covariates, subjects=None, names=NAMES):
    design = make_design(covariates, subjects, names)
    Regression(design.columns, design.subjects, [term.name for term in design.terms])
    return design


@pytest.mark.parametrize(
    ("covariates", "names"),
    [
        (AGES, NAMES),
        (np.array(AGES)[:, None], UNNAMED),
        ({"age": AGES}, NAMES),
        (pd.Series(AGES, dtype=object), NAMES),
        (pd.Series(AGES, dtype="Int64"), range(1, 7)),
        (pd.Series([*AGES, 0], [*NAMES, "other"])[::-1], NAMES),
        (pd.Series(AGES, [3, 8, 9, 11, 12, 20]), NAMES),
        (pd.Series(AGES, range(1990, 1996))[::-1], [str(year) for year in range(1990, 1996)]),
        (pd.Series(AGES[::-1]).rename_axis("id"), range(5, -1, -1)),
        (
            pd.Series(AGES, pd.date_range("2020-01-01", periods=6))[::-1],
            [f"2020-01-0{day}" for day in range(1, 7)],
        ),
    ],
)
def test_covariates_find_their_individuals(covariates, names):
    assert prepare(covariates, names=names).columns.ravel().tolist() == AGES


def test_curves_that_share_a_name_share_its_row():
    design = prepare(pd.Series([3, 1, 2], list("cab")), list("aabbcc"), names=list("aabbcc"))
    assert design.columns.ravel().tolist() == [1, 1, 2, 2, 3, 3]


def test_groups_are_compared_with_the_first():
    table = {
        "text": GROUPS,
        "ordered": pd.Categorical(list("llhhhl"), ["unused", "l", "h"]),
        "flag": [True, True, True, False, False, False],
    }
    design = make_design(table, None, NAMES)
    assert [term.name for term in design.terms] == ["text: y", "ordered: h", "flag: True"]
    assert [term.reference for term in design.terms] == ["x", "l", False]
    assert design.columns[0].tolist() == [1, 0, 1]


def test_an_individual_without_a_covariate_is_named_and_left_out():
    with pytest.warns(UserWarning, match="left out: 'b'"):
        design = prepare({"group": ["y", None, *GROUPS[2:]]})
    assert design.used.tolist() == [True, False, True, True, True, True]


@pytest.mark.parametrize(
    ("covariates", "subjects", "message"),
    [
        (AGES[:5], None, "6 individuals, but the covariates have 5"),
        (pd.Series(AGES, list("abcdeF")), None, "no row for 'f'"),
        (pd.Series([*AGES, 1], list("abcdefa")), None, "several rows for 'a'"),
        ("age", None, "Expected a covariate for each"),
        ({}, None, "0 rows"),
        ({"age": [np.nan] * 6}, None, "Every individual lacks"),
        ({"age": [1] * 6}, None, "for every individual"),
        ({"age": [np.inf, *AGES[1:]]}, None, "infinite"),
        ({"day": pd.date_range("2020-01-01", periods=6)}, None, "plain numbers"),
        ({"group": list("xxxxxy")}, None, "only one individual or subject has 'y'"),
        ({"group": [0, 0, 0, 0, 0, 1]}, None, "only one individual or subject has '1'"),
        ({"group": GROUPS}, GROUPS, "only one individual or subject"),
        ({"age": AGES, "months": np.multiply(AGES, 12)}, None, "'months' follows from"),
        (np.vander(AGES, 6)[:, :-1], None, "too few"),
        ({"age": AGES}, "person", "not a column"),
        ({"person": NAMES}, "person", "no covariate"),
        ({"age": AGES}, ["one"] * 6, "leave out `subjects`"),
    ],
)
def test_bad_covariates_are_refused(covariates, subjects, message):
    with pytest.raises(ValueError, match=message):
        prepare(covariates, subjects)


def test_shuffled_rows_of_unnamed_curves_are_ambiguous():
    with pytest.raises(ValueError, match="sort_index"):
        prepare(pd.Series(AGES).sort_values(), names=UNNAMED)
