"""Measurements at their own times, and their division into rectangular batches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .grid import Array

#: Curves of this many values lose nothing that matters on a grid, where more can be done with them.
DENSE = 100
# A curve needs this many values to fix its own size, level and warp, and this many to do so well.
_FEWEST, _FEW = 4, 12
_MOSTLY_SEEN = 0.8
# A batch is padded to its longest individual, which has at most this many times the shortest's.
_PADDING = 1.5
# The most values in a batch. Each is held for every part of the prior and every spline.
_BATCH_VALUES = 3000


class Batch(NamedTuple):
    """Individuals with about as many times each."""

    rows: Array  #: (r,)
    at: Array  #: (r, m), the positions of their times; the last is repeated as padding
    real: Array  #: (r, m), false for the padding

    def take(self, values: Array, padding: float = np.nan) -> Array:
        """Of values (N, p), these individuals', as (r, p, m)."""
        taken = np.where(self.real[..., None], values[self.at], padding)
        return np.ascontiguousarray(taken.swapaxes(1, 2))

    def put(self, values: Array, out: Array) -> None:
        """Undo `take`."""
        out[self.at[self.real]] = values.swapaxes(1, 2)[self.real]


@dataclass(frozen=True, eq=False)
class Measurements:
    """The N times of n individuals, in order of individual and then of time."""

    bounds: Array  #: (n + 1,), where each individual starts. Each has at least one time.
    times: Array  #: (N,)
    values: Array  #: (N, p), NaN where a component was not measured

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @cached_property
    def individual(self) -> Array:
        """Whose each time is."""
        return np.repeat(np.arange(len(self)), np.diff(self.bounds))

    @cached_property
    def counts(self) -> Array:
        """How many values each curve has, (n, p)."""
        return self.totals(~np.isnan(self.values) * 1)

    @cached_property
    def steps(self) -> Array:
        """The least difference between two values of each component, or 0 if all are equal."""
        gaps = (np.diff(np.unique(each[~np.isnan(each)])) for each in self.values.T)
        return np.array([each.min() if len(each) else 0.0 for each in gaps])

    def totals(self, values: Array) -> Array:
        """Each individual's sum of values (N, ...)."""
        return np.add.reduceat(values, self.bounds[:-1], axis=0)

    def positions(self, rows: Array) -> Array:
        """Where the times of these individuals are, in their order."""
        sizes = np.diff(self.bounds)[rows]
        return np.repeat(self.bounds[rows] - np.cumsum(sizes) + sizes, sizes) + np.arange(
            sizes.sum()
        )

    def select(self, rows: Array) -> "Measurements":
        """Only these individuals."""
        at, bounds = self.positions(rows), np.r_[0, np.cumsum(np.diff(self.bounds)[rows])]
        return Measurements(bounds, self.times[at], self.values[at])

    def batches(self) -> Iterator[Batch]:
        """Every individual once."""
        sizes = np.diff(self.bounds)
        order, start = np.argsort(sizes, kind="stable"), 0
        ordered = sizes[order]
        while start < len(order):
            longest = max(4, int(_PADDING * ordered[start]))
            most = max(1, _BATCH_VALUES // (longest * self.values.shape[1]))
            rows = order[start : min(start + most, np.searchsorted(ordered, longest, "right"))]
            places, own = np.arange(sizes[rows[-1]]), sizes[rows, None]
            yield Batch(rows, self.bounds[rows, None] + np.minimum(places, own - 1), places < own)
            start += len(rows)

    def spread_rows(self, most_values: int) -> Array:
        """Individuals with about this many values in all, chosen whatever their order."""
        n, total = len(self), self.counts.sum()
        if total <= most_values:
            return np.arange(n)
        size = min(n, max(30, int(n * most_values / total)))
        keys = self.totals(np.nansum(self.values, axis=1)), self.totals(self.times)
        drawn = np.random.default_rng(0).choice(n, size, replace=False)
        return np.sort(np.lexsort(keys)[drawn])


def suits_no_grid(counts: Array, n_times: int, drops_gaps: bool = False) -> bool:
    """Whether curves with these numbers of values (n, p), of the same times, must borrow strength.

    Where a grid `drops_gaps`, that is so of any sample with many of them.
    """
    usual = np.median(counts)
    is_gappy = counts.mean() < _MOSTLY_SEEN * n_times and usual < (DENSE if drops_gaps else _FEW)
    return bool(is_gappy or (counts.min() < _FEWEST and usual < DENSE))


def nearest_times(data: Measurements, grid: Array) -> Array:
    """Each value at the nearest of these times, and NaN elsewhere: (n, m, p)."""
    found = np.full((len(data), len(grid), data.values.shape[1]), np.nan)
    places = np.searchsorted((grid[1:] + grid[:-1]) / 2, data.times)
    row, j = np.nonzero(~np.isnan(data.values))
    found[data.individual[row], places[row], j] = data.values[row, j]
    return found
