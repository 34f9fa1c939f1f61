"""Which curves show their pattern at all. An empty well has a warp, but no timing."""

import numpy as np

from ..._core.baseline import least_squares_amplitudes
from ..._core.grid import Array
from ..._core.monotone import nonzero
from ...estimators import AlignedSample, OwnTimesSample

# A warp is free to seek out the noise that looks most like the pattern, which gives pure noise a
# size of up to about this many standard errors.
_CLEARLY_THERE = 5.0
_CLEARLY_LESS = 3.0


def shows_pattern(sample: AlignedSample) -> Array:
    """False (n, p) for a curve whose size may be zero, and is clearly nearer that than the usual.

    So a curve that is only noisy or short is kept. Its standard errors say how little it tells.
    """
    if isinstance(sample, OwnTimesSample):
        sizes, errors = sample.gains
        return (sizes > _CLEARLY_THERE * errors) | (sizes + _CLEARLY_LESS * errors > 1)
    curves = sample.courses
    values = curves.values / nonzero(curves.sup)[..., None]
    shapes = sample.patterns_at(sample.alignment.individual_warps[:, None])
    seen = ~np.isnan(values + shapes)
    values, shapes, count = np.where(seen, values, np.nan), np.where(seen, shapes, 0), seen.sum(-1)
    sizes, levels = least_squares_amplitudes(values, shapes, np.ones(seen.shape[-1]), affine=True)
    residuals = np.nan_to_num(values - sizes[..., None] * shapes - levels[..., None])
    squares = np.einsum("ipm,ipm->ip", residuals, residuals)
    # A drifting baseline holds fewer independent values than it has.
    memory = np.einsum("ipm,ipm->ip", residuals[..., 1:], residuals[..., :-1]) / nonzero(squares)
    memory = memory.clip(0, 1 - 2 / count.clip(2))
    noise = squares / (count - 2).clip(1) * (1 + memory) / (1 - memory)
    spread = (shapes**2).sum(axis=-1) - shapes.sum(axis=-1) ** 2 / count.clip(1)
    errors = np.sqrt(noise / spread.clip(1e-300)) * curves.sup
    sizes = sizes * curves.sup
    is_there = sizes > _CLEARLY_THERE * errors
    usual = np.ma.median(np.ma.array(sizes, mask=~is_there), axis=0).filled(0)
    is_likelier_zero = (usual - sizes) ** 2 - sizes**2 > (_CLEARLY_LESS * errors) ** 2
    return (is_there | ~is_likelier_zero) & ~curves.constant
