"""From the parameters of `RefinedLDM` and the user's curves to the problem that the core solves."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.ends import Ends, ends_named
from .._core.grid import Array
from .._core.monotone import nonzero
from .._core.refine.amplitude import Scale
from .._core.refine.family import WarpFamily
from .._core.refine.sample import Sample
from ._refined_state import RefinedState
from ._validation import (
    MIN_POINTS,
    Curves,
    check_integer,
    check_number,
    check_period,
    check_within,
)

_MIN_BASIS, _MAX_BASIS = 4, 100
# Fewer coefficients miss real timing; more cost time, and the penalty leaves them unused.
_AUTO_BASIS = 16, 20


def domain_of(
    curves: Curves, template: Curves | None, name: str, period: float | None
) -> tuple[Array, Ends]:
    """The grid of the patterns, and the ends in the user's time."""
    if period is not None and name != "periodic":
        raise ValueError('period applies to ends="periodic" only. Set that, or leave it out.')
    grid = curves.grid
    if template is not None and not np.allclose(grid[[0, -1]], template.grid[[0, -1]], 1e-12, 0):
        grid = template.grid
        before, after = curves.grid < grid[0], curves.grid > grid[-1]
        if name == "free" and not (before | after).all():
            grid = np.r_[curves.grid[before], grid, curves.grid[after]]
    period = check_period(period, grid) if name == "periodic" else None
    ends = ends_named(name, period)
    check_within(curves.grid, grid, ends, "The template is known")
    return grid, ends


def basis_size(n_basis: int | str, n_points: int) -> int:
    """The number of coefficients in a warp."""
    if n_basis != "auto":
        return check_integer('n_basis, if not "auto",', n_basis, _MIN_BASIS, _MAX_BASIS)
    wanted = np.clip(round(1.4 * n_points**0.5), *_AUTO_BASIS)
    return int(max(_MIN_BASIS, min(wanted, n_points // 2)))


def variances_for(penalty: float | str, family: WarpFamily) -> Array | None:
    """The variances of the warps' modes under this penalty; NaN or None where they are learned."""
    if penalty == "auto":
        return None
    # Without any penalty, a flat stretch would leave its part of the warp undetermined.
    weight = np.clip(check_number('penalty, if not "auto",', penalty, 0), 1e-6, 1e12)
    return np.where(family.rigid, np.nan, 1 / (weight * family.roughness))


def _unit_times(curves: Curves, grid: Array, ends: Ends) -> tuple[Array, Any, Any]:
    """The distinct times within [0, 1], their places among the curves' own, and the reverse."""
    times = (curves.grid - grid[0]) / ends.length(grid)
    if times[0] >= 0 and times[-1] <= 1:
        return times, slice(None), slice(None)
    return np.unique(ends.on_unit_scale().fold(times), return_index=True, return_inverse=True)


def on_own_times(wild: Array, curves: Curves, grid: Array, ends: Ends) -> Array:
    """The marks of a `unit_sample`, at the times of its curves."""
    marks = np.zeros(curves.values.shape, dtype=bool)
    marks[..., _unit_times(curves, grid, ends)[1]] = wild
    return marks


def courses_of(curves: Curves, wild: Array, grid: Array, state: RefinedState) -> Curves:
    """The curves as a fit compares them with its patterns, in their own units."""
    if not state.disturbances.changes_values and not wild.any():
        return curves
    _, kept, back = _unit_times(curves, grid, state.user_ends)
    raw = unit_sample(curves, None, grid, state.user_ends, state.family)
    values = state.disturbances.courses(raw, wild[..., kept]).curves[..., back]
    values = np.where(curves.constant[..., None], curves.values, values * curves.sup[..., None])
    return replace(curves.with_values(values), has_missing=bool(np.isnan(values).any()))


def unit_sample(
    curves: Curves, landmarks: Array | None, grid: Array, ends: Ends, family: WarpFamily
) -> Sample:
    """The curves on the scale where the grid, or the period, runs from 0 to 1."""
    (n, p, _), length = curves.values.shape, ends.length(grid)
    times, kept, _ = _unit_times(curves, grid, ends)
    # Sizes near the limits of floating point would overflow when squared.
    values = np.divide(curves.values[..., kept], nonzero(curves.sup)[..., None], order="C")
    if len(times) < MIN_POINTS:
        raise ValueError(
            f"Too few points: the curves have {len(times)} between {grid[0]:g} and {grid[-1]:g}, "
            f"and a warp needs at least {MIN_POINTS}. Pass curves within that interval."
        )
    marks = np.empty((n, 0)) if landmarks is None else (landmarks - grid[0]) / length
    return Sample(values, times, ~curves.constant, marks, family, Scale.initial(p))
