"""The aligned sample of measurements at their own times."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
from skfda import FDataGrid

from ..._core.grid import Array
from ..._core.measurements import Measurements
from ..._core.monotone import nonzero
from ..._core.refine.own_times.evidence import Evidence, squares_left, weigh_evidence
from ..._core.refine.own_times.groups import Separation, widened
from ..._core.refine.own_times.posterior import posterior
from ..._core.refine.own_times.trust import surprise
from .._aligned import AlignedSample
from .._posterior import WarpPosterior
from .._typical import CLEARLY_LESS, CLEARLY_THERE
from .._warps import like
from .model import WILD_WEIGHT, OwnTimesFit
from .visits import Visits

# A registered curve goes this many of its mean steps beyond its first and last measurement, but
# no further than this share of the domain.
_OVERHANG_IN_STEPS, _LONGEST_OVERHANG = 5, 0.2


class OwnTimesSample(AlignedSample):
    """An aligned sample in which each individual has times of its own.

    Its `values` hold each measurement at the nearest time of the grid. They tell who was seen
    when, and nothing else should be made of them: `visits` has the data.
    """

    @property
    def visits(self) -> Measurements:
        """In the user's units."""
        return cast(Visits, self.curves).visits

    @property
    def _fit(self) -> OwnTimesFit:
        return cast(OwnTimesFit, self.alignment.own_times)

    @property
    def registered_times(self) -> Array:
        """The pattern's time of each measurement, (N,)."""
        return self._fit.registered_times

    @cached_property
    def fitted_values(self) -> Array:
        """What the model expects of each component at each measurement's time, (N, p)."""
        data, found = self.visits, self.alignment
        shapes = self.patterns_at(self.registered_times[None, None])[0].T
        offsets = np.broadcast_to(found.offsets, found.amplitudes.shape)
        return shapes * found.amplitudes[data.individual] + offsets[data.individual]

    def at_visits(self, curves: Array) -> Array:
        """Each individual's curves (n, k, times), such as warps, at its own times: (N, k)."""
        data, grid = self.visits, self.curves.grid
        cells = (np.searchsorted(grid, data.times) - 1).clip(0, len(grid) - 2)
        shares = ((data.times - grid[cells]) / np.diff(grid)[cells])[:, None]
        before, after = (curves[data.individual, :, at] for at in (cells, cells + 1))
        return before + shares * (after - before)

    @property
    def value_weights(self) -> Array:
        """Below 1 for a measurement that is far from what the others suggest, (N, p)."""
        return self._fit.aligned.trust.by_value

    @cached_property
    def measurements(self) -> pd.DataFrame:
        data = self.visits
        row, j = np.nonzero(~np.isnan(data.values))
        columns = {
            "id": pd.Series(self.ids).to_numpy()[data.individual[row]],
            "component": np.array(self.names, dtype=object)[j],
            "t": data.times[row],
            "registered_t": self.registered_times[row],
            "value": data.values[row, j],
            "fitted": self.fitted_values[row, j],
            "weight": self.value_weights[row, j],
        }
        return pd.DataFrame(columns)

    @cached_property
    def wild_values(self) -> pd.DataFrame:
        wild = self.measurements[self.measurements["weight"] < WILD_WEIGHT]
        return wild.rename(columns={"t": "time"})[["id", "component", "time", "value"]].reset_index(
            drop=True
        )

    @cached_property
    def disturbances(self) -> pd.DataFrame:
        counts = (self.value_weights < WILD_WEIGHT).sum(axis=0)
        columns = {"wild_values": counts, "clock": False, "smoothing": 0.0}
        return pd.DataFrame(columns, pd.Index(self.names, name="component"))

    @cached_property
    def registered(self) -> FDataGrid:
        """Estimates, since a grid has no measurements: the fit, with its residuals joined up."""
        data, grid, found = self.visits, self.curves.grid, self.alignment
        values = self.patterns_at(grid[None, None]) * found.amplitudes[..., None]
        values += np.asarray(found.offsets)[..., None]
        residuals = data.values - self.fitted_values
        for i, j in np.ndindex(data.counts.shape):
            at = np.arange(*data.bounds[i : i + 2])
            at = at[~np.isnan(residuals[at, j])]
            if not len(at):
                values[i, j] = np.nan
                continue
            times = self.registered_times[at]
            values[i, j] += np.interp(grid, times, residuals[at, j], period=self.ends.period)
            step = (times[-1] - times[0]) / len(at)
            reach = min(_OVERHANG_IN_STEPS * step, _LONGEST_OVERHANG * np.ptp(grid))
            beyond = abs(self._nearest_turn(grid - (times[0] + times[-1]) / 2)) - np.ptp(times) / 2
            values[i, j, beyond > reach + np.diff(grid).max() / 2] = np.nan
        return like(self.curves.source, values, samples=True, components=True)

    def _nearest_turn(self, apart: Array) -> Array:
        period = self.ends.period
        return apart if period is None else (apart + period / 2) % period - period / 2

    @cached_property
    def observed(self) -> Array:
        return self._fit.informed(self.grid)

    def _squares(self, scores: Array | None, counted: Array | bool = True) -> Array:
        """What warps with these scores leave of each component, or what no warping does."""
        fit, trust = self._fit, self._fit.aligned.trust
        model = fit.unwarped if scores is None else fit.model
        shapes = model.shapes(fit.data.times if scores is None else fit.warped(scores))[0].T
        return squares_left(fit.data, model, shapes, trust.by_size * trust.by_value * counted)

    @cached_property
    def score(self) -> float:
        fit = self._fit
        in_units = (fit.units.scales / fit.units.scales.max()) ** 2
        after, before = (self._squares(x) @ in_units for x in (fit.aligned.posterior.scores, None))
        return float(1 - after / before) if before > 1e-12 * len(fit.data.times) else 0.0

    # What the checks need, from the measurements themselves.

    def evidence_of_timing(self) -> Evidence:
        """How much likelier the measurements are with timing than without."""
        fit, trust = self._fit, self._fit.aligned.trust
        return weigh_evidence(
            fit.data, fit.model, trust.by_value * trust.by_curve[fit.data.individual]
        )

    def residual_ratios(self, *, left_out: bool) -> Array:
        """Each component's squared residual under the warp or the others', over that under none."""
        fit, data = self._fit, self._fit.data
        ratios, reliability = np.full(len(self.names), np.nan), fit.aligned.trust.reliability(data)
        telling = (data.counts > 0) & (data.steps > 0)
        for j in np.flatnonzero(telling.any(axis=0)).tolist():
            found, counted = fit.aligned.posterior, telling[:, j]
            if left_out:
                counted = counted & (telling.sum(axis=1) > 1)
                values = np.where(np.arange(len(ratios)) == j, np.nan, data.values)
                found = posterior(
                    replace(data, values=values), fit.model, reliability, fit.landmarks
                )
            after, before = (
                self._squares(x, counted[data.individual, None])[j] for x in (found.scores, None)
            )
            ratios[j] = after / before if before > 1e-12 * len(data.times) else np.nan
        return ratios

    @cached_property
    def pattern_errors(self) -> Array:
        """Terms (·, p, m) that add up to the errors in the shapes of `patterns`.

        They are independent, and shared by the components. An error in size or level is none.
        """
        errors = self._fit.errors / self._pattern_sizes[:, None]
        for j, pattern in enumerate(self.patterns):
            heights = np.array([pattern, np.ones_like(pattern)]) * self.informed[j]
            errors[:, j] -= errors[:, j] @ np.linalg.pinv(heights) @ heights
        return errors * self.informed

    @cached_property
    def _pattern_sizes(self) -> Array:
        shapes = self._fit.model.shapes((self.grid - self.grid[0]) / self._fit.units.length)[0]
        return nonzero(np.ptp(shapes, axis=1)) / nonzero(np.ptp(self.patterns, axis=1))

    def _relative_noise(self) -> Array:
        """A component that is measured more often counts for more."""
        fit = self._fit
        return fit.model.noise / self._pattern_sizes**2 / fit.data.counts.mean(axis=0).clip(1e-9)

    @property
    def gains(self) -> tuple[Array, Array]:
        """Each curve's size as a multiple of the usual one, and its standard error: (n, p) each."""
        found, usual = self._fit.aligned.posterior, nonzero(self._fit.model.means[:, 0])
        return found.heights[..., 0] / usual, np.sqrt(found.height_covariances[..., 0, 0]) / usual

    @cached_property
    def shows_pattern(self) -> Array:
        sizes, errors = self.gains
        return (sizes > CLEARLY_THERE * errors) | (sizes + CLEARLY_LESS * errors > 1)

    def departure_errors(self, j: int) -> Array:
        """Terms (·, m) of the error in pattern j's timing, as its curves leave their warps."""
        assert self.posterior is not None
        spread = np.sqrt(self._fit.model.variances.own / len(self.model.weights_))
        return np.kron(np.eye(len(self.names))[:, [j]], (self.posterior.basis * spread).T)

    def surprises(self) -> tuple[Array, Array]:
        """How seldom chance gives a timing (n,), and a size and level (n, p), so far from usual."""
        model, found = self._fit.model, self._fit.aligned.posterior
        timing = surprise(found.scores, found.covariances, np.diag(model.variances.shared))
        return timing, surprise(
            found.heights - model.means, found.height_covariances, model.covariances
        )

    # What the comparison of groups needs.

    @cached_property
    def _separation(self) -> Separation:
        fit = self._fit
        model, reliability = (
            widened(fit.model, fit.aligned.posterior),
            fit.aligned.trust.reliability(fit.data),
        )
        return Separation(model, posterior(fit.data, model, reliability, fit.landmarks))

    def posterior_at_equal_heights(self, design: Array) -> WarpPosterior:
        """The warps that would be found if these columns did not affect the heights."""
        fit, family = self._fit, self._fit.model.family
        scores, information, shared = self._separation.warps(design)
        found = replace(
            fit.aligned.registration,
            shared=scores @ family.modes.T,
            information=information,
            variances=np.tile([shared, fit.model.variances.own], (len(self), 1, 1)),
        )
        return WarpPosterior(found, family, self.grid, fit.units.length)

    def levels_without_timing(self) -> Array:
        """Each individual's patterns (n, p, m), at heights whose means can be compared."""
        units, heights = self._fit.units, self._separation.heights()
        shapes = self._fit.model.shapes((self.grid - units.start) / units.length)[0]
        values = heights[..., :1] * shapes + heights[..., 1:]
        return units.levels[:, None] + units.scales[:, None] * values
