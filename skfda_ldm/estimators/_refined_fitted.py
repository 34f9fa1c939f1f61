"""What a `RefinedLDM` does with curves once it is fitted."""

from copy import copy
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from skfda import FDataGrid

from .._core.baseline import least_squares_amplitudes, mean_shapes
from .._core.ends import Ends
from .._core.grid import Array, cell_weights
from .._core.monotone import nonzero
from .._core.refine import fit as steps
from .._core.refine.amplitude import TREATMENTS
from .._core.refine.disturbances import Disturbances
from .._core.refine.registration import Registration
from .._core.threads import borrowed_threads
from .._core.warps import interpolate
from ._aligned import Alignment
from ._base import BaseLDM
from ._guides import unwrapped
from ._own_times import model as own_times
from ._own_times.visits import Visits, check_curves_or_visits
from ._posterior import WarpPosterior
from ._refined_problem import (
    courses_of,
    on_own_times,
    unit_sample,
)
from ._refined_state import RefinedState, warps_of_version_1
from ._resampling import Resampling
from ._typical import Typical
from ._validation import (
    Curves,
    check_within,
)


class FittedRefined(BaseLDM):
    """Aligns curves to a learned state. `RefinedLDM` adds the parameters, and the learning."""

    amplitude: Literal["auto", "scale", "affine", "varying"]
    ends: Literal["auto", "tied", "free", "periodic"]
    template: FDataGrid | None
    amplitude_: str
    period_: float | None
    landmarks_: Array | None
    weights_: Array
    offsets_: Array
    wild_values_: Array

    _allows_missing = True
    _state: RefinedState

    @property
    def _ends(self) -> Ends:
        ends = self._state.user_ends
        return Ends(completes=True) if self.ends == "auto" and ends == Ends() else ends

    @property
    def _typical(self) -> Typical | None:
        return self._state.typical

    @property
    def _has_offsets(self) -> bool:
        return TREATMENTS[self._state.amplitude].has_offset

    @property
    def _observed(self) -> Array:
        return self._state.observed

    def _normalised(self, patterns: Array, times: Array, grid: Array) -> Array:
        """Patterns of the core at these times, scaled as the attributes are on the grid."""
        nodes = grid[0] + self._state.family.pattern_times(patterns.shape[1]) * self._ends.length(
            grid
        )
        on_grid = interpolate(grid, nodes, patterns)
        low = on_grid.min(axis=1, keepdims=True) * self._has_offsets
        size = nonzero(np.abs(on_grid - low).max(axis=1, keepdims=True))
        return (interpolate(times, nodes, patterns) - low) / size

    def _shapes(self, times: Array, grid: Array) -> Array:
        """The patterns at times (n, 1 or p, k). Free warps also reach beyond their grid."""
        patterns = self._state.patterns[1]
        shapes = self._ends.compose(self._normalised(patterns, grid, grid), times, grid)
        if self._ends.margin and np.isnan(shapes).any():
            shapes = np.where(np.isnan(shapes), self._normalised(patterns, times, grid), shapes)
        return shapes

    def _patterns_at(self, times: Array) -> Array:
        return self._shapes(times, self._grid)

    @property
    def _disturbances(self) -> Disturbances:
        return self._state.disturbances

    def _unsmoothed(self) -> Self:
        detailed, widths = copy(self), self._disturbances.widths
        kept = replace(self._disturbances, widths=0 * widths)
        detailed._state = replace(self._state, learned_disturbances=kept)
        return detailed

    def _courses(self, curves: Curves, wild: Array) -> Curves:
        return courses_of(curves, wild, self._grid, self._state)

    def _shapes_without_warping(self, curves: Curves) -> Array:
        if self.template is not None or isinstance(curves, Visits):  # whose state has its own
            return self._fitted_patterns()
        if not self._has_offsets:
            return super()._shapes_without_warping(curves)
        raised = curves.values - np.fmin.reduce(curves.values, axis=-1, keepdims=True)
        return mean_shapes(raised, np.fmax.reduce(raised, axis=-1), curves.grid, curves.has_missing)

    def _warps(self, parameters: Array, times: Array, grid: Array, identity: Any) -> Array:
        """Splines at the user's times; exactly those times where `identity` is true."""
        length = self._ends.length(grid)
        unit = (times - grid[0]) / length
        warps = times + (self._state.family.evaluate(parameters, unit) - unit) * length
        warps[identity] = times
        whole = np.array_equal(times[[0, -1]], grid[[0, -1]])
        return (self._ends if whole else Ends()).make_strict(warps, times)

    def _alignment(
        self, curves: Curves, found: Registration, wild: Array, grid: Array
    ) -> Alignment:
        wild = on_own_times(wild, curves, grid, self._ends)
        timeless = curves.constant.all(axis=1) & (self.landmarks_ is None)
        shared = self._warps(found.shared, curves.grid, grid, timeless)
        componentwise = (
            self._warps(found.componentwise, curves.grid, grid, curves.constant)
            if curves.values.shape[1] > 1
            else shared[:, None].copy()
        )
        amplitudes, offsets = least_squares_amplitudes(
            courses_of(curves, wild, grid, self._state).values,
            self._shapes(shared[:, None], grid),
            cell_weights(curves.grid),
            self._has_offsets,
        )
        posterior = WarpPosterior(found, self._state.family, grid, self._ends.length(grid))
        return Alignment(shared, componentwise, amplitudes, offsets, found.weights, posterior, wild)

    def _check_times(self, times: Array) -> None:
        check_within(times, self._grid, self._ends, "The model was fitted")

    def _keeps_times(self, is_fitted: bool) -> bool | str:
        if is_fitted:
            return self._state.own_times is not None or (not self._state.is_version_1 and "auto")
        # Heights that drift are told from timing on a grid only.
        return self._settled.get("own_times", self.amplitude != "varying" and "auto")

    def _check_new(self, X: Any) -> Curves:
        return check_curves_or_visits(X, self._keeps_times(True), grid=self._grid)

    def _align_visits(self, curves: Visits, marks: Array | None, grid: Array) -> Alignment:
        state = self._state
        own = state.own_times or own_times.from_whole_curves(
            state, grid, self.amplitudes_, self.offsets_, self.weights_, self._unwarped_shapes
        )
        with borrowed_threads():
            fit = own_times.OwnTimesFit.of(curves.visits, marks, state, own, grid)
        found = fit.aligned.registration
        amplitudes, offsets = fit.heights(*own_times.pattern_scale(state, grid, self._has_offsets))
        return Alignment(
            self._warps(found.shared, curves.grid, grid, False),
            self._warps(found.componentwise, curves.grid, grid, False),
            amplitudes,
            offsets * self._has_offsets,
            found.weights,
            WarpPosterior(found, state.family, grid, self._ends.length(grid)),
            own_times=fit,
        )

    def _landmarks_of(self, curves: Curves) -> Array | None:
        """Those of the training individuals among these, and NaN for the others."""
        marks = None if self.landmarks_ is None else unwrapped(self.landmarks_, self.period_)
        if marks is not None and not self._is_training_data(curves):
            rows = {checksum: row for row, checksum in enumerate(self._checksums)}
            unknown = np.full((1, marks.shape[1]), np.nan)
            marks = np.r_[marks, unknown][[rows.get(each, -1) for each in curves.checksums]]
        return marks

    def _register(self, curves: Curves) -> tuple[Registration, Array]:
        state, marks = self._state, self._landmarks_of(curves)
        with borrowed_threads():
            sample = unit_sample(curves, marks, self._grid, self._ends, state.family)
            return steps.register(
                sample, state.disturbances, state.model, state.joint, state.given_variances
            )

    def _align(self, curves: Curves) -> Alignment:
        if not self._is_training_data(curves):
            if self._state.is_version_1 and np.array_equal(curves.grid, self._grid):
                return self._align_as_version_1(curves)
            return self._alignment(curves, *self._register(curves), self._grid)
        return Alignment(
            self.individual_warps_.data_matrix[..., 0].copy(),
            self.componentwise_warps_.data_matrix.transpose(0, 2, 1),
            self.amplitudes_.copy(),
            self.offsets_,
            self.weights_,
            wild=self.wild_values_.swapaxes(1, 2),
        )

    def _align_as_version_1(self, curves: Curves) -> Alignment:
        values, grid = curves.values, curves.grid
        shared, own, weights = warps_of_version_1(self._state, values, curves.constant, grid)
        shapes = self._shapes(shared[:, None], grid)
        heights = least_squares_amplitudes(values, shapes, cell_weights(grid), self._has_offsets)
        return Alignment(shared, own, *heights, weights)

    def _align_on_own_times(self, curves: Curves) -> Alignment:
        if isinstance(curves, Visits):
            return self._align_visits(curves, self._landmarks_of(curves), self._grid)
        if self._state.is_version_1 and self._spans_the_domain(curves.grid):
            return super()._align_on_own_times(curves)
        return self._align(curves)

    def _posterior(self, curves: Curves) -> WarpPosterior:
        found, grid = self._register(curves)[0], self._grid
        return WarpPosterior(found, self._state.family, grid, self._ends.length(grid))

    def _resampling(self) -> Resampling:
        grid, state, length = self._grid, self._state, self._ends.length(self._grid)
        return Resampling(
            self,
            guides={} if self.landmarks_ is None else {"landmarks": self.landmarks_},
            settled=(
                {} if state.own_times is None else {"grid": self.individual_warps_.grid_points[0]}
            )
            | {
                "own_times": state.own_times is not None,
                "amplitude": self.amplitude_,
                "disturbances": state.disturbances,
                "ends": self.ends_,
                "period": self.period_,
            },
            pattern_bias=self._fitted_patterns() - self._normalised(state.patterns[0], grid, grid),
            distortion_covariances=state.distortion_covariances,
            distortion_basis=state.family.basis((grid - grid[0]) / length) * length,
        )
