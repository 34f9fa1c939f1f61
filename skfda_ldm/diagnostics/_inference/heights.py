"""Take the covariates' effect on the heights of peaks and troughs out of the curves.

A warp that is fitted to a taller peak widens it a little. That is harmless in one individual, but
a whole group with a taller peak would seem to differ in timing. No warp can change the height of a
peak or a trough, so a difference in these heights is amplitude beyond doubt.
"""

from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from ..._core.baseline import least_squares_amplitudes
from ..._core.ends import Ends
from ..._core.grid import Array
from ..._core.monotone import nonzero
from ...estimators import AlignedSample, OwnTimesSample, WarpPosterior
from .regression import Regression

# Smaller ripples, as a share of the pattern's range, are not peaks of their own.
_PROMINENCE = 0.1
# A height that was not observed is the pattern's. One observation has a weight of 1.
_RIDGE = 0.01
# Each round of heights and warps leaves about half of the error.
_ROUNDS = 4


def posterior_at_equal_heights(sample: AlignedSample, regression: Regression) -> WarpPosterior:
    """The warps that these curves would get if the covariates did not affect their heights."""
    posterior, grid, ends, curves = sample.posterior, sample.grid, sample.ends, sample.courses
    assert posterior is not None
    if isinstance(sample, OwnTimesSample):
        return sample.posterior_at_equal_heights(regression.basis / regression.scale)
    if getattr(sample.model, "landmarks_", None) is not None:
        # The model knows whose landmarks are whose by the curves' values.
        return posterior
    for _ in range(_ROUNDS):
        warps = ends.chain(posterior.warps, curves.grid, grid)
        equalised = [
            equalise_heights(curves.values[:, j], warps, pattern, grid, ends, regression)
            for j, pattern in enumerate(sample.patterns)
        ]
        values = np.where(curves.constant[..., None], curves.values, np.stack(equalised, axis=1))
        posterior = sample.posterior_of(values)
    return posterior


def equalise_heights(
    values: Array, warps: Array, pattern: Array, grid: Array, ends: Ends, regression: Regression
) -> Array:
    """Rescale the rises and falls of curves (n, k), so that every group has the pattern's (m,).

    `warps` (n, k) are the pattern's times at which the curves were observed. Each individual's own
    heights are too noisy, so those that the regression predicts are used.
    """
    shares = _shares_of_extremes(pattern, ends.period is not None)
    if len(shares) < 3:
        return values
    columns = ends.continued(shares, grid, warps[:, None]) * ~np.isnan(values[:, None])
    usual = pattern[shares.argmax(axis=1)]

    def affine_fit(curves: Array, shapes: Array) -> tuple[Array, Array]:
        size, level = least_squares_amplitudes(curves, shapes, np.ones(curves.shape[1]), True)
        return size[:, None], level[:, None]

    shape = usual @ columns
    size, level = affine_fit(values, shape)
    residuals = np.nan_to_num(values - level - size * shape)
    normal = columns @ columns.swapaxes(1, 2) + _RIDGE * np.eye(len(usual))
    heights = size * usual + np.linalg.solve(normal, columns @ residuals[..., None])[..., 0]
    heights = regression.fitted(heights)
    size, level = affine_fit(heights @ shares, np.tile(usual @ shares, (len(values), 1)))
    heights = np.where(size > 0, (heights - level) / nonzero(size), usual)

    expected = np.einsum("ie,iek->ik", heights, columns)
    size, level = affine_fit(values, expected)
    # Between two extremes, this ratio of covariances is the expected rise over the pattern's.
    deviations = columns * (usual[:, None] - shape[:, None])
    rise, expected_rise = usual @ deviations, np.einsum("ie,iek->ik", heights, deviations)
    gains = np.divide(expected_rise, rise, out=np.ones_like(rise), where=rise > 1e-12)
    # Residuals on a steeper rise would make the next warp overshoot, so they are scaled down. None
    # is scaled up, which could turn an ordinary curve into a shape outlier.
    return level + size * shape + (values - level - size * expected) / gains.clip(1)


def _shares_of_extremes(pattern: Array, periodic: bool) -> Array:
    """(extremes, m): the pattern at each time as a mixture of the extremes on either side."""
    size, start = len(pattern), int(pattern.argmin()) if periodic else 0
    values = np.roll(pattern, -start)
    values = np.r_[values, values[0]] if periodic else values
    least = _PROMINENCE * np.ptp(values)
    inner = np.sort(np.concatenate([find_peaks(s * values, prominence=least)[0] for s in (1, -1)]))
    edges = np.r_[0, inner, len(values) - 1]
    shares = np.zeros((len(edges), len(values)))
    for k, (first, last) in enumerate(pairwise(edges)):
        stretch = values[first : last + 1]
        rise = (stretch - stretch.min()) / nonzero(np.ptp(stretch))
        rise = rise if stretch.argmax() > stretch.argmin() else 1 - rise
        shares[k, first : last + 1], shares[k + 1, first : last + 1] = 1 - rise, rise
    if periodic:
        shares = np.r_[shares[:1] + shares[-1:], shares[1:-1]]
    return np.roll(shares[:, :size], start, axis=1)
