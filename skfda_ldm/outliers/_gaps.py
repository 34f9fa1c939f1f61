"""Where curves were observed, and stand-ins for the rest that are never the reason for a flag."""

import numpy as np

from .._core.baseline import fill_gaps
from .._core.ends import Ends
from .._core.grid import Array
from .._core.ranks import Ranking
from .._core.warps import interpolate

# A stand-in keeps to the middle of the sample, however extreme the observed part of its curve is.
_OUTERMOST_LEVEL = 0.1
# A gap leaves a stretch unobserved if it is longer than this share of the domain, and than this
# many of the curve's mean steps.
_LONG_GAP, _LONG_GAP_IN_STEPS = 0.05, 3
# Modes of a sample that are smaller than this share of the first are too weak to extrapolate.
_RIDGE = 0.03


def on_nearest_times(values: Array, times: Array, grid: Array, ends: Ends) -> Array:
    """Curves (n, p, times) on another grid.

    A time gets a value only if it is the nearest to one that was observed, since a straight line
    across a gap is no observation.
    """
    if np.array_equal(grid, times):
        return values
    folded = grid[0] + (times - grid[0]) % ends.period if ends.period else times
    seen = np.zeros((len(grid), *values.shape[:2]), dtype=bool)
    nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, folded)
    np.logical_or.at(seen, nearest, ~np.isnan(values).transpose(2, 0, 1))
    between = (ends if ends.period else Ends()).compose(fill_gaps(values, times), grid, times)
    return np.where(seen.transpose(1, 2, 0), between, np.nan)


def observed_stretches(seen: Array, grid: Array) -> Array:
    """Widen a mask of observed times (..., m) by the short gaps between them."""
    if seen.all():
        return seen
    before = np.fmax.accumulate(np.where(seen, grid, np.nan), axis=-1)
    after = np.fmin.accumulate(np.where(seen, grid, np.nan)[..., ::-1], axis=-1)[..., ::-1]
    steps = (before[..., -1:] - after[..., :1]) / (seen.sum(axis=-1, keepdims=True) - 1).clip(1)
    return after - before <= np.fmax(_LONG_GAP * np.ptp(grid), _LONG_GAP_IN_STEPS * steps)


def complete_sample(curves: Array) -> Array:
    """Fill the gaps in a sample of curves (n, m), so that it varies as a complete one would.

    Each missing value is taken from the individual, among those observed at that time, whose
    place in the sample is nearest. A smoother stand-in would make complete curves look erratic.
    Where no one was observed, all get the same value.
    """
    if not np.isnan(curves).any():
        return curves
    ranking = Ranking(curves)
    order = np.argsort(ranking.mean_levels(curves), kind="stable")
    filled = np.empty(curves.shape)
    for k in np.flatnonzero(ranking.counts):
        column = curves[order, k]
        donors = np.flatnonzero(~np.isnan(column))
        nearest = np.searchsorted((donors[1:] + donors[:-1]) / 2, np.arange(len(order)))
        filled[order, k] = column[donors[nearest]]
    times, seen = np.arange(curves.shape[1]), ranking.counts > 0
    filled[:, ~seen] = np.interp(times[~seen], times[seen], np.median(filled[:, seen], axis=0))
    return filled


def predict_unobserved(curves: Array, sample: Array, grid: Array) -> Array:
    """Continue curves (k, m), all NaN at the same times, by regression on a sample (n, m)."""
    seen, mean = ~np.isnan(curves[0]), sample.mean(axis=0)
    left, sizes, right = np.linalg.svd((sample - mean)[:, seen], full_matrices=False)
    inverses = sizes / (sizes**2 + (_RIDGE * sizes[0]) ** 2 + np.finfo(float).tiny)
    fitted = mean + ((curves - mean)[:, seen] @ right.T * inverses) @ (left.T @ (sample - mean))
    # What the regression leaves is held at its last value, so that there is no jump.
    return fitted + interpolate(grid, grid[seen], (curves - fitted)[:, seen])


def fill_at_own_level(curves: Array, sample: Ranking) -> Array:
    """Let curves (n, m) keep, in their gaps, the place in the sample that they have elsewhere."""
    rows = np.isnan(curves).any(axis=1)
    if not rows.any():
        return curves
    levels = sample.mean_levels(curves[rows]).clip(_OUTERMOST_LEVEL, 1 - _OUTERMOST_LEVEL)
    filled = curves.copy()
    filled[rows] = np.where(np.isnan(curves[rows]), sample.quantiles(levels[:, None]), curves[rows])
    return filled
