"""A model of what the fit leaves of one component, from which more such residuals can be drawn.

The warps have absorbed whatever looked like timing, so the residuals cannot simply be reshuffled.
Their sources are instead estimated by restricted maximum likelihood, from the directions that no
warp reaches. A source other than plain noise is admitted only if those directions clearly show it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from ..._core.grid import Array, to_unit
from .._checks.variance_split import _heights_of_turns, _smooth_curves, fit_variances

_MOST_BINS = 60
_FEWEST_DIRECTIONS = 4
# The residuals must cover this share of the pattern, to speak for the rest of it.
_MOSTLY = 2 / 3
# The length scales of drifts and of timing too rough for the warps, as shares of the time range.
_DRIFTS, _ROUGH = (0.4, 0.15, 0.06, 0.025), (0.06, 0.025)
# A source must stand out by this many standard errors, since a dozen are tried.
_CLEARLY, _MOST_SOURCES = 3.5, 4


@dataclass(frozen=True)
class Residuals:
    """Sources on the pattern's grid, for a curve of size 1. Columns get standard normal weights."""

    noise: Array  #: (m,), the standard deviation of single values
    heights: Array  #: (m, k)
    timing: Array  #: (m, l), which is added to the warp


def fit_residuals(
    residuals: Array, pattern: Array, grid: Array, warp_basis: Array
) -> Residuals | None:
    """From registered residuals (n, m) with gaps. None if they have too little to show."""
    seen = ~np.isnan(residuals)
    places = np.arange(len(grid)) // -(-len(grid) // _MOST_BINS)
    members = places == np.arange(places[-1] + 1)[:, None]
    counts = seen @ members.T.astype(float)
    kept = (counts > 0).mean(axis=0) > 1 / 2
    members, counts = members[kept], counts[:, kept]
    bins, slopes = members / members.sum(axis=1, keepdims=True), np.gradient(pattern, grid)
    absorbed = bins @ np.c_[np.ones_like(grid), pattern, slopes[:, None] * warp_basis]
    if kept.mean() < _MOSTLY or kept.sum() < _FEWEST_DIRECTIONS + 2:
        return None
    contrasts = null_space((absorbed / np.linalg.norm(absorbed, axis=0).clip(1e-300)).T, 0.01).T
    if len(contrasts) < _FEWEST_DIRECTIONS:
        return None
    means, has_value = np.where(seen, residuals, 0) @ members.T / counts.clip(1), 1.0 * (counts > 0)
    means -= has_value * means.sum(axis=0) / has_value.sum(axis=0)
    scatter = contrasts @ (means.T @ means / (has_value.T @ has_value).clip(1)) @ contrasts.T
    # With gaps, each covariance rests on other individuals, and together they may be impossible.
    spreads, axes = np.linalg.eigh(scatter)
    scatter = (axes * spreads.clip(0)) @ axes.T
    thinning = (has_value / counts.clip(1)).sum(axis=0) / has_value.sum(axis=0)

    times, above = to_unit(grid, grid), pattern - pattern.min()
    turns, columns = _heights_of_turns(pattern)
    variances = [np.ones_like(grid), above, above**2]
    heights = [h[:, None] * _smooth_curves(times, s) for h in (above**0, above) for s in _DRIFTS]
    heights += [*columns.T[above[turns] > 0.1 * above.max(), :, None]]
    # Each curve's size and level are known already.
    plain = np.linalg.qr(np.c_[np.ones_like(grid), pattern])[0]
    heights = [each - plain @ (plain.T @ each) for each in heights]
    timing = [_smooth_curves(times, scale) for scale in _ROUGH]
    effects = [contrasts @ bins @ x for x in (*heights, *(slopes[:, None] * x for x in timing))]
    kernels = [(contrasts * (bins @ each * thinning)) @ contrasts.T for each in variances]
    is_drift = np.array([False] * len(kernels) + [f.shape[1] > 1 for f in effects])
    all_kernels = np.array(kernels + [f @ f.T for f in effects])
    # The height of one peak is a plainer account than a drift, unless there is a drift anyway.
    sizes = _select(scatter, all_kernels, len(means), first=~is_drift)
    if sizes[is_drift].any():
        sizes = _select(scatter, all_kernels, len(means), first=False)
    of_noise, of_heights, of_timing = np.split(sizes, np.cumsum([len(variances), len(heights)]))
    return Residuals(
        np.sqrt(of_noise**2 @ variances),
        _admitted(of_heights, heights),
        _admitted(of_timing, timing),
    )


def _admitted(sizes: Array, sources: list[Array]) -> Array:
    used = [size * each for size, each in zip(sizes, sources, strict=True) if size]
    return np.hstack(used or [0 * sources[0][:, :1]])


def _select(scatter: Array, kernels: Array, n: int, first: Array | bool) -> Array:
    """The size of each source. Those that stand out are admitted in turn, the marked ones first."""
    unit, chosen = max(np.trace(scatter), 1e-300), [0]
    scatter = scatter / unit
    found, covariance = fit_variances(scatter, kernels[chosen])
    while len(chosen) <= _MOST_SOURCES:
        precision = np.linalg.inv(covariance)
        scaled = precision @ kernels
        excess = np.einsum("kab,ba->k", scaled, precision @ scatter) - np.einsum("kaa->k", scaled)
        scores = excess / np.sqrt(2 * np.einsum("kab,kba->k", scaled, scaled) / n).clip(1e-300)
        scores[chosen] = 0
        if scores.max() < _CLEARLY:
            break
        chosen.append(int((scores + 1e9 * (first & (scores >= _CLEARLY))).argmax()))
        found, covariance = fit_variances(scatter, kernels[chosen])
    variances = np.zeros(len(kernels))
    variances[chosen] = found * unit
    return np.sqrt(variances)
