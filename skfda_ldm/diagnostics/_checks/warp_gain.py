"""How much likelier curves are with their fitted warps, and how much of that warps get by chance.

Warps flatter any curves, by an amount that depends on their number, their shape and their noise.
So that amount is simulated: samples are drawn from the fitted model without timing, and each is
aligned and judged exactly as the data are. To make this cheap, the curves are averaged into bins.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.baseline import fill_gaps, least_squares_amplitudes
from ..._core.ends import Ends
from ..._core.grid import Array, cell_weights
from ...estimators import mean_where_seen, quick_warps
from .variance_split import VarianceModel

# Linearising garbles fine detail, so noise of this share of the variation is added to hide it.
_BLUR = 0.3
# The number of simulated samples, and the most individuals in each.
_DRAWS, _MOST = 9, 100


@dataclass(frozen=True)
class Warped:
    """One component's standardised curves (n, m), with their warps and their weights."""

    values: Array
    warps: Array
    weights: Array
    grid: Array
    ends: Ends

    @cached_property
    def seen(self) -> Array:
        """The times at which curves can be compared."""
        return np.asarray((~np.isnan(self.values)).sum(axis=0) >= 2)

    @cached_property
    def model(self) -> VarianceModel:
        return VarianceModel(self.grid, self.seen, self.weights, self.ends.name)

    @cached_property
    def mean(self) -> Array:
        return self._mean(self.values)

    @cached_property
    def pattern(self) -> Array:
        inverses = self.ends.invert(self.warps, self.grid)
        return self._mean(self.ends.compose(self.values, inverses, self.grid))

    def _mean(self, values: Array) -> Array:
        return np.asarray(fill_gaps(mean_where_seen(values, self.weights)[None], self.grid)[0])

    def _residuals(self, shapes: Array) -> tuple[Array, Array]:
        """What a·shape + b leaves of each curve, with its gaps bridged; and the a."""
        cells = cell_weights(self.grid)
        gains, levels = least_squares_amplitudes(self.values, shapes, cells, affine=True)
        return fill_gaps(self.values - gains[:, None] * shapes - levels[:, None], self.grid), gains

    def under(self, warps: Array) -> tuple[Array, Array]:
        """The residuals and the gains under these warps."""
        return self._residuals(self.ends.continued(self.pattern, self.grid, warps))

    @cached_property
    def plain(self) -> Array:
        """The residuals without warps."""
        return self._residuals(np.broadcast_to(self.mean, self.values.shape))[0]

    @cached_property
    def linearised(self) -> Array:
        """The residuals if the warps acted as small ones do (Lindstrom and Bates, 1990)."""
        own, gains = self.under(self.warps)
        shifts = np.gradient(self.pattern, self.grid) * (self.warps - self.grid)
        return np.asarray(own + gains[:, None] * shifts)

    def squares(self, residuals: Array) -> Array:
        """Each curve's mean square."""
        return np.asarray(residuals**2 @ (self.seen * cell_weights(self.grid)))

    def small_shifts(self, with_gain: bool) -> tuple[float, float]:
        """Twice the log-likelihood that timing adds without any warp, and its purity."""
        split = self.model.split(self.plain, self.mean, with_gain=with_gain)
        without = self.model.without_timing(self.plain, self.mean, with_gain=with_gain)
        return float(2 * (self.weights.sum() - 1) * (split.likelihood - without)), split.purity

    @cached_property
    def gain(self) -> float:
        """Twice the log of the likelihood with these warps over that without timing."""
        model, blur = self.model, _BLUR * self.model.variance(self.plain, self.mean)
        with_warps = model.split(self.linearised, self.pattern, blur).likelihood
        without = model.without_timing(self.plain, self.mean, blur)
        return float(2 * (self.weights.sum() - 1) * (with_warps - without))


def gain_beyond_chance(curves: Warped, critical: float) -> bool:
    """Whether a refit's gain exceeds that of every simulated sample by the critical value."""
    rng, members = np.random.default_rng(0), curves.model.bins > 0
    rows = np.sort(rng.permutation(len(curves.values))[:_MOST])
    averages = (members / members.sum(axis=1, keepdims=True)).T
    grid, unseen = curves.grid @ averages, np.isnan(curves.values[rows]) @ averages > 0.5
    # A bin with a gap would otherwise show its slope as a shift.
    values = (curves.mean + fill_gaps(curves.values[rows] - curves.mean, curves.grid)) @ averages

    def refitted(values: Array) -> Warped:
        values = np.where(unseen & ~unseen.all(axis=1, keepdims=True), np.nan, values)
        warps = quick_warps(values, grid, curves.ends)
        return Warped(values, warps, np.ones(len(values)), grid, curves.ends)

    data = refitted(values)
    if not data.gain > critical:
        return False
    draws = data.model.draw_without_timing(data.plain, data.mean, rng, _DRAWS)
    return all(data.gain > refitted(data.mean + each).gain + critical for each in draws)
