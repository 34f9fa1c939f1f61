"""What is typical of the training curves about their fit.

The model keeps this, so that a new curve gets the same answers alone as in any company.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._core.baseline import least_squares_amplitudes
from .._core.grid import Array
from .._core.monotone import nonzero
from .._core.threads import for_blocks
from ._validation import Curves

#: This many individuals tell what is typical.
ENOUGH = 300
#: A warp is free to seek out the noise that looks most like the pattern, which gives pure noise a
#: size of up to about this many standard errors.
CLEARLY_THERE = 5.0
#: A size that is this many standard errors below another is smaller.
CLEARLY_LESS = 3.0
_SD_PER_MAD = 1.4826


@dataclass(frozen=True, eq=False)
class Typical:
    """One value for each component."""

    misfit: Array  #: a curve's mean squared residual, over its squared size
    noise: Array  #: the standard deviation of single values, times the root of their spacing
    small_size: Array  #: the least that a curve with the pattern is likely to have

    @classmethod
    def of(
        cls, measured: Curves, courses: Curves, fitted: Array, shapes: Array, sizes: Array
    ) -> Self:
        """From curves, what the fit sees of them, and its curves with and without their sizes."""
        sizes = np.where(
            courses.constant, np.nan, np.fmax(np.abs(sizes), 1e-12 * courses.sup + 1e-300)
        )
        relative = (courses.values - fitted) / sizes[..., None]
        seen = np.isfinite(relative)
        squares = np.ma.divide(np.sum(relative**2, axis=-1, where=seen), seen.sum(axis=-1))
        found, errors = _sizes_and_errors(courses, shapes)
        clear = [
            own[own > CLEARLY_THERE * error] for own, error in zip(found.T, errors.T, strict=True)
        ]
        # The courses may be smoothed, so noise is read from the measurements that are not wild.
        residuals = np.where(np.isnan(courses.values), np.nan, measured.values - fitted)
        return cls(
            np.ma.median(squares, axis=0).filled(np.inf),
            np.array([_noise(each, measured.grid) for each in residuals.swapaxes(0, 1)]),
            np.array([_smallest_likely(each) if len(each) else 0.0 for each in clear]),
        )

    def is_shown_by(self, curves: Curves, shapes: Array) -> Array:
        """False (n, p) for a curve whose size may be zero, and is clearly nearer that than small.

        So a curve that is only noisy or short is kept. Its standard errors say how little it tells.
        """
        sizes, errors = _sizes_and_errors(curves, shapes)
        is_there = sizes > CLEARLY_THERE * errors
        is_likelier_zero = (self.small_size - sizes) ** 2 - sizes**2 > (CLEARLY_LESS * errors) ** 2
        return (is_there | ~is_likelier_zero) & ~curves.constant


def _smallest_likely(sizes: Array) -> float:
    """Sizes differ by factors, which are small among wells and vast among regions."""
    logs = np.log(sizes)
    middle = np.median(logs)
    return float(np.exp(middle - 3 * _SD_PER_MAD * np.median(np.abs(logs - middle))))


def _noise(residuals: Array, times: Array) -> float:
    """Differences leave out the smooth misfit, which does not blur the top of a peak."""
    individuals, points = np.nonzero(~np.isnan(residuals))
    neighbours, unit = np.diff(individuals) == 0, nonzero(np.nanmax(np.abs(residuals), initial=0))
    if not neighbours.any():
        return 0.0
    variance = np.mean(np.diff(residuals[individuals, points] / unit)[neighbours] ** 2) / 2
    return float(unit * np.sqrt(variance * np.diff(times[points])[neighbours].mean()))


def _sizes_and_errors(curves: Curves, shapes: Array) -> tuple[Array, Array]:
    """The factor (n, p) by which each curve has these shapes, beside a level, and its error."""

    def work(start: int, stop: int) -> Array:
        sup = curves.sup[start:stop]
        return (
            _regress(curves.values[start:stop] / nonzero(sup)[..., None], shapes[start:stop]) * sup
        )

    sizes, errors = np.concatenate(for_blocks(work, len(shapes), 50 * shapes[0].size), axis=1)
    return sizes, errors


def _regress(values: Array, shapes: Array) -> Array:
    seen = ~np.isnan(values + shapes)
    values, shapes, count = np.where(seen, values, np.nan), np.where(seen, shapes, 0), seen.sum(-1)
    sizes, levels = least_squares_amplitudes(values, shapes, np.ones(seen.shape[-1]), affine=True)
    residuals = np.where(seen, values - sizes[..., None] * shapes - levels[..., None], 0)
    squares = np.einsum("ipm,ipm->ip", residuals, residuals)
    # A drifting baseline holds fewer independent values than it has.
    memory = np.einsum("ipm,ipm->ip", residuals[..., 1:], residuals[..., :-1]) / nonzero(squares)
    memory = memory.clip(0, 1 - 2 / count.clip(2))
    noise = squares / (count - 2).clip(1) * (1 + memory) / (1 - memory)
    spread = (shapes**2).sum(axis=-1) - shapes.sum(axis=-1) ** 2 / count.clip(1)
    return np.stack([sizes, np.sqrt(noise / spread.clip(1e-300))])
