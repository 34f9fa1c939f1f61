"""Is there timing? A likelihood ratio between two linear mixed models of the measurements.

About the mean curve μ, an individual's values vary by a level, a gain, noise, and a baseline and a
gain that drift smoothly. Timing adds μ′ times a shift and a stretch, and gets no variance that the
others explain as well. No warp is fitted for this, so none can flatter it.

Shifts that are large beside the pattern's features blur μ. So timing is also proved if the fitted
model is far likelier than any of those without timing.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ...grid import Array
from ...measurements import Measurements
from ..learning import EXACT
from .learning import learn_without_timing
from .posterior import Population, posterior

# The sources of variance, in the order of `_sources`.
_NOISE, _HEIGHTS, _DRIFT, _TIMING = slice(0, 5), slice(5, 10), slice(10, 17), slice(17, 20)
# Baseline and gain drift over these shares of the domain.
_LENGTHS = 0.15, 0.5
# The test rests on at most this many values of a curve, and this many in all.
_MOST_OF_A_CURVE, _MOST_VALUES = 40, 4000
# The linear model misses timing that takes this share of the variance out of the mean curve.
_BLURRED = 0.05
_MOST_STEPS, _ENOUGH = 40, 0.02


class Evidence(NamedTuple):
    """Twice the gains in log-likelihood that timing brings."""

    beyond_drift: Array  #: (p,), over a model in which baseline and gain drift
    beyond_heights: Array  #: (p,), over one with a level and a gain alone
    of_fit: float  #: of the fitted model over the first of those, for each individual
    n_individuals: int
    shares: Array  #: (p,), of the variation apart from size and level
    fitted_shares: Array  #: (p,), the same if no height drifts
    bends: Array  #: (p,), the share of a shift's effect that no level and gain could have


def _sources(times: Array, mean: Array, slope: Array, plain: Population, j: int) -> Array:
    """The covariances (sources, r, m, m) that each source would give, for times (r, m)."""
    inner = plain.family.inner(plain.patterns.values[j])
    sizes = plain.sizes(mean[..., None])[..., j]
    low, high, ones = mean - inner.min(), inner.max() - mean, np.ones_like(mean)
    apart, unit = times[:, :, None] - times[:, None], np.eye(times.shape[1])
    smooth = [np.exp(-((apart / length) ** 2) / 2) for length in _LENGTHS]
    # Rounded times, and shares or yes-or-no records, are noisiest where timing would show too.
    noises = ones, sizes**2, slope**2, (low * high).clip(0), ones

    def outer(values: Array) -> Array:
        return values[:, :, None] * values[:, None]

    return np.array(
        [
            *(unit * each[..., None] for each in noises),
            *(outer(each) for each in (ones, mean, low, high, mean - plain.zeros[j])),
            outer(times - 0.5),
            *(outer(each) * drift for each in (ones, low, high) for drift in smooth),
            *(outer(slope * each) for each in (ones, times - 0.5, np.sin(np.pi * times))),
        ]
    )


class _Mixed:
    """One component's residuals about its mean curve, and the sources of their variance."""

    def __init__(
        self, data: Measurements, reliability: Array, by_size: Array, plain: Population, j: int
    ) -> None:
        self._batches = []
        for batch in data.batches():
            times, values = data.times[batch.at], batch.take(data.values)[:, j]
            mean, slope = (each[j] for each in plain.shapes(times))
            seen = ~np.isnan(values)
            sources = _sources(times, mean, slope, plain, j) * (seen[:, :, None] & seen[:, None])
            sources[_NOISE] /= batch.take(reliability, 1.0)[:, j, :, None]
            # The fitted model's own noise is offered too, or that would count as timing.
            sources[_NOISE.stop - 1] /= batch.take(by_size, 1.0)[:, j, :, None]
            floor = np.eye(times.shape[1]) * np.where(seen, EXACT**2, 1)[..., None]
            self._batches.append((np.nan_to_num(values - mean)[..., None], sources, floor))
        self._start = np.zeros(_TIMING.stop)
        self._start[[_NOISE.start, _HEIGHTS.start]] = plain.noise[j], plain.covariances[j, 1, 1]

    def _at(self, variances: Array, used: Array) -> tuple[float, Array, Array]:
        """Twice the log-likelihood, and the equations of a step of Fisher's scoring."""
        total, information, target = 0.0, np.zeros((len(used),) * 2), np.zeros(len(used))
        for residuals, sources, floor in self._batches:
            covariances = np.tensordot(variances, sources, 1) + floor
            inverses = np.linalg.inv(covariances)
            pulls, products = inverses @ residuals, inverses @ sources[used]
            total -= (pulls * residuals).sum() + np.linalg.slogdet(covariances)[1].sum()
            flat, turned = (x.reshape(len(used), -1) for x in (products, products.swapaxes(2, 3)))
            information += flat @ turned.T
            target += (sources[used] @ pulls * pulls).sum(axis=(1, 2, 3))
            target -= turned @ (inverses @ floor).ravel()
        return total, information, target

    def fit(self, *parts: slice, start: Array | None = None) -> tuple[float, Array]:
        """The highest likelihood with these sources, and their variances there."""
        used, variances = np.r_[parts], self._start if start is None else start
        best, information, target = self._at(variances, used)
        for _ in range(_MOST_STEPS):
            scale = np.sqrt(information.diagonal()) + 1e-150
            root = np.linalg.cholesky(
                information / np.outer(scale, scale) + 1e-8 * np.eye(len(used))
            )
            wanted = np.zeros_like(variances)
            wanted[used] = (
                nnls(root.T, np.linalg.solve(root, target / scale), maxiter=999)[0] / scale
            )
            for share in (0.9, 0.3, 0.03):
                trial = variances + share * (wanted - variances)
                if (found := self._at(trial, used))[0] > best:
                    break
            else:
                break
            gain, variances, (best, information, target) = found[0] - best, trial, found
            if gain < _ENOUGH:
                break
        return best, variances


def _apart_from_heights(plain: Population, j: int, times: Array) -> tuple[Array, float]:
    """How much each source moves a curve beyond any level and gain, and that share of a shift."""
    mean, slope = (each[j] for each in plain.shapes(times[None]))
    heights = np.c_[mean[0], np.ones(len(times))]
    left = np.eye(len(times)) - heights @ np.linalg.pinv(heights)
    sources = _sources(times[None], mean, slope, plain, j)[:, 0]
    moved = np.einsum("kl,skl->s", left, sources)
    return moved, moved[_TIMING.start] / (np.sum(slope**2) + 1e-300)


def _thinned(data: Measurements, reliability: Array) -> tuple[Measurements, Array]:
    """At most so many of each individual's times, evenly through them."""
    sizes = np.diff(data.bounds)[data.individual]
    places = np.arange(len(sizes)) - data.bounds[data.individual]
    kept = (places * _MOST_OF_A_CURVE) % sizes < _MOST_OF_A_CURVE
    bounds = np.r_[0, np.cumsum(data.totals(kept * 1))]
    return Measurements(bounds, data.times[kept], data.values[kept]), reliability[kept]


def weigh_evidence(data: Measurements, model: Population, reliability: Array) -> Evidence:
    """Test each component. `reliability` (N, p) is low for values that no model should follow."""
    p = data.values.shape[1]
    data, reliability = _thinned(data, reliability)
    rows = data.spread_rows(_MOST_VALUES * p)
    data, reliability = data.select(rows), reliability[data.positions(rows)]
    no_events = np.empty((len(data), 0))
    plain = learn_without_timing(data, model, has_offset=True)
    model = replace(model, patterns=replace(model.patterns, events=np.empty(0)))
    by_size = model.sizes(posterior(data, model, reliability, no_events).fitted) ** -model.powers
    found = posterior(data, model, reliability * by_size, no_events)
    unwarped = posterior(
        data, plain, reliability * plain.sizes(found.fitted) ** -plain.powers, no_events
    )
    left, before = (
        (each.squares * reliability * by_size).sum(axis=0) / each.freedom.sum(axis=0).clip(1)
        for each in (found, unwarped)
    )

    beyond_drift, beyond_heights, shares, bends = np.zeros((4, p))
    of_fit = 2 * found.evidence.sum()
    for j in np.flatnonzero(data.counts.any(axis=0)).tolist():
        mixed = _Mixed(data, reliability, by_size, plain, j)
        heights, start = mixed.fit(_NOISE, _HEIGHTS)
        beyond_heights[j] = mixed.fit(_NOISE, _HEIGHTS, _TIMING, start=start)[0] - heights
        drift, start = mixed.fit(_NOISE, _HEIGHTS, _DRIFT, start=start)
        both, variances = mixed.fit(_NOISE, _HEIGHTS, _DRIFT, _TIMING, start=start)
        beyond_drift[j], of_fit = both - drift, of_fit - drift
        times = np.quantile(data.times[~np.isnan(data.values[:, j])], np.linspace(0.01, 0.99, 50))
        moved, bends[j] = _apart_from_heights(plain, j, times)
        shares[j] = (moved * variances)[_TIMING].sum() / (moved @ variances + 1e-300)
    fitted_shares = (1 - left / (before + 1e-300)).clip(0, 1)
    sharp, blurred = (each.shapes(data.times)[0] for each in (model, plain))
    blur = (sharp - blurred).var(axis=1) / (sharp.var(axis=1) + 1e-300)
    shares += (fitted_shares - shares).clip(0) * (blur / _BLURRED).clip(0, 1)
    return Evidence(
        beyond_drift, beyond_heights, of_fit / len(data), len(data), shares, fitted_shares, bends
    )


def squares_left(data: Measurements, model: Population, shapes: Array, reliability: Array) -> Array:
    """Each component's squared residual about shapes (N, p), with sizes and levels fitted anew."""
    seen = ~np.isnan(data.values)
    linear = np.stack([shapes, np.ones_like(shapes)], axis=-1)
    residuals = np.nan_to_num(data.values - (linear * model.means).sum(axis=-1))
    weighted = linear * (seen * reliability / model.noise)[..., None]
    system = data.totals(weighted[..., :, None] * linear[..., None, :])
    pulls = data.totals(weighted * residuals[..., None])[..., None]
    heights = np.linalg.solve(system + np.linalg.inv(model.covariances), pulls)[..., 0]
    residuals -= (linear * heights[data.individual]).sum(axis=-1)
    return (residuals**2 * seen * reliability).sum(axis=0)
