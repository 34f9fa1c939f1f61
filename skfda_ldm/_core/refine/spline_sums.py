"""Sums over a cubic B-spline basis, of which only four splines are not zero at any time.

Spans hold few times, so plain `while` loops beat the vectorised ones that `for` would give.
"""

from typing import NamedTuple

import numpy as np

from ..grid import Array
from ..jit import fast_jit, kernel_part

#: No warp runs slower than this, so that each has an inverse.
MIN_SLOPE = 0.02
_ONE = np.uint64(1)


class Splines(NamedTuple):
    """A family of warps at one row of times for all individuals, or at one row for each."""

    basis: Array  #: (1 or n, m, 4), the splines that are not zero at each time
    first: Array  #: (1 or n, m), the first of those four
    spans: Array  #: (1 or n, knots), the first time between each pair of knots
    identity: Array  #: the coefficients of h(t) = t
    slots: Array  #: the parameter that moves each coefficient; one past the last if none does


@kernel_part
def keep_increasing(parameters: Array, identity: Array, slots: Array) -> None:
    """Push apart neighbouring coefficients that are too close, until none are.

    These are alternating projections. The parameters end with a zero for the fixed coefficients.
    """
    fixed = len(parameters) - 1
    for _ in range(10 * len(slots) * len(slots)):
        worst = 0.0
        for k in range(1, len(slots)):
            left, right, step = slots[k - 1], slots[k], identity[k] - identity[k - 1]
            lack = (MIN_SLOPE - 1) * step - parameters[right] + parameters[left]
            if lack > 0:
                worst = max(worst, lack / step)
                move = lack if left == fixed or right == fixed else lack / 2
                parameters[left] -= move
                parameters[right] += move
                parameters[fixed] = 0.0
        if worst < MIN_SLOPE / 10:
            break


@fast_jit
def keep_each_increasing(parameters: Array, identity: Array, slots: Array) -> None:
    """`keep_increasing` for each row."""
    for row in range(len(parameters)):
        keep_increasing(parameters[row], identity, slots)


@kernel_part
def evaluate(coefficients: Array, basis: Array, spans: Array, out: Array) -> None:
    """Bc: the spline at each time."""
    for span in range(len(spans) - 1):
        c0, c1 = coefficients[span], coefficients[span + 1]
        c2, c3 = coefficients[span + 2], coefficients[span + 3]
        k, stop = spans[span], spans[span + 1]
        while k < stop:
            out[k] = c0 * basis[k, 0] + c1 * basis[k, 1] + c2 * basis[k, 2] + c3 * basis[k, 3]
            k += _ONE


@kernel_part
def project(values: Array, basis: Array, spans: Array, out: Array) -> None:
    """Bᵀv: the values summed against each spline."""
    s0 = s1 = s2 = 0.0
    for span in range(len(spans) - 1):
        k, stop, s3 = spans[span], spans[span + 1], 0.0
        while k < stop:
            v = values[k]
            s0, s1 = s0 + v * basis[k, 0], s1 + v * basis[k, 1]
            s2, s3 = s2 + v * basis[k, 2], s3 + v * basis[k, 3]
            k += _ONE
        out[span] = s0
        s0, s1, s2 = s1, s2, s3
    out[len(spans) - 1], out[len(spans)], out[len(spans) + 1] = s0, s1, s2


@kernel_part
def add_gram(values: Array, basis: Array, spans: Array, out: Array) -> None:
    """Add Bᵀdiag(v)B. `out` has three rows and columns to spare."""
    a00 = a01 = a02 = a11 = a12 = a22 = 0.0
    n_spans = len(spans) - 1
    for i in range(n_spans + 3):
        k, stop = spans[min(i, n_spans)], spans[min(i + 1, n_spans)]
        a03 = a13 = a23 = a33 = 0.0
        while k < stop:
            v, b0, b1, b2, b3 = values[k], basis[k, 0], basis[k, 1], basis[k, 2], basis[k, 3]
            w0, w1, w2 = v * b0, v * b1, v * b2
            a00, a01, a02, a03 = a00 + w0 * b0, a01 + w0 * b1, a02 + w0 * b2, a03 + w0 * b3
            a11, a12, a13 = a11 + w1 * b1, a12 + w1 * b2, a13 + w1 * b3
            a22, a23, a33 = a22 + w2 * b2, a23 + w2 * b3, a33 + v * b3 * b3
            k += _ONE
        out[i, i] += a00
        for far, entry in ((i + 1, a01), (i + 2, a02), (i + 3, a03)):
            out[i, far] += entry
            out[far, i] += entry
        a00, a01, a02, a11, a12, a22 = a11, a12, a13, a22, a23, a33


@kernel_part
def add_lagged_gram(values: Array, basis: Array, first: Array, lag: int, out: Array) -> None:
    """Add BᵀVB, where V is symmetric and `values[k]` links time k with time k − lag."""
    for k in range(lag, len(values)):
        now, before = np.uint64(first[k]), np.uint64(first[k - lag])
        for i in range(4):
            row, factor = now + np.uint64(i), values[k] * basis[k, i]
            for j in range(4):
                column, entry = before + np.uint64(j), factor * basis[k - lag, j]
                out[row, column] += entry
                out[column, row] += entry
