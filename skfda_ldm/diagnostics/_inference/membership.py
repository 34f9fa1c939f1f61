"""Do groups, or the values of a covariate, fall into different clusters?"""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ..._core.grid import Array
from .covariates import make_design

_PERMUTATIONS = 1999


@dataclass(frozen=True)
class Covariates:
    """What describes the individuals, with a row for each in the curves' order."""

    table: pd.DataFrame  #: numbers and categories, missing for one that lacks any
    subjects: Array  #: numbered from 0

    @classmethod
    def of(cls, covariates: Any, subjects: Any, names: Any) -> Self:
        """Match whatever `timing_effects` takes to the individuals with these names."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # `timing_effects` has said who is left out
            design = make_design(covariates, subjects, names)
        rows, columns = np.flatnonzero(design.used), dict[str, Any]()
        for name in dict.fromkeys(term.covariate for term in design.terms):
            own = [k for k, term in enumerate(design.terms) if term.covariate == name]
            terms, values = [design.terms[k] for k in own], design.columns[:, own]
            if terms[0].group is None:
                columns[name] = values[:, 0]
            else:
                codes = (values @ np.arange(1, len(own) + 1)).astype(int)
                levels = [terms[0].reference, *(term.group for term in terms)]
                columns[name] = pd.Categorical.from_codes(codes, levels)
        owners = np.arange(len(names)) + len(names)
        owners[rows] = design.subjects
        return cls(pd.DataFrame(columns, rows).reindex(range(len(names))), owners)

    def within(self, rows: Array) -> "Covariates":
        """Those of some individuals, less the columns and groups that they cannot compare."""
        table, subjects = self.table.iloc[rows].reset_index(drop=True), self.subjects[rows]
        for name, column in list(table.items()):
            if isinstance(column.dtype, pd.CategoricalDtype) or column.nunique() == 2:
                sizes = pd.Series(subjects).groupby(column, observed=True).transform("nunique")
                table[name] = column.where(sizes >= 2)
        return Covariates(table.loc[:, table.nunique() > 1], subjects)


@dataclass(frozen=True)
class Membership:
    """How one covariate is spread over the clusters."""

    covariate: str
    #: A column for each cluster. The rows are the counts of each group, or else the one median.
    table: pd.DataFrame
    is_numeric: bool
    p_value: float


def memberships(covariates: Covariates, labels: Array, seed: int) -> list[Membership]:
    """Test each covariate against the clusters, by permuting it as the subjects allow."""
    found, rng = [], np.random.default_rng(seed)
    for name, column in covariates.table.items():
        used = column.notna().to_numpy()
        column, own = column[used], labels[used]
        if is_numeric := not isinstance(column.dtype, pd.CategoricalDtype):
            table, scores = column.groupby(own).median().to_frame("median").T, rankdata(column)
        else:
            table, scores = pd.crosstab(column.array, own), column.cat.codes.to_numpy()
        table = table.reindex(
            columns=range(labels.max() + 1), fill_value=np.nan if is_numeric else 0
        )
        p = _permuted(scores, is_numeric, own, covariates.subjects[used], rng)
        found.append(Membership(str(name), table, is_numeric, p))
    return found


def _permuted(
    scores: Array, is_numeric: bool, labels: Array, subjects: Array, rng: np.random.Generator
) -> float:
    """The p-value of Kruskal and Wallis's statistic for ranks, and of Pearson's for groups."""
    labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)[1:]

    def statistic(x: Array) -> float:
        if is_numeric:
            return float((np.bincount(labels, x - x.mean()) ** 2 / sizes).sum())
        cells = np.bincount(
            x.astype(int) * len(sizes) + labels, minlength=(scores.max() + 1) * len(sizes)
        )
        cells = cells.reshape(-1, len(sizes))
        return float((cells**2 / cells.sum(axis=1, keepdims=True).clip(1) / sizes).sum())

    _, first, owners = np.unique(subjects, return_index=True, return_inverse=True)
    by_owner = np.argsort(owners, kind="stable")
    between = (scores == scores[first][owners]).all()

    def shuffled() -> Array:
        if between:
            return rng.permutation(scores[first])[owners]
        x = np.empty_like(scores)
        x[by_owner] = scores[np.lexsort((rng.random(len(x)), owners))]
        return x

    least = statistic(scores) * (1 - 1e-12)
    return (1 + sum(statistic(shuffled()) >= least for _ in range(_PERMUTATIONS))) / (
        1 + _PERMUTATIONS
    )
