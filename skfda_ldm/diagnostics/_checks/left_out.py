"""Do the components keep one clock? Predict each from the warps of the others."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from ..._core.baseline import fill_gaps, least_squares_amplitudes
from ..._core.grid import Array, cell_weights
from ...estimators import AlignedSample, OwnTimesSample, mean_where_seen

#: Below this ratio, the other components' timing predicts a component.
PREDICTED = 0.9
# A warp is smooth, so a steep stretch also tells of the times this near, as a share of the range.
_REACH = 0.1


def left_out_residuals(sample: AlignedSample) -> pd.Series:
    """Return each component's squared residual under the others' warp, over that under no warp.

    The others' warp is the mean of their own warps, each weighted by how precisely it is known
    at that time. So a component's curves have no part in the warp that predicts them. Every curve
    counts alike, whatever its size. The ratio is NaN if no other component varies, and if the
    curves fit exactly without warps.
    """
    ratios = pd.Series(np.nan, index=pd.Index(sample.names, name="component"), name="left_out")
    if len(ratios) == 1:
        return ratios
    if isinstance(sample, OwnTimesSample):
        return pd.Series(sample.residual_ratios(left_out=True), ratios.index, name=ratios.name)
    grid = sample.grid
    curves = [_normalised(sample.values[:, j], sample.has_offsets) for j in range(len(ratios))]
    precisions = np.array([_precision(sample, j, each) for j, each in enumerate(curves)])
    varies = np.array([~np.isnan(each).all(axis=1) for each in curves]).T
    shifts = sample.componentwise - grid
    for j, values in enumerate(curves):
        others = varies & (np.arange(len(ratios)) != j)
        if not others.any():
            continue
        total = np.fmax(others @ precisions, 1e-300)
        warps = grid + np.einsum("ik,km,ikm->im", others, precisions, shifts) / total
        ratios.iloc[j] = _residual_ratio(sample, j, values, warps)
    return ratios


def fitted_residuals(sample: AlignedSample) -> Array:
    """The same ratios under the model's own warps, in which each component had a part: (p,)."""
    if isinstance(sample, OwnTimesSample):
        return sample.residual_ratios(left_out=False)
    curves = (_normalised(each, sample.has_offsets) for each in sample.values.swapaxes(0, 1))
    return np.array([_residual_ratio(sample, j, x, sample.warps) for j, x in enumerate(curves)])


def _residual_ratio(sample: AlignedSample, j: int, values: Array, warps: Array) -> float:
    shapes = sample.ends.compose(sample.patterns[j], warps, sample.grid)
    values = np.where(np.isnan(shapes), np.nan, values)
    if np.isnan(values).all():
        return np.nan
    mean = fill_gaps(mean_where_seen(values, sample.weights + 1e-9)[None], sample.grid)
    unwarped = _squared_residual(sample, values, mean)
    return _squared_residual(sample, values, shapes) / unwarped if unwarped > 1e-20 else np.nan


def _normalised(values: Array, has_offsets: bool) -> Array:
    """Curves of one size; NaN for a constant one."""
    low, high = (extreme.reduce(values, axis=1)[:, None] for extreme in (np.fmin, np.fmax))
    sup = np.maximum(high, -low)
    level, size = (low, high - low) if has_offsets else (0, sup)
    return (values - level) / np.where(high - low > 1e-14 * sup, size, np.nan)


def _squared_residual(sample: AlignedSample, values: Array, shapes: Array) -> float:
    cells, used = cell_weights(sample.grid), ~np.isnan(values).all(axis=1)
    values, shapes = values[used], np.broadcast_to(np.nan_to_num(shapes), values.shape)[used]
    gains, levels = least_squares_amplitudes(values, shapes, cells, sample.has_offsets)
    squares = np.nan_to_num(values - gains[:, None] * shapes - levels[:, None]) ** 2
    return float(sample.weights[used] @ squares @ cells / max(used.sum(), 1))


def _precision(sample: AlignedSample, j: int, values: Array) -> Array:
    """How much component j tells of the warp at each time: squared slope over residual variance."""
    shapes = sample.ends.compose(sample.patterns[j], sample.componentwise[:, j], sample.grid)
    noise = _squared_residual(sample, np.where(np.isnan(shapes), np.nan, values), shapes)
    signal = (sample.informativeness()[j] * np.ptp(sample.patterns[j])) ** 2
    signal = gaussian_filter1d(signal, _REACH * len(signal)) + 0.01 * signal.mean()
    # Without noise, a component's own clock still limits what it tells of the others'.
    return signal / (noise + 1e-3 * np.var(sample.patterns[j]) + 1e-300)
