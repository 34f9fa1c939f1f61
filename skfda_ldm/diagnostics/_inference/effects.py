"""The effects of groups and numeric covariates on timing."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from skfda import FDataGrid

from ..._core.baseline import fill_gaps
from ..._core.ends import Ends
from ..._core.grid import Array, cell_weights
from ..._core.monotone import nonzero
from ...estimators import (
    AlignedSample,
    BaseLDM,
    aligned,
    check_integer,
    check_number,
)
from .arguments import check_stretch
from .covariates import make_design
from .heights import posterior_at_equal_heights
from .regression import Regression, simultaneous_quantile
from .shrinkage import Shrinkage

# Fewer cannot give a p-value of 0.05.
_MIN_PERMUTATIONS = 19


@dataclass(frozen=True, eq=False)
class TimingEffects:
    """The result of :func:`timing_effects`.

    Attributes:
        table: A row for each term. ``effect`` is the mean delay in the curves' time units, so
            positive is later, for a ``group`` against its ``reference`` or for one unit more of
            a numeric ``covariate``. ``low`` and ``high`` are its interval and ``se`` its standard
            error. ``p_timing`` tests for no effect on timing anywhere, and ``p_amplitude`` for
            none on the registered curves. ``within_subjects`` says whether the term was
            estimated from differences between the trials of a subject.
        curves: The delay at each time of the pattern, with one sample for each term.
        lower: The lower edge of a band that holds a term's whole curve.
        upper: Its upper edge.
        amplitude_curves: The effect on the registered curves, in their own units.
        during: The stretch of the pattern's time that ``effect`` averages.
        level: The coverage of the intervals and the bands.
        n_permutations: The number of permutations behind each p-value.
        n_subjects: The number of independent individuals or subjects.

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


def timing_effects(
    model: BaseLDM,
    X: Any,
    covariates: Any,
    *,
    subjects: Any = None,
    during: float | tuple[float, float] | None = None,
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
        during: The stretch ``(start, end)`` of the pattern's time, or one such time, over which
            ``effect`` averages the delay. By default it is all of it. With periodic ends, a
            start after the end runs across the cut. The tests always use the whole curves.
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
    during = check_stretch(during, grid, ends.period)
    design = make_design(covariates, subjects, sample.curves.source.sample_names)
    names = [term.name for term in design.terms]
    regression = Regression(design.columns, design.subjects, names)
    rng = np.random.default_rng(random_state)
    if not design.used.all():
        sample = sample[design.used]

    posterior = shrinkage = None
    if sample.posterior is not None:
        posterior = posterior_at_equal_heights(sample, regression)
        shrinkage = Shrinkage(posterior, regression, regression.basis)
        warps = shrinkage.warps
    else:
        warnings.warn(
            f"{type(model).__name__} does not know the errors of its warps, so they are taken as "
            "exact. Noise can then shrink an effect, and a difference in height can pass for one "
            "in timing. Use RefinedLDM to allow for both.",
            stacklevel=2,
        )
        warps = sample.warps
    delays = _delays(warps, grid, ends)
    registered = _registered(sample, grid + delays)
    effects, average = regression.coefficients(delays), _averaging(during, grid, ends.period)
    root_weights = np.sqrt(cell_weights(grid))

    rows, reaches = [], []
    for k, term in enumerate(design.terms):
        influence, null = regression.influence(k, delays), regression.without(k)
        tested = delays
        if posterior is not None and shrinkage is not None:
            influence = shrinkage.complete(k, influence)
            # Warps that were pulled towards their own group could not be permuted among groups.
            tested = _delays(Shrinkage(posterior, regression, null).warps, grid, ends)
        heights = regression.fill(_without_units(registered, root_weights), null)[0]
        freedom = regression.degrees_of_freedom(k)
        effect, error = effects[k] @ average, np.linalg.norm(influence @ average)
        reach = stats.t.isf((1 - level) / 2, freedom) * error
        rows.append(
            {
                "effect": effect,
                "low": effect - reach,
                "high": effect + reach,
                "p_timing": regression.p_value(k, tested * root_weights, n_permutations, rng),
                "p_amplitude": regression.p_value(k, heights, n_permutations, rng),
                "se": error,
                "covariate": term.covariate,
                "group": term.group,
                "reference": term.reference,
                "within_subjects": bool(regression.within[k]),
            }
        )
        errors = np.linalg.norm(influence, axis=0)
        reaches.append(simultaneous_quantile(influence, freedom, level, rng) * errors)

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
    )


def _delays(warps: Array, grid: Array, ends: Ends) -> Array:
    """h⁻¹(s) − s. On a circle, each takes the turn that is nearest to the others'."""
    delays = ends.invert(ends.make_strict(warps, grid), grid) - grid
    if ends.period is not None:
        turns = delays.mean(axis=1, keepdims=True) / ends.period
        delays -= ends.period * np.round(turns - stats.circmean(turns, 0.5, -0.5))
    return np.where(np.abs(delays) > 1e-12 * np.abs(grid).max(), delays, 0)


def _registered(sample: AlignedSample, times: Array) -> Array:
    """The curves (n, p, m) at these own times; NaN before and after what was observed."""
    curves, values = sample.curves, sample.curves.values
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
