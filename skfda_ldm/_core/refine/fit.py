"""The steps of a refined fit, in order."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from ..ends import Ends
from ..grid import Array
from .amplitude import TREATMENTS, Affine, Scale
from .choice import choose, relative_levels
from .disturbances import Disturbances, align_courses
from .family import warp_family
from .learning import Learned, Settings, align, learn, measure, registered_events
from .random_effects import WarpVariances
from .registration import Registration
from .sample import Patterns, Sample
from .shared import JointModel, SharedWarps
from .start import Trial, pilot_of, pilot_rows
from .survey import survey


@dataclass(frozen=True)
class Fit:
    """A learned model, with the sample from which it was learned."""

    raw: Sample
    suspects: Array  #: (n, p, m), the values that were left out since they look wild
    disturbances: Disturbances
    model: Learned
    n_iter: int
    converged: bool
    levels: Array  #: (p,), what makes multiples of the patterns fit the curves best


def fit_patterns(
    raw: Sample,
    treatments: list[type[Scale]],
    settings: Settings,
    template: Patterns | None = None,
    disturbances: Disturbances | None = None,
) -> Fit:
    """Learn the model under one of these treatments, which run from plain to flexible.

    The disturbances are learned too, unless they are given.
    """
    p, known = raw.usable.shape[1], disturbances
    if known is None:
        disturbances, suspects = Disturbances.at_sight(raw)
    else:
        disturbances, suspects = known, known.suspects(raw)

    def attempt(disturbances: Disturbances) -> tuple[Trial, Sample, Learned, Array]:
        courses = disturbances.compared(raw, suspects)
        sample = courses.standardised(Affine.initial(p))
        trial = Trial.of(sample, pilot_rows(sample), template, settings)
        steady = disturbances.steady(raw.select(trial.rows), suspects[trial.rows])
        return trial, courses, *_chosen(trial, pilot_of(courses, trial.rows), steady, treatments)

    trial, courses, model, levels = attempt(disturbances)
    if known is None:
        disturbances = survey(trial, disturbances, whitened=bool(model.amplitude.memory.any()))
        if disturbances.changes_values:
            trial, courses, model, levels = attempt(disturbances)
    sample = courses.standardised(model.amplitude)
    start = None
    if sample.landmarks.size:
        unmarked = replace(sample, landmarks=sample.landmarks[:, :0])
        start = align(unmarked, model).parameters
        events = registered_events(sample, start.reshape(*sample.usable.shape, -1))
        wide = WarpVariances.wide(sample.family, p)
        model = replace(model, patterns=replace(model.patterns, events=events), variances=wide)
    model, _, n_iter, converged = learn(sample, model, settings, start)
    return Fit(raw, suspects, disturbances, model, n_iter, converged, levels)


def _chosen(
    trial: Trial, courses: Sample, steady: Sample, treatments: list[type[Scale]]
) -> tuple[Learned, Array]:
    """The model from which to start, under the treatment that the trial calls for; and its levels.

    `courses` are the pilot's in their raw units, and `steady` are the same with their detail.
    """
    pilot, model, warps, template = trial.sample, trial.model, trial.warps, trial.template
    level, size = pilot.amplitude.location(courses.curves, pilot.times)
    own_levels = (level / size)[..., 0]
    levels = relative_levels(pilot, trial.fits, own_levels)
    if template is not None:
        inner = pilot.family.inner(template.values)
        levels = np.divide(*pilot.amplitude.location(inner, np.arange(inner.shape[1])))[:, 0]
    chosen = treatments[0]
    if len(treatments) > 1:
        # Smoothed noise would pass for a varying amplitude, so the tests see the detail too.
        judged = replace(pilot, curves=np.ascontiguousarray((steady.curves - level) / size))
        fits = judged.evaluate(model.patterns, judged.alone, warps)
        needed = choose(judged, model, fits, own_levels, levels)
        chosen = needed if needed in treatments else chosen

    amplitude = chosen.initial(len(levels))
    pilot = courses.standardised(amplitude)
    if amplitude.memory.any():  # the affine warps have been bent to fit heights
        model, warps = trial.first
    if not amplitude.has_offset:
        raised = replace(model.patterns, values=model.patterns.values + levels[:, None])
        model, levels = replace(model, patterns=pilot.standard(raised)), 0 * levels
    fits = pilot.evaluate(model.patterns, pilot.alone, warps)
    return measure(pilot, replace(model, amplitude=amplitude), fits, trial.settings.robust), levels


def _wide(sample: Sample, given: Array | None) -> WarpVariances:
    return WarpVariances.wide(sample.family, sample.usable.shape[1]).with_shared(given)


def fit_shared(fit: Fit, settings: Settings) -> tuple[JointModel, Registration, Array]:
    """The patterns that go with one warp an individual, those warps, and the wild values."""
    sample, fits, wild = align_courses(fit.raw, fit.suspects, fit.disturbances, fit.model)
    warps = SharedWarps(sample, fit.model, fits)
    del fits  # the largest arrays of a fit
    joint = warps.given() if settings.fixed_patterns else warps.learn()
    if sample.landmarks.size:
        joint = replace(joint, helps=True)
    return joint, warps.solve(joint, _wide(sample, settings.variances)), wild


def register(
    raw: Sample, disturbances: Disturbances, model: Learned, joint: JointModel, given: Array | None
) -> tuple[Registration, Array]:
    """Align any curves to a learned model, and find their wild values.

    `given` are the variances that the user has set.
    """
    sample, fits, wild = align_courses(raw, disturbances.suspects(raw), disturbances, model)
    warps = SharedWarps(sample, model, fits)
    del fits
    return warps.solve(joint, _wide(sample, given)), wild


def fit_latent(
    fit: Fit, joint: JointModel, treatments: list[type[Scale]], settings: Settings
) -> tuple[Array, Array, Array]:
    """λ, the ψ_j and their covariances: the same problem, with the patterns as the curves."""
    family, values = fit.raw.family, fit.model.patterns.values
    if len(values) == 1:
        return joint.patterns.values[0], np.zeros((1, family.size)), np.empty(0)
    usable, plainest = np.reshape(fit.raw.usable.any(axis=0), (-1, 1)), type(fit.model.amplitude)
    times = family.inner(family.pattern_times(values.shape[1]))
    no_events = np.empty((len(values), 0))
    raw = Sample(family.inner(values)[:, None], times, usable, no_events, family, Scale.initial(1))
    allowed = treatments[treatments.index(plainest) :]
    settings = Settings(settings.max_iter, settings.tol, robust=False)
    latent = fit_patterns(raw, allowed, settings, disturbances=Disturbances.none(1))
    fits = align(raw.standardised(latent.model.amplitude), latent.model)
    # The modes' variances rest on p curves only, so they get Student's allowance.
    allowance = (stdtrit(len(values), 0.975) / ndtri(0.975)) ** 2
    precision = fits.information + family.precision(latent.model.variances.total * allowance)
    curve = latent.model.patterns.values[0] + latent.levels[0]
    return curve, fits.parameters * usable, np.linalg.inv(precision) * usable[..., None]


def quick_warps(curves: Array, grid: Array, ends: Ends) -> Array:
    """Warps (n, m) of one component's curves, from a short affine fit that trusts them all."""
    n, length = len(curves), ends.length(grid)
    times, family = (
        (grid - grid[0]) / length,
        warp_family(ends, int(np.clip(len(grid) // 2, 4, 12))),
    )
    usable, no_events = np.ones((n, 1), dtype=bool), np.empty((n, 0))
    raw = Sample(curves[:, None], times, usable, no_events, family, Scale.initial(1))
    sample, settings = raw.standardised(Affine.initial(1)), Settings(1, 0.01, robust=False)
    warps = family.evaluate(Trial.of(sample, np.arange(n), None, settings).warps, times)
    return ends.make_strict(grid + (warps - times) * length, grid)


def treatments_named(name: str) -> list[type[Scale]]:
    """The treatments among which a fit may choose."""
    return list(TREATMENTS.values()) if name == "auto" else [TREATMENTS[name]]
