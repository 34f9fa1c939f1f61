"""The errors of a pattern's events, where it was learned from measurements at their own times."""

from collections.abc import Callable

import numpy as np

from ..._core.grid import Array
from ...estimators import OwnTimesSample

_DRAWS = 40
# An event that fewer of the patterns drawn still have is an accident of this estimate.
_LASTING = 0.8


def shape_errors(sample: OwnTimesSample, j: int) -> Array:
    """Terms (·, m) of pattern j's error. If it is early, so is every warp, and that cancels."""
    errors = sample.pattern_errors[:, j]
    pattern = sample.patterns[j]
    cancelled = np.array([np.gradient(pattern, sample.grid), pattern, np.ones_like(pattern)])
    cancelled *= sample.informed[j]
    return errors - errors @ np.linalg.pinv(cancelled) @ cancelled


def with_drawn_error(
    locate: Callable[[Array], float], pattern: Array, errors: Array, period: float | None
) -> tuple[float, float]:
    """Where a pattern has an event, and how far that moves under errors with these terms."""
    if np.isnan(time := locate(pattern)):
        return np.nan, np.nan
    drawn = np.random.default_rng(0).standard_normal((_DRAWS // 2, len(errors))) @ errors
    moves = np.array([locate(pattern + each) for each in np.r_[drawn, -drawn]]) - time
    if period is not None:
        moves = (moves + period / 2) % period - period / 2
    if np.isfinite(moves).mean() < _LASTING:
        return np.nan, np.nan
    return time, float(np.sqrt(np.nanmean(moves**2)))
