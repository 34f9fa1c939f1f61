"""The steps of a clustering, in order."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations

import numpy as np

from ..ends import Ends
from ..grid import Array
from .distances import distances, shifted_distances
from .likeness import Pattern, differ, pattern_of
from .outlines import Lattice
from .pieces import NEIGHBOUR, neighbourhoods, spectral_pieces
from .valley import valley_chance

#: A cluster has this many members, and more than this share of the largest. Fewer are outliers.
FEWEST, LEAST_SHARE = 5, 0.125
# The search costs the square of the individuals that it compares: at most this many, or the second
# number if there are over the third number of components.
_JUDGED, _JUDGED_OF_MANY, _MANY = 96, 64, 10
# A number of clusters that is asked for takes at least this many, and this many for each.
_JUDGED_IF_ASKED, _JUDGED_IN_EACH = 120, 20
# Only those take part that show this share of the domain.
_COVERED = 0.6
_MOST_PIECES = 12
# A valley is real if chance would give fewer such than the first number, as the geometric mean
# under two distances. Above the second under one distance, the other is spared.
_CHANCE, _WORTH_A_LOOK = 0.2, 5
# Distances below this are all small, whatever a component's noise.
_CLOSE = 0.02
# The weight of the distance under a plain shift, where a number of clusters is asked for.
_SHIFTED = 0.3
# The fewest individuals to which a model can be fitted.
_FITTED = 3

Group = tuple[int, ...]


@dataclass(frozen=True)
class Exemplars:
    """The individuals that the search compared. Any other joins its nearest ones."""

    lattice: Lattice
    outlines: Array  #: (n, p, L)
    weights: Array  #: (p,), of the components' distances
    labels: Array  #: (n,)

    def assign(self, values: Array, grid: Array) -> Array:
        """The labels of curves (n, p, m)."""
        if not self.labels.any():
            return np.zeros(len(values), np.int64)
        resampled = self.lattice.resample(values, grid)
        outlines = self.lattice.outlines(resampled, self.outlines)
        apart = np.tensordot(
            self.weights, distances(outlines, self.outlines, bool(self.lattice.period)), 1
        )
        near = np.argsort(apart, axis=1, kind="stable")[:, :NEIGHBOUR]
        votes = (np.take_along_axis(apart, near, axis=1) + 1e-12) ** -2
        members = np.eye(self.labels.max() + 1)[self.labels[near]]
        return np.einsum("ik,ikc->ic", votes, members).argmax(axis=1)


@dataclass(frozen=True)
class Clustering:
    """The clusters of a sample, numbered from the largest."""

    labels: Array  #: (n,)
    blank: Array  #: (clusters,), true for one whose curves are only noise or constant
    exemplars: Exemplars


def find_clusters(values: Array, grid: Array, ends: Ends, count: int | None = None) -> Clustering:
    """Cluster curves (n, p, m), into `count` clusters or as many as are distinct."""
    n, p = values.shape[:2]
    most = _JUDGED if p <= _MANY else _JUDGED_OF_MANY
    if count is not None:
        most = max(_JUDGED_IF_ASKED, _JUDGED_IN_EACH * count)
    rows = np.sort(np.random.default_rng(0).permutation(n)[:most])
    lattice = Lattice.of(values[rows], grid, ends)
    resampled = lattice.resample(values[rows], grid)
    covered = (~np.isnan(resampled)).mean(axis=(1, 2)) >= _COVERED
    if count is None or covered.sum() >= max(FEWEST * count, len(rows) / 2):
        rows, resampled = rows[covered], resampled[covered]
    if count == 1 or (count is None and len(rows) < 2 * FEWEST):
        nobody = Exemplars(lattice, resampled[:0], np.ones(p), np.zeros(0, np.int64))
        return Clustering(np.zeros(n, np.int64), np.zeros(1, bool), nobody)

    search = _Search(lattice.outlines(resampled, resampled), bool(lattice.period))
    judged = search.distinct_clusters() if count is None else search.clusters(count)
    labels, others = np.zeros(n, np.int64), np.setdiff1d(np.arange(n), rows)
    labels[rows] = judged
    if len(others):
        exemplars = Exemplars(lattice, search.outlines, search.weights, judged)
        labels[others] = exemplars.assign(values[others], grid)
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    labels = np.argsort(np.lexsort((first, -sizes)))[labels]
    is_blank = ~search.outlines.any(axis=(1, 2))
    return Clustering(
        labels,
        np.bincount(labels[rows], is_blank) > np.bincount(labels[rows]) / 2,
        Exemplars(lattice, search.outlines, search.weights, labels[rows]),
    )


def _weights(each: Array) -> Array:
    """A component counts by how alike its near neighbours are, so a noisy one counts little."""
    return 1 / (np.median(neighbourhoods(each), axis=1) + _CLOSE)


class _Search:
    """Partitions of one set of outlines."""

    def __init__(self, outlines: Array, periodic: bool) -> None:
        self.outlines, self._periodic = outlines, periodic
        self._each = distances(outlines, None, periodic)
        self.weights = _weights(self._each)
        self._apart = np.tensordot(self.weights, self._each, 1)
        self._pattern, self._distinct = cache(self._pattern_of), cache(self._are_distinct)

    def distinct_clusters(self) -> Array:
        """Join pieces, the closest first, until every two are distinct."""
        count = min(_MOST_PIECES, len(self.outlines) // FEWEST + 1)
        return self._joined(spectral_pieces(self._apart, count))

    def clusters(self, count: int) -> Array:
        """This many clusters. They mix no distinct ones, unless there are more of those."""
        labels = np.zeros(len(self.outlines), np.int64)
        if len(labels) >= 2 * FEWEST:
            labels = self.distinct_clusters()
        if labels.max() + 1 == count:
            return labels
        # Classes that are not distinct often differ in proportions, which a warp takes away.
        shifted = shifted_distances(self.outlines, self._periodic)
        shifted = np.tensordot(_weights(shifted), shifted, 1)
        ours, theirs = (np.median(neighbourhoods(each)) + 1e-9 for each in (self._apart, shifted))
        apart = self._apart / ours + _SHIFTED * shifted / theirs
        labels = spectral_pieces(apart, count, labels if labels.max() < count else None)
        while (sizes := np.bincount(labels)).min() < _FITTED:
            nearness = self._apart[:, labels == sizes.argmin()].mean(axis=1)
            labels[np.where(sizes[labels] > _FITTED, nearness, np.inf).argmin()] = sizes.argmin()
        return labels

    def _joined(self, labels: Array) -> Array:
        while (size := labels.max() + 1) > 1:
            groups = [tuple(np.flatnonzero(labels == each).tolist()) for each in range(size)]
            least = max(FEWEST, int(LEAST_SHARE * max(map(len, groups))) + 1)
            for a, b in self._closest_first(labels):
                too_small = min(len(groups[a]), len(groups[b])) < least
                if too_small or not self._distinct(groups[a], groups[b]):
                    labels = np.where(labels == b, a, labels - (labels > b))
                    break
            else:
                break
        return labels

    def _closest_first(self, labels: Array) -> list[tuple[int, int]]:
        """The pairs of groups, by their mean distance less that within them."""
        members = np.eye(labels.max() + 1)[labels]
        sizes = members.sum(axis=0)
        means = (
            members.T @ self._apart @ members / (np.outer(sizes, sizes) - np.diag(sizes)).clip(1)
        )
        excess = means - (np.diag(means)[:, None] + np.diag(means)) / 2
        return sorted(combinations(range(len(sizes)), 2), key=lambda pair: excess[pair])

    def _are_distinct(self, first: Group, second: Group) -> bool:
        groups = np.array(first), np.array(second)
        chance = valley_chance(self._apart, *groups, FEWEST)
        return (
            chance < _WORTH_A_LOOK
            and chance * valley_chance(self._apart_in_values, *groups, FEWEST) < _CHANCE**2
            and any(
                differ(self._pattern(first, j), self._pattern(second, j), self._periodic)
                for j in range(len(self._each))
            )
        )

    @cached_property
    def _apart_in_values(self) -> Array:
        """Slopes bring out a small feature, but also turn its growth into a sudden change."""
        each = distances(self.outlines, None, self._periodic, signs=False)
        return np.tensordot(_weights(each), each, 1)

    def _pattern_of(self, group: Group, j: int) -> Pattern:
        rows = np.array(group)
        return pattern_of(self.outlines[rows, j], self._each[j][np.ix_(rows, rows)], self._periodic)
