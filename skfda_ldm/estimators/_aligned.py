"""A sample with all that a fitted model makes of it. Every later stage reads this object."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from skfda import FDataGrid

from .._core.baseline import least_squares_amplitudes, share_explained
from .._core.ends import Ends
from .._core.grid import Array, cell_weights
from .._words import component_names, individual_names
from ._posterior import WarpPosterior
from ._resampling import Resampling
from ._typical import ENOUGH, Typical
from ._validation import Curves
from ._warps import as_warps, at_times, like

# Even without noise, a pattern is taken to miss its curves by this share of its range.
_EXACT = 0.005


def mean_where_seen(values: Array, weights: Array) -> Array:
    """The weighted mean over the first axis without NaN, and NaN where nothing is left."""
    seen = ~np.isnan(values)
    total = np.tensordot(weights, seen, 1)
    return np.tensordot(weights, np.where(seen, values, 0), 1) / np.where(total > 0, total, np.nan)


def _locked(array: Array) -> Array:
    """A view that cannot be written to, since the array may be the model's or the user's."""
    view = array.view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True)
class Alignment:
    """What is particular to each individual, at the curves' own times and in their units."""

    individual_warps: Array  #: (n, m); the base class makes them strict
    componentwise_warps: Array  #: (n, p, m), already strict
    amplitudes: Array  #: (n, p)
    offsets: Array | float = 0.0  #: (n, p)
    weights: Array | None = None  #: (n,), 0 for an individual whose shape no warp explains
    posterior: WarpPosterior | None = None  #: if finding the warps gave it
    wild: Array | None = None  #: (n, p, m), the values without weight, if the estimator seeks any
    own_times: Any = None  #: what was found of measurements at times of their own

    def __getitem__(self, rows: Any) -> Self:
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        own = {name: x[rows] for name, x in parts.items() if not isinstance(x, float | None)}
        return replace(self, **own)


@dataclass(frozen=True, eq=False, repr=False)
class AlignedSample:
    """Curves together with their warps, as :meth:`BaseLDM.align` returns them.

    Every function that takes a model and its curves also takes this in place of the curves, and
    then neither checks nor aligns them again. Each quantity is computed when it is first asked
    for, and then kept. There are n individuals, p components and m times of the patterns.

    Users are promised the attributes below. The others serve this package's own stages.

    Attributes:
        model: The estimator, as it was when it aligned the curves.
        ids: The names of the individuals.
        names: The names of the components.
        grid: The times of the patterns, (m,).
        patterns: Each component's typical curve, (p, m).
        warps: Each individual's warp, (n, m).
        componentwise: Its warp as each component alone shows it, (n, p, m).
        delays: How much later than the pattern it reaches each of the pattern's times, (n, m).
        timing_weights: How much the curves say about timing at each of those times, (m,). The
            weights sum to 1, and an individual's *shift* is ``delays @ timing_weights``.
        weights: From 1 for a usual individual to 0 for one whose shape no warp explains, (n,).
        registered: The curves with their timing taken out, as an ``FDataGrid``.
        fitted: The warped and scaled patterns, as an ``FDataGrid``.
        wild_values: A row for each value that got no weight, with its ``id``, ``component``,
            ``time`` and ``value``.
        disturbances: By component, the number of ``wild_values``; whether a part that is fixed to
            the ``clock`` was set aside; and the ``smoothing``, as the period of a wave that keeps
            half its height, or 0.
        measurements: A row for each measured value: its ``id``, ``component``, time ``t``, the
            pattern's time ``registered_t``, its ``value``, the ``fitted`` one, and its ``weight``.
        score: As :meth:`BaseLDM.score`.

    Examples:
        See :meth:`BaseLDM.align`.
    """

    model: Any
    curves: Curves  #: the measurements, their times and their names
    alignment: Alignment

    def __len__(self) -> int:
        return len(self.curves.values)

    def __repr__(self) -> str:
        return f"AlignedSample: {len(self)} individuals × {len(self.names)} components"

    # What the individuals have in common.

    @property
    def ids(self) -> list[Any]:
        return individual_names(self.curves.source.sample_names)

    @property
    def names(self) -> list[str]:
        return component_names(self.curves.source.coordinate_names)

    @cached_property
    def grid(self) -> Array:
        return self.model._grid.copy()

    @property
    def ends(self) -> Ends:
        return self.model._ends

    @cached_property
    def patterns(self) -> Array:
        return _locked(self.model._fitted_patterns())

    @cached_property
    def sharp_patterns(self) -> Array:
        """Those that go with componentwise warps. A component's own timing blurs the others."""
        return _locked(self.patterns - self.resampling.pattern_bias * (len(self.names) > 1))

    @property
    def informed(self) -> Array:
        """Where some training curve informs each pattern, (p, m)."""
        return _locked(self.model._observed)

    @property
    def has_offsets(self) -> bool:
        """Whether the model gives each curve a level of its own."""
        return bool(self.model._has_offsets)

    @property
    def has_plain_amplitude(self) -> bool:
        """Whether it could have let size and level vary along a curve, and did not."""
        model = self.model
        return getattr(model, "amplitude", None) == "auto" and model.amplitude_ != "varying"

    def patterns_at(self, times: Array) -> Array:
        """The patterns (n, p, k) at times (n, 1 or p, k), as far as they are known."""
        return self.model._patterns_at(times)

    # The individuals, at the times of the measurements.

    @property
    def own_ends(self) -> Ends:
        """How the warps behave at those times. Over a part of the domain, tied ones look free."""
        return self.model._ends_on(self.curves.grid)

    @property
    def own_warps(self) -> FDataGrid:
        return as_warps(self.curves.source, self.alignment.individual_warps, self.own_ends)

    @cached_property
    def courses(self) -> Curves:
        """The curves as the fit sees them: without wild values, the clock, or idle detail."""
        wild = self.alignment.wild
        return self.curves if wild is None else self.model._courses(self.curves, wild)

    @cached_property
    def measurements(self) -> pd.DataFrame:
        found, values = self.alignment, self.curves.values
        i, k, j = np.nonzero(~np.isnan(values.swapaxes(1, 2)))
        columns = {
            "id": pd.Series(self.ids).to_numpy()[i],
            "component": np.array(self.names, dtype=object)[j],
            "t": self.curves.grid[k],
            "registered_t": found.individual_warps[i, k],
            "value": values[i, j, k],
            "fitted": self.fitted.data_matrix[i, k, j],
            "weight": 1.0 if found.wild is None else 1.0 - found.wild[i, j, k],
        }
        return pd.DataFrame(columns)

    @cached_property
    def wild_values(self) -> pd.DataFrame:
        wild = self.alignment.wild
        i, j, k = np.nonzero(np.zeros((0, 0, 0)) if wild is None else wild)
        ids, names = self.ids, self.names
        columns = {"id": [ids[row] for row in i], "component": [names[each] for each in j]}
        numbers = {"time": self.curves.grid[k], "value": self.curves.values[i, j, k]}
        return pd.DataFrame(columns | numbers)

    @cached_property
    def disturbances(self) -> pd.DataFrame:
        found, wild = self.model._disturbances, self.alignment.wild
        columns = {
            "wild_values": 0 if wild is None else wild.sum(axis=(0, 2)),
            "clock": found.has_clock,
            "smoothing": 2 * np.pi * found.widths * self.ends.length(self.grid),
        }
        return pd.DataFrame(columns, pd.Index(self.names, name="component"))

    @cached_property
    def registered(self) -> FDataGrid:
        inverses = self.own_ends.invert(self.alignment.individual_warps, self.curves.grid)
        if not self.own_ends.completes:
            return at_times(self.curves, inverses, self.own_ends)
        # Beyond its own times, a curve goes on from its first or last value as its pattern does.
        times = self.curves.grid
        reached = inverses.clip(times[0], times[-1])
        held = at_times(self.curves, reached, self.own_ends)
        stages = np.where(
            reached == inverses,
            times,
            self.ends.chain(self.alignment.individual_warps, reached, times),
        )
        beyond = self.patterns_at(times[None, None]) - self.patterns_at(stages[:, None])
        beyond *= self.alignment.amplitudes[..., None]
        return held.copy(data_matrix=held.data_matrix + beyond.swapaxes(1, 2))

    @cached_property
    def fitted(self) -> FDataGrid:
        values = self.model._reconstruct(self.alignment.individual_warps, self.alignment)
        return like(self.curves.source, values, samples=True, components=True)

    @cached_property
    def score(self) -> float:
        return share_explained(
            self.courses.values,
            self.fitted.data_matrix.transpose(0, 2, 1),
            self.ends.continued(self.model._unwarped_shapes, self.grid, self.curves.grid),
            cell_weights(self.curves.grid),
            self.has_offsets,
        )

    @cached_property
    def weights(self) -> Array:
        given = self.alignment.weights
        return _locked(np.ones(len(self)) if given is None else given)

    # The individuals, at the times of the patterns.

    def _on_grid(self, values: Array, *, are_warps: bool) -> Array:
        if not np.array_equal(self.grid, self.curves.grid):
            ends = self.ends if self.ends.period else Ends()
            move = ends.chain if are_warps else ends.compose
            values = move(values, self.grid, self.curves.grid)
        return _locked(values)

    @cached_property
    def measured(self) -> Array:
        """The user's curves (n, p, m), NaN where missing."""
        values = np.asarray(self.curves.source.data_matrix, dtype=float).transpose(0, 2, 1)
        return self._on_grid(values, are_warps=False)

    @cached_property
    def values(self) -> Array:
        """Their `courses` (n, p, m), NaN where missing or wild."""
        if self.courses is self.curves:
            return self.measured
        return self._on_grid(self.courses.values, are_warps=False)

    @cached_property
    def observed(self) -> Array:
        """Whether any curve has a value, for each component and time, (p, m)."""
        return np.asarray(~np.isnan(self.values).all(axis=0))

    @cached_property
    def warps(self) -> Array:
        return self._on_grid(self.alignment.individual_warps, are_warps=True)

    @cached_property
    def componentwise(self) -> Array:
        return self._on_grid(self.alignment.componentwise_warps, are_warps=True)

    @cached_property
    def delays(self) -> Array:
        return _locked(self.ends.invert(self.warps, self.grid) - self.grid)

    def without_timing(self, j: int) -> Array:
        """Component j, registered: (n, m)."""
        return self.ends.compose(self.measured[:, j], self.grid + self.delays, self.grid)

    def as_warps(self, warps: Array) -> FDataGrid:
        """Warps (n, m) or (n, p, m), with the data's names and the model's ends."""
        X, each = self.curves.source, warps.ndim == 3
        values = warps if each else warps[:, None]
        return like(X, values, samples=True, components=each, grid=self.grid, ends=self.ends)

    # How well the timing is known.

    @cached_property
    def posterior(self) -> WarpPosterior | None:
        """The errors of the warps, or None if the estimator does not know them."""
        return self.alignment.posterior or self.model._posterior(self.curves)

    def posterior_of(self, values: Array) -> WarpPosterior:
        """The posterior that the measurements would have with other `courses` (n, p, times)."""
        moved = self.curves.values + np.nan_to_num(values - self.courses.values)
        return self.model._posterior(self.curves.with_values(moved))

    @property
    def resampling(self) -> Resampling:
        """What a bootstrap needs to know of the estimator."""
        return self.model._resampling()

    @property
    def shapes(self) -> Array:
        """The fitted curves (n, p, times) without their sizes and levels."""
        return self.patterns_at(self.alignment.individual_warps[:, None])

    @cached_property
    def typical(self) -> Typical:
        """Of the training curves or, if the model has not kept that, of these."""
        if self.model._typical is not None:
            return self.model._typical
        part = self.at_most(ENOUGH)
        fitted, sizes = part.fitted.data_matrix.transpose(0, 2, 1), part.alignment.amplitudes
        return Typical.of(part.curves, part.courses, fitted, part.shapes, sizes)

    @cached_property
    def shows_pattern(self) -> Array:
        """Which curves (n, p) do so at all. An empty well has a warp, but no timing."""
        return _locked(self.typical.is_shown_by(self.courses, self.shapes))

    def _relative_noise(self) -> Array:
        return self.typical.misfit.copy()

    @cached_property
    def precisions(self) -> Array:
        """How much each component says about timing in each cell of the grid, (p, m).

        That is its pattern's squared slope over its usual squared residual. They sum to 1.
        """
        noise = self._relative_noise()
        noise += (_EXACT * np.ptp(self.patterns, axis=1)) ** 2 + 1e-300
        rises = np.diff(self.patterns) ** 2 / np.diff(self.grid)
        found = (np.pad(rises, [(0, 0), (1, 0)]) + np.pad(rises, [(0, 0), (0, 1)])) / noise[:, None]
        found *= self.informed
        if not found.sum() > 0:  # nothing rises or falls
            found = np.ones_like(found) * cell_weights(self.grid)
        return _locked(found / found.sum())

    @property
    def timing_weights(self) -> Array:
        return self.precisions.sum(axis=0)

    def informativeness(self) -> Array:
        """How steep each pattern is at each time, against its own range, (p, m).

        Timing shows only where a pattern rises or falls, and where some curve was observed.
        """
        ranges = np.ptp(self.patterns, axis=1, keepdims=True)
        slopes = np.abs(np.gradient(self.patterns, self.grid, axis=1)) * np.ptp(self.grid)
        return slopes / np.where(ranges > 0, ranges, np.inf) * self.observed

    def shows_timing(self) -> Array:
        """Where the patterns are steep enough for a shift to show, (m,)."""
        steepness = self.informativeness().mean(axis=0)
        return np.asarray(steepness >= 0.5 * steepness.mean())

    def standardised(self, j: int) -> Array:
        """Component j with level 0 and spread 1 in every curve, (n, m); NaN for a constant curve.

        Both are those of the whole curve, also where only a part of it was observed.
        """
        values, cells = self.values[:, j], cell_weights(self.grid)
        pattern = self.patterns[j] - cells @ self.patterns[j]
        shapes = self.ends.compose(pattern, self.componentwise[:, j], self.grid)
        values = np.where(np.isnan(shapes), np.nan, values)
        values = values / np.fmax(np.fmax.reduce(np.abs(values), axis=1), 1e-300)[:, None]
        shapes = np.nan_to_num(shapes)
        gains, levels = least_squares_amplitudes(values, shapes, cells, affine=True)
        centred = values - levels[:, None]
        misfit = mean_where_seen((centred - gains[:, None] * shapes).T ** 2, cells)
        spread = np.sqrt(gains**2 * (cells @ pattern**2) + misfit)
        return centred / np.where(spread > 1e-12, spread, np.nan)[:, None]

    # Parts and variants of the sample.

    def __getitem__(self, rows: Array | slice) -> Self:
        """Only these individuals."""
        if isinstance(rows, slice) and rows == slice(None):
            return self
        return replace(self, curves=self.curves[rows], alignment=self.alignment[rows])

    def some_rows(self, count: int) -> Array | slice:
        """All individuals, or a fixed random choice of this many."""
        if len(self) <= count:
            return slice(None)
        return np.sort(np.random.default_rng(0).choice(len(self), count, replace=False))

    def at_most(self, count: int) -> Self:
        """This sample, or a fixed random part of it."""
        return self[self.some_rows(count)]

    @cached_property
    def _detailed(self) -> Self:
        return replace(self, model=self.model._unsmoothed())

    @property
    def with_detail(self) -> Self:
        """This sample, with `values` that are free of wild ones and the clock, but not smoothed."""
        return self._detailed if self.model._disturbances.widths.any() else self

    def without_warps(self) -> Self:
        """The same curves, each with the identity as its warp."""
        own = np.broadcast_to(self.curves.grid, self.curves.values.shape)
        still = replace(self.alignment, individual_warps=own[:, 0], componentwise_warps=own)
        return replace(self, alignment=still)
