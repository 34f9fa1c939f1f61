"""Whether curves bear out their estimated timing, in a whole sample and in one individual."""

import numpy as np
from scipy.special import ndtri

from .._core.baseline import least_squares_amplitudes
from .._core.grid import Array, cell_weights
from .._core.monotone import nonzero
from ..diagnostics import timing_evidence
from ..estimators import AlignedSample

# Those who are tested were picked as the most extreme, so the level is a strict one.
_CRITICAL_VALUE = float(ndtri(0.999))
_TESTED_AT_MOST = 400


def shows_timing(sample: AlignedSample, scores: Array) -> bool:
    """Test a sample for any timing. Of a large one, a part with all sizes of score is tested."""
    if len(sample) > _TESTED_AT_MOST:
        places = np.linspace(0, len(sample) - 1, _TESTED_AT_MOST).round().astype(int)
        sample = sample[np.argsort(scores, kind="stable")[places]]
    return timing_evidence(sample).found


def _residuals(values: Array, shapes: Array, grid: Array) -> Array:
    """What shapes, at any height and level, leave of curves (k, p, m); 0 in their gaps."""
    with np.errstate(invalid="ignore"):  # for a component with no value left
        scales, offsets = least_squares_amplitudes(values, shapes, cell_weights(grid), True)
    return np.nan_to_num(values - scales[..., None] * shapes - offsets[..., None])


def warp_evidence(
    sample: AlignedSample, values: Array, own: Array, usual: Array, grid: Array
) -> Array:
    """Test whether curves (k, p, m) are nearer to their fit under `own` warps than under `usual`.

    Let e be the residual under the own warp, and d the difference of the two fits. The gain in
    the sum of squares is 2⟨e, d⟩ + ‖d‖², and its variance follows from the spectra of e and d. So
    a residual that is large, or as smooth as a shift in time, makes the warp uncertain.

    Returns:
        The gain over its standard error, divided by the critical value: above 1 is clear.
    """
    shapes = np.array([sample.patterns_at(warps[:, None]) for warps in (own, usual)])
    values = np.where(np.isnan(shapes).any(axis=0), np.nan, values)
    with_own, with_usual = (_residuals(values, np.nan_to_num(each), grid) for each in shapes)
    counts = np.isfinite(values).sum(axis=-1).clip(1)
    # Components count by their precision, whatever their units.
    size = np.sqrt((with_own**2 + with_usual**2).sum(axis=-1) / counts)[..., None]
    size[size <= 1e-12 * np.nan_to_num(np.abs(values)).max(axis=-1, keepdims=True)] = np.inf
    with_own, with_usual = with_own / size, with_usual / size

    padded = 2 * len(grid)  # so that the end of a curve is not correlated with its start
    error, change = (np.abs(np.fft.fft(x, padded)) ** 2 for x in (with_own, with_usual - with_own))
    variance = 4 * ((error * change).mean(axis=-1) / counts).sum(axis=1)
    gain = (with_usual**2 - with_own**2).sum(axis=(1, 2))
    return (gain / nonzero(np.sqrt(variance))).clip(0) / _CRITICAL_VALUE
