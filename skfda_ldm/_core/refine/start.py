"""The first patterns, from a pilot sample and the most typical of its deepest individuals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..baseline import fill_gaps
from ..grid import Array
from .gauss_newton import WarpFits
from .learning import Learned, Settings, learn, measure, registered_events, update_patterns, weigh
from .patterns import pattern_nodes, usual_jump
from .random_effects import WarpVariances
from .sample import Patterns, Sample
from .search import Search, lattice_size, running_means

# A pilot sample has about this many curves, and between these numbers of individuals.
_PILOT_CURVES, _FEWEST, _MOST = 200, 12, 60
# With a quarter of the sample outlying, one of this many candidates is nearly always sound.
_CANDIDATES, _JUDGES = 3, 8
# Rounds on the pilot sample: a pattern that has not settled would pass for varying amplitude.
_ROUNDS = 4


def _median_curves(sample: Sample) -> Array:
    """The pointwise medians (p, m) of what was seen, with any gaps interpolated."""
    curves = np.where(
        (sample.usable | ~sample.usable.any(axis=0))[..., None], sample.curves, np.nan
    )
    ordered, count = np.sort(curves, axis=0), (~np.isnan(curves)).sum(axis=0, keepdims=True)
    middle = [np.take_along_axis(ordered, at, axis=0)[0] for at in ((count - 1) // 2, count // 2)]
    return fill_gaps((middle[0] + middle[1]) / 2, sample.times)


def _distances(sample: Sample, median: Array) -> Array:
    """How far each curve is from being deepest. A gap counts as far, so whole curves come first."""
    distances = np.nan_to_num(np.abs(sample.curves - median), copy=False, nan=1).mean(axis=2)
    # Rounded, so that rounding errors do not decide between two curves about their own median.
    return np.where(sample.usable, distances.round(9), 9)


def pilot_rows(sample: Sample) -> Array:
    """Individuals spread evenly from the deepest to the most outlying, whatever their order."""
    n, p = sample.usable.shape
    order = np.argsort(_distances(sample, _median_curves(sample)).sum(axis=1), kind="stable")
    size = min(n, int(np.clip(_PILOT_CURVES // p, _FEWEST, _MOST)))
    return order[np.arange(size) * n // size]


def pilot_of(sample: Sample, rows: Array) -> Sample:
    """These individuals. Landmarks wait for the whole sample, of which they may hold none."""
    return replace(sample.select(rows), landmarks=np.empty((len(rows), 0)))


def _as_patterns(sample: Sample, curves: Array, nodes: Array) -> Patterns:
    family = sample.family
    values = family.ends.continued(curves, sample.times, nodes)
    events = registered_events(sample, np.zeros((len(sample.curves), 1, family.size)))
    return sample.standard(Patterns(values, family.ends.support(sample.times), events))


def _reference(pilot: Sample, search: Search) -> Patterns:
    """In each component, of the median and the deepest curves, the one that the others fit best.

    The median is free of noise, but smears features that move by more than their width.
    """
    (n, p), median = pilot.usable.shape, _median_curves(pilot)
    order = np.argsort(_distances(pilot, median), axis=0, kind="stable")
    deepest = [pilot.curves[rows, np.arange(p)] for rows in order[:_CANDIDATES]]
    candidates = [median + _departures(each - median, pilot.times) for each in deepest]
    judges = np.take_along_axis(pilot.together, order, axis=0)[:: -(-n // _JUDGES)]
    if n > 2:  # the median of two curves is half of each
        candidates.append(median)
    nodes = pattern_nodes(pilot.times, pilot.family, usual_jump(pilot))
    tried = [_as_patterns(pilot, each, nodes) for each in candidates]
    costs = np.array([search.paths(each, judges.reshape(-1, 1))[1] for each in tried])
    costs = costs.reshape(len(candidates), -1, p)
    # The best cost is a candidate's own, and the worst are outliers'.
    typical = np.sort(costs, axis=1)[:, 1 : max(2, 3 * len(judges) // 4 + 1)].sum(axis=1)
    return _as_patterns(pilot, np.array(candidates)[typical.argmin(axis=0), np.arange(p)], nodes)


def _departures(differences: Array, times: Array) -> Array:
    """Bridge the gaps in a curve's differences from the median."""
    return fill_gaps(
        np.where(np.isnan(differences).all(axis=1, keepdims=True), 0, differences), times
    )


def first_model(pilot: Sample, template: Patterns | None, robust: bool) -> tuple[Learned, Array]:
    """A model from rough warps, and those warps. One curve is too noisy a pattern for more."""
    p = pilot.usable.shape[1]
    search = Search(pilot, lattice_size(pilot.curves))
    patterns = _reference(pilot, search) if template is None else pilot.standard(template)
    warps = search.starts(patterns, pilot.alone)
    variances = WarpVariances.wide(pilot.family, p)
    model = Learned(patterns, pilot.amplitude, variances, np.ones(p), np.ones(p), np.inf)
    fits = pilot.evaluate(patterns, pilot.alone, warps)
    if template is None:
        weights = weigh(pilot, measure(pilot, model, fits, robust), fits)
        patterns, warps = update_patterns(pilot, patterns, fits, weights)
        # The warps have also matched noise to the reference's own, which must not stay in it.
        nodes = pilot.family.pattern_times(patterns.values.shape[1])
        blurred = running_means(patterns.values, nodes, nodes, search.step)
        patterns = replace(patterns, values=blurred)
        fits = pilot.evaluate(patterns, pilot.alone, warps)
    return measure(pilot, replace(model, patterns=patterns), fits, robust), warps


@dataclass(frozen=True)
class Trial:
    """A short fit to a pilot sample, from which a fit learns what is not timing."""

    sample: Sample
    rows: Array  #: its individuals, in the sample from which it was drawn
    template: Patterns | None
    settings: Settings
    first: tuple[Learned, Array]  #: the model and the warps from which it started
    model: Learned
    warps: Array

    @classmethod
    def of(
        cls, sample: Sample, rows: Array, template: Patterns | None, settings: Settings
    ) -> "Trial":
        """Fit these individuals of a standardised sample."""
        pilot = pilot_of(sample, rows)
        first = first_model(pilot, template, settings.robust)
        # Timing that a user's penalty holds back would pass for amplitude, so it has no say here.
        free = replace(settings, max_iter=_ROUNDS, variances=None)
        model, warps, _, _ = learn(pilot, first[0], free, first[1])
        return cls(pilot, rows, template, settings, first, model, warps)

    def components(self, kept: Array) -> "Trial":
        """This trial, without the other components."""

        def part(model: Learned, warps: Array) -> tuple[Learned, Array]:
            return model.components(kept), warps[self.sample.together[:, kept].ravel()]

        template = self.template and replace(self.template, values=self.template.values[kept])
        fitted = part(*self.first), *part(self.model, self.warps)
        return Trial(self.sample.components(kept), self.rows, template, self.settings, *fitted)

    @cached_property
    def fits(self) -> WarpFits:
        """The amplitudes and residuals under its warps."""
        return self.sample.evaluate(self.model.patterns, self.sample.alone, self.warps)
