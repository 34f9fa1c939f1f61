"""Is one pattern a warped copy of another? Find the warp, and what it leaves unexplained.

The fit minimises |reference − a·pattern∘e − b|² / σ² plus a Gaussian penalty on log e′. σ follows
the residual. So patterns that nearly match get a flexible warp, while patterns that do not keep
a stiff one, which cannot hide their differences.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from ..._core.grid import Array

_N_MODES = 30
# The standard deviation of log e′ in its slowest mode. That of mode k is 1/k of it, as for a
# Brownian motion.
_LOG_SLOPE_SD = 0.5
# A difference in shape is smooth: it holds about this many independent values.
_INDEPENDENT_RESIDUALS = 12
# Interpolation alone leaves about this much, in standard deviations of the pattern.
_LEAST_RESIDUAL = 0.002
_MOST_ROUNDS = 6
# A slope within this many standard errors of 0 may be noise, which says nothing about timing.
_CLEAR_SLOPE = 2


@dataclass(frozen=True)
class Match:
    """The best warp from a reference to a pattern, on times scaled to run from 0 to 1."""

    times: Array  #: (m,) when the pattern is where the reference is at each time
    shared: Array  #: (m,) whether both were observed there
    misfit: float  #: the share of the variance that is left, in both patterns' own times
    coverage: float  #: the smaller share of either pattern's rises and falls that was compared
    gain: float
    response: Array  #: (m, m) how `times` follows a change in the reference
    covariance: Array  #: (m, m) what the patterns leave open about `times`


@lru_cache(maxsize=8)
def _modes(size: int, ends: str) -> Array:
    """The modes of log e′ in each grid cell, scaled by their standard deviations."""
    middles = (np.arange(size - 1)[:, None] + 0.5) / (size - 1)
    k = np.arange(1, min(_N_MODES, size - 2) + 1)
    if ends == "periodic":
        pairs = (k + 1) // 2
        return _LOG_SLOPE_SD * np.cos(np.pi * (2 * pairs * middles + k % 2 / 2)) / (2 * pairs)
    return _LOG_SLOPE_SD * np.cos(np.pi * k * middles) / k


class _Problem:
    """The unknowns are the modes of log e′, a shift, a log stretch, the gain and the level."""

    def __init__(self, reference: Array, pattern: Array, ends: str, noise: float) -> None:
        self.noise = noise
        self.grid = grid = np.linspace(0, 1, len(reference))
        self.ends, self.modes = ends, _modes(len(grid), ends)
        self.has_reference, self.has_pattern = ~np.isnan(reference), ~np.isnan(pattern)
        self.reference, self.pattern = (
            np.interp(grid, grid[~np.isnan(each)], each[~np.isnan(each)])
            for each in (reference, pattern)
        )
        if ends == "periodic":
            self.pattern[-1] = self.pattern[0]
        self.spline = CubicSpline(
            grid, self.pattern, bc_type="periodic" if ends == "periodic" else "not-a-knot"
        )
        # Under tied ends the shift and the stretch have no effect, and the penalty keeps them 0.
        self.moves = np.array([ends != "tied", ends == "free"], dtype=float)
        self.penalty = np.diag(np.r_[np.ones(self.modes.shape[1]), 2, 5, 1e-6, 1e-6])

    def warp(self, unknowns: Array) -> tuple[Array, Array]:
        """The warp, and its derivatives by all unknowns but the gain and the level."""
        shift, stretch = unknowns[-4:-2] * self.moves
        steps = np.exp(np.clip(self.modes @ unknowns[:-4], -20, 20))
        steps /= steps.sum()
        tied = np.r_[0, np.cumsum(steps)]
        sums = np.cumsum(np.r_[np.zeros_like(self.modes[:1]), steps[:, None] * self.modes], axis=0)
        scale = np.exp(np.clip(stretch, -3, 3))
        by_modes = scale * (sums - tied[:, None] * sums[-1])
        centred = scale * (tied - 0.5)
        by_moves = np.c_[np.ones_like(tied), centred] * self.moves
        return 0.5 + shift + centred, np.c_[by_modes, by_moves]

    def within(self, times: Array) -> Array:
        return times % 1 if self.ends == "periodic" else np.clip(times, 0, 1)

    def shared(self, times: Array) -> Array:
        inside = (self.ends == "periodic") | (np.abs(times - 0.5) <= 0.5 + 1e-9)
        seen = np.interp(self.within(times), self.grid, self.has_pattern) > 0.99
        return self.has_reference & inside & seen

    def residuals(self, unknowns: Array) -> Array:
        gain, level = unknowns[-2:]
        return gain * self.spline(self.within(self.warp(unknowns)[0])) + level - self.reference

    def jacobian(self, unknowns: Array, slope_errors: Array | None = None) -> Array:
        """With the standard errors of the pattern's slopes, only what exceeds these counts."""
        times, derivatives = self.warp(unknowns)
        at = self.within(times)
        slopes = self.spline(at, 1)
        if slope_errors is not None:
            chance = _CLEAR_SLOPE * np.interp(at, self.grid, slope_errors)
            slopes = np.sign(slopes) * np.sqrt(np.fmax(slopes**2 - chance**2, 0))
        slopes *= unknowns[-2]
        return np.c_[slopes[:, None] * derivatives, self.spline(at), np.ones_like(at)]

    def weights(self, unknowns: Array) -> Array:
        """1/σ where both patterns were observed, and 0 elsewhere."""
        shared = self.shared(self.warp(unknowns)[0])
        squared = np.sum(shared * self.residuals(unknowns) ** 2) / max(shared.sum(), 1)
        difference = max(squared - self.noise, _LEAST_RESIDUAL**2)
        return shared / np.sqrt(self.noise + difference * len(shared) / _INDEPENDENT_RESIDUALS)

    def improve(self, unknowns: Array, weights: Array) -> Array:
        return least_squares(
            lambda x: np.r_[weights * self.residuals(x), self.penalty @ x],
            unknowns,
            lambda x: np.r_[weights[:, None] * self.jacobian(x), self.penalty],
            method="lm",
            ftol=1e-3,
            x_scale=1.0,
            max_nfev=30,
        ).x

    def solve(self, unknowns: Array) -> Array:
        weights = self.weights(unknowns)
        for _ in range(_MOST_ROUNDS):
            unknowns, before = self.improve(unknowns, weights), weights.max()
            weights = self.weights(unknowns)
            if weights.max() <= 1.2 * before:
                break
        return unknowns

    def cost(self, unknowns: Array) -> float:
        """Minus twice the log posterior, with σ profiled out."""
        precision = self.weights(unknowns).max() ** 2
        if precision == 0 or unknowns[-2] <= 0:
            return np.inf
        return np.sum((self.penalty @ unknowns) ** 2) - _INDEPENDENT_RESIDUALS * np.log(precision)

    def starts(self) -> list[Array]:
        """The best of some plain warps, and the one that matches the running rises and falls."""
        plain = np.r_[np.zeros(self.modes.shape[1] + 2), 1.0, 0.0]
        searched, travelled = plain.copy(), plain.copy()
        if self.ends == "tied":
            where, tried = slice(0, 3), np.array(list(product(np.linspace(-2, 2, 7), repeat=3)))
            times = np.pad(np.exp(tried @ self.modes[:, where].T).cumsum(axis=1), [(0, 0), (1, 0)])
            times /= times[:, -1:]
        else:
            where = slice(-4, -3)
            tried = (self.grid[:, None] - 0.5) * (1 if self.ends == "periodic" else 2 / 3)
            times = self.grid + tried
        moved = np.interp(self.within(times), self.grid, self.pattern)
        likeness = (moved - moved.mean(axis=1, keepdims=True)) @ self.reference
        searched[where] = tried[np.argmax(likeness / (moved.std(axis=1) + 0.1))]
        if self.ends == "periodic":
            return [searched]
        times = np.interp(_travel(self.reference), _travel(self.pattern), self.grid)
        log_slopes = np.log(np.diff(times) * (len(times) - 1))
        ridge = self.modes.T @ self.modes + 0.002 * len(times) * np.eye(self.modes.shape[1])
        travelled[:-4] = np.linalg.solve(ridge, self.modes.T @ log_slopes)
        travelled[-2] = np.ptp(self.reference) / np.ptp(self.pattern)
        travelled[-1] = self.reference.min() - travelled[-2] * self.pattern.min()
        return [searched, travelled]


def _travel(pattern: Array) -> Array:
    """The running share of a pattern's rises and falls, increasing also where it is flat."""
    steps = np.abs(np.diff(gaussian_filter1d(pattern, len(pattern) / 100)))
    travel = np.r_[0, np.cumsum(steps + 0.05 * steps.mean())]
    return travel / travel[-1]


def match_patterns(
    reference: Array,
    pattern: Array,
    ends: str,
    noise: float,
    slope_errors: Array,
    good_enough: float,
) -> Match | None:
    """Warp, scale and shift a pattern onto a reference; None if no positive scale fits.

    Both are on one even grid, with mean 0 and variance 1, and NaN where nothing was observed.
    Under periodic ends the last time repeats the first. ``noise`` is the sum of their sampling
    variances, and ``slope_errors`` are the standard errors of the pattern's slopes. No further
    start is tried once the misfit is ``good_enough``.
    """
    problem, solutions = _Problem(reference, pattern, ends, noise), []
    for start in sorted(problem.starts(), key=problem.cost):
        solutions.append(problem.solve(start))
        if np.mean(problem.residuals(solutions[-1]) ** 2) <= good_enough:
            break
    best = min(solutions, key=problem.cost)
    if np.isinf(problem.cost(best)):
        return None
    (times, derivatives), weights = problem.warp(best), problem.weights(best)
    shared, (gain, level) = weights > 0, best[-2:]

    # A warp can squeeze a whole peak between two times of the reference, so look from both sides.
    own = problem.grid if ends != "periodic" else times[0] + (problem.grid - times[0]) % 1
    back = np.interp(own, times, problem.grid)
    compared = np.interp(own, times, shared, left=0, right=0) > 0.99
    from_pattern = gain * problem.pattern + level - np.interp(back, problem.grid, problem.reference)
    if not compared.any():
        return None
    misfit = max(
        np.mean(problem.residuals(best)[shared] ** 2),
        np.mean(from_pattern[compared] ** 2) / gain**2,
    )
    coverage = min(
        np.diff(_travel(each)) @ (used[1:] | used[:-1])
        for each, used in ((problem.reference, shared), (problem.pattern, compared))
    )

    jacobian = weights[:, None] * problem.jacobian(best, slope_errors)
    spread = derivatives @ np.linalg.inv(jacobian.T @ jacobian + problem.penalty**2)[:-2]
    response = spread @ jacobian.T
    # Sampling noise is counted through the response. The rest of σ² is a difference in shape.
    difference = max(1 - noise * weights.max() ** 2, 0) * response @ response.T
    return Match(
        times,
        shared,
        float(misfit),
        float(coverage),
        float(gain),
        response=response * weights,
        covariance=spread @ problem.penalty**2 @ spread.T + difference,
    )
