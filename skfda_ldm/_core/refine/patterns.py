"""Each component's pattern, as a smooth regression of its curves on their warped times."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..grid import Array, cell_weights
from ..jit import fast_jit, kernel_part
from ..monotone import nonzero
from ..threads import for_blocks
from .amplitude import usual
from .family import WarpFamily
from .gauss_newton import WarpFits
from .sample import Patterns, Sample
from .small_matrices import eliminate_bands

# The local penalties settle within this many updates.
_SMOOTHING_ROUNDS = 5
# Curvature and noise are averaged over this share of the domain.
_WINDOW = 0.04
# Beyond these multiples of the data's weight, the banded system loses its precision.
_MIN_STIFFNESS, _MAX_STIFFNESS = 1e-3, 1e7
# A pattern crosses at most this share of its range from one node to the next.
_LARGEST_RISE = 0.25
# Normal noise makes no step this many times its median step: that is 4 standard deviations.
_NOISY_STEP = 6


def pattern_nodes(times: Array, family: WarpFamily, jump: float = 0) -> Array:
    """The even times that carry a pattern. Warped samples resolve more than a coarse grid.

    `jump` is the share of their range that curves cross from one time to the next. If the pattern
    could not rise as sharply, every warp would steepen there, and would never settle.
    """
    finest = round(max(1, jump / _LARGEST_RISE) / np.quantile(np.diff(times), 0.1))
    n_cells = max(100, min(finest, 4 * len(times)))
    return family.pattern_times(n_cells * (1 + 2 * family.ends.margin) + 1)


def usual_jump(sample: Sample) -> float:
    """The largest step beyond noise in a usual curve of any component, as a share of its range."""
    steps = np.sort(np.abs(np.diff(sample.curves)))  # NaN come last
    count = np.isfinite(steps).sum(axis=-1, keepdims=True)
    middle, largest = (np.take_along_axis(steps, at, -1)[..., 0] for at in (count // 2, count - 1))
    extent = np.fmax.reduce(sample.curves, axis=-1) - np.fmin.reduce(sample.curves, axis=-1)
    jumps = np.fmax((largest - _NOISY_STEP * middle) / nonzero(extent), 0)
    return float(usual(jumps, sample.usable).max())


@fast_jit
def _normal_equations(
    curves: Array,
    warps: Array,
    summary: Array,
    residuals: Array,
    trust: Array,
    weights: Array,
    out: Array,
) -> None:
    """For piecewise-linear patterns: two diagonals, the right side and the squared residuals."""
    last = out.shape[1] - 1
    for i in range(curves.shape[0]):
        for j in range(curves.shape[1]):
            curve, warp, sums = curves[i, j], warps[i, j % warps.shape[1]], out[j]
            amplitude, offset = summary[i, j, 0], summary[i, j, 1]
            trusted = trust[i, j]
            for k in range(len(curve)):
                if curve[k] == curve[k]:
                    position, value = warp[k] * last, curve[k] - offset
                    cell = np.uint64(min(max(int(position), 0), last - 1))
                    following, right = cell + np.uint64(1), position - cell
                    left, weight = 1 - right, trusted * weights[k] * amplitude
                    sums[cell, 0] += weight * amplitude * left * left
                    sums[cell, 1] += weight * amplitude * left * right
                    sums[cell, 2] += weight * left * value
                    residual = residuals[i, j, k]
                    sums[cell, 3] += trusted * weights[k] * residual * residual
                    sums[following, 0] += weight * amplitude * right * right
                    sums[following, 2] += weight * right * value


def estimate_patterns(
    sample: Sample, fits: WarpFits, weights: Array, previous: Patterns
) -> Patterns:
    """The patterns that go with these warps, of individuals with these weights."""
    (n, p, m), ends = sample.curves.shape, sample.family.ends
    parameters = fits.parameters.reshape(n, -1, sample.family.size)
    support = sample.support(parameters, weights)
    summary, residuals = fits.summary.reshape(n, p, -1), fits.residuals.reshape(n, p, -1)
    trust, widths = weights[:, None] * sample.usable, cell_weights(sample.times) * m

    def work(start: int, stop: int) -> Array:
        rows, sums = slice(start, stop), np.zeros((*previous.values.shape, 4))
        warps = sample.family.evaluate(parameters[rows], sample.times)
        positions = (warps + ends.margin) / (1 + 2 * ends.margin)
        curves = sample.curves[rows]
        _normal_equations(
            curves, positions, summary[rows], residuals[rows], trust[rows], widths, sums
        )
        return sums

    sums = np.sum(for_blocks(work, n, cost_of_row=30 * p * m), axis=0)
    nodes = sample.family.pattern_times(sums.shape[1])
    step = nodes[1] - nodes[0]
    (reached,) = np.nonzero((nodes > support[0] - step) & (nodes < support[1] + step))
    window = max(5, int(_WINDOW / step))
    least = (_resolution(sample, residuals, previous) / step)[:, None] ** 4
    values = _smooth(ends.gather(sums)[:, reached], previous.values[:, reached], window, least)
    nearest = np.arange(len(nodes)).clip(reached[0], reached[-1]) - reached[0]
    return replace(previous, values=values[:, nearest], support=support)


def _resolution(sample: Sample, residuals: Array, patterns: Patterns) -> Array:
    """The bandwidth (p,) below which a pattern is not trusted.

    Warps can gather the noise of many curves into a spike between two grid points. That needs
    detail finer than the grid, and finer than the time over which the pattern outgrows the noise.
    """
    inner = sample.family.inner(patterns.values)
    steepness = ((np.diff(inner) * (inner.shape[1] - 1)) ** 2).mean(axis=1)
    noise = usual(np.einsum("ipm,ipm->ip", residuals, residuals), sample.usable) / len(sample.times)
    return np.minimum(np.sqrt(noise / (steepness + 1e-24)), np.median(np.diff(sample.times))) / 2


def _smooth(sums: Array, previous: Array, window: int, least: Array) -> Array:
    """Solve the normal equations under a second-difference penalty that adapts to the curvature.

    A plateau thus comes out flat. Noise left on it would pass for information about timing.
    """
    p, size = previous.shape
    diagonal, beside, squares = sums[..., 0], sums[..., 1], sums[..., 3]
    mass = np.maximum((diagonal + 2 * beside).mean(axis=1, keepdims=True), 1e-6)
    noise = (
        np.maximum(
            uniform_filter1d(squares[:, :-1], 2 * window + 1)[:, 1:],
            squares.mean(axis=1, keepdims=True),
        )
        / mass
    )
    patterns = np.empty((p, size))
    arrays = sums, previous, noise / mass, mass[:, 0], least[:, 0]
    _fit_adaptively(*map(np.ascontiguousarray, arrays), window, patterns)
    return patterns


@fast_jit
def _fit_adaptively(
    sums: Array, previous: Array, noise: Array, mass: Array, least: Array, window: int, out: Array
) -> None:
    size = out.shape[1]
    bands, pattern = np.empty((3, size)), np.empty((size, 1))
    stiffness, bends = np.empty(size + 2), np.empty(size - 2)
    for j in range(len(out)):
        for k in range(size + 2):
            stiffness[k] = 2 <= k < size
        for _ in range(_SMOOTHING_ROUNDS):
            for k in range(size):
                before, here, after = stiffness[k], stiffness[k + 1], stiffness[k + 2]
                stiff = mass[j] * (before + 4 * here + after)
                # Holds a stretch that no curve informs, against the penalty's rounding errors.
                anchor = 1e-9 * mass[j] + 1e-14 * stiff
                bands[0, k] = sums[j, k, 0] + anchor + stiff
                bands[1, k] = sums[j, k, 1] - 2 * mass[j] * (here + after)
                bands[2, k] = mass[j] * after
                pattern[k, 0] = sums[j, k, 2] + anchor * previous[j, k]
            eliminate_bands(bands, pattern)
            for k in range(size - 2):
                bend = pattern[k, 0] - 2 * pattern[k + 1, 0] + pattern[k + 2, 0]
                bends[k] = bend * bend
            # Fellner-Schall: penalty = noise × degrees of freedom / squared second difference.
            for k in range(size - 2):
                freedom = min(1 / np.sqrt(8 * np.sqrt(stiffness[k + 2])), 1.0)
                wanted = noise[j, k] * freedom / max(_mirrored_mean(bends, k, window), 1e-30)
                stiffness[k + 2] = min(max(wanted, least[j], _MIN_STIFFNESS), _MAX_STIFFNESS)
        for k in range(size):
            out[j, k] = pattern[k, 0]


@kernel_part
def _mirrored_mean(values: Array, middle: int, window: int) -> float:
    total, size, first = 0.0, len(values), middle - window // 2
    if first >= 0 and first + window <= size:
        for value in values[first : first + window]:
            total += value
    else:
        for k in range(first, first + window):
            total += values[min(k % (2 * size), (-1 - k) % (2 * size))]
    return total / window
