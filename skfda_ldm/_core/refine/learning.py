"""Learning the patterns, the noise and the warps' variances, with one warp to each curve."""

from dataclasses import dataclass, replace

import numpy as np

from ..grid import Array
from .amplitude import Scale, usual
from .gauss_newton import WarpFits
from .patterns import estimate_patterns
from .random_effects import Pooled, WarpVariances, pool
from .sample import Patterns, Sample, adopt
from .search import Search, lattice_size
from .weights import residual_sizes, tolerated_size, weights_for

#: Residuals as shares of a pattern's standard deviation: what counts as exact, and as close.
EXACT, CLOSE = 0.002, 0.04
# A change in a pattern below this share of its standard error is not worth another round.
_NEGLIGIBLE = 0.5
# Which part of the pattern a partial curve shows depends on its lead, so these are tried.
_PARTIAL_LEADS = (0.15, -0.15, 0.3, -0.3)
# A curve is judged only if this share of its values lies where the pattern is known.
_LEAST_OVERLAP = 0.25
# The warps have settled when they move by less than this share of their spread, or of the domain.
_SETTLED_SHARE, _SETTLED_TIME = 0.1, 0.001


@dataclass(frozen=True)
class Learned:
    """All that aligning a new curve needs."""

    patterns: Patterns
    amplitude: Scale
    variances: WarpVariances
    noise: Array  #: (p,), the usual long-run variance of the residuals; or (n, p), each curve's
    misfit: Array  #: (p,), the usual mean squared residual
    tolerated: float  #: the largest residual with full weight, as a multiple of the usual one

    def components(self, kept: Array) -> "Learned":
        """The model of these components alone."""
        return replace(
            self,
            patterns=replace(self.patterns, values=self.patterns.values[kept]),
            amplitude=replace(self.amplitude, memory=self.amplitude.memory[kept]),
            noise=self.noise[..., kept],
            misfit=self.misfit[kept],
        )


@dataclass(frozen=True)
class Settings:
    """What is not learned, and when to stop."""

    max_iter: int
    tol: float
    variances: Array | None = None  #: of the shared modes; NaN for those that are learned
    fixed_patterns: bool = False
    robust: bool = True  #: whether an individual that fits badly loses weight


def fit_each(sample: Sample, model: Learned, rows: Array | slice, start: Array) -> WarpFits:
    """One warp for each of these curves."""
    return sample.fit(model.patterns, sample.alone[rows], start, model.noise, model.variances.total)


def _doubtful(sample: Sample, model: Learned, fits: WarpFits, rough: bool = False) -> Array:
    """The curves whose residual is large or has structure, so a better basin may exist.

    About `rough` patterns every residual has structure, so there only its size counts.
    """
    misfit = sample.misfit(fits)
    suspect = misfit > 2 * model.misfit
    if not rough:
        suspect |= sample.long_run_variance(fits) > 2 * misfit
    return np.flatnonzero(suspect & (misfit > (CLOSE / 2) ** 2 * sample.signal(model.patterns)))


def align(sample: Sample, model: Learned, rough: bool = False) -> WarpFits:
    """Fit every curve from its individual's best path, and doubtful ones from other starts."""
    family, patterns = sample.family, model.patterns
    search = Search(sample, lattice_size(family.inner(patterns.values)[None]))
    starts = np.repeat(search.starts(patterns, sample.together), len(patterns.values), axis=0)
    fits = fit_each(sample, model, slice(None), starts)
    if len(patterns.values) > 1 and len(rows := _doubtful(sample, model, fits, rough)):
        starts = search.starts(patterns, sample.alone[rows])
        adopt(fits, rows, fit_each(sample, model, rows, starts))
    if len(rows := _doubtful(sample, model, fits, rough)):
        adopt(fits, rows, fit_each(sample, model, rows, np.zeros((len(rows), family.size))))
    for lead in _PARTIAL_LEADS:
        if not len(rows := search.partial(_doubtful(sample, model, fits))):
            break
        starts = search.starts(patterns, sample.alone[rows], lead)
        adopt(fits, rows, fit_each(sample, model, rows, starts))
    return fits


def relative_residuals(sample: Sample, model: Learned, fits: WarpFits) -> Array:
    """Each individual's residual, as a multiple of the usual one."""
    noise = np.maximum(model.noise, CLOSE**2 * sample.signal(model.patterns))
    return residual_sizes(sample.long_run_variance(fits), noise, sample.usable)


def weigh(sample: Sample, model: Learned, fits: WarpFits) -> Array:
    """Each individual's weight: 1 if it fits as usual, 0 if no warp explains its shape."""
    weights = weights_for(relative_residuals(sample, model, fits), model.tolerated)
    return weights * (sample.usable & _meets_pattern(sample, model.patterns, fits)).any(axis=1)


def _meets_pattern(sample: Sample, patterns: Patterns, fits: WarpFits) -> Array | bool:
    """False (n, p) where a free warp has run off the pattern, and so leaves no residual at all."""
    if np.isinf(patterns.support).all():
        return True
    warps = sample.family.evaluate(fits.parameters, sample.times).reshape(sample.curves.shape)
    seen = ~np.isnan(sample.curves)
    within = seen & (warps >= patterns.support[0]) & (warps <= patterns.support[1])
    return np.asarray(within.sum(axis=2) >= _LEAST_OVERLAP * seen.sum(axis=2))


def pool_fits(
    sample: Sample, model: Learned, fits: WarpFits, weights: Array, assumed_noise: Array
) -> Pooled:
    """Pool the fits of each individual. A noisier curve than usual counts for less."""
    noise = np.maximum(sample.long_run_variance(fits), model.noise)
    return pool(fits, sample.family, model.variances, assumed_noise / noise, weights)


def measure(sample: Sample, model: Learned, fits: WarpFits, robust: bool) -> Learned:
    """The model with the usual size of these residuals."""
    model = replace(
        model,
        noise=sample.usual(sample.long_run_variance(fits), model.patterns, EXACT),
        misfit=sample.usual(sample.misfit(fits), model.patterns, CLOSE),
    )
    tolerated = tolerated_size(relative_residuals(sample, model, fits)) if robust else np.inf
    return replace(model, tolerated=tolerated)


def update_patterns(
    sample: Sample, patterns: Patterns, fits: WarpFits, weights: Array
) -> tuple[Patterns, Array]:
    """New patterns, and the warps re-timed with them so that the sample is centred."""
    family, patterns = sample.family, estimate_patterns(sample, fits, weights, patterns)
    parameters, values = family.recentre(
        fits.parameters.reshape(*sample.usable.shape, -1),
        patterns.values,
        weights[:, None] * sample.usable,
    )
    support, events = sample.support(parameters, weights), registered_events(sample, parameters)
    patterns = sample.standard(Patterns(values, support, events))
    return patterns, parameters.reshape(fits.parameters.shape)


def registered_events(sample: Sample, parameters: Array) -> Array:
    """The mean time to which warps (n, p, size) take each landmark."""
    known = ~np.isnan(sample.landmarks)
    if not known.size:
        return np.empty(0)
    times = np.where(known, sample.landmarks, 0)
    times += np.einsum("ikl,il->ik", sample.family.basis(times), parameters.mean(axis=1))
    return (times * known).sum(axis=0) / known.sum(axis=0).clip(1)


def _settled(sample: Sample, before: Patterns, after: Patterns, fits: WarpFits, tol: float) -> bool:
    """Whether the patterns have changed by less than `tol`, or little beside their errors."""
    (n, p, m), informed = sample.curves.shape, sample.usable.any(axis=0)
    old, new = sample.family.inner(before.values), sample.family.inner(after.values)
    residuals = fits.residuals.reshape(n, p, m)
    error = usual(np.einsum("ipm,ipm->ip", residuals, residuals), sample.usable) / (n * m)
    allowed = tol**2 * new.var(axis=1) + _NEGLIGIBLE**2 * error + 1e-24
    return bool((((new - old) ** 2).mean(axis=1) / allowed)[informed].sum() <= informed.sum())


def learn(
    sample: Sample, model: Learned, settings: Settings, start: Array | None = None
) -> tuple[Learned, Array, int, bool]:
    """Alternate between the warps and the model, from these warps or from a search.

    Returns the model, the warps, the number of rounds, and whether both settled.
    """
    family, p = sample.family, sample.usable.shape[1]
    model = replace(model, variances=model.variances.with_shared(settings.variances))
    if start is None:
        fits = align(sample, model, rough=not settings.fixed_patterns)
    else:
        fits = fit_each(sample, model, slice(None), start)
    moved = np.inf
    for iteration in range(1, settings.max_iter + 1):
        before, model = model, measure(sample, model, fits, settings.robust)
        weights = weigh(sample, model, fits)
        pooled = pool_fits(sample, model, fits, weights, before.noise)
        shared, variances = pooled.shared, pooled.variances.with_shared(settings.variances)
        del pooled  # it and the fits are the largest arrays, and two of each need not be held
        if not np.isfinite(variances.total).all():
            raise ValueError(
                "The warps grew without bound, since these curves do not pin them down. Tie their "
                "ends, raise the penalty, or observe the curves at more times."
            )
        patterns, start = model.patterns, fits.parameters
        if not settings.fixed_patterns:
            patterns, start = update_patterns(sample, patterns, fits, weights)
        model = replace(model, patterns=patterns, variances=variances)
        still = moved <= _SETTLED_SHARE**2 * variances.total.sum() + _SETTLED_TIME**2
        converged = bool(still) and _settled(sample, before.patterns, patterns, fits, settings.tol)
        if converged or iteration == settings.max_iter:
            break
        del fits
        fits = fit_each(sample, model, slice(None), start)
        if p > 1 and len(rows := _doubtful(sample, model, fits)):
            adopt(fits, rows, fit_each(sample, model, rows, family.from_modes(shared[rows // p])))
        steps = family.to_modes(fits.parameters - start).reshape(len(weights), -1)
        shares = weights / max(weights.sum(), 1e-9)
        if not settings.fixed_patterns:  # a step that all warps take is undone by centring them
            steps -= shares @ steps
        moved = shares @ (steps**2).sum(axis=1) / p
    return model, np.asarray(start), iteration, converged
