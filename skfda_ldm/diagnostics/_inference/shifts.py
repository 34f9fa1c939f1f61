"""One number for "later", and one for "longer".

The data inform a delay in proportion to the pattern's squared slope. The *shift* is the mean delay
under those weights, and the *stretch* is 1 plus the slope of the weighted line through the delays.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..._core.ends import Ends
from ..._core.grid import Array
from ..._core.monotone import nonzero
from ...estimators import AlignedSample, BaseLDM, aligned
from .errors import delay_errors

# On a circle, the data's own cut is kept unless another makes the pattern this much more compact.
_MORE_COMPACT = 1.1


def individual_timings(model: BaseLDM, X: Any) -> pd.DataFrame:
    """Return how much later than the pattern each individual is, and how much longer it takes.

    Both rest on the stretches where the pattern rises or falls, since only those tell of timing.
    With several components, each counts by its precision. A noisy individual is pulled towards the
    average, so use :func:`timing_effects` to compare groups.

    Args:
        model: A fitted estimator. Only ``RefinedLDM`` gives standard errors.
        X: The curves that it was fitted to, or new ones.

    Returns:
        A table indexed by the individuals' names. ``shift`` is in time units, and positive is
        later. ``stretch`` is a ratio: 1.25 takes a quarter longer. ``shift_se`` and ``stretch_se``
        are their standard errors. An individual that shows nothing of the pattern gets NaN.

    Raises:
        ValueError: If the curves do not suit the model.

    Examples:
        >>> from skfda import FDataGrid
        >>> from skfda_ldm import RefinedLDM
        >>> days, peaks = np.arange(100.0), np.array([[44], [47], [50], [53], [56]])
        >>> X = FDataGrid(np.exp(-(((days - peaks) / 10) ** 2)), days)
        >>> individual_timings(RefinedLDM().fit(X), X)["shift"].round().abs().tolist()
        [6.0, 3.0, 0.0, 3.0, 6.0]
    """
    sample = aligned(model, X)
    if sample.posterior is None:
        warnings.warn(
            f"{type(model).__name__} does not know the errors of its warps, so the standard "
            "errors are NaN. Use RefinedLDM to get them.",
            stacklevel=2,
        )
    return timings_of(sample)


def timings_of(sample: AlignedSample) -> pd.DataFrame:
    """`individual_timings`, without a word about estimators that know no errors."""
    found = shifts_and_stretches(sample)
    errors = np.where(np.isnan(found), np.nan, delay_errors(sample, line_weights(sample)))
    return pd.DataFrame(
        np.stack([found, errors], axis=-1).reshape(len(sample), 4),
        pd.Index(sample.ids, name="id", tupleize_cols=False),
        ["shift", "shift_se", "stretch", "stretch_se"],
    )


def shifts_and_stretches(sample: AlignedSample) -> Array:
    """These alone (n, 2), which need no posterior."""
    found = delays_of(sample.warps, sample.grid, sample.ends) @ line_weights(sample).T + [0, 1]
    return np.where(sample.shows_pattern.any(axis=1, keepdims=True), found, np.nan)


def component_shifts(sample: AlignedSample) -> Array:
    """How much later than the latent curve each component's pattern is, (p,)."""
    model, grid = sample.model, sample.grid
    weights = np.gradient(model.latent_curve_.data_matrix.ravel(), grid) ** 2 * np.gradient(grid)
    delays = delays_of(model.component_distortions_.data_matrix[0].T, grid, sample.ends)
    return delays @ weights / nonzero(weights.sum())


def delays_of(warps: Array, grid: Array, ends: Ends) -> Array:
    """h⁻¹(s) − s. On a circle, each takes the turn that is nearest to the others'."""
    delays = ends.invert(ends.make_strict(warps, grid), grid) - grid
    if ends.period is not None:
        turns = delays.mean(axis=1, keepdims=True) / ends.period
        delays -= ends.period * np.round(turns - stats.circmean(turns, 0.5, -0.5))
    return np.where(np.abs(delays) > 1e-12 * np.abs(grid).max(), delays, 0)


def line_weights(sample: AlignedSample) -> Array:
    """The weights (2, m) that give the shift, and the slope of the line through the delays."""
    weights, times = sample.timing_weights, _in_one_piece(sample)
    centred = times - weights @ times
    return np.array([weights, weights * centred / nonzero(weights @ centred**2)])


def _in_one_piece(sample: AlignedSample) -> Array:
    """The pattern's times, counted so that a season across the cut is not split."""
    grid, period, weights = sample.grid, sample.ends.period, sample.timing_weights
    if period is None:
        return grid
    # Cutting before each time in turn moves all earlier ones on by a period.
    times = grid - weights @ grid
    moved, moment = (np.r_[0, np.cumsum(each)[:-1]] for each in (weights, weights * times))
    spreads = weights @ times**2 + 2 * period * moment + period**2 * moved * (1 - moved)
    compact = spreads <= _MORE_COMPACT * spreads.min()
    lowness = sample.precisions.sum(axis=1) @ sample.patterns
    cut = 0 if compact[0] else np.where(compact, lowness, np.inf).argmin()
    return grid + period * (np.arange(len(grid)) < cut)
