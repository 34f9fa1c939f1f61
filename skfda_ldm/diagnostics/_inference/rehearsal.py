"""Checking the warps' standard errors on curves like the sample's, whose warps are known.

The posterior takes the residuals for what the fit assumes. It is too wide where only a peak's
height varies, and too narrow where a baseline drifts. So curves are drawn from the fit and from its
own residuals, and are aligned. Their true errors, over the stated ones, scale the sample's errors.
"""

import warnings
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.fft import idct

from ..._core.grid import Array
from ..._core.monotone import nonzero
from ...estimators import AlignedSample, OwnTimesSample
from .residuals import Residuals, fit_residuals
from .stages import lost_detail

# Fewer individuals say too little of their residuals.
_FEWEST_INDIVIDUALS = 8
# This many curves are drawn, but these numbers of individuals at least and at most.
_CURVES, _FEWEST_DRAWN, _MOST_DRAWN = 400, 40, 100
_STUDIED_AT_MOST = 300


@dataclass(frozen=True)
class Rehearsal:
    """Drawn curves as the model aligns them, and their true warps on its grid."""

    sample: AlignedSample
    warps: Array  #: (n, m)
    componentwise: Array  #: (n, p, m)


_KEPT: WeakKeyDictionary[AlignedSample, Rehearsal | None] = WeakKeyDictionary()


def rehearsal_of(sample: AlignedSample) -> Rehearsal | None:
    """The sample's rehearsal, or None if it is too small or too sparse for one."""
    if isinstance(sample, OwnTimesSample):  # whose errors need no correction
        return None
    if sample not in _KEPT:
        _KEPT[sample] = _rehearse(sample.at_most(_STUDIED_AT_MOST))
    return _KEPT[sample]


def understatement(errors: Array, stated: Array) -> Array:
    """By what factor the stated errors must be multiplied, from the drawn ones along axis 0."""
    ratios = np.abs(errors) / np.where(stated > 0, stated, np.inf)
    # A curve that is aligned to the wrong peak has an error that no interval is meant to hold.
    ratios = np.minimum(ratios, 6 * np.median(ratios, axis=0))
    return np.sqrt((ratios**2).mean(axis=0))


def _rehearse(sample: AlignedSample) -> Rehearsal | None:
    grid, ends, rng = sample.grid, sample.ends, np.random.default_rng(0)
    usual = np.flatnonzero((sample.weights >= 1 / 2) & sample.shows_pattern.all(axis=1))
    if len(usual) < _FEWEST_INDIVIDUALS or not np.array_equal(grid, sample.curves.grid):
        return None
    posterior = sample.posterior
    assert posterior is not None
    posterior, sample = posterior[usual], sample[usual]
    own = posterior.componentwise_warps if len(sample.names) > 1 else posterior.warps[:, None]
    sources = [_sources(sample, j, own[:, j], posterior.basis) for j in range(own.shape[1])]
    if any(each is None for each in sources):
        return None

    count = int(np.clip(_CURVES // len(sources), _FEWEST_DRAWN, _MOST_DRAWN))
    rows = np.arange(count) * len(usual) // count
    # Where a curve is silent, its fitted warp is only the middle of what the truth may be.
    size, chosen = posterior.basis.shape[1], posterior[rows]
    doubts = np.linalg.cholesky(chosen.covariances) @ rng.normal(size=(count, size, 1))
    silence = chosen.standard_errors / nonzero(
        np.sqrt(chosen.prior_variances @ posterior.basis.T**2)
    )
    warps = chosen.warps + silence * (doubts[..., 0] @ posterior.basis.T)
    # An individual's departures from its clock add up to nothing, until their signs are shuffled.
    departures = (own - own.mean(axis=1, keepdims=True))[rows]
    componentwise = warps[:, None] + departures * rng.choice([-1, 1], (count, len(sources), 1))
    values, found = np.empty(componentwise.shape), sample.alignment[rows]
    for j, source in enumerate(filter(None, sources)):
        rough, heights = (
            ends.continued(_balanced(rng, count, x.shape[1]) @ x.T, grid, componentwise[:, j])
            for x in (source.timing, source.heights)
        )
        componentwise[:, j] += rough
        noise = ends.continued(source.noise, grid, componentwise[:, j])
        values[:, j] = heights + noise * _balanced(rng, count, len(grid))
    values *= np.median(sample.alignment.amplitudes, axis=0)[:, None]
    if len(sources) == 1:
        warps = componentwise[:, 0]
    inside = componentwise if ends.margin else componentwise.clip(grid[0], grid[-1])
    values += found.amplitudes[..., None] * (
        sample.patterns_at(inside) + ends.continued(lost_detail(sample), grid, inside)
    )
    values += np.expand_dims(found.offsets, -1) + 0 * sample.measured[rows]
    drawn = sample.curves.source[rows].copy(data_matrix=values.swapaxes(1, 2))
    with warnings.catch_warnings(action="ignore"):  # about curves that the user never sees
        return Rehearsal(sample.model.align(drawn), warps, componentwise)


def _sources(sample: AlignedSample, j: int, warps: Array, basis: Array) -> Residuals | None:
    """Those of component j, in units of its usual size."""
    grid, ends, found = sample.grid, sample.ends, sample.alignment
    sizes, levels = found.amplitudes[:, j, None], (found.offsets + 0 * found.amplitudes)[:, j, None]
    shapes = sample.patterns_at(warps[:, None])[:, j]
    residuals = (sample.with_detail.values[:, j] - sizes * shapes - levels) / nonzero(
        np.median(sizes)
    )
    # The nearest value, since interpolating would smooth the noise.
    places = ends.compose(np.arange(len(grid), dtype=float), ends.invert(warps, grid), grid)
    nearest = np.take_along_axis(residuals, np.nan_to_num(places).round().astype(int), axis=1)
    return fit_residuals(
        np.where(np.isnan(places), np.nan, nearest), sample.patterns[j], grid, basis
    )


def _balanced(rng: np.random.Generator, count: int, size: int) -> Array:
    """Standard normal rows, whose slow waves have exactly the variances that they should."""
    waves, slow = rng.normal(size=(count, size)), min(size, count // 2)
    axes, _, turns = np.linalg.svd(waves[:, :slow], full_matrices=False)
    waves[:, :slow] = np.sqrt(count) * axes @ turns
    return idct(waves, norm="ortho")
