"""Blanks: small curves with no pattern, such as those of empty wells.

Scaled up like the others, they would each have a random shape. They count as flat instead, but only
where they stand clearly apart from the rest. Otherwise the limit itself would make two clusters.
"""

import numpy as np

from ..grid import Array
from ..monotone import nonzero

# In standard errors: below the first a curve may be white noise, and above the second it is not.
_WHITE, _CLEAR = 3.5, 6.0
# White blanks are smaller than this share of the clear curves. For each, only this share of a curve
# may be faint: not clear, or within this multiple of the blanks' size.
_SMALL, _FEW_FAINT, _FAINT = 0.5, 0.2, 1.6
# Drifting blanks are at least this many, and this many times smaller than any other curve.
_FEWEST, _FAR_SMALLER = 5, 3
# The mean of n curves with no common pattern keeps less than this / n of their variance.
_BY_CHANCE = 3
_ROUNDING = 1e-13


def blank_limits(values: Array) -> Array:
    """For each component, the size below which white noise is blank, and that for any curve."""
    sizes, clarity = _size_and_clarity(values)
    return np.transpose(
        [
            (_white_limit(sizes[:, j], clarity[:, j]), _drift_limit(sizes[:, j], values[:, j]))
            for j in range(values.shape[1])
        ]
    )


def are_blank(values: Array, limits: Array) -> Array:
    """Which curves (n, p, m) are blank or constant."""
    sizes, clarity = _size_and_clarity(values)
    constant = sizes <= _ROUNDING * np.fmax.reduce(np.abs(values), axis=-1)
    return constant | ((clarity < _WHITE) & (sizes < limits[0])) | (sizes < limits[1])


def _size_and_clarity(values: Array) -> tuple[Array, Array]:
    """Each curve's standard deviation, and how clearly neighbours are alike (von Neumann, 1941)."""
    unit = nonzero(np.fmax.reduce(np.abs(values), axis=-1, keepdims=True))
    values, missing = values / unit, np.isnan(values)
    count = (~missing).sum(axis=-1).clip(1)
    if missing.any():
        values = np.take_along_axis(values, np.argsort(missing, axis=-1, kind="stable"), axis=-1)
    mean = np.nansum(values, axis=-1) / count
    variance = np.nansum((values - mean[..., None]) ** 2, axis=-1) / count
    steps = np.nansum(np.diff(values) ** 2, axis=-1) / (2 * count)
    clarity = np.log(nonzero(variance / nonzero(steps))) * np.sqrt(count)
    return np.sqrt(variance) * np.nan_to_num(unit[..., 0]), clarity


def _white_limit(sizes: Array, clarity: Array) -> float:
    if not (clear := clarity > _CLEAR).any():
        return 0.0
    limit = _SMALL * np.median(sizes[clear])
    if not (blank := (clarity < _WHITE) & (sizes < limit)).any():
        return float(limit) if clear.all() else 0.0
    faint = ~blank & (~clear | (sizes < _FAINT * np.median(sizes[blank])))
    return float(limit) if faint.sum() <= _FEW_FAINT * min(blank.sum(), clear.sum()) else 0.0


def _drift_limit(sizes: Array, curves: Array) -> float:
    ordered = np.sort(sizes[sizes > 0])
    if len(ordered) < 2 * _FEWEST:
        return 0.0
    gaps = np.diff(np.log(ordered))[_FEWEST - 1 : 1 - _FEWEST]
    if gaps.max() < np.log(_FAR_SMALLER):
        return 0.0
    limit = ordered[gaps.argmax() + _FEWEST - 1] * np.exp(gaps.max() / 2)

    def share_in_common(rows: Array) -> float:
        centred = curves[rows] - np.nanmean(curves[rows], axis=1, keepdims=True)
        return float(np.nan_to_num(centred / sizes[rows, None]).mean(axis=0).var())

    small = (sizes > 0) & (sizes < limit)
    by_chance = min(_BY_CHANCE / small.sum(), share_in_common(sizes > limit) / 2)
    return float(limit) if share_in_common(small) < by_chance else 0.0
