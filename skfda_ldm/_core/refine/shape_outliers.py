"""Warps for individuals whose shape is not their pattern's."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..baseline import fill_gaps
from ..grid import Array
from ..monotone import variation_share
from ..warps import interpolate
from .amplitude import Varying
from .learning import CLOSE, EXACT, Learned, align, fit_each
from .random_effects import WarpVariances
from .registration import Registration, pool_registration
from .sample import Sample
from .search import running_means

# An outlier's differences in height can be as broad as the domain.
_MEMORY = 0.3
# A value's noise is the mean squared residual over this share of the domain around it, but no
# less than the lower quartile of those. That settles within these rounds.
_WINDOW, _ROUNDS = 0.1, 6
# A fit is forced if it typically speeds or slows time by more than this factor, and still leaves
# over this share unexplained.
_FORCED, _POOR = 1.6, 0.1
# A warp beyond the usual ones must divide the typical local noise by this.
_CLEARLY_LESS = 1.5
# Values are weighted by this power of their local noise. Least absolute deviations (−1/2) would
# follow an extra peak, and full inverse variances (−1) would ignore a tall one.
_POWER = -0.75
# How well the running variation tells the timing of a foreign shape, and over what it is smoothed.
_ROUGH_ERROR, _ROUGH_REACH = 0.007, 0.025


def register_shape_outliers(sample: Sample, model: Learned, wide: WarpVariances) -> Registration:
    """Let amplitude vary, and align each curve by the stretches where it resembles its pattern.

    Where that forces the warp and still fits poorly, the features may not correspond. Unless
    a landmark says that they do, the warp that matches the running variation is then taken, if it
    is the more moderate of the two.
    """
    sample = replace(sample, amplitude=Varying(np.full(len(model.misfit), _MEMORY)))
    found, log_noise, foreign = _fit_where_alike(sample, model)
    far, far_log_noise, forced = _fit_where_alike(sample, replace(model, variances=wide))
    better = far_log_noise < log_noise - np.log(_CLEARLY_LESS)
    found.overwrite(np.arange(len(foreign)), far, better & ~forced)
    unmarked = np.isnan(sample.landmarks).all(axis=1)
    if len(rows := np.flatnonzero(np.where(better, forced, foreign) & unmarked)):
        rough = _match_variation(sample.select(rows), model)
        sizes = [
            (sample.family.to_modes(warps) ** 2).sum(axis=1)
            for warps in (rough.mean(axis=1), found.shared[rows])
        ]
        rows, rough = rows[sizes[0] < sizes[1]], rough[sizes[0] < sizes[1]]
        found.componentwise[rows] = found.pooled[rows] = rough
        found.shared[rows] = rough.mean(axis=1)
    return found


def _fit_where_alike(sample: Sample, model: Learned) -> tuple[Registration, Array, Array]:
    """Reweighted least squares, each individual's mean log noise, and whether its fit is forced."""
    signal, (n, p, m) = sample.signal(model.patterns) + 1e-24, sample.curves.shape
    # The detail of a foreign shape is not all noise.
    least = np.minimum(sample.least_noise, model.noise)
    model = replace(model, noise=CLOSE**2 * signal, misfit=0 * signal)
    fits, seen, window = align(sample, model), ~np.isnan(sample.curves), max(3, round(_WINDOW * m))
    count, cover = seen.sum(axis=2, keepdims=True), uniform_filter1d(seen * 1.0, window).clip(1e-9)
    for _ in range(_ROUNDS):
        whitened = sample.whiten(fits.residuals.reshape(n, p, m)) * seen
        local = uniform_filter1d(whitened**2, window) / cover
        local = np.maximum(local, EXACT**2 * signal[:, None])
        quartile = np.take_along_axis(np.sort(np.where(seen, local, np.inf)), count // 4, axis=2)
        noise = np.minimum(quartile, local.max(axis=2, keepdims=True))
        weighted = replace(sample, reliability=np.maximum(local / noise, 1) ** _POWER)
        model = replace(model, noise=np.maximum(noise[..., 0], least))
        fits = fit_each(weighted, model, slice(None), fits.parameters)

    def mean(values: Array) -> Array:
        return (values.reshape(n, p) * sample.usable).sum(axis=1) / sample.usable.sum(axis=1)

    def squares(values: Array) -> Array:
        centre = np.where(seen, values, 0).sum(axis=2, keepdims=True) / count.clip(1)
        return np.where(seen, (values - centre) ** 2, 0).sum(axis=2)

    # Not whitened, since that magnifies white noise, which says nothing against a shape.
    unexplained = squares(fits.residuals.reshape(n, p, m)) / (squares(sample.curves) + 1e-24)
    probe = sample.family.probe
    speeds = np.diff(sample.family.evaluate(fits.parameters, probe)) / probe[1]
    forced = mean(np.log(speeds.clip(1e-3)) ** 2 @ np.diff(probe)) > np.log(_FORCED) ** 2
    return (
        pool_registration(weighted, model, fits, np.zeros(n)),
        mean((np.log(local) * seen).sum(axis=2) / count[..., 0].clip(1)),
        forced & (mean(unexplained) > _POOR),
    )


def _match_variation(sample: Sample, model: Learned) -> Array:
    """The depth estimator's warps (n, p, size), which need no feature to correspond, shrunk."""
    family, probe, patterns = sample.family, sample.family.probe, model.patterns.values
    curves = running_means(sample.curves, sample.times, probe, _ROUGH_REACH)
    patterns = running_means(patterns, family.pattern_times(patterns.shape[1]), probe, _ROUGH_REACH)
    # Where a curve was not seen, it borrows its pattern's slopes.
    differences = np.where(np.isnan(curves).all(axis=2, keepdims=True), 0, curves - patterns)
    curves = patterns + fill_gaps(differences, probe)
    warps = interpolate(variation_share(curves, probe), variation_share(patterns, probe), probe)
    variances = model.variances.total
    return family.from_modes(
        family.to_modes(family.project(warps)) * variances / (variances + _ROUGH_ERROR**2)
    )
