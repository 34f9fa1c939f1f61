"""From the user's covariates to one numeric column for each term."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from ..._core.grid import Array
from ..._words import individual_names, listing
from .dependence import as_times


@dataclass(frozen=True)
class Term:
    """A numeric covariate, or one group against the first."""

    covariate: str
    group: Any = None
    reference: Any = None

    @property
    def name(self) -> str:
        """What the term is called in tables and figures."""
        return self.covariate if self.group is None else f"{self.covariate}: {self.group}"


@dataclass(frozen=True)
class Design:
    """The covariates of the individuals that have them all."""

    terms: list[Term]
    columns: Array  #: (rows used, terms)
    subjects: Array  #: (rows used,), numbered from 0
    times: Array | None  #: when each subject came, if they follow each other
    used: Array  #: (n,), true for the individuals that have a row


def make_design(covariates: Any, subjects: Any, names: Sequence[Any], order: Any = None) -> Design:
    """Match covariates and subjects to the individuals with these names, and code the groups."""
    table = _in_order(_as_table(covariates, "covariate"), names, "covariates")
    times = None if order is None else times_in_order(order, names)
    if subjects is None:  # Those who came at the same time are not independent.
        labels = pd.Series(np.arange(len(names)) if times is None else times)
    elif np.isscalar(subjects):
        if str(subjects) not in table:
            raise ValueError(
                f"subjects={subjects!r} is not a column of the covariates, which has "
                f"{listing(map(repr, table))}. Name one, or pass a label for each curve."
            )
        labels = table.pop(str(subjects))
    else:
        given = _in_order(_as_table(subjects, "subject"), names, "subjects")
        if given.shape[1] != 1:
            raise ValueError("subjects must be one label for each curve, not a table of several.")
        labels = given.iloc[:, 0]
    if table.shape[1] == 0:
        raise ValueError("There is no covariate. Pass at least one column of groups or numbers.")

    used = (table.notna().all(axis=1) & labels.notna()).to_numpy()
    if not used.any():
        raise ValueError("Every individual lacks a covariate. Leave out the empty columns.")
    if not used.all():
        lacking = (repr(individual_names(names)[i]) for i in np.flatnonzero(~used))
        warnings.warn(
            f"{(~used).sum()} individual(s) lack a covariate and are left out: {listing(lacking)}.",
            stacklevel=3,
        )
    codes = pd.factorize(labels[used])[0]
    coded = [pair for name in table for pair in _code(table[name][used], codes)]
    terms, columns = [term for term, _ in coded], np.column_stack([x for _, x in coded])
    if times is not None:
        # The trials of one subject may depend on each other in any way already.
        by_subject = pd.Series(times[used]).groupby(codes)
        times = by_subject.first().to_numpy() if (by_subject.nunique() <= 1).all() else None
    return Design(terms, columns, codes, times, used)


def times_in_order(order: Any, names: Sequence[Any]) -> Array:
    """When each of the individuals with these names came."""
    given = _in_order(_as_table(order, "time"), names, "times in `order`")
    if given.shape[1] != 1:
        raise ValueError("order must be one time for each individual, not a table of several.")
    return as_times(given.iloc[:, 0])


def _as_table(values: Any, unnamed: str) -> pd.DataFrame:
    if isinstance(values, pd.DataFrame | Mapping):
        table = pd.DataFrame(values)
    elif np.ndim(values) == 1:
        column = pd.Series(values)
        table = column.to_frame(unnamed if column.name is None else column.name)
    elif np.ndim(values) == 2:
        table = pd.DataFrame(values).rename(columns=lambda k: f"{unnamed} {k + 1}")
    else:
        raise ValueError(
            f"Expected a {unnamed} for each individual, as a Series, a DataFrame or a list, "
            f"not {values!r}."
        )
    table = table.rename(columns=str)
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()][0]
        raise ValueError(f"Two columns are called {repeated!r}. Rename one, or leave it out.")
    return table


def _in_order(table: pd.DataFrame, names: Sequence[Any], what: str) -> pd.DataFrame:
    """The rows in the individuals' order, found by name unless the index only counts rows."""
    index, n = table.index, len(names)
    wanted, offered = pd.Index([_key(name) for name in names]), pd.Index(map(_key, index))
    counts_rows = index.name is None and index.equals(pd.RangeIndex(len(index)))
    named = any(name is not None for name in names)
    if named and offered.equals(wanted):
        return table.reset_index(drop=True)
    if named and not counts_rows:
        found = wanted.isin(offered)
        if found.all():
            repeated = offered[offered.duplicated() & offered.isin(wanted)]
            if len(repeated):
                raise ValueError(
                    f"The {what} have several rows for {listing(map(repr, repeated.unique()))}. "
                    "Give one row for each individual."
                )
            return table.set_axis(offered).loc[wanted].reset_index(drop=True)
        # Row numbers that are left from filtering a table name nobody.
        if found.any() or not types.is_integer_dtype(index) or index.name is not None:
            raise ValueError(
                f"The {what} have no row for {listing(map(repr, wanted[~found]))}. Index them by "
                "the curves' sample names, or use reset_index(drop=True) if they are in the "
                "curves' order."
            )
    if len(table) != n:
        raise ValueError(
            f"There are {n} individuals, but the {what} have {len(table)} rows. Give one row for "
            "each, in the curves' order or indexed by their sample names."
        )
    if not named and not counts_rows and index.name is None and set(index) == set(range(n)):
        raise ValueError(
            f"The {what} are indexed by shuffled row numbers, and the curves have no names to "
            "match. Use sort_index() if the numbers are the curves' positions, or "
            "reset_index(drop=True) if the rows are in the curves' order."
        )
    return table.reset_index(drop=True)


def _key(name: Any) -> str:
    """Files give names as text, so 1990, 1990.0 and "1990" are one name, as are equal dates."""
    if isinstance(name, float) and name.is_integer():
        name = int(name)
    return str(name).removesuffix(" 00:00:00")


def _code(column: pd.Series, subjects: Array) -> list[tuple[Term, Array]]:
    name, column = str(column.name), column.infer_objects()
    if column.nunique() == 1:
        raise ValueError(
            f"{name!r} is {column.iloc[0]} for every individual, so it has no effect to estimate. "
            "Leave it out."
        )
    if column.dtype.kind in "mMc" or isinstance(column.dtype, pd.PeriodDtype):
        raise ValueError(
            f"{name!r} holds dates, durations or complex numbers. Convert it to plain numbers in "
            "the unit that the effect should be per, such as years."
        )
    if types.is_numeric_dtype(column) and not types.is_bool_dtype(column):
        values = column.to_numpy(dtype=float)
        if not np.isfinite(values).all():
            raise ValueError(f"{name!r} holds an infinite value. Correct it, or set it to NaN.")
        if column.nunique() == 2:
            _check_group_sizes(column, list(column.unique()), subjects)
        return [(Term(name), values)]
    groups = list(pd.Categorical(column).remove_unused_categories().categories)
    _check_group_sizes(column, groups, subjects)
    return [
        (Term(name, group, groups[0]), (column == group).to_numpy(dtype=float))
        for group in groups[1:]
    ]


def _check_group_sizes(column: pd.Series, groups: list[Any], subjects: Array) -> None:
    sizes = pd.Series(subjects).groupby(column.to_numpy(), sort=False).nunique()
    alone = [repr(str(group)) for group in groups if sizes[group] < 2]
    if alone:
        raise ValueError(
            f"In {column.name!r}, only one individual or subject has {listing(alone)}, so the "
            "spread within that group is unknown. Merge small groups or leave them out. If the "
            "values are quantities, pass them as numbers."
        )
