"""The data term of the objective for one curve, rᵀΩr, and its derivatives in the warp.

Ω = LᵀWL has three diagonals: L takes from each value what an earlier one predicts, and W weighs
what is left. A gap breaks the chain. With independent residuals, L is the identity.

A few values cannot fix a curve's amplitude and offset, so these may have a normal prior. It enters
the sums as two more values would, which no warp moves.
"""

from typing import NamedTuple

import numpy as np

from ..grid import Array
from ..jit import kernel_part
from .spline_sums import project

_TINY = 1e-300
# With less variance, a stretch of a standardised pattern is flat, and no multiple of it fits.
_FLAT = 1e-9
# The rows of a curve's workspace. All but the slope are whitened.
WEIGHT, PATTERN, LEVEL, RESIDUAL, SLOPE, LINK = range(6)
# The entries of its summary. Users of a fit see the first four.
AMPLITUDE, OFFSET, MISFIT, LONG_RUN, MASS, SPREAD, LEVEL_MASS, SURPRISE = range(8)
# A long-run variance is taken over blocks of at least this share of the curve.
_SHORTEST_BLOCK = 1 / 128
# White noise has up to about this long-run variance by chance, relative to its variance.
_CHANCE_EXCESS = 2.0
# A warp is taken to leave at least this share of the noise in the residual.
_LEAST_LEFT = 1 / 3


class Metric(NamedTuple):
    """An amplitude treatment at some times."""

    weights: Array  #: (1 or n·p, m), how much each value counts; 1 on average
    links: Array  #: (p, m), the correlation of each residual with the one `lag` places before
    lag: int  #: 0 if the residuals are independent
    has_offset: bool
    longest_block: float  #: as a share of the curve, for the long-run variance
    #: (1 or n·p, 5), the prior: the means of a and b, and σ² times their precisions aa, ab and bb
    heights: Array = np.zeros((1, 5))


@kernel_part
def compare(
    curve: Array,
    pattern: Array,
    cells: Array,
    shares: Array,
    known: Array,
    metric: Metric,
    index: int,
    work: Array,
    summary: Array,
) -> float:
    """Fit a·pattern∘warp + b, where the warp lies these shares into these cells of the pattern.

    `known` is 1 where the pattern is known and 0 elsewhere. Returns the weight that is so lost.
    """
    weight, value, level, residual = work[WEIGHT], work[PATTERN], work[LEVEL], work[RESIDUAL]
    slope, link, following = work[SLOPE], work[LINK], pattern[1:]
    weights, links = (
        metric.weights[index % len(metric.weights)],
        metric.links[index % len(metric.links)],
    )
    for k in range(len(curve)):
        value[k], slope[k] = pattern[cells[k]], following[cells[k]]
    mass, lost, lag = 0.0, 0.0, metric.lag
    for k in range(len(curve)):
        seen, rise = curve[k] == curve[k], slope[k] - value[k]
        w = weights[k] * seen
        weight[k], residual[k], level[k] = w * known[k], curve[k] if seen else 0.0, 1.0
        value[k], slope[k] = value[k] + shares[k] * rise, rise
        mass += w * known[k]
        lost += w * (1 - known[k])
    for k in range(len(curve) - 1 if lag else -1, lag - 1, -1):
        link[k] = rho = links[k] if weight[k - lag] > 0 else 0.0
        value[k] -= rho * value[k - lag]
        residual[k] -= rho * residual[k - lag]
        level[k] = 1 - rho
        weight[k] /= 1 - rho * rho
    prior = metric.heights[index % len(metric.heights)]
    sum_gg, sum_1g, sum_11 = prior[2], prior[3], prior[4]
    sum_gy, sum_1y = sum_gg * prior[0] + sum_1g * prior[1], sum_1g * prior[0] + sum_11 * prior[1]
    for k in range(len(curve)):
        one, g = weight[k] * level[k], weight[k] * value[k]
        sum_11 += one * level[k]
        sum_1g += one * value[k]
        sum_1y += one * residual[k]
        sum_gg += g * value[k]
        sum_gy += g * residual[k]
    sum_11 = max(sum_11, _TINY)
    mean_g, mean_y = (sum_1g / sum_11, sum_1y / sum_11) if metric.has_offset else (0.0, 0.0)
    spread = max(sum_gg - sum_1g * mean_g, 1e-12)
    amplitude = max((sum_gy - sum_1g * mean_y) / spread, 0.0) if spread > _FLAT * mass else 0.0
    squares = 0.0
    for k in range(len(curve)):
        value[k] -= mean_g * level[k]
        residual[k] -= mean_y * level[k] + amplitude * value[k]
        squares += weight[k] * residual[k] * residual[k]
    summary[AMPLITUDE], summary[OFFSET] = amplitude, mean_y - amplitude * mean_g
    summary[MASS], summary[SPREAD], summary[LEVEL_MASS] = max(mass, _TINY), spread, sum_11
    summary[MISFIT] = squares / summary[MASS]
    taller, higher = amplitude - prior[0], summary[OFFSET] - prior[1]
    summary[SURPRISE] = (prior[2] * taller + 2 * prior[3] * higher) * taller
    summary[SURPRISE] += prior[4] * higher * higher
    return lost


@kernel_part
def _against_slope(work: Array, row: int, scale: float, lag: int, out: Array) -> None:
    """The slope times Ω times one of the whitened rows."""
    weight, link, slope, values = work[WEIGHT], work[LINK], work[SLOPE], work[row]
    for k in range(len(out)):
        out[k] = scale * slope[k] * weight[k] * values[k]
    for k in range(lag, len(out) if lag else 0):
        out[k - lag] -= scale * slope[k - lag] * link[k] * weight[k] * values[k]


@kernel_part
def linearise(
    work: Array,
    summary: Array,
    trust: float,
    cells_per_unit: float,
    metric: Metric,
    basis: Array,
    spans: Array,
    totals: Array,
    information: Array,
    sums: Array,
) -> None:
    """Add a compared curve's share of the gradient and the Gauss-Newton information.

    `totals` gathers, by time, the gradient's terms and the two diagonals of the information.
    What a and b would absorb is taken straight from `information`.
    """
    drive, steepness, lagged, scratch = totals[0], totals[1], totals[2], totals[3]
    weight, link, slope = work[WEIGHT], work[LINK], work[SLOPE]
    scale, lag = summary[AMPLITUDE] * cells_per_unit, metric.lag
    factor = trust * scale * scale
    _against_slope(work, RESIDUAL, trust * scale, lag, scratch)
    for k in range(len(drive)):
        drive[k] += scratch[k]
        steepness[k] += factor * weight[k] * slope[k] * slope[k]
    for k in range(lag, len(drive) if lag else 0):
        before = link[k] * slope[k - lag]
        steepness[k - lag] += factor * weight[k] * before * before
        lagged[k] -= factor * weight[k] * before * slope[k]
    for offset in range(1 + metric.has_offset):
        _against_slope(work, LEVEL if offset else PATTERN, scale, lag, scratch)
        project(scratch, basis, spans, sums)
        absorbed = trust / summary[LEVEL_MASS if offset else SPREAD]
        for i in range(len(sums)):
            share = absorbed * sums[i]
            for k in range(len(sums)):
                information[i, k] -= share * sums[k]


@kernel_part
def describe(
    work: Array, summary: Array, metric: Metric, n_basis: int, residuals: Array, scratch: Array
) -> None:
    """Undo the whitening of a compared curve's residuals, and add their long-run variance.

    That is the largest variance of their scaled sums over blocks of several lengths: the white
    noise that would mislead a warp as much.
    """
    weight, whitened, link, count = work[WEIGHT], work[RESIDUAL], work[LINK], len(residuals)
    for k in range(count):
        residuals[k] = whitened[k] * (weight[k] > 0)
        scratch[k] = whitened[k] * np.sqrt(weight[k])
    for k in range(metric.lag, count if metric.lag else 0):
        residuals[k] += link[k] * residuals[k - metric.lag] * (weight[k] > 0)
    variance = summary[MISFIT] if count * _SHORTEST_BLOCK <= 1 else 0.0
    while count // 2 * metric.longest_block >= 1:
        count //= 2
        squares = 0.0
        for k in range(count):
            scratch[k] = scratch[2 * k] + scratch[2 * k + 1]
            squares += scratch[k] * scratch[k]
        if count * _SHORTEST_BLOCK <= 1:
            variance = max(variance, squares / summary[MASS])
    # The warp has absorbed part of the noise: more of it, the fewer independent values.
    independent = len(residuals) * min(summary[MISFIT] / (variance + _TINY) * _CHANCE_EXCESS, 1.0)
    summary[LONG_RUN] = variance / max(1 - n_basis / (2 * independent + _TINY), _LEAST_LEFT)
