"""Reading that leaves each measurement at its own time."""

import numpy as np
import pandas as pd
import pytest
from skfda import FDataGrid
from skfda.representation import FDataIrregular

from skfda_ldm.io import ReadError, as_fdatagrid, read_curves, to_frame
from tests.benchmarks import cohorts


def at_times(times):
    rows = [(i, t, np.sin(t) + i) for i, own in enumerate(times) for t in own]
    return cohorts.table_of(rows)


@pytest.mark.parametrize("own_times", [True, "auto"])
def test_every_measurement_comes_back_as_it_was(own_times):
    table = cohorts.clinic(np.random.default_rng(0), 30)[0]
    shuffled = table.sample(frac=1, random_state=0).assign(
        sex=lambda x: np.array(["F", "M"])[x.id % 2]
    )
    read = read_curves(shuffled, own_times=own_times)
    found = to_frame(read.curves).astype({"id": int}).sort_values(["id", "t"])
    np.testing.assert_array_equal(found, table)
    assert (read.n_interpolated, read.dropped) == (0, ())
    assert list(read.covariates["sex"]) == [
        "FM"[int(name) % 2] for name in read.curves.sample_names
    ]
    again = read_curves(read.curves, own_times=True).curves
    pd.testing.assert_frame_equal(to_frame(again), to_frame(read.curves))


def test_one_value_is_enough_and_none_is_said():
    table = at_times([[0, 1.5, 4], [2.2], [0.3, 3, 5], [1]])
    table.loc[table["id"] == 3, "y"] = np.nan
    read = read_curves(table, individual="id", time="t", own_times=True)
    assert read.curves.sample_names == ("0", "1", "2")
    assert read.dropped == ("3",)
    assert "without any value" in read.changes[0]


def test_short_cycles_are_kept():
    days = np.sort(np.random.default_rng(0).choice(4 * 365 + 30, 90, replace=False))
    series = pd.DataFrame(
        {"date": pd.Timestamp(2001, 1, 1) + pd.to_timedelta(days, "D"), "y": np.sin(days / 58)}
    )
    curves = read_curves(series, cycle="year", own_times="auto").curves
    assert (curves.n_samples, len(curves.points)) == (series["date"].dt.year.nunique(), 90)


@pytest.mark.parametrize(
    ("times", "options", "kind"),
    [
        ([range(6)] * 8, {}, FDataGrid),
        ([range(30)] * 7 + [range(20)], {}, FDataGrid),
        ([np.arange(150) + i / 9 for i in range(8)], {}, FDataGrid),
        ([np.arange(20) + i / 9 for i in range(8)], {"n_points": 10}, FDataGrid),
        ([np.arange(20) + i / 9 for i in range(8)], {}, FDataIrregular),
        ([range(6)] * 7 + [[2]], {}, FDataIrregular),
        ([np.delete(range(9), [i, i + 1, (i + 4) % 9]) for i in range(8)], {}, FDataIrregular),
    ],
)
def test_what_auto_chooses(times, options, kind):
    read = read_curves(
        at_times(times), individual="id", time="t", own_times="auto", keep_missing=True, **options
    )
    assert type(read.curves) is kind


def test_individuals_that_never_overlap_are_told_to_align():
    table = at_times([np.arange(10) * 1.01**i + 50 * i for i in range(5)])
    with pytest.raises(ReadError, match="align"):
        read_curves(table, individual="id", time="t", own_times="auto", keep_missing=True)


def test_a_grid_is_still_the_default():
    table = at_times([np.arange(20) + i / 9 for i in range(8)])
    assert isinstance(read_curves(table).curves, FDataGrid)
    with pytest.warns(UserWarning, match="Interpolated"):
        assert isinstance(as_fdatagrid(table), FDataGrid)
    with pytest.raises(ReadError, match="make a grid"):
        read_curves(table, own_times=True, n_points=10)
