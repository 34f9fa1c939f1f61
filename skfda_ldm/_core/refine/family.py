"""A family of warps: increasing cubic splines, with tied, free or periodic ends."""

from functools import cache, lru_cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import eigh

from ..ends import Ends
from ..grid import Array, even_grid
from ..threads import by_blocks, for_blocks
from ..warps import interpolate
from .spline_sums import Splines, keep_each_increasing

# Before the data have spoken, warps may move time by about this share of the domain.
_WIDE_SPREAD = 0.08
#: The operations that inverting or composing a warp takes, for each of its parameters.
RETIMING_COST = 300


class WarpFamily:
    """A warp is the vector of its free parameters, which are zero for the identity.

    It is also a sum of *modes*: shapes of unit mean square that are orthogonal in ∫h″² too, from
    the smoothest to the roughest. They resemble sines. A shift and a stretch are *rigid* modes.
    """

    def __init__(self, ends: Ends, n_basis: int) -> None:
        self.ends, self._knots, slots = ends, ends.knots(n_basis), ends.slots(n_basis)
        self.size = int(slots.max()) + 1
        self._identity = (self._knots[1:-3] + self._knots[2:-2] + self._knots[3:-1]) / 3
        self._slots = np.where(slots < 0, self.size, slots)
        self._basis = BSpline(self._knots, np.eye(self.size + 1)[self._slots, :-1], 3)

        midpoints = (np.arange(20 * n_basis) + 0.5) / (20 * n_basis)
        gram, slopes, bends = (
            self._basis(midpoints, order).T @ self._basis(midpoints, order) / len(midpoints)
            for order in range(3)
        )
        # The trace of ∫h′² only tells a shift from a stretch.
        roughness, self.modes = eigh(bends + 1e-4 * slopes, gram)
        self._to_modes = gram @ self.modes
        self.rigid = roughness < 1
        #: Each mode's ∫h″². A rigid one counts as half a sine wave, the smoothest tied mode.
        self.roughness = np.where(self.rigid, np.pi**4, roughness)
        #: Marks the pairs of modes that are one wave at two phases.
        self.twins = np.isclose(roughness[:, None], roughness, rtol=1e-6, atol=1e-9)
        self.wide_variances = _WIDE_SPREAD**2 / self.roughness / (1 / self.roughness).sum()
        #: Enough times to pin a warp down.
        self.probe = even_grid(5 * n_basis)

    def basis(self, times: Array) -> Array:
        """How far each parameter moves each of these times: (..., size)."""
        return self._basis(self.ends.fold(times))

    def evaluate(self, parameters: Array, times: Array) -> Array:
        """The warps at these times."""
        return times + _flat_product(parameters, _on_times(self, times.tobytes()).T)

    def project(self, warps: Array) -> Array:
        """The members of the family that are closest to warps known at `probe`."""
        return self.increasing(_flat_product(warps - self.probe, _least_squares(self)))

    def splines(self, times: Array) -> Splines:
        """The family at increasing times (m,) or (n, m) in or near [0, 1], for the kernels."""
        if times.ndim == 1:
            return _splines_on(self, times.tobytes())
        breaks = np.r_[-np.inf, self._knots[4:-4]]
        first = np.searchsorted(breaks, times, side="right") - 1
        values = BSpline(self._knots, np.eye(len(self._slots)), 3)(times)
        return Splines(
            np.take_along_axis(values, first[..., None] + np.arange(4), axis=2),
            first,
            (times[:, None] < np.r_[breaks, np.inf][:, None]).sum(axis=2).astype(np.uint64),
            self._identity,
            self._slots,
        )

    def increasing(self, parameters: Array) -> Array:
        """Nearby warps that increase."""
        padded = np.zeros((parameters.size // self.size, self.size + 1))
        padded[:, :-1] = parameters.reshape(-1, self.size)
        keep_each_increasing(padded, self._identity, self._slots)
        return padded[:, :-1].reshape(parameters.shape)

    def to_modes(self, parameters: Array) -> Array:
        """The size of each mode in a warp."""
        return _flat_product(parameters, self._to_modes)

    def from_modes(self, sizes: Array) -> Array:
        """The increasing warp with about these sizes of the modes."""
        return self.increasing(_flat_product(sizes, self.modes.T))

    def precision(self, variances: Array) -> Array:
        """The penalty on the parameters that gives the modes these variances."""
        return (self._to_modes / variances) @ self._to_modes.T

    def invert(self, warps: Array) -> Array:
        """The inverses of warps known at `probe`, there too."""
        return self.ends.invert_at(warps, self.probe, self.probe)

    def pattern_times(self, n_nodes: int) -> Array:
        """The even times that carry a pattern. They go as far as a warp may reach."""
        return even_grid(n_nodes) * (1 + 2 * self.ends.margin) - self.ends.margin

    def inner(self, patterns: Array) -> Array:
        """The part of patterns that lies in [0, 1]."""
        beyond = self.ends.margin * (patterns.shape[-1] - 1) // (1 + 2 * self.ends.margin)
        return patterns[..., beyond : patterns.shape[-1] - beyond]

    def recentre(self, parameters: Array, patterns: Array, weights: Array) -> tuple[Array, Array]:
        """Re-time warps (n, p, size) and patterns, so that the mean inverse is the identity."""
        times, probe = self.pattern_times(patterns.shape[1]), self.probe
        shares = weights / np.maximum(weights.sum(axis=0), 1e-9)

        def drift(start: int, stop: int) -> Array:
            inverses = self.invert(self.evaluate(parameters[start:stop], probe))
            return np.einsum("ipk,ip->pk", inverses - probe, shares[start:stop])

        drifts = for_blocks(drift, len(parameters), RETIMING_COST * parameters[:1].size)
        # As a spline, the mean inverse leaves no kinks in the patterns.
        mean_inverse = self.evaluate(self.project(probe + np.sum(drifts, axis=0)), times)

        def retime(block: Array) -> Array:
            return self.project(interpolate(self.evaluate(block, probe), times, mean_inverse))

        return by_blocks(retime, parameters, RETIMING_COST), interpolate(
            times, mean_inverse, patterns
        )


def _flat_product(stack: Array, matrix: Array) -> Array:
    """`stack @ matrix` as one product, not one for each leading index."""
    return (stack.reshape(-1, len(matrix)) @ matrix).reshape(*stack.shape[:-1], matrix.shape[1])


@lru_cache(maxsize=16)
def _on_times(family: WarpFamily, times: bytes) -> Array:
    return family.basis(np.frombuffer(times))


@lru_cache(maxsize=16)
def _splines_on(family: WarpFamily, times: bytes) -> Splines:
    return family.splines(np.frombuffer(times)[None])


@cache
def _least_squares(family: WarpFamily) -> Array:
    return np.linalg.pinv(family.basis(family.probe)).T


def warp_family(ends: Ends, n_basis: int) -> WarpFamily:
    """The shared, read-only family with these ends and this many coefficients."""
    return _family(ends.on_unit_scale(), n_basis)


_family = cache(WarpFamily)
