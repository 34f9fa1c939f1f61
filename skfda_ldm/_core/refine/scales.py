"""Splitting curves by scale, with a smoothing spline that takes gaps and uneven times."""

from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array

from ..grid import Array, cell_weights
from .small_matrices import solve_bands

# Nodes to a width. With fewer, their corners would show; with more, the system loses precision.
_NODES = 4
# A cycle is continued for this many widths, beyond which the spline has forgotten an end.
_RUN_UP = 8
# A gap of up to this many widths hides only detail, which would have been smoothed away.
_BRIDGED = 4


class _Spline:
    """What a smoother needs of its times. A fit smooths at a few widths, hundreds of times."""

    def __init__(self, times: Array, width: float, periodic: bool) -> None:
        self.columns, at = np.arange(len(times)), times
        if periodic:
            laps = np.r_[times - 1, times, times + 1]
            (near,) = np.nonzero(np.abs(laps - 0.5) <= 0.5 + _RUN_UP * width)
            self.columns, at = near % len(times), laps[near]
        self.size = size = int(np.ptp(at) / width * _NODES) + 3
        step = np.ptp(at) / (size - 1)
        hats = _hats((at - at[0]) / step, size)
        self.to_nodes, self.to_times = hats.T, _hats((times - at[0]) / step, size)
        self.squares, self.products = (hats**2).T, (hats[:, :-1] * hats[:, 1:]).T
        self.weights = cell_weights(at) * np.ptp(at) / step
        self.bends = np.r_[0, 0, np.full(size - 2, (width / step) ** 4), 0, 0]

    def bands(self, weights: Array) -> Array:
        """The normal equations of curves with these weights, one after the other."""
        bands, bends = np.zeros((3, len(weights), self.size)), self.bends
        diagonal = (self.squares @ weights.T).T
        # The small term holds a curve that was seen at one time or none.
        bands[0] = diagonal + bends[2:] + 4 * bends[1:-1] + bends[:-2] + 1e-10
        bands[1, :, :-1] = (self.products @ weights.T).T
        bands[1] -= 2 * (bends[2:] + bends[1:-1])
        bands[2] = bends[2:]
        return bands.reshape(3, -1)

    @cached_property
    def whole_bands(self) -> Array:
        """Those that all curves without gaps share."""
        return self.bands(self.weights[None])


@lru_cache(maxsize=32)
def _spline(times: bytes, width: float, periodic: bool) -> _Spline:
    return _Spline(np.frombuffer(times), width, periodic)


def smooth(curves: Array, times: Array, width: float, periodic: bool = False) -> Array:
    """Curves (..., m) without their detail finer than `width`, and with their gaps bridged.

    Each minimises ∫(y − s)² + width⁴ ∫s″². A wave of frequency ω keeps 1 / (1 + (ω·width)⁴) of its
    height, so broad features pass almost unchanged, which they would not under a running mean.
    """
    if not width:
        return curves
    spline = _spline(np.asarray(times, float).tobytes(), float(width), bool(periodic))
    values = curves.reshape(-1, len(times))[:, spline.columns]
    seen = ~np.isnan(values)
    mean = np.where(seen, values, 0).sum(axis=1, keepdims=True) / seen.sum(1, keepdims=True).clip(1)
    nodes = spline.to_nodes @ (np.where(seen, values - mean, 0) * spline.weights).T
    if seen.all():
        solve_bands(spline.whole_bands.copy(), nodes)
    else:
        stacked = nodes.T.ravel()
        solve_bands(spline.bands(seen * spline.weights), stacked.reshape(-1, 1))
        nodes = stacked.reshape(-1, spline.size).T
    return np.asarray(((spline.to_times @ nodes).T + mean).reshape(curves.shape))


def split(curves: Array, times: Array, width: float, periodic: bool) -> tuple[Array, Array]:
    """Smoothed curves with their long gaps, and the variance of each one's white noise.

    That is read from all of the detail, or from its broadest part if that has less: a weekly cycle
    adds much detail, but little noise at the scales that are kept.
    """
    missing = np.isnan(curves)
    courses = smooth(curves, times, width, periodic)
    waves = (np.linspace(0, np.pi, 2048) * (len(times) - 1) / np.ptp(times)) ** 4
    variances = [
        np.nansum((smooth(curves, times, finer, periodic) - courses) ** 2 * ~missing, axis=-1)
        / np.mean((1 / (1 + waves * finer**4) - 1 / (1 + waves * width**4)) ** 2)
        for finer in (0, width / np.sqrt(2))
    ]
    if missing.any():
        before = np.maximum.accumulate(np.where(missing, -np.inf, times), axis=-1)
        after = np.minimum.accumulate(np.where(missing, np.inf, times)[..., ::-1], axis=-1)
        courses = np.where(after[..., ::-1] - before > _BRIDGED * width, np.nan, courses)
    return courses, np.minimum(*variances) / (~missing).sum(axis=-1).clip(1)


def _hats(positions: Array, size: int) -> csr_array:
    """The matrix that interpolates values at the nodes 0 to size − 1 at these positions."""
    cells = positions.astype(int).clip(0, size - 2)
    shares = np.c_[cells + 1 - positions, positions - cells].ravel()
    layout = np.c_[cells, cells + 1].ravel(), 2 * np.arange(len(cells) + 1)
    return csr_array((shares, *layout), shape=(len(cells), size))
