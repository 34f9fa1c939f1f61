"""Learning the patterns, the noise and how individuals vary, from the pooled measurements."""

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ...grid import Array
from ...measurements import Measurements
from ..family import WarpFamily
from ..learning import EXACT, Settings
from ..random_effects import MIN_VARIANCE, WarpVariances
from ..sample import Patterns
from . import variances
from .pattern import PatternSpline
from .posterior import Linearised, Population, Posterior, posterior
from .trust import first_trust, individual_weights, trust

# The first rounds rest on about this many values, and only the last few on all.
_PILOT_VALUES, _FULL_ROUNDS = 6000, 3
# Without timing the model is nearly linear, and settles within these rounds.
_PLAIN_ROUNDS = 10
# The fit has settled when the warps move by less than this many times `tol` in standard errors,
# or than this share of the domain; or when these last rounds have gained no likelihood.
_SETTLED, _SETTLED_TIME, _IDLE_ROUNDS = 4, 1e-4, 3
# Warps may bend if, within these rounds, that gains this much χ² for each individual.
_TRIAL_ROUNDS, _WORTH_BENDING = 4, 0.5


@dataclass(frozen=True)
class Fit:
    """A model, and how learning it went."""

    model: Population
    n_iter: int
    converged: bool
    spline: PatternSpline | None  #: unless the patterns were given


class _Learner:
    """The model so far, and the weights of the measurements under it."""

    def __init__(
        self, model: Population, spline: PatternSpline | None, settings: Settings, has_offset: bool
    ) -> None:
        self.model, self.spline, self._settings = model, spline, settings
        self._has_offset, self.n_iter = has_offset, 0

    def use(self, data: Measurements, landmarks: Array) -> None:
        """Go on with these individuals."""
        self._data, self._landmarks, self._weights = data, landmarks, np.ones(len(data))
        self._trust = first_trust(data, self.model)

    def settle(self, most: int) -> tuple[float, bool]:
        """Run at most these rounds. Returns the log-likelihood, and whether the fit has settled."""
        found, limit = self._round(), _SETTLED * self._settings.tol
        likelihoods = [found.evidence.sum()]
        for _ in range(most - 1):
            noise, before, found = self.model.noise, found.scores, self._round()
            likelihoods.append(found.evidence.sum())
            errors = np.einsum("ikk->i", found.covariances).mean()
            moved = ((found.scores - before) ** 2).sum(axis=1).mean()
            still = moved < limit**2 * errors + _SETTLED_TIME**2
            earlier = max(likelihoods[1:-_IDLE_ROUNDS], default=-np.inf)
            idle = max(likelihoods[-_IDLE_ROUNDS:]) < earlier + limit
            if idle or (still and abs(np.log(self.model.noise / noise)).max() < limit):
                return likelihoods[-1], True
        return likelihoods[-1], False

    def _round(self) -> Posterior:
        data, model, spline, weights = self._data, self.model, self.spline, self._weights

        def gather(parts: Linearised, rows: Array) -> None:
            if spline is not None:
                spline.add(parts, weights[rows])

        found = posterior(data, model, self._trust.reliability(data), self._landmarks, gather)
        used = np.zeros(len(model.noise)) if spline is None else spline.solve()
        counted = weights[:, None] * (data.counts > 0) + 1e-12
        means = np.einsum("ip,ipk->pk", counted / counted.sum(axis=0), found.heights)
        centre = np.average(found.scores, axis=0, weights=weights) * (spline is not None)
        noise, powers = variances.noise(data, model, found, self._trust, used)
        of_warps = replace(
            model.variances, shared=variances.of_warps(model, found, centre, weights)
        )
        total = found.freedom.sum(axis=0)
        model = replace(
            model,
            variances=of_warps.with_shared(self._settings.variances),
            covariances=variances.of_heights(model, found, means, counted, self._has_offset),
            noise=noise,
            powers=powers,
            pattern_error=used / np.maximum(total - used, used + 1),
        )
        self._trust = trust(data, model, found)
        self._weights = individual_weights(model, found, self._trust)
        events = _events(model.family, self._landmarks, found.scores - centre)
        if spline is None:
            self.model = replace(
                model, patterns=replace(model.patterns, events=events), means=means
            )
        else:
            # Least squares centre all else. In the first mode the prior's parts hold the pattern.
            spline.move(model.family.evaluate(model.family.modes[:, 0] * centre[0], spline.nodes))
            self.model = replace(model, patterns=_patterns(spline.values, events))
        self.n_iter += 1
        return found

    def with_bends(self) -> "_Learner":
        """A copy in which all modes vary."""
        family, old = self.model.family, self.model.variances
        wide = family.wide_variances * old.shared[0] / family.wide_variances[0]
        shared = np.where(variances.leading_modes(family), old.shared, wide + 2 * MIN_VARIANCE)
        other = deepcopy(self, {id(family): family, id(self._data): self._data})
        other.model = replace(self.model, variances=replace(old, shared=shared))
        return other


def _patterns(values: Array, events: Array) -> Patterns:
    return Patterns(values, np.array([-np.inf, np.inf]), events)


def _events(family: WarpFamily, landmarks: Array, scores: Array) -> Array:
    """The mean time to which these warps take each landmark."""
    times, known = np.nan_to_num(landmarks), ~np.isnan(landmarks)
    times += np.einsum("ikl,il->ik", family.basis(times) @ family.modes, scores)
    return (times * known).sum(axis=0) / known.sum(axis=0).clip(1)


def _pooled_fit(data: Measurements, spline: PatternSpline) -> Array:
    """Fit the patterns with no effects at all. Returns the variances (p,) that they leave."""
    seen, ones = ~np.isnan(data.values), np.ones(len(data.times))
    residuals, scatter = np.nan_to_num(data.values), np.ones(seen.shape[1])
    times, no_effects = data.times[:, None], np.zeros((*seen.shape, 1, 1))
    for _ in range(4):
        weights = seen / (scatter + residuals**2 / 5)  # Student's, as no value is known to be sound
        roots = np.sqrt(weights)[..., None]
        pulls = residuals[..., None] * roots
        spline.add(Linearised(ones, times, roots, pulls, no_effects, no_effects), ones)
        spline.solve(adapt=False)
        residuals = np.nan_to_num(data.values - spline.basis(data.times) @ spline.coefficients.T)
        weights = seen / (scatter + residuals**2 / 5)
        scatter = (weights * residuals**2).sum(axis=0) / weights.sum(axis=0).clip(1e-300) + EXACT**2
    return scatter


def learn(
    data: Measurements,
    landmarks: Array,
    family: WarpFamily,
    zeros: Array,
    has_offset: bool,
    settings: Settings,
    template: Array | None = None,
) -> Fit:
    """Learn from values of about unit spread. A `template` (p, M) is taken as the patterns."""
    p, rows = len(zeros), data.spread_rows(_PILOT_VALUES)
    if landmarks.size or not data.counts[rows].any(axis=0).all():
        rows = np.arange(len(data))
    pilot, spline = data.select(rows), PatternSpline(family, data.counts)
    # Amplitudes, offsets and noise start with equal shares of the scatter.
    scatter = _pooled_fit(pilot, spline).clip(0 if template is None else 0.1) / 3
    varying = variances.leading_modes(family) | bool(
        landmarks.size or settings.variances is not None
    )
    wide = WarpVariances.wide(family, 1)
    wide = replace(wide, shared=np.where(varying, wide.shared, MIN_VARIANCE))
    events = _events(family, landmarks, np.zeros((len(data), family.size)))
    model = Population(
        family,
        _patterns(spline.values if template is None else template, events),
        wide.with_shared(settings.variances),
        means=np.tile([1.0, 0.0], (p, 1)),
        covariances=scatter[:, None, None] * np.diag([1, has_offset]) + MIN_VARIANCE * np.eye(2),
        noise=scatter,
        powers=np.zeros(p),
        zeros=zeros,
        pattern_error=np.zeros(p),
    )
    learner = _Learner(model, spline if template is None else None, settings, has_offset)
    learner.use(pilot, landmarks[rows])
    likelihood, converged = learner.settle(settings.max_iter)
    if not varying.all():
        bent = learner.with_bends()
        gain = 2 * (bent.settle(min(_TRIAL_ROUNDS, settings.max_iter))[0] - likelihood)
        if gain > variances.CLEAR_GAIN + _WORTH_BENDING * len(pilot):
            learner, converged = bent, bent.settle(settings.max_iter)[1]
    if len(rows) < len(data):
        learner.use(data, landmarks)
        learner.settle(_FULL_ROUNDS)
    return Fit(learner.model, learner.n_iter, converged, learner.spline)


def learn_without_timing(data: Measurements, like: Population, has_offset: bool) -> Population:
    """The model in which every warp is the identity, from a pilot sample."""
    pilot = data.select(data.spread_rows(_PILOT_VALUES))
    still = Settings(_PLAIN_ROUNDS, 0.01, np.full(like.family.size, MIN_VARIANCE))
    return learn(pilot, np.empty((len(pilot), 0)), like.family, like.zeros, has_offset, still).model
