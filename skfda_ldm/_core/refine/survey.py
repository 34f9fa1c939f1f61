"""Learning from a pilot fit what is fixed to the clock, and which scales carry timing.

Detail that the curves share either moves with their warps or stays with the clock, and a fit that
takes the one for the other is stuck. So two accounts of the pilot compete. In the first, all detail
starts in the pattern. In the second, it starts in the clock, and the warps come from what is left.
Both are then refined alike, and judged by their residuals in every octave of scale.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..grid import Array
from .amplitude import usual
from .clock import BROAD, clock_part, fit_terms, levels_of, rhythm_terms, shared_term
from .disturbances import Disturbances, is_periodic, smoothed
from .learning import CLOSE, Learned, fit_each, weigh
from .patterns import estimate_patterns
from .sample import Sample
from .scales import smooth
from .start import Trial

# With fewer individuals, what they share cannot be told from what one of them has.
_FEWEST = 5
# White residuals have at most this long-run variance by chance, relative to their variance, and
# their mean over the individuals has at most this multiple of its expected square.
_WHITE, _CHANCE = 1.5, 3.0
# Nor is their correlation with the next value, or the one after it, below minus this.
_RINGING = 0.3
# Residuals above this share of a curve's variance can hide that the warps are stuck.
_LARGE_MISFIT = 0.03
# A clock is kept if it has this many times the residual's power in some octave. Its broad part is
# left to the pattern, from which it is hard to tell, unless it has the second multiple.
_CLEAR_CLOCK, _STRONG_CLOCK = 2.0, 10.0
# A power that is this many times smaller than another is next to nothing beside it.
_APART = 4.0
# The rounds of refinement, and the width from which a clock counts as broad: at first, and then for
# a strong clock.
_FIRST, _FURTHER = (4, 0.04), (8, 0.12)
# Smoothing wider than this would merge the waves of ordinary patterns.
_WIDEST = 0.02
# The objective squares the smoother's gain. At this share of a scale, that square is a half there.
_HALF_POWER = (np.sqrt(2) - 1) ** 0.25
# The second account must leave residuals that are smaller by this factor, over all octaves: if
# it has a clock to show for it, and if not.
_CLEARLY_BETTER = 1.25, 2.0
# An octave counts as holding at least this share of the residual, so that an empty one has no say.
_LEAST_SHARE = 0.003


@dataclass(frozen=True)
class _Account:
    """A pilot sample as fitted curves, their clock part, and a residual."""

    trial: Trial
    weights: Array  #: (n,)
    model: Learned
    warps: Array
    rhythms: list[Array]  #: by component, the terms that each curve has at a strength of its own
    shared: list[Array]  #: and the term of free form
    part: Array  #: (n, p, m), what those add
    fitted: Array  #: (n, p, m)

    def refined(self, rounds: int, widest: float) -> "_Account":
        """Fit the patterns, the warps and the clock in turn, each to what the others leave."""
        sample, model, warps, part = self.trial.sample, self.model, self.warps, self.part.copy()
        times, periodic = sample.times, is_periodic(sample)
        trust, shared, fitted = (
            self.weights[:, None] * sample.usable,
            list(self.shared),
            self.fitted,
        )
        for _ in range(rounds):
            steady = replace(sample, curves=sample.curves - part)
            if self.trial.template is None:
                fits = steady.evaluate(model.patterns, steady.alone, warps)
                patterns = estimate_patterns(steady, fits, self.weights, model.patterns)
                model = replace(model, patterns=patterns)
            fits = fit_each(steady, model, slice(None), warps)
            warps, fitted = fits.parameters, steady.curves - fits.residuals.reshape(part.shape)
            rest, levels = sample.curves - fitted, levels_of(fitted, times, periodic)
            details = rest - smooth(rest, times, widest, periodic)
            for j, rhythms in enumerate(self.rhythms):
                shared[j] = shared_term(details[:, j], levels[:, j], trust[:, j])
                part[:, j] = shared[j][0, 0] + shared[j][0, 1] * levels[:, j]
                left = rest[:, j] - part[:, j]
                part[:, j] += fit_terms(left, levels[:, j], rhythms, times, periodic)
        return replace(self, model=model, warps=warps, shared=shared, part=part, fitted=fitted)

    def powers(self, values: Array) -> Array:
        """The mean square of values (n, p, m) in each octave, from the finest: (octaves, p)."""
        sample = self.trial.sample
        layers = [smooth(values, sample.times, w, is_periodic(sample)) for w in _edges(sample)]
        seen = ~np.isnan(sample.curves)
        weights = seen * (self.weights[:, None] * sample.usable)[..., None]
        octaves = np.where(seen, np.diff([values, *layers, 0 * values], axis=0), 0)
        return (octaves**2 * weights).sum(axis=(1, 3)) / weights.sum(axis=(0, 2)).clip(1e-9)

    @cached_property
    def left(self) -> Array:
        """The powers of the residual."""
        return self.powers(self.trial.sample.curves - self.fitted - self.part) + 1e-24

    @property
    def noticeable(self) -> Array:
        """Those powers, or as much as would matter in an octave that has next to none."""
        return self.left + _LEAST_SHARE * self.left.sum(axis=0)

    @cached_property
    def clock_strength(self) -> Array:
        """The clock's power over the residual's, in the octave of detail where that is largest.

        It is 0 unless the clock also shows where the pattern has next to nothing. Otherwise it may
        be a piece of the pattern, split off so that the warps can bend to fit heights.
        """
        clock, left = self.powers(self.part)[:-1], self.noticeable[:-1]
        apart = self.powers(self.fitted)[:-1] < np.maximum(clock, left) / _APART
        shows = (apart & (clock > left / _APART)).any(axis=0)
        return np.asarray((clock / left).max(axis=0) * shows)

    def widths(self, whitened: bool) -> Array:
        """The scale below which the residual outweighs the pattern: where a Wiener filter cuts."""
        edges = _edges(self.trial.sample)
        middles = np.log(np.r_[edges[0] / 2, edges] * np.sqrt(2))
        # Warps line up large residuals, and so build about as much again into the pattern.
        chance = self.left * (1 + self.left / (self.left + CLOSE**2))
        ratios = np.maximum.accumulate(np.log(self.powers(self.fitted) / chance + 1e-24))
        widths = np.exp([np.interp(0, each, middles, left=-np.inf) for each in ratios.T])
        widths = np.minimum(_HALF_POWER * widths, _WIDEST)
        # Where the residuals are smooth already, smoothing would only round the corners.
        removed = (self.left * (middles[:, None] < np.log(widths + 1e-24))).sum(axis=0)
        return np.asarray(widths * (whitened | (removed > self.left.sum(axis=0) / _APART**2)))


def _edges(sample: Sample) -> Array:
    """The widths between the octaves, down to the finest that the times resolve."""
    widths = 0.04 / 2.0 ** np.arange(8)[::-1]
    return widths[widths > 0.3 * np.median(np.diff(sample.times))]


def _detail_in_pattern(trial: Trial, weights: Array) -> _Account:
    n, p, m = trial.sample.curves.shape
    none, nothing = [np.empty((0, 2, m))] * p, np.zeros((n, p, m))
    return _Account(trial, weights, trial.model, trial.warps, none, none, nothing, nothing)


def _detail_in_clock(trial: Trial, weights: Array) -> _Account:
    sample, times, periodic = trial.sample, trial.sample.times, is_periodic(trial.sample)
    details = sample.curves - smooth(sample.curves, times, BROAD, periodic)
    levels, part = levels_of(sample.curves, times, periodic), np.zeros(details.shape)
    shared, rhythms = [], []
    for j, usable in enumerate(sample.usable.T):
        shared.append(term := shared_term(details[:, j], levels[:, j], weights * usable))
        own = details[:, j] - term[0, 0] - term[0, 1] * levels[:, j]
        rhythms.append(rhythm_terms(own, times))
        part[:, j] = clock_part(sample.curves[:, j], np.r_[term, rhythms[j]], times, periodic)
    courses = smoothed(
        replace(sample, curves=sample.curves - part), np.full(len(shared), BROAD / 2)
    )
    coarse = Trial.of(courses, np.arange(len(part)), trial.template, trial.settings)
    return _Account(trial, weights, coarse.model, coarse.warps, rhythms, shared, part, 0 * part)


def _symptoms(trial: Trial) -> tuple[Array, Array]:
    """Whether each component's residuals have structure, and whether it may have a clock."""
    sample, fits = trial.sample, trial.fits
    misfit = usual(sample.misfit(fits), sample.usable)
    white = usual(sample.long_run_variance(fits), sample.usable) <= _WHITE * misfit
    seen = ~np.isnan(sample.curves) & sample.usable[..., None]
    count = seen.sum(axis=0).clip(1)
    chance = misfit * (1 / count).mean(axis=1)
    residuals = fits.residuals.reshape(seen.shape) * seen
    common = ((residuals.sum(axis=0) / count) ** 2).mean(axis=1) > _CHANCE * chance
    # Any rhythm makes one of these two products negative, or else the residuals are not white.
    squares, *products = (
        np.einsum("ipm,ipm->p", residuals[..., k:], residuals[..., : seen.shape[2] - k])
        for k in range(3)
    )
    rings = (np.minimum(*products) < -_RINGING * squares) & (misfit > CLOSE**2)
    may_hide = common | ~white | (misfit > _LARGE_MISFIT)
    if may_hide.any():
        details = sample.curves - smooth(
            sample.curves, sample.times, BROAD / 2, is_periodic(sample)
        )
        shared = ((np.where(seen, details, 0).sum(axis=0) / count) ** 2).mean(axis=1)
        may_hide &= shared > _CHANCE * chance + CLOSE**2 / 2
    return ~white & (misfit > CLOSE**2), rings | may_hide


def survey(trial: Trial, known: Disturbances, whitened: bool) -> Disturbances:
    """These disturbances, with the clock and the widths that an affine trial shows.

    Nothing is added where the trial has left white noise, or next to nothing: least squares on
    the values as they are is then the most precise. But residuals that are to be `whitened` always
    need a width, since whitening gives their finest detail the most weight.
    """
    sample = trial.sample
    if len(sample.curves) < _FEWEST or len(_edges(sample)) < 2:
        return known
    structured, may_have_clock = _symptoms(trial)
    structured |= whitened & sample.usable.any(axis=0)
    if not len(examined := np.flatnonzero(structured | may_have_clock)):
        return known
    weights = weigh(sample, trial.model, trial.fits)
    terms, found = _compete(trial.components(examined), weights, structured[examined], whitened)
    p = sample.usable.shape[1]
    clock, widths = np.zeros((p, *terms.shape[1:])), np.zeros(p)
    clock[examined], widths[examined] = terms, found
    return replace(known, clock=clock, clock_times=sample.times, widths=widths)


def _compete(
    trial: Trial, weights: Array, structured: Array, whitened: bool
) -> tuple[Array, Array]:
    """The terms of the clock and the width, from the better account of each component."""
    first, second = (
        start(trial, weights).refined(*_FIRST) for start in (_detail_in_pattern, _detail_in_clock)
    )
    floor = first.noticeable - first.left
    gain = np.log(first.noticeable / (second.left + floor)).sum(axis=0)
    needed = np.where(second.clock_strength > _CLEAR_CLOCK, *_CLEARLY_BETTER)
    was_stuck = gain > np.log(needed)

    p, m = trial.sample.curves.shape[1:]
    clock, widths = np.zeros((p, 1 + max(map(len, second.rhythms)), 2, m)), np.zeros(p)
    for account, own in (first, ~was_stuck), (second, was_stuck):
        if not own.any():
            continue
        strength = account.clock_strength * own
        strong, has_clock = strength > _STRONG_CLOCK, strength > _CLEAR_CLOCK
        further = account.refined(*_FURTHER) if strong.any() else account
        for j in np.flatnonzero(has_clock):
            terms = np.r_[(further if strong[j] else account).shared[j], account.rhythms[j]]
            clock[j, : len(terms)] = terms
        if (rough := own & (structured | was_stuck | has_clock)).any():
            widths[rough] = further.widths(whitened)[rough]
    return clock, widths
