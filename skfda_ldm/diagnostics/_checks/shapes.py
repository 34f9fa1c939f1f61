"""Do the components share one shape? Find the groups that do, and the leads within each."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.special import stdtrit

from ..._core.grid import Array
from ..._core.warps import interpolate
from ...estimators import AlignedSample, OwnTimesSample, mean_where_seen
from .._inference.dependence import Independent
from .pattern_match import Match, match_patterns

#: Two patterns have one shape if a warp leaves at most this share of their variance, beyond noise.
SHAPE_TOLERANCE = 0.04
# Above this share of sampling noise in a pattern, any two would pass.
_MOST_NOISE = 0.1
# Half of a bump matches a ramp, so most of both patterns must take part.
_LEAST_COVERAGE = 0.7
_FEWEST_POINTS, _MOST_POINTS = 101, 201
_LEVEL = 0.95


@dataclass(frozen=True)
class _Pattern:
    """One component's mean registered curve, on an even grid of the pattern's time."""

    values: Array  #: (m,) mean 0 and variance 1; NaN where nothing was observed
    own_times: Array  #: (m,) when the individuals are there on average, in the user's time
    value_errors: Array  #: (n, m) each individual's part in the error of `values`
    time_errors: Array  #: (n, m) and in that of `own_times`

    @cached_property
    def noise(self) -> float:
        """The share of the pattern's variance that is sampling error."""
        seen = ~np.isnan(self.values)
        return float(np.sum(self.value_errors[:, seen] ** 2) / seen.sum()) if seen.any() else np.inf

    @property
    def slope_errors(self) -> Array:
        """The standard error of the slope, (m,), on times that run from 0 to 1."""
        steps = np.linalg.norm(np.diff(self.value_errors), axis=0)
        return np.r_[steps, steps[-1]] * len(steps)


@dataclass(frozen=True)
class _Passage:
    """When a component passes through each stage of its group's shape."""

    times: Array  #: (m,) in the user's time
    shared: Array  #: (m,) whether it was observed at that stage
    errors: Array  #: (n, m) each individual's part in the error of `times`
    covariance: Array  #: (m, m) of the error that no number of individuals would remove


@dataclass(frozen=True)
class LeadCurve:
    """How far one component is ahead of another at each stage; NaN where the shape hides it."""

    times: Array
    leads: Array
    standard_errors: Array


@dataclass(frozen=True)
class Shapes:
    """The groups of components that share a shape."""

    groups: list[list[str]]  #: the largest first
    leads: pd.DataFrame  #: leader, follower, lead, low and high, the largest lead first
    shapeless: list[str]  #: the components whose pattern is flat or drowned in noise
    mirrors: list[tuple[str, str]]  #: pairs of which one is the other upside down
    misfits: dict[str, float]  #: for each component, the least misfit to another that was tried
    times: Array  #: (p, m) the times of `patterns`
    patterns: Array  #: (p, m) with mean 0 and variance 1
    _passages: dict[str, tuple[_Passage, Array]]  #: with the rise of the shape in each step

    def lead_curve(self, leader: str, follower: str) -> LeadCurve:
        """The lead over time, for two components of one group."""
        (first, rises), (second, _) = self._passages[leader], self._passages[follower]
        steep = np.r_[rises, rises[-1]] >= 0.5 * rises.mean()
        variances = np.sum((second.errors - first.errors) ** 2, axis=0)
        variances += np.diag(first.covariance + second.covariance)
        times, leads = (first.times + second.times) / 2, second.times - first.times
        leads = np.where(first.shared & second.shared & steep, leads, np.nan)
        return LeadCurve(times, leads, np.sqrt(variances))


def find_shapes(sample: AlignedSample, dependence: Independent | None = None) -> Shapes:
    """Group the components by shape, and estimate each pair's lead with a 95% interval.

    Two components share a shape if a warp, a positive factor and an offset turn one's pattern
    into the other's. The most typical pattern collects those that match it, then the most typical
    of the rest, and so on. The interval adds up each individual's influence on the lead, through
    its warps and through its residuals, and what the flat stretches of the shape leave open.
    """
    names, stages = sample.names, _stages(sample)
    if isinstance(sample, OwnTimesSample):
        patterns = [_fitted_pattern(sample, j, stages) for j in range(len(names))]
        dependence = None  # the terms of these errors are no individuals
    else:
        patterns = [_pattern(sample, j, stages) for j in range(len(names))]
    left = [j for j, pattern in enumerate(patterns) if pattern.noise <= _MOST_NOISE]
    shapeless = [name for j, name in enumerate(names) if j not in left]
    filled = np.nan_to_num([pattern.values for pattern in patterns])
    likeness = filled @ filled.T / len(stages)
    groups, mirrors, misfits = [], [], dict[str, float]()
    passages: dict[str, tuple[_Passage, Array]] = {}
    while left:
        centre = left[int(likeness[np.ix_(left, left)].sum(axis=1).round(9).argmax())]
        reference = patterns[centre]
        members = {centre: _own_passage(reference)}
        for j in (j for j in left if j != centre):
            noise = reference.noise + patterns[j].noise
            allowed = SHAPE_TOLERANCE + 2 * noise
            # An upside-down wave also matches after a shift of half its length.
            if np.nanmean((reference.values + patterns[j].values) ** 2) <= allowed:
                mirrors.append((names[centre], names[j]))
                continue
            match = match_patterns(
                reference.values,
                patterns[j].values,
                sample.ends.name,
                noise,
                patterns[j].slope_errors,
                allowed / 3,
            )
            if match is None or match.coverage < _LEAST_COVERAGE:
                continue
            for name in (names[centre], names[j]):
                misfits[name] = min(match.misfit, misfits.get(name, np.inf))
            if match.misfit <= allowed:
                members[j] = _passage(reference, patterns[j], match, stages, sample.ends.period)
        # The fit's own pattern is smoothed, so noise does not pass for rises and falls.
        shape = sample.ends.continued(sample.sharp_patterns[centre], sample.grid, stages)
        passages |= {names[j]: (passage, np.abs(np.diff(shape))) for j, passage in members.items()}
        groups.append([names[j] for j in sorted(members)])
        left = [j for j in left if j not in members]

    size = sample.weights.sum() ** 2 / max(np.sum(sample.weights**2), 1e-300)
    rows = [
        _lead(pair, passages, size, sample.ends.period, dependence or Independent())
        for group in groups
        for pair in combinations(group, 2)
    ]
    leads = pd.DataFrame(rows, columns=["leader", "follower", "lead", "low", "high"])
    leads = leads.astype(dict.fromkeys(["lead", "low", "high"], float)).dropna()
    groups += [[name] for name in shapeless]
    return Shapes(
        sorted(groups, key=lambda group: (-len(group), names.index(group[0]))),
        leads.sort_values("lead", ascending=False, kind="stable", ignore_index=True),
        shapeless,
        mirrors,
        misfits,
        np.array([pattern.own_times for pattern in patterns]),
        np.array([pattern.values for pattern in patterns]),
        passages,
    )


def _stages(sample: AlignedSample) -> Array:
    grid, period = sample.grid, sample.ends.period
    size = int(np.clip(len(grid), _FEWEST_POINTS, _MOST_POINTS))
    return np.linspace(grid[0], grid[-1] if period is None else grid[0] + period, size)


def _pattern(sample: AlignedSample, j: int, stages: Array) -> _Pattern:
    grid, ends = sample.grid, sample.ends
    inverses = ends.invert(sample.componentwise[:, j], grid)
    registered = ends.compose(sample.standardised(j), inverses, grid)
    if (window := len(grid) // len(stages) // 2 * 2 + 1) > 1:
        seen = ~np.isnan(registered)
        sums, counts = (
            uniform_filter1d(a, window) for a in (np.nan_to_num(registered), 1.0 * seen)
        )
        registered = np.where(seen, sums / np.fmax(counts, 1e-9), np.nan)
    registered = ends.compose(registered, stages, grid)
    shifts = ends.compose(inverses - grid, stages, grid)
    shifts[np.isnan(registered).all(axis=1)] = np.nan
    (mean, value_errors), (shift, time_errors) = (
        _mean_and_errors(each, sample.weights) for each in (registered, shifts)
    )
    seen = mean[~np.isnan(mean)]
    if len(seen) < len(mean) / 4 or seen.std() < 1e-9:
        return _Pattern(np.full_like(stages, np.nan), stages, value_errors, time_errors)
    values = (mean - seen.mean()) / seen.std()
    return _Pattern(values, stages + np.nan_to_num(shift), value_errors / seen.std(), time_errors)


def _fitted_pattern(sample: OwnTimesSample, j: int, stages: Array) -> _Pattern:
    """Measurements at their own times have no mean curve but the model's."""
    grid, ends, pattern = sample.grid, sample.ends, sample.patterns[j]
    values = ends.continued(np.where(sample.informed[j], pattern, np.nan), grid, stages)
    in_values, in_times = sample.pattern_errors[:, j], sample.departure_errors(j)
    value_errors, time_errors = (
        ends.continued(np.concatenate(terms), grid, stages)
        for terms in ((in_values, 0 * in_times), (0 * in_values, in_times))
    )
    seen = values[~np.isnan(values)]
    if len(seen) < len(values) / 4 or seen.std() < 1e-9:
        return _Pattern(np.full_like(stages, np.nan), stages, value_errors, time_errors)
    return _Pattern(
        (values - seen.mean()) / seen.std(), stages, value_errors / seen.std(), time_errors
    )


def _mean_and_errors(values: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted mean, and terms whose squares add up to its variance. One curve gives none."""
    used = weights[:, None] * ~np.isnan(values)
    shares = used / np.fmax(used.sum(axis=0), 1e-300)
    alone = shares.max(axis=0) > 0.9
    mean = np.where(alone, np.nan, mean_where_seen(values, weights))
    return mean, np.nan_to_num(shares * (values - mean) / np.sqrt(np.fmax(1 - shares, 0.1)))


def _own_passage(reference: _Pattern) -> _Passage:
    size = len(reference.values)
    seen = ~np.isnan(reference.values)
    return _Passage(reference.own_times, seen, reference.time_errors, np.zeros((size, size)))


def _passage(
    reference: _Pattern, pattern: _Pattern, match: Match, stages: Array, period: float | None
) -> _Passage:
    span, unit = np.ptp(stages), np.linspace(0, 1, len(stages))
    at = match.times if period is None else match.times % 1
    shift = interpolate(at, unit, pattern.own_times - stages)
    residuals = reference.value_errors - match.gain * interpolate(at, unit, pattern.value_errors)
    errors = interpolate(at, unit, pattern.time_errors) + span * residuals @ match.response.T
    times = stages[0] + span * match.times + shift
    return _Passage(times, match.shared, errors, span**2 * match.covariance)


def _lead(
    names: tuple[str, str],
    passages: dict[str, tuple[_Passage, Array]],
    size: float,
    period: float | None,
    dependence: Independent,
) -> tuple[str, str, float, float, float]:
    """How much later the second passes the stages, each weighted by its squared slope."""
    (first, rises), (second, _) = (passages[name] for name in names)
    both = first.shared & second.shared
    durations = np.diff(first.times + second.times).clip(1e-12 * np.ptp(first.times))
    steps = (both[1:] & both[:-1]) * rises**2 / durations
    if not steps.any():
        return (*names, np.nan, np.nan, np.nan)
    weights = (np.r_[0, steps] + np.r_[steps, 0]) / (2 * steps.sum())
    lead = (second.times - first.times) @ weights
    if period is not None:
        lead = (lead + period / 2) % period - period / 2
    parts = (second.errors - first.errors) @ weights
    allowance = dependence.of_mean(parts)
    variance = allowance.factor**2 * parts @ parts
    variance += weights @ (first.covariance + second.covariance) @ weights
    margin = stdtrit(allowance.freedom(max(size - 1, 1)), (1 + _LEVEL) / 2) * np.sqrt(variance)
    leader, follower = names if lead >= 0 else names[::-1]
    return leader, follower, abs(lead), abs(lead) - margin, abs(lead) + margin
