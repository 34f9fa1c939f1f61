"""Which curves show their pattern at all. An empty well has a warp, but no timing."""

from ..._core.grid import Array
from ...estimators import CLEARLY_THERE, AlignedSample, OwnTimesSample, sizes_and_errors

_CLEARLY_LESS = 3.0


def shows_pattern(sample: AlignedSample) -> Array:
    """False (n, p) for a curve whose size may be zero, and is clearly nearer that than a small one.

    So a curve that is only noisy or short is kept. Its standard errors say how little it tells.
    """
    if isinstance(sample, OwnTimesSample):
        sizes, errors = sample.gains
        return (sizes > CLEARLY_THERE * errors) | (sizes + _CLEARLY_LESS * errors > 1)
    curves, usual = sample.courses, sample.typical.small_size
    sizes, errors = sizes_and_errors(curves, sample.shapes)
    is_there = sizes > CLEARLY_THERE * errors
    is_likelier_zero = (usual - sizes) ** 2 - sizes**2 > (_CLEARLY_LESS * errors) ** 2
    return (is_there | ~is_likelier_zero) & ~curves.constant
