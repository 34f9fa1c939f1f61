"""Solving with small or banded matrices, for which LAPACK's overhead outweighs its work."""

from typing import Any

import numpy as np

from ..grid import Array
from ..jit import fast_jit, kernel_part

# Unsigned, which spares the checks for negative indices.
_index: Any = np.uint64


@kernel_part
def solve(matrix: Array, right_side: Array, out: Array) -> None:
    """Solve with a positive definite matrix, by Gaussian elimination on its upper triangle.

    The matrix is overwritten.
    """
    size, one = _index(len(matrix)), _index(1)
    for k in range(size):
        out[k] = right_side[k]
    for j in range(size):
        pivot = matrix[j, j] = 1 / max(matrix[j, j], 1e-12)
        i = j + one
        while i < size:
            factor, k = matrix[j, i] * pivot, i
            out[i] -= factor * out[j]
            while k < size:
                matrix[i, k] -= factor * matrix[j, k]
                k += one
            i += one
    for back in range(size):
        j = size - one - back
        total, k = out[j], j + one
        while k < size:
            total -= matrix[j, k] * out[k]
            k += one
        out[j] = total * matrix[j, j]


@fast_jit
def invert_each(matrices: Array, scratch: Array) -> None:
    """Invert a stack of positive definite matrices in place, by Gauss-Jordan elimination."""
    size = matrices.shape[1]
    for index in range(len(matrices)):
        matrix = matrices[index]
        for j in range(size):
            pivot = 1 / max(matrix[j, j], 1e-12)
            for k in range(size):
                scratch[k] = matrix[j, k] * pivot
            scratch[j] = 0.0
            for i in range(size):
                factor = matrix[i, j]
                for k in range(size):
                    matrix[i, k] -= factor * scratch[k]
            for k in range(size):
                matrix[k, j] *= -pivot
                matrix[j, k] = scratch[k]
            matrix[j, j] = pivot


@fast_jit
def solve_bands(bands: Array, sides: Array) -> None:
    """`eliminate_bands`, for callers in Python."""
    eliminate_bands(bands, sides)


@kernel_part
def eliminate_bands(bands: Array, sides: Array) -> None:
    """Solve with a positive definite matrix of five diagonals, in place, for sides (size, k).

    `bands` (3, size) holds the main diagonal and the two below it, and is overwritten.
    """
    size, count = sides.shape
    for i in range(size):
        pivot, row = 1 / bands[0, i], sides[i]
        near, far = bands[1, i] * pivot, bands[2, i] * pivot
        if i + 1 < size:
            bands[0, i + 1] -= near * bands[1, i]
            bands[1, i + 1] -= far * bands[1, i]
        if i + 2 < size:
            bands[0, i + 2] -= far * bands[2, i]
        bands[1, i], bands[2, i] = near, far
        for step in range(1, min(3, size - i)):
            factor, later = bands[step, i], sides[i + step]
            for k in range(count):
                later[k] -= factor * row[k]
        for k in range(count):
            row[k] *= pivot
    for i in range(size - 2, -1, -1):
        row = sides[i]
        for step in range(1, min(3, size - i)):
            factor, later = bands[step, i], sides[i + step]
            for k in range(count):
                row[k] -= factor * later[k]
