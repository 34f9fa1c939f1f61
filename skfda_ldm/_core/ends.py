"""What a warp may do at the ends of the domain: stay tied, move freely, or wrap round.

Curves and warps are arrays with time last, known on a grid and linear in between.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from . import warps as tied
from .grid import Array
from .warps import interpolate

# Times that differ by this share of the domain are the same but for rounding.
_ROUNDING = 1e-9
# A grid covers a whole cycle if it lacks no more than two steps, or than this share of the period.
_BRIDGED = 0.02


@dataclass(frozen=True)
class Ends:
    """Free ends, on which the two other kinds build. Beyond its grid a warp keeps its lead."""

    name: ClassVar[str] = "free"
    #: How many lengths of the domain a warp may reach beyond each end.
    margin: ClassVar[int] = 1
    #: How far before and after the domain a search follows the curves, so that the cut is no edge.
    run_up: ClassVar[float] = 0
    period: float | None = None
    #: Whether registering gives a value also where a curve's own times have run out.
    completes: bool = False

    def length(self, grid: Array) -> float:
        """The stretch of time that counts as 1."""
        return float(grid[-1] - grid[0])

    def on_unit_scale(self) -> "Ends":
        """These ends, for times that were divided by `length`."""
        return type(self)()

    def knots(self, n_basis: int) -> Array:
        """The knots of a cubic spline on [0, 1] with this many coefficients of its own."""
        return np.r_[0, 0, 0, np.linspace(0, 1, n_basis - 2), 1, 1, 1]

    def slots(self, n_basis: int) -> Array:
        """Which free parameter moves each coefficient, or −1 if none does."""
        return np.arange(n_basis)

    def fold(self, times: Array) -> Array:
        """For any time, the one in [0, 1] at which a warp has the same lead."""
        return times.clip(0, 1)

    def gather(self, sums: Array) -> Array:
        """Add up sums (p, nodes, ...) over those nodes of a pattern that are the same time."""
        return sums

    def support(self, reached: Array) -> Array:
        """Between which two times a pattern is known, if curves have reached these."""
        return np.array([reached.min(), reached.max()])

    def continued(self, values: Array, knots: Array, times: Array) -> Array:
        """Values known at the knots, at any times. Beyond the ends they stay as they are."""
        return interpolate(times, knots, values)

    def compose(self, curves: Array, warps: Array, grid: Array) -> Array:
        """The curves at the times that the warps give; NaN where they were not observed."""
        slack = _ROUNDING * (grid[-1] - grid[0])
        outside = (warps < grid[0] - slack) | (warps > grid[-1] + slack)
        return np.where(outside, np.nan, interpolate(warps, grid, curves))

    def chain(self, outer: Array, inner: Array, grid: Array) -> Array:
        """The warps `outer` at the times `inner`."""
        return inner + self.continued(outer - grid, grid, inner)

    def invert_at(self, warps: Array, times: Array, grid: Array) -> Array:
        """When each warp reaches these times."""
        return times - self.continued(warps - grid, warps, times)

    def invert(self, warps: Array, grid: Array) -> Array:
        """The inverse of each warp, on the grid."""
        return self.make_strict(self.invert_at(warps, grid, grid), grid)

    def transport(self, first: Array, second: Array, grid: Array) -> Array:
        """first⁻¹∘second."""
        return self.make_strict(self.invert_at(first, second, grid), grid)

    def make_strict(self, warps: Array, grid: Array) -> Array:
        """Tilt the flat stretches of warps just enough for them to increase strictly."""
        floor = np.r_[0, np.cumsum(tied.least_rises(grid))]
        if (np.diff(warps) >= np.diff(floor)).all():
            return warps
        return np.maximum.accumulate(warps - floor, axis=-1) + floor


@dataclass(frozen=True)
class Tied(Ends):
    """Every warp equals the grid at both ends."""

    name = "tied"
    margin = 0

    def slots(self, n_basis: int) -> Array:
        return np.r_[-1, : n_basis - 2, -1]

    def support(self, reached: Array) -> Array:
        return np.array([-np.inf, np.inf])

    def compose(self, curves: Array, warps: Array, grid: Array) -> Array:
        return tied.compose(curves, warps, grid)

    def invert_at(self, warps: Array, times: Array, grid: Array) -> Array:
        return interpolate(times, warps, grid)

    def make_strict(self, warps: Array, grid: Array) -> Array:
        return tied.make_strict(warps, grid)


@dataclass(frozen=True)
class Periodic(Ends):
    """Time is a circle. Warps are unwrapped: h(t + period) = h(t) + period."""

    name = "periodic"
    run_up = 0.25
    period: float = 1.0

    def length(self, grid: Array) -> float:
        return self.period

    def knots(self, n_basis: int) -> Array:
        return np.arange(-3, n_basis + 4) / n_basis

    def slots(self, n_basis: int) -> Array:
        return np.arange(n_basis + 3) % n_basis

    def fold(self, times: Array) -> Array:
        return times % 1

    def gather(self, sums: Array) -> Array:
        p, nodes, *rest = sums.shape
        lap = sums[:, :-1].reshape(p, 3, -1, *rest).sum(axis=1)
        return lap[:, np.arange(nodes) % lap.shape[1]]

    def support(self, reached: Array) -> Array:
        return np.array([-np.inf, np.inf])

    def _wrapped(self, times: Array, start: Array) -> Array:
        return start + (times - start) % self.period

    def continued(self, values: Array, knots: Array, times: Array) -> Array:
        closed = np.concatenate([knots, knots[..., :1] + self.period], axis=-1)
        values = np.concatenate([values, values[..., :1]], axis=-1)
        return interpolate(self._wrapped(times, knots[..., :1]), closed, values)

    def compose(self, curves: Array, warps: Array, grid: Array) -> Array:
        unobserved = grid[0] + self.period - grid[-1]
        if unobserved > max(2 * np.diff(grid).max(), _BRIDGED * self.period):
            start = grid[:1] - unobserved / 2
            return super().compose(curves, self._wrapped(warps, start), grid)
        return self.continued(curves, grid, warps)

    def transport(self, first: Array, second: Array, grid: Array) -> Array:
        """The shorter way round."""
        warps = super().transport(first, second, grid)
        laps = np.round((warps - grid).mean(axis=-1, keepdims=True) / self.period)
        return warps - laps * self.period


TIED = Tied()
#: By the name that users give.
ENDS: dict[str, type[Ends]] = {each.name: each for each in (Tied, Ends, Periodic)}


def ends_named(name: str, period: float | None = None) -> Ends:
    """The ends of this name. Only periodic ones take a period."""
    return ENDS[name]() if period is None else ENDS[name](float(period))
