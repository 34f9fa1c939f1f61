"""Choosing the plainest treatment of amplitude that the curves do not contradict.

About an affine fit, the model is linear in the warp's modes, the gain and the offset. That gives a
χ² test of "the offset is a fixed multiple of the gain", and one of "gain and baseline are constant
along the curve". Both allow the warp to change, so they see height that it has half absorbed.
"""

import numpy as np
from scipy.special import chdtri

from ..grid import Array, cell_weights
from ..threads import for_blocks
from ..warps import interpolate
from .amplitude import Affine, Scale, Varying, usual
from .gauss_newton import WarpFits
from .learning import CLOSE, Learned, weigh
from .misfit import AMPLITUDE, OFFSET
from .sample import Sample

# Gain and baseline may each vary by this many half waves.
_WAVES = 4
# Akaike's rule: a parameter in every curve must gain 2 in χ², here beyond chance as well.
_WORTHWHILE, _STANDARD_ERRORS = 2.0, 2.0
# One component can decide alone if its median χ² exceeds the first of these plus the second over
# its number of curves. Few curves give a rough pattern, whose errors look like amplitude.
_ONE_COMPONENT, _FEW_CURVES = 3.0, 100.0
# Outliers are at most this share of a sample.
_GROUP = 0.3


def relative_levels(sample: Sample, fits: WarpFits, levels: Array) -> Array:
    """What to add to centred patterns for plain multiples of them to fit: (p,).

    `levels` (n, p) are those that standardising took from the curves, in units of their size.
    """
    summary = fits.summary.reshape(*levels.shape, -1)
    ratios = (summary[..., OFFSET] + levels) / np.maximum(summary[..., AMPLITUDE], 1e-6)
    counted = sample.usable | ~sample.usable.any(axis=0)
    return (usual(ratios, counted) - usual(-ratios, counted)) / 2


def evidence(
    sample: Sample, model: Learned, fits: WarpFits, levels: Array, pattern_levels: Array
) -> tuple[Array, Array]:
    """Each curve's χ² for each parameter: against "scale", and against "affine". (n, p) each."""
    family, (n, p, m), values = sample.family, sample.curves.shape, model.patterns.values
    warps = family.evaluate(fits.parameters, sample.times).reshape(n, p, m)
    nodes = family.pattern_times(values.shape[1])
    shapes = interpolate(warps, nodes, values)
    summary, residuals = fits.summary.reshape(n, p, -1), fits.residuals.reshape(n, p, m)
    slopes = interpolate(warps, nodes, np.gradient(values, nodes, axis=1))
    slopes *= summary[..., AMPLITUDE, None]
    n_waves = min(_WAVES, max(m // 8, 1))
    waves = np.cos(np.pi * np.arange(n_waves + 1)[:, None] * sample.times)
    modes = (family.basis(sample.times) @ family.modes).T
    size, floor = family.size + 2, CLOSE**2 * sample.signal(model.patterns)
    root = np.sqrt((residuals != 0) * cell_weights(sample.times) * m)
    slopes, shapes, residuals = slopes * root, shapes * root, residuals * root

    penalty = np.full((p, size + 2 * n_waves), 1e-8)
    penalty[:, : size - 2] = np.maximum(model.noise, floor)[:, None] / model.variances.total
    held = penalty[:, : size - 2] * family.to_modes(fits.parameters).reshape(n, p, -1)
    contrast = np.zeros((p, size))
    contrast[:, -2], contrast[:, -1] = -pattern_levels, 1
    (gain, moved, spread), left = np.empty((3, n, p)), np.empty((n, p, m))

    def work(start: int, stop: int) -> None:
        rows, design = slice(start, stop), np.empty((stop - start, p, penalty.shape[1], m))
        np.multiply(slopes[rows, :, None], modes, out=design[..., : size - 2, :])
        np.multiply(shapes[rows, :, None], waves, out=design[..., size - 2 :: 2, :])
        np.multiply(root[rows, :, None], waves, out=design[..., size - 1 :: 2, :])
        system, pull = design @ design.swapaxes(-1, -2), design @ residuals[rows, ..., None]
        np.einsum("...kk->...k", system)[...] += penalty
        pull[..., : size - 2, 0] -= held[rows]
        sides = np.stack(np.broadcast_arrays(pull[..., :size, 0], contrast), axis=-1)
        plain = sides.swapaxes(-1, -2) @ np.linalg.solve(system[..., :size, :size], sides)
        flexible = np.linalg.solve(system, pull)
        gain[rows] = (flexible * pull).sum(axis=(2, 3)) - plain[..., 0, 0]
        moved[rows], spread[rows] = plain[..., 1, 0], plain[..., 1, 1]
        left[rows] = residuals[rows] - (flexible.swapaxes(-1, -2) @ design)[..., 0, :]

    for_blocks(work, n, cost_of_row=p * m * penalty.shape[1] ** 2)
    freedom = np.maximum((root > 0).sum(axis=-1) - 2 * n_waves - size / 2, 1)
    # Rough warps leave correlated residuals too, so the noise is a long-run variance.
    correlation = (left[..., 1:] * left[..., :-1]).sum(axis=-1) / ((left**2).sum(axis=-1) + 1e-300)
    correlation = usual(correlation, sample.usable).clip(0, 0.9)
    noise = (left**2).sum(axis=-1) / freedom * (1 + correlation) / (1 - correlation)
    noise = np.maximum(noise, floor) + 1e-24
    excess = summary[..., OFFSET] + levels - pattern_levels * summary[..., AMPLITUDE] + moved
    return excess**2 / spread / noise, gain / (2 * n_waves) / noise


def choose(
    sample: Sample, model: Learned, fits: WarpFits, levels: Array, pattern_levels: Array
) -> type[Scale]:
    """The treatment that the most demanding component needs.

    Shape outliers have no say, unless they are so many that they are a group of their own.
    """
    informative = sample.usable.any(axis=1)
    outlying = (weigh(sample, model, fits) < 1) & informative
    groups = [~outlying, outlying] if outlying.sum() > _GROUP * informative.sum() else [~outlying]

    against_scale, against_affine = evidence(sample, model, fits, levels, pattern_levels)
    counted = [rows[:, None] & sample.usable for rows in groups if sample.usable[rows].any()]
    waves = [_median_excess(against_affine[each], 2 * _WAVES) for each in counted]
    for each, excess in zip(counted, waves, strict=True):
        if excess > _needed(2 * _WAVES, each.sum()) or _one_decides(against_affine, each):
            return Varying
    for each, excess in zip(counted, waves, strict=True):
        # A warp too rough for the splines adds to every χ², by as much as the waves show. It can
        # pass for an offset in all of an individual's curves at once, so those count as one.
        offsets = _median_excess(against_scale[each], 1) - max(excess - 1, 0)
        if offsets > _needed(1, each.any(axis=1).sum()) or _one_decides(against_scale, each):
            return Affine
    return Scale


def _median_excess(chi_squares: Array, n_parameters: int) -> float:
    """The median χ² for each parameter, in units of the median that noise alone gives."""
    return float(np.median(chi_squares) * n_parameters / chdtri(n_parameters, 0.5))


def _needed(n_parameters: int, count: int) -> float:
    """The excess that is worthwhile, and beyond chance in a median of this many."""
    return float(_WORTHWHILE * np.exp(_STANDARD_ERRORS * np.sqrt(np.pi / n_parameters / count)))


def _one_decides(chi_squares: Array, counted: Array) -> bool:
    needed = _ONE_COMPONENT + _FEW_CURVES / counted.sum(axis=0).clip(1)
    return bool((usual(chi_squares, counted) > needed).any())
