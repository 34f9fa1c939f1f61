"""The effects of groups and numeric covariates on timing."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid

from ..._core.baseline import fill_gaps
from ..._core.grid import Array, cell_weights
from ..._core.monotone import nonzero
from ...estimators import (
    AlignedSample,
    BaseLDM,
    OwnTimesSample,
    aligned,
    check_integer,
    check_number,
)
from .arguments import check_stretch
from .covariates import Design, make_design
from .dependence import dependence_of
from .heights import posterior_at_equal_heights
from .regression import Regression
from .shifts import delays_of, line_weights
from .shrinkage import Shrinkage
from .stages import EVENTS, Stages
from .term import TermEstimator

# Fewer cannot give a p-value of 0.05.
_MIN_PERMUTATIONS = 19
# An event whose standard error is this share of the time range, as on a plateau, is no main one.
_VAGUE = 0.03
_EVENT_COLUMNS = ["term", "component", "event", "time", "effect", "low", "high"]


@dataclass(frozen=True, eq=False)
class TimingEffects:
    """The result of :func:`timing_effects`.

    Attributes:
        table: A row for each term. ``effect`` is the shift in the curves' time units, so positive
            is later, for a ``group`` against its ``reference`` or for one unit more of a numeric
            ``covariate``. ``low`` and ``high`` are its interval, ``se`` its standard error and
            ``p_effect`` the p-value that goes with those. ``stretch`` is the factor by which the
            pattern takes longer, from ``stretch_low`` to ``stretch_high``. ``p_timing`` tests for
            no effect on timing anywhere, and ``p_amplitude`` for none on the registered curves.
            ``within_subjects`` says whether the term was estimated from differences between the
            trials of a subject. A group whose curves show nothing of the pattern has NaN.
        curves: The delay at each time of the pattern, with one sample for each term.
        lower: The lower edge of a band that holds a term's whole curve.
        upper: Its upper edge.
        amplitude_curves: The effect on the registered curves, in their own units.
        during: The stretch of the pattern's time that ``effect`` averages.
        level: The coverage of the intervals and the bands.
        n_permutations: The number of permutations behind each p-value.
        n_subjects: The number of independent individuals or subjects.
        at_events: The ``effect``, ``low`` and ``high`` of each ``term`` at each ``event`` that the
            most precise ``component`` has, with that event's ``time`` in the pattern.
        successive: Whether the intervals and tests allow each subject to resemble the last.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, 2, sigma_e=1, random_state=0).data
        >>> found = timing_effects(RefinedLDM().fit(X), X, {"group": ["A", "B"] * 10})
        >>> found.table.index.tolist(), found.curves.sample_names
        (['group: B'], ('group: B',))
    """

    table: pd.DataFrame
    curves: FDataGrid = field(repr=False)
    lower: FDataGrid = field(repr=False)
    upper: FDataGrid = field(repr=False)
    amplitude_curves: FDataGrid = field(repr=False)
    during: tuple[float, float]
    level: float
    n_permutations: int
    n_subjects: int
    at_events: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    successive: bool = False


def timing_effects(
    model: BaseLDM,
    X: Any,
    covariates: Any,
    *,
    subjects: Any = None,
    order: Any = None,
    during: str | float | tuple[float, float] | None = None,
    level: float = 0.95,
    n_permutations: int = 1999,
    random_state: int | np.random.Generator | None = 0,
) -> TimingEffects:
    r"""Estimate how much later or earlier a group is, or each unit of a covariate makes a curve.

    Individual i reaches the pattern's time s with the delay :math:`h_i^{-1}(s) - s`. The delays
    are regressed on all covariates together, so each effect is adjusted for the others. The
    registered curves are regressed likewise, which tells a difference in height from one in timing.

    Two biases in the warps of :class:`~skfda_ldm.estimators.RefinedLDM` are undone first: their
    pull towards no warp, and the widening of a peak that is only taller. So an effect can differ a
    little from the difference between the groups' ``individual_warps_``.

    Args:
        model: A fitted estimator. The warps of those other than ``RefinedLDM`` are taken as
            exact, with a warning.
        X: The curves that it was fitted to, or new ones.
        covariates: A Series, a DataFrame, a dict or a list, in the order of ``X`` or indexed by
            its sample names. Numbers get a slope. Text, booleans and categoricals are groups,
            each compared with the first category, or else with the first in sorted order.
            Individuals with a missing covariate are left out, with a warning.
        subjects: For repeated trials, the subject of each curve, in the same forms, or the name
            of that column in ``covariates``. Subjects are then the independent units.
        order: When each individual came, as numbers or dates in the same forms. Successive years
            or days resemble each other, and the intervals and tests then allow for that.
            Individuals of the same time count as one subject.
        during: By default ``effect`` is the shift: the delay, weighted by how much the curves say
            about timing at each time. An event of :func:`event_times`, such as ``"peak"``, or one
            time of the pattern gives the delay there. A stretch ``(start, end)`` gives its plain
            mean; with periodic ends it may run across the cut. ``p_timing`` uses the whole curves.
        level: The coverage of the intervals and the bands.
        n_permutations: The number of random permutations behind each p-value.
        random_state: A seed or a generator, for the permutations and the bands.

    Returns:
        The table of effects and p-values, and each effect as a curve with its band.

    Raises:
        ValueError: If the covariates do not match the individuals, if one is constant or follows
            from the others, or if a group has only one member.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.datasets import load_bike_sharing
        >>> X = load_bike_sharing()
        >>> months = pd.to_datetime(X.sample_names).month
        >>> season = np.where((months >= 4) & (months <= 9), "summer", "winter")
        >>> found = timing_effects(RefinedLDM().fit(X), X, {"season": season}, during=(17, 21))
        >>> winter = found.table.loc["season: winter"]
        >>> bool(winter["high"] < 0), bool(winter["p_timing"] < 0.01)  # evenings end earlier
        (True, True)
    """
    sample = aligned(model, X)
    level = check_number("level", level, 0.5, 1)
    n_permutations = check_integer("n_permutations", n_permutations, _MIN_PERMUTATIONS)
    grid, ends = sample.grid, sample.ends
    stages = Stages(sample)
    during, average = _reading(sample, stages, during)
    line, events = line_weights(sample), _main_events(sample, stages)
    design = make_design(covariates, subjects, sample.curves.source.sample_names, order)
    names, dependence = [term.name for term in design.terms], dependence_of(design.times)
    regression = Regression(design.columns, design.subjects, names)
    rng, root_weights = np.random.default_rng(random_state), np.sqrt(line[0])
    if not design.used.all():
        sample = sample[design.used]

    silent, posterior, shrinkage = np.asarray(~sample.shows_pattern.any(axis=1)), None, None
    if sample.posterior is not None:
        posterior = posterior_at_equal_heights(sample, regression).without(silent)
        shrinkage = Shrinkage(posterior, regression, regression.basis)
    else:
        warnings.warn(
            f"{type(model).__name__} does not know the errors of its warps, so they are taken as "
            "exact. Noise can then shrink an effect, and a difference in height can pass for one "
            "in timing. Use RefinedLDM to allow for both.",
            stacklevel=2,
        )
    delays = delays_of(sample.warps if shrinkage is None else shrinkage.warps, grid, ends)
    registered = _registered(sample, grid + delays)
    unitless = _without_units(registered, np.sqrt(cell_weights(grid)))
    effects, stretches = regression.coefficients(delays), 1 + delays @ line[1]
    lacking = _without_timing(design, silent)
    effects[lacking] = np.nan

    rows, reaches, at_events = [], [], []
    for k, term in enumerate(design.terms):
        null, tested = regression.without(k), delays
        hidden = np.zeros((regression.n_subjects, len(grid)))
        if posterior is not None and shrinkage is not None:
            hidden = shrinkage.hidden_influence(k)
            # Warps that were pulled towards their own group could not be permuted among groups.
            tested = delays_of(Shrinkage(posterior, regression, null).warps, grid, ends)
        estimate = TermEstimator(regression, k, hidden, dependence, level, lacking[k])
        effect = estimate(delays @ average, average)
        stretch = np.exp(estimate(np.log(stretches), line[1] / stretches.mean())[:3])
        p_timing, p_amplitude = (
            regression.p_value(k, responses, n_permutations, rng, dependence)
            for responses in (tested * root_weights, regression.fill(unitless, null)[0])
        )
        rows.append(
            {
                "effect": effect.value,
                "low": effect.low,
                "high": effect.high,
                "p_timing": np.nan if lacking[k] else p_timing,
                "p_amplitude": p_amplitude,
                "se": effect.error,
                "covariate": term.covariate,
                "group": term.group,
                "reference": term.reference,
                "within_subjects": bool(regression.within[k]),
                "p_effect": effect.p_value,
                **dict(zip(("stretch", "stretch_low", "stretch_high"), stretch, strict=True)),
            }
        )
        for component, event, time in events:
            there = _averaging((time, time), grid, ends.period)
            at_events.append(
                (term.name, component, event, time, *estimate(delays @ there, there)[:3])
            )
        reaches.append(estimate.reach_of_band(delays, root_weights, rng))

    def by_term(values: Array, components: Any = ("delay",)) -> FDataGrid:
        return FDataGrid(
            values.reshape(len(names), -1, len(grid)).transpose(0, 2, 1),
            grid,
            sample_names=names,
            argument_names=model.component_patterns_.argument_names,
            coordinate_names=components,
        )

    filled, determined = regression.fill(registered.reshape(len(delays), -1), regression.basis)
    amplitude = np.where(determined, regression.coefficients(filled), np.nan)
    return TimingEffects(
        table=pd.DataFrame(rows, pd.Index(names, name="term")),
        curves=by_term(effects),
        lower=by_term(effects - reaches),
        upper=by_term(effects + reaches),
        amplitude_curves=by_term(amplitude, model.component_patterns_.coordinate_names),
        during=during,
        level=level,
        n_permutations=n_permutations,
        n_subjects=regression.n_subjects,
        at_events=pd.DataFrame(at_events, columns=_EVENT_COLUMNS),
        successive=design.times is not None,
    )


def _reading(
    sample: AlignedSample, stages: Stages, during: Any
) -> tuple[tuple[float, float], Array]:
    """The stretch that an effect speaks of, and the weights (m,) of the delays in it."""
    grid, period = sample.grid, sample.ends.period
    if not (isinstance(during, str) and during in EVENTS):
        stretch = check_stretch(during, grid, period, f", or one of {', '.join(map(repr, EVENTS))}")
        return stretch, sample.timing_weights if during is None else _averaging(
            stretch, grid, period
        )
    times = stages.find(during).times
    if np.isnan(times).all():
        raise ValueError(
            f"The pattern has no {during} between its ends. Name another event as `during`, or a "
            "time of the pattern."
        )
    times, shares = times[~np.isnan(times)], sample.precisions.sum(axis=1)[~np.isnan(times)] + 1e-12
    weights = shares @ [_averaging((time, time), grid, period) for time in times]
    return (float(times.min()), float(times.max())), weights / shares.sum()


def _main_events(sample: AlignedSample, stages: Stages) -> list[tuple[str, str, float]]:
    """The events of the most precise component, in the order in which they come."""
    j = int(sample.precisions.sum(axis=1).argmax())
    found = {event: stages.find_in(j, event) for event in EVENTS}
    limit = _VAGUE * np.ptp(sample.grid)
    placed = sorted((time, event) for event, (time, error) in found.items() if error < limit)
    return [(sample.names[j], event, time) for time, event in placed]


def _without_timing(design: Design, silent: Array) -> Array:
    """The terms whose group, or whose reference, has no two curves that show the pattern."""
    lacking = np.zeros(len(design.terms), dtype=bool)
    for k, term in enumerate(design.terms):
        if term.group is not None:
            groups = design.columns[~silent][
                :, [x.covariate == term.covariate for x in design.terms]
            ]
            lacking[k] = min(design.columns[~silent, k].sum(), (~groups.any(axis=1)).sum()) < 2
    return lacking


def _registered(sample: AlignedSample, times: Array) -> Array:
    """The curves (n, p, m) at these own times; NaN before and after what was observed."""
    if isinstance(sample, OwnTimesSample):
        return sample.levels_without_timing()
    curves, values = sample.courses, sample.courses.values
    if curves.has_missing:
        # A straight line across a gap would cut off a peak, so the residuals are bridged.
        fitted = sample.fitted.data_matrix.transpose(0, 2, 1)
        seen = ~np.isnan(values)
        begun, ended = seen.cumsum(axis=-1) > 0, seen[..., ::-1].cumsum(axis=-1)[..., ::-1] == 0
        values = np.where(begun & ~ended, fitted + fill_gaps(values - fitted, curves.grid), np.nan)
    return sample.own_ends.compose(values, times[:, None], curves.grid)


def _without_units(registered: Array, root_weights: Array) -> Array:
    """Responses (n, p·m) in which each component has the same total variance."""
    values = np.ma.masked_invalid(registered * root_weights)
    spread = np.sqrt(values.var(axis=0).filled(0).sum(axis=1, keepdims=True))
    # What is left of a constant component is rounding error, which must not be magnified.
    varies = spread > 1e-12 * np.abs(values.filled(0)).max(axis=(0, 2))[:, None]
    return (values.filled(np.nan) * varies / nonzero(spread)).reshape(len(values), -1)


def _averaging(during: tuple[float, float], grid: Array, period: float | None) -> Array:
    """The weights (m,) that give a piecewise-linear curve's mean over a stretch."""
    start, end = during
    knots = grid
    if period is not None:
        knots, end = np.r_[grid, grid + period], end + period * (end < start)
    times = np.r_[start, knots[(knots > start) & (knots < end)], end]
    steps = np.diff(times) / (end - start) if end > start else np.ones(1)
    shares = (np.r_[steps, 0] + np.r_[0, steps]) / 2
    positions = np.interp(times, knots, np.arange(len(knots)))
    cells, fractions = positions.astype(int), positions % 1
    size = len(grid)
    return np.bincount(cells % size, shares * (1 - fractions), size) + np.bincount(
        (cells + 1) % size, shares * fractions, size
    )
