"""Between the user's measurements, the core's model of them, and the saved state."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..._core.ends import Ends
from ..._core.grid import Array
from ..._core.measurements import Measurements, nearest_times
from ..._core.monotone import nonzero
from ..._core.refine.amplitude import Affine, Scale
from ..._core.refine.disturbances import Disturbances
from ..._core.refine.family import WarpFamily
from ..._core.refine.fit import Fit
from ..._core.refine.learning import Learned, Settings
from ..._core.refine.own_times import learning, registration
from ..._core.refine.own_times.posterior import Population
from ..._core.refine.random_effects import MIN_VARIANCE
from ..._core.refine.sample import Patterns, Sample
from ..._core.refine.shared import JointModel
from ..._core.warps import interpolate
from .._refined_state import OwnTimesState, RefinedState

# A warp has a coefficient for this many values of a usual individual, within these limits.
_VALUES_PER_COEFFICIENT, _BASIS_SIZES = 2, (4, 16)
# A pattern is informed this share of the domain beyond its first and its last measurement.
_NEAR = 0.05
#: A value with less weight than this is called wild.
WILD_WEIGHT = 0.5


def auto_basis_size(data: Measurements) -> int:
    """The number of coefficients in a warp."""
    usual = np.median(data.counts.sum(axis=1)) // _VALUES_PER_COEFFICIENT
    return int(np.clip(usual, *_BASIS_SIZES))


@dataclass(frozen=True)
class Units:
    """From the user's times and values to the core's."""

    start: float
    length: float
    levels: Array  #: (p,)
    scales: Array  #: (p,)

    def of(self, data: Measurements) -> Measurements:
        """The measurements in the core's units."""
        times, values = (data.times - self.start) / self.length, data.values - self.levels
        return Measurements(data.bounds, times, values / self.scales)


def _units(data: Measurements, grid: Array, ends: Ends, has_offset: bool) -> Units:
    """Quantiles, so that a misplaced decimal point does not set the scale."""
    low, middle, high = np.nanquantile(data.values, [0.02, 0.5, 0.98], axis=0)
    extent = np.where(high > low, high - low, np.nanmax(np.abs(data.values - middle), axis=0))
    extent = np.where(extent > 1e-12 * np.abs(middle), extent, np.abs(middle))
    if not has_offset:
        middle, extent = 0 * middle, np.maximum(extent, np.abs(middle) / 10)
    return Units(grid[0], ends.length(grid), middle, nonzero(extent) / 3.5)


def _on_scale_of(
    template: Patterns, data: Measurements, family: WarpFamily, has_offset: bool
) -> Array:
    """The template with the size and the level of these values."""
    nodes = family.pattern_times(template.values.shape[1])
    at_times = np.where(
        np.isnan(data.values), np.nan, interpolate(data.times, nodes, template.values).T
    )
    levels = [np.nanmean(each, axis=0) * has_offset for each in (data.values, at_times)]
    sizes = [
        np.sqrt(np.nanmean((each - level) ** 2, axis=0))
        for each, level in zip((data.values, at_times), levels, strict=True)
    ]
    return ((template.values.T - levels[1]) * sizes[0] / nonzero(sizes[1]) + levels[0]).T


def learn_own_times(
    measured: Measurements,
    landmarks: Array | None,
    grid: Array,
    ends: Ends,
    family: WarpFamily,
    amplitude: str,
    settings: Settings,
    template: Patterns | None,
) -> tuple[Fit, JointModel, OwnTimesState]:
    """Learn the model, and give it the form of one that was learned from whole curves."""
    has_offset, (n, p) = amplitude != "scale", measured.counts.shape
    units = _units(measured, grid, ends, has_offset)
    data, marks = units.of(measured), unit_landmarks(landmarks, n, units)
    given = None if template is None else _on_scale_of(template, data, family, has_offset)
    zeros = -units.levels / units.scales
    fit = learning.learn(data, marks, family, zeros, has_offset, settings, given)
    model, centring = registration.finished(data, fit.model, marks)
    plain = model if given is not None else learning.learn_without_timing(data, model, has_offset)
    treatment = (Affine if has_offset else Scale).initial(p)
    learned = Learned(model.patterns, treatment, model.variances, model.noise, model.noise, np.inf)
    varies = np.nanmax(data.values, axis=0) > np.nanmin(data.values, axis=0)
    # The latent curve is fitted to the patterns, and asks the sample only which of them vary.
    no_curves = Sample(np.empty((1, p, 0)), np.empty(0), varies[None], marks[:1], family, treatment)
    state = OwnTimesState(
        units.levels,
        units.scales,
        model.means,
        model.covariances,
        model.powers,
        model.pattern_error,
        centring * (template is None),
        plain.shapes(family.pattern_times(model.patterns.values.shape[1]))[0],
        np.zeros((1, p, len(grid)))
        if fit.spline is None
        else fit.spline.errors((grid - grid[0]) / units.length),
    )
    whole = Fit(
        no_curves,
        np.empty(0),
        Disturbances.none(p),
        learned,
        fit.n_iter,
        fit.converged,
        np.zeros(p),
    )
    return whole, JointModel(model.patterns, model.noise, 1.0), state


def unit_landmarks(landmarks: Array | None, n: int, units: Units) -> Array:
    """The times (n, k) of the known events, in the core's units."""
    return np.empty((n, 0)) if landmarks is None else (landmarks - units.start) / units.length


def pattern_scale(state: RefinedState, grid: Array, has_offsets: bool) -> tuple[Array, Array]:
    """The level and the size (p,) that the public patterns lack."""
    patterns, times = state.patterns[1], (grid - grid[0]) / state.user_ends.length(grid)
    on_grid = interpolate(times, state.family.pattern_times(patterns.shape[1]), patterns)
    low = on_grid.min(axis=1) * has_offsets
    return low, nonzero(np.abs(on_grid - low[:, None]).max(axis=1))


def from_whole_curves(
    state: RefinedState,
    grid: Array,
    amplitudes: Array,
    offsets: Array,
    weights: Array,
    unwarped: Array,
) -> OwnTimesState:
    """How the individuals of a fit on a grid vary, so that sparse ones can borrow from them."""
    has_offset, (n, p) = state.model.amplitude.has_offset, amplitudes.shape
    low, size = pattern_scale(state, grid, has_offset)
    gains = amplitudes / size
    heights = np.stack([gains, offsets - gains * low], axis=-1)
    shares = (weights + 1e-9) / (weights + 1e-9).sum()
    scales, levels = np.tensordot(shares, heights, 1).T
    away = (heights - np.c_[scales, levels]) / nonzero(scales)[:, None]
    # One more individual, of a very different size and level, stands for all that few cannot show.
    covariances = np.einsum("i,ipk,ipl->pkl", shares, away, away) + np.diag([1, has_offset]) / n**2
    nodes = grid[0] + state.family.pattern_times(state.patterns.shape[2]) * state.user_ends.length(
        grid
    )
    return OwnTimesState(
        levels,
        nonzero(scales),
        np.tile([1.0, 0.0], (p, 1)),
        covariances + MIN_VARIANCE * np.eye(2),
        np.zeros(p),
        np.zeros(p),
        np.zeros(state.family.size),
        state.user_ends.continued(unwarped * size[:, None] + low[:, None], grid, nodes),
        np.eye(len(grid))[:, None] * np.sqrt(state.misfit / n)[:, None],
    )


@dataclass(frozen=True, eq=False)
class OwnTimesFit:
    """Measurements in the core's units, their model, and what it makes of them."""

    data: Measurements
    landmarks: Array  #: (n, k)
    units: Units
    model: Population
    unwarped: Population  #: the same with the pooled means as its patterns
    errors: Array  #: as `OwnTimesState` has them
    aligned: registration.Aligned

    @classmethod
    def of(
        cls,
        measured: Measurements,
        landmarks: Array | None,
        state: RefinedState,
        own: OwnTimesState,
        grid: Array,
    ) -> Self:
        """Align measurements to a fitted model."""
        units = Units(grid[0], state.user_ends.length(grid), own.levels, own.scales)
        patterns = replace(state.joint.patterns, support=np.array([-np.inf, np.inf]))
        model = Population(
            state.family,
            patterns,
            state.model.variances,
            own.means,
            own.covariances,
            state.misfit,
            own.powers,
            -own.levels / own.scales,
            own.pattern_error,
        )
        data, marks = units.of(measured), unit_landmarks(landmarks, len(measured), units)
        unwarped = replace(model, patterns=replace(patterns, values=own.unwarped))
        return cls(
            data,
            marks,
            units,
            model,
            unwarped,
            own.errors,
            registration.register(data, model, marks, own.centring),
        )

    def __getitem__(self, rows: Array | slice) -> Self:
        chosen = np.arange(len(self.data))[rows]
        aligned = self.aligned.select(chosen, self.data.positions(chosen))
        return replace(
            self, data=self.data.select(chosen), landmarks=self.landmarks[chosen], aligned=aligned
        )

    def heights(self, low: Array, size: Array) -> tuple[Array, Array]:
        """The amplitudes and the offsets (n, p), for patterns that lack this level and size."""
        gains, offsets = np.moveaxis(self.aligned.posterior.heights, -1, 0) * self.units.scales
        return gains * size, self.units.levels + offsets + gains * low

    def warped(self, scores: Array) -> Array:
        """Where warps with these scores take each measurement's time, in the core's units."""
        family, data = self.model.family, self.data
        modes = family.basis(data.times) @ family.modes
        return data.times + np.einsum("ik,ik->i", modes, scores[data.individual])

    @cached_property
    def registered_times(self) -> Array:
        """(N,), in the user's time."""
        scores = self.model.family.to_modes(self.aligned.registration.shared)
        return self.units.start + self.units.length * self.warped(scores)

    def wild(self, grid: Array) -> Array:
        """Where among these times (n, m, p) a wild value is nearest."""
        marks = np.where(self.aligned.trust.by_value < WILD_WEIGHT, 1, np.nan)
        unit = (grid - self.units.start) / self.units.length
        return nearest_times(replace(self.data, values=marks), unit) == 1

    def informed(self, grid: Array) -> Array:
        """Which times (p, m) lie between the first and the last measurement of each component."""
        times = np.where(np.isnan(self.data.values), np.nan, self.data.times[:, None])
        unit = (grid - grid[0]) / self.units.length
        first, last = np.fmin.reduce(times)[:, None], np.fmax.reduce(times)[:, None]
        return (unit >= first - _NEAR) & (unit <= last + _NEAR)
