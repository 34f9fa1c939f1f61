"""The steps of a refined fit, in order."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from ..grid import Array
from .amplitude import TREATMENTS, Affine, Scale
from .choice import choose, relative_levels
from .learning import Learned, Settings, align, learn, measure, registered_events
from .random_effects import WarpVariances
from .registration import Registration
from .sample import Patterns, Sample
from .shared import JointModel, SharedWarps
from .start import first_model, pilot_rows

# Rounds on the pilot sample: a pattern that has not settled would pass for varying amplitude.
_PILOT_ROUNDS = 4
# In a sample of this many pilots, those rounds cost less than the full one that they save.
_LARGE = 20


@dataclass(frozen=True)
class Fit:
    """A learned model, with the sample under its treatment of amplitude."""

    sample: Sample
    model: Learned
    n_iter: int
    converged: bool
    levels: Array  #: (p,), what makes multiples of the patterns fit the curves best


def fit_patterns(
    raw: Sample, treatments: list[type[Scale]], settings: Settings, template: Patterns | None = None
) -> Fit:
    """Learn the model under one of these treatments, which run from plain to flexible."""
    p, choosing = raw.usable.shape[1], len(treatments) > 1
    sample = raw.standardised((Affine if choosing else treatments[0]).initial(p))
    rows = pilot_rows(sample)
    # Landmarks wait for the whole sample, of which the pilot may hold none.
    pilot = replace(sample.select(rows), landmarks=np.empty((len(rows), 0)))
    rough, warps = first_model(pilot, template, settings.robust)
    model, levels = rough, np.zeros(p)
    if choosing:
        # Timing that a user's penalty holds back would pass for amplitude, so it has no say here.
        free = replace(settings, max_iter=_PILOT_ROUNDS, variances=None)
        model, refined, _, _ = learn(pilot, rough, free, warps)
        fits = pilot.evaluate(model.patterns, pilot.alone, refined)
        own_levels = np.divide(*pilot.amplitude.location(raw.curves[rows], raw.times))[..., 0]
        levels = relative_levels(pilot, fits, own_levels)
        if template is not None:
            inner = raw.family.inner(template.values)
            levels = np.divide(*pilot.amplitude.location(inner, np.arange(inner.shape[1])))[:, 0]
        chosen = choose(pilot, model, fits, own_levels, levels)
        amplitude = (chosen if chosen in treatments else treatments[0]).initial(p)
        sample = raw.standardised(amplitude)
        pilot = replace(pilot, curves=sample.curves[rows], amplitude=amplitude)
        if amplitude.memory.any():  # the affine warps have been bent to fit heights
            model, refined = rough, warps
        if not amplitude.has_offset:
            raised = replace(model.patterns, values=model.patterns.values + levels[:, None])
            model, levels = replace(model, patterns=pilot.standard(raised)), np.zeros(p)
        fits = pilot.evaluate(model.patterns, pilot.alone, refined)
        model = measure(pilot, replace(model, amplitude=amplitude), fits, settings.robust)
    elif len(raw.curves) >= _LARGE * len(rows):
        model = learn(pilot, rough, replace(settings, max_iter=_PILOT_ROUNDS), warps)[0]
    start = None
    del raw  # as large as the sample
    if sample.landmarks.size:
        unmarked = replace(sample, landmarks=sample.landmarks[:, :0])
        start = align(unmarked, model).parameters
        events = registered_events(sample, start.reshape(*sample.usable.shape, -1))
        wide = WarpVariances.wide(sample.family, p)
        model = replace(model, patterns=replace(model.patterns, events=events), variances=wide)
    model, _, n_iter, converged = learn(sample, model, settings, start)
    return Fit(replace(sample, amplitude=model.amplitude), model, n_iter, converged, levels)


def _wide(sample: Sample, given: Array | None) -> WarpVariances:
    return WarpVariances.wide(sample.family, sample.usable.shape[1]).with_shared(given)


def fit_shared(fit: Fit, settings: Settings) -> tuple[JointModel, Registration]:
    """One warp for each individual of the training sample, and the patterns that go with those."""
    warps = SharedWarps(fit.sample, fit.model)
    joint = warps.given() if settings.fixed_patterns else warps.learn()
    if fit.sample.landmarks.size:
        joint = replace(joint, helps=True)
    return joint, warps.solve(joint, _wide(fit.sample, settings.variances))


def register(raw: Sample, model: Learned, joint: JointModel, given: Array | None) -> Registration:
    """Align any curves to a learned model. `given` are the variances that the user has set."""
    sample = raw.standardised(model.amplitude)
    return SharedWarps(sample, model).solve(joint, _wide(sample, given))


def fit_latent(
    fit: Fit, joint: JointModel, treatments: list[type[Scale]], settings: Settings
) -> tuple[Array, Array, Array]:
    """λ, the ψ_j and their covariances: the same problem, with the patterns as the curves."""
    family, values = fit.sample.family, fit.model.patterns.values
    if len(values) == 1:
        return joint.patterns.values[0], np.zeros((1, family.size)), np.empty(0)
    usable, plainest = np.reshape(fit.sample.usable.any(axis=0), (-1, 1)), type(fit.model.amplitude)
    times = family.inner(family.pattern_times(values.shape[1]))
    no_events = np.empty((len(values), 0))
    raw = Sample(family.inner(values)[:, None], times, usable, no_events, family, Scale.initial(1))
    allowed = treatments[treatments.index(plainest) :]
    latent = fit_patterns(raw, allowed, Settings(settings.max_iter, settings.tol, robust=False))
    fits = align(latent.sample, latent.model)
    # The modes' variances rest on p curves only, so they get Student's allowance.
    allowance = (stdtrit(len(values), 0.975) / ndtri(0.975)) ** 2
    precision = fits.information + family.precision(latent.model.variances.total * allowance)
    curve = latent.model.patterns.values[0] + latent.levels[0]
    return curve, fits.parameters * usable, np.linalg.inv(precision) * usable[..., None]


def treatments_named(name: str) -> list[type[Scale]]:
    """The treatments among which a fit may choose."""
    return list(TREATMENTS.values()) if name == "auto" else [TREATMENTS[name]]
