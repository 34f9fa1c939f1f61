"""Are tied ends wrong for these curves? They may be cycles, or cut off while under way."""

import numpy as np
from scipy.special import ndtri

from ..._core.baseline import fill_gaps, least_squares_amplitudes
from ..._core.grid import Array, cell_weights, to_unit
from ...estimators import AlignedSample, mean_where_seen

# The share of the time range that counts as an end.
_END = 0.1
# Where a shape moves by less than this share of its range, timing does not show, and tying is safe.
_FLAT = 0.05
# A seam may be this many times as uneven as the rougher stretches within the curves.
_ROUGHER = 2
_LEVEL = 0.001
_LEAST_CORRELATION = 0.5


def looks_periodic(sample: AlignedSample) -> bool:
    """Whether the curves run on smoothly from their end into their start, and move there."""
    times, moving = to_unit(sample.grid, sample.grid), False
    reach = max(2, round(_END * len(times)))
    if len(times) < 4 * reach:
        return False
    steps = np.diff(times, append=1 + np.median(np.diff(times)))
    for j in range(len(sample.names)):
        mean = mean_where_seen(sample.standardised(j), sample.weights)
        if np.isnan(mean).all() or np.nanvar(mean) < 0.2:
            continue
        if np.isnan(mean[[0, -1]]).any():
            return False
        mean = fill_gaps(mean[None], times)[0]
        starts = [-reach, *np.linspace(0, len(times) - 2 * reach, 20).astype(int)]
        windows = np.add.outer(starts, np.arange(2 * reach))
        seam, *inside = (_unevenness(np.cumsum(steps[k - 1]), mean[k]) for k in windows)
        if seam > max(_ROUGHER * np.quantile(inside, 0.9), 0.005 * np.ptp(mean)):
            return False
        # A hump that dies away also ends where it began, so both sides of the cut must move.
        moving |= bool(min(np.ptp(mean[:reach]), np.ptp(mean[-reach:])) > _FLAT * np.ptp(mean))
    return moving


def _unevenness(times: Array, values: Array) -> float:
    """What a cubic leaves of a stretch: large at a jump or a kink."""
    basis = np.vander(to_unit(times, times), min(4, len(times) - 1))
    return float(np.std(values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]))


def looks_cut_off(sample: AlignedSample) -> bool:
    """Whether individuals that are early near an end are already, or still, early at that end.

    A tied warp is zero there, so their lead shows as a residual along the pattern's slope.
    """
    grid, n = sample.grid, len(sample.values)
    times, cells = to_unit(grid, grid), cell_weights(grid)
    if n < 5:
        return False
    limit = max(_LEAST_CORRELATION, np.tanh(ndtri(1 - _LEVEL) / np.sqrt(n - 3)))
    for j, pattern in enumerate(sample.patterns):
        values, warps = sample.standardised(j), sample.componentwise[:, j]
        for last, distance in ((0, times), (-1, 1 - times)):
            rise = np.interp(abs(last + _END), times, pattern) - pattern[last]
            used = ~np.isnan(values[:, last]) & (sample.weights > 0)
            if abs(rise) <= _FLAT * np.ptp(pattern) or used.sum() < n / 2:
                continue
            shapes = sample.ends.compose(pattern, warps[used], grid)
            gains, levels = least_squares_amplitudes(values[used], shapes, cells, affine=True)
            residuals = values[used, last] - gains * pattern[last] - levels
            leads = residuals * np.sign(rise) * (1 if last == 0 else -1)
            nearby = (warps[used] - grid)[:, np.abs(distance - 3 * _END).argmin()]
            # The lead at the end, in time, must be of the size of that further in.
            at_end = leads.std() * _END * np.ptp(grid) / abs(rise * np.median(gains) + 1e-300)
            sized = at_end > nearby.std() / 3 > 0
            if sized and np.corrcoef(leads, nearby)[0, 1] > limit:
                return True
    return False
