"""The patterns as penalised splines, by generalised least squares."""

import numpy as np
from scipy.interpolate import BSpline

from ...grid import Array
from ..family import WarpFamily
from .posterior import Linearised

# Free warps take measurements beyond the range, so the spline goes this share of it further.
_BEYOND = 0.3
# Cells of the spline in the domain. The penalty decides how many are really used.
_FEWEST_CELLS, _MOST_CELLS = 20, 60
_NODES_PER_CELL = 10
# The third derivative that is allowed at first: that of about one and a half waves.
_FIRST_ROUGHNESS = 1000.0
# Timing is read from slopes, which want this much more smoothing than is best for values.
_FOR_SLOPES = 3.0
# Beyond the range, a pattern bends this share as much as within it, or as a gentle one does.
_OUTER_BEND, _GENTLE_BEND = 0.3, 5.0
_SMOOTHING_ROUNDS = 3
# This many terms for each component hold nearly all of the error.
_ERROR_TERMS = 25


class PatternSpline:
    """Gathers the normal equations of all components, and solves each at its own smoothness."""

    def __init__(self, family: WarpFamily, counts: Array) -> None:
        """`counts` (n, p) are the numbers of values in the curves."""
        wanted = max(np.sqrt(counts.sum(axis=0).max()) / 2, 0.75 * np.median(counts))
        cells, margin = int(np.clip(wanted, _FEWEST_CELLS, _MOST_CELLS)), family.ends.margin
        self._circular = family.ends.period is not None
        beyond = 0 if self._circular else round(_BEYOND * cells * margin)
        knots = np.arange(-beyond - 3, cells + beyond + 4) / cells
        size = cells if self._circular else len(knots) - 4
        self._basis = BSpline(knots, np.eye(size)[np.arange(len(knots) - 4) % size], 3)
        self._limits = knots[[3, -4]]
        self.nodes = family.pattern_times(_NODES_PER_CELL * cells * (1 + 2 * margin) + 1)
        self._on_nodes = self.basis(self.nodes)
        self._within = self.nodes == self.nodes.clip(*self._limits)
        self._projection = np.linalg.pinv(self._on_nodes[self._within])

        def derivative(order: int) -> Array:
            rows = np.arange(size + order * self._circular) % size
            return np.diff(np.eye(size)[rows], order, axis=0) * cells**order

        self._third, bends = derivative(3), derivative(2)
        outside = np.arange(len(bends)) < beyond
        outside |= outside[::-1]
        self._inner_bends, self._outer_bends = bends[~outside], bends[outside]
        self.coefficients: Array = np.zeros((counts.shape[1], size))
        self._roughness = np.full(counts.shape[1], _FIRST_ROUGHNESS**2)
        self._clear()

    def _clear(self) -> None:
        self._matrix = np.zeros((self.coefficients.size,) * 2)
        self._pull = np.zeros(self.coefficients.shape)

    def basis(self, times: Array) -> Array:
        """The splines at these times: (..., size). Beyond their limits they stay as they are."""
        return self._basis(times % 1 if self._circular else times.clip(*self._limits))

    @property
    def values(self) -> Array:
        """The patterns at the nodes."""
        return self.coefficients @ self._on_nodes.T

    def move(self, times: Array) -> None:
        """Let the patterns have at the nodes what they now have at these times."""
        values = self.coefficients @ self.basis(times[self._within]).T
        self.coefficients = values @ self._projection.T

    def errors(self, times: Array) -> Array:
        """Independent terms (·, p, k) that add up to the patterns' error at these times."""
        variances, directions = np.linalg.eigh(self._covariance)
        terms = (directions * np.sqrt(variances.clip(0))).T
        terms = terms.reshape(len(terms), len(self.coefficients), -1) @ self.basis(times).T
        _, sizes, shapes = np.linalg.svd(terms.reshape(len(terms), -1), full_matrices=False)
        kept = _ERROR_TERMS * len(self.coefficients)
        return (sizes[:kept, None] * shapes[:kept]).reshape(-1, *terms.shape[1:])

    def add(self, parts: Linearised, weights: Array) -> None:
        """Add what these parts say of the patterns, less what their own effects would absorb."""
        (p, size), basis = self.coefficients.shape, self.basis(parts.times)
        roots = np.sqrt(parts.shares * weights)[:, None]
        through_warps = np.empty((len(basis), parts.warps.shape[-1], p, size))
        for j in range(p):
            design = basis * (parts.scales[:, j] * roots)[..., None]
            flat, own = design.reshape(-1, size), slice(j * size, (j + 1) * size)
            through_heights = (parts.heights[:, j].swapaxes(1, 2) @ design).reshape(-1, size)
            through_warps[:, :, j] = parts.warps[:, j].swapaxes(1, 2) @ design
            self._matrix[own, own] += flat.T @ flat - through_heights.T @ through_heights
            self._pull[j] += (parts.residuals[:, j] * roots).ravel() @ flat
        flat = through_warps.reshape(-1, p * size)
        self._matrix -= flat.T @ flat

    def solve(self, adapt: bool = True) -> Array:
        """Update the patterns, and perhaps their smoothness. Returns their degrees of freedom."""
        (p, size), third = self.coefficients.shape, self._third
        right_side, own = (
            self._pull.ravel() + self._matrix @ self.coefficients.ravel(),
            np.arange(p),
        )
        # Where few curves reach, a pattern then runs on straight, and not along a parabola.
        bends = ((self.coefficients @ self._inner_bends.T) ** 2).mean(axis=1) + _GENTLE_BEND**2
        outer = self._outer_bends.T @ self._outer_bends / (_OUTER_BEND**2 * bends[:, None, None])
        for _ in range(_SMOOTHING_ROUNDS if adapt else 1):
            system, penalty = self._matrix.copy(), third.T @ third / self._roughness[:, None, None]
            system.reshape(p, size, p, size)[own, :, own] += penalty + outer + 1e-4 * np.eye(size)
            self._covariance = covariance = np.linalg.inv(system)
            self.coefficients = np.linalg.solve(system, right_side).reshape(p, size)
            if adapt:  # Fellner-Schall, with one more square that keeps a pattern from stiffening
                blocks = covariance.reshape(p, size, p, size)[own, :, own]
                used = (len(third) - (blocks * penalty).sum(axis=(1, 2))).clip(0)
                squares = ((self.coefficients @ third.T) ** 2).sum(axis=1) / _FOR_SLOPES
                self._roughness = (squares + 1.5 * self._roughness) / (used + 0.5)
                self._roughness = self._roughness.clip(1, 1e16)
        freedom = (covariance * self._matrix).sum(axis=1).reshape(p, size).sum(axis=1)
        self._clear()
        return freedom
