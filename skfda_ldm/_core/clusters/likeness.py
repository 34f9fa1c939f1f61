"""Do two groups' patterns differ by more than a warp, a gain and an offset?"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ..baseline import least_squares_amplitudes
from ..grid import Array
from ..refine.paths import BARRED, LEVELS_PER_TIME, cheapest_paths
from ..warps import interpolate
from .distances import best_turns, turned
from .outlines import standardised

# A pattern is the mean of this many of a group's members.
_MEMBERS = 12
# Patterns differ if one leaves this share of the other's variance, or a feature of this share of
# its range. To the first is added their members' scatter, to the second so many times its root.
_LEAST_SHARE, _LEAST_HEIGHT, _DEVIATIONS = 0.01, 0.07, 2
# A group that is early or late by up to this share of the domain may be cut off at an end.
_FARTHEST = 0.35
# A pattern is at rest if it moves by less than this share of its range in this share of the domain.
_AT_REST, _END = 0.08, 0.15
# Factors on the values, against which a path's bending counts. Between members it must not follow
# their noise, and between patterns it may bend freely.
_STIFF, _SUPPLE = 0.4, 3


class Pattern(NamedTuple):
    """A group's mean outline in one component, after alignment."""

    values: Array
    scatter: float  #: the usual share of a member's variance that it leaves


def pattern_of(outlines: Array, distances: Array, periodic: bool) -> Pattern:
    """Align members (n, L) to the most central one, and average them."""
    order = np.argsort(np.median(distances, axis=1), kind="stable")
    usual = order[: max(3, 3 * len(order) // 4)]
    members = outlines[usual[:: -(-len(usual) // _MEMBERS)]]
    values, steps = members[0], np.arange(outlines.shape[1], dtype=float)
    if periodic:
        members = turned(members, best_turns(values, members))
    for _ in range(2):
        paths = _paths(members, values, _STIFF) + 1e-6 * steps
        values = interpolate(steps, paths, members).mean(axis=0)
    left = _unexplained(members, interpolate(paths, steps, values))
    return Pattern(standardised(values), float(np.median(left)))


def differ(first: Pattern, second: Pattern, periodic: bool) -> bool:
    """Whether no warp makes the two alike, even if the ends of the domain have cut them off."""
    scatter = max(first.scatter, second.scatter)

    def unlike(a: Array, b: Array) -> bool:
        # Both ways, since a warp can squeeze a peak away.
        return _misses(a, b, scatter) or _misses(b, a, scatter)

    a, b = first.values, second.values
    if periodic:
        # From the quietest time, since the paths are tied at the ends.
        a = np.roll(a, -np.abs(np.gradient(a)).argmin())
        return unlike(a, turned(b[None], best_turns(a, b[None]))[0])
    return unlike(a, b) and unlike(*_overlap(a, b))


def _overlap(a: Array, b: Array) -> tuple[Array, Array]:
    """The parts that both show, under the shift that matches them best."""
    size, reach = len(a), int(_FARTHEST * len(a))
    shifts = np.arange(-reach, reach + 1)
    moved = np.lib.stride_tricks.sliding_window_view(np.pad(b, reach, constant_values=np.nan), size)
    shift = shifts[_unexplained(moved, np.where(np.isnan(moved), np.nan, a)).argmin()]
    early, late, shift = (a, b, shift) if shift > 0 else (b, a, -shift)
    # A pattern that is at rest at an end was not cut off there, so it lacks what the other shows.
    return early[: size - shift * _starts_moving(late[::-1])], late[shift * _starts_moving(early) :]


def _starts_moving(values: Array) -> bool:
    return bool(np.ptp(values[: round(_END * len(values))]) > _AT_REST * np.ptp(values))


def _misses(curve: Array, pattern: Array, scatter: float) -> bool:
    """Whether the warped pattern leaves much of the curve, overall or at one time."""
    # Both stay level beyond their ends, which lets the paths start late and finish early.
    margin = len(curve) // 2
    curve, pattern = (np.pad(standardised(each), margin, mode="edge") for each in (curve, pattern))
    path = _paths(curve[None], pattern, _SUPPLE)
    fitted = interpolate(path, np.arange(len(pattern)), pattern)[0, margin:-margin]
    curve = curve[margin:-margin]
    if _unexplained(curve[None], fitted[None])[0] > _LEAST_SHARE + scatter:
        return True
    gain, level = least_squares_amplitudes(curve, fitted, np.ones(len(curve)), affine=True)
    # On a steep flank, the coarseness of the path leaves a residual that is no feature. Nor is
    # one at an end, where one curve may have gone a little further.
    low, high = (near(gain * fitted + level, 3) for near in (minimum_filter1d, maximum_filter1d))
    beyond = np.maximum(low - curve, curve - high)[margin // 8 : len(curve) - margin // 8].max()
    return bool(beyond > _LEAST_HEIGHT * np.ptp(curve) + _DEVIATIONS * scatter**0.5 * curve.std())


def _paths(curves: Array, pattern: Array, suppleness: float) -> Array:
    """For each curve and time, the place in the pattern that matches it."""
    n, size = curves.shape
    levels = np.arange((len(pattern) - 1) * LEVELS_PER_TIME + 1) / LEVELS_PER_TIME
    tolls = np.zeros((size, len(levels)), np.float32)
    tolls[0, 1:] = tolls[-1, :-1] = BARRED
    fine = np.interp(levels, np.arange(len(pattern)), pattern)[None]
    ours, theirs = ((suppleness * each[:, None]).astype(np.float32) for each in (curves, fine))
    paths, members = np.empty((n, size), np.int64), np.arange(n).reshape(n, 1)
    cheapest_paths(np.ascontiguousarray(ours), theirs, members, tolls, paths, np.empty(n), 0, n)
    return levels[paths]


def _unexplained(curves: Array, fitted: Array) -> Array:
    """The share of each curve's variance that a positive gain and an offset leave."""
    y, x = (each - np.nanmean(each, axis=1, keepdims=True) for each in (curves, fitted))
    yy, xx, xy = (np.nansum(each, axis=1) for each in (y * y, x * x, x * y))
    return np.where((yy > 1e-20) | (xx > 1e-20), 1 - xy.clip(0) ** 2 / (xx * yy + 1e-30), 0)
