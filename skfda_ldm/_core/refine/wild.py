"""Wild values: a few in a row that jump away from their curve, and straight back.

A true peak differs from them in one of two ways. It has shoulders, since it rises through the
values beside it. Or it is too narrow for that, but the other individuals have it too: at about that
time, or, once the curve is aligned, at that stage of the pattern.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from ..grid import Array
from ..monotone import nonzero
from ..threads import by_blocks

# What is usual is kept for this many stretches of the domain.
_STRETCHES = 200
# A run must clear its neighbours by this many standard deviations of the noise, which normal noise
# does about once in a million values; and by this share of its curve's range, to do any harm.
_DEVIATIONS, _LEAST_SHARE = 6.0, 0.1
# The median size of a second difference of standard normal noise.
_MEDIAN_BEND = 0.6745 * np.sqrt(6)
# The noise near a run is read from this many values on each side.
_NEAR = 9
# A run is at most this share of a curve, and between these numbers of values.
_LONGEST_SHARE, _LONGEST = 0.04, (1, 8)
# A bell that is over 1.6 steps wide at half its height has shoulders of this share of its jumps.
_SHOULDER = 0.1
# With fewer values, a curve's course cannot be told from a jump.
_FEWEST_VALUES = 20
# A wild value can hide another beside it, so its curve is searched again without it.
_PASSES = 4
# An individual's true peak exceeds the pattern's by at most this multiple of the pattern's bend.
_TALLER = 1.5
# Jumps are part of the shape where at least this share of the individuals have one within one of
# these reaches (in stretches), and they are this many times as dense as elsewhere.
_MOST, _REACHES, _DENSER = 2 / 3, (0, 2, 5, 12, 25), 3.0


class _Runs(NamedTuple):
    """Runs that jump, with one entry for each of their values."""

    curve: Array  #: among the n·p
    place: Array  #: among the m
    down: Array  #: 1 for a dip, and 0 for a spike
    height: Array  #: by how much the run clears the values on both sides
    abrupt: Array  #: whether it has no shoulders


@dataclass(frozen=True)
class Yardstick:
    """What a jump in each of n·p curves is measured against."""

    extent: Array  #: the range of the middle four fifths of the curve's values
    least: Array  #: the smallest jump that matters, and that neither noise nor rounding explains

    @classmethod
    def of(cls, curves: Array) -> "Yardstick":
        """From the curves (n, p, m) themselves."""
        return cls(*np.ascontiguousarray(by_blocks(cls._measure, curves, 100).T))

    @staticmethod
    def _measure(curves: Array) -> Array:
        values, _, count = _seen_first(curves)
        rows, ordered, steps = np.arange(len(values)), np.sort(values), np.diff(values)
        extent = ordered[rows, count - 1 - count // 10] - ordered[rows, count // 10]
        noise = np.sort(np.abs(np.diff(steps)))[rows, (count - 2).clip(0) // 2] / _MEDIAN_BEND
        # Yes-or-no records and small counts move in whole steps, however seldom.
        sizes = np.abs(steps)
        unit = np.where(sizes > 1e-9 * extent[:, None], sizes, np.inf).min(axis=1)
        least = np.maximum(_DEVIATIONS * np.fmax(noise, unit), _LEAST_SHARE * extent)
        return np.column_stack([extent, np.where(count >= _FEWEST_VALUES, least, np.inf)])


def _seen_first(curves: Array) -> tuple[Array, Array, Array]:
    """Each curve's values with the gaps moved to the end, their places, and their number."""
    values = curves.reshape(-1, curves.shape[-1])
    missing = np.isnan(values)
    places = np.broadcast_to(np.arange(values.shape[1]), values.shape)
    if missing.any():
        places = np.argsort(missing, axis=1, kind="stable")
        values = np.take_along_axis(values, places, axis=1)
    return values, places, (~missing).sum(axis=1)


def _sharp_runs(curves: Array, least: Array, extent: Array) -> _Runs:
    """The short runs that clear the values on both sides by `least`, and by the noise near them."""
    values, places, count = _seen_first(curves)
    empty, steps = np.empty(0, int), np.diff(values)
    found = [_Runs(empty, empty, empty, np.empty(0), empty > 0)]
    rows, jumps = np.nonzero(np.abs(steps) > least[:, None])
    # A run starts after a jump, or at the first value if a jump may end it.
    early, signs = jumps < _LONGEST[1], np.sign(steps[rows, jumps])
    rows, starts = np.r_[rows, rows[early]], np.r_[jumps + 1, 0 * jumps[early]]
    signs = np.r_[signs, -signs[early]]
    # It ends before a jump back, or at the last value.
    lengths = np.arange(1, _LONGEST[1] + 1)[:, None]
    left = count[rows] - starts - lengths
    back = -signs * steps[rows, (starts + lengths - 1).clip(max=steps.shape[1] - 1)]
    is_run = ((left > 0) & (back > least[rows])) | (left == 0)
    is_run &= lengths <= np.clip(_LONGEST_SHARE * count[rows], *_LONGEST)
    candidates = np.stack([rows, starts, signs.astype(int)])
    for length in np.flatnonzero(is_run.any(axis=1)) + 1:
        rows, starts, signs = candidates[:, is_run[length - 1]]
        last, to_end = count[rows, None] - 1, left[length - 1, is_run[length - 1]]
        at = starts[:, None] + np.arange(-4, length + 4)
        window = signs[:, None] * values[rows[:, None], at.clip(0, last)]
        window[starts == 0, :4] = window[starts == 0, :-5:-1]
        window[to_end == 0, -4:] = window[to_end == 0, 3::-1]
        height, abrupt = _describe(window, (length > 2) | (starts == 0) | (to_end == 0))
        (kept,) = np.nonzero(height > least[rows])
        if not len(kept):
            continue
        near = (starts[kept, None] - _NEAR).clip(0, last[kept] - 2 * _NEAR) + np.arange(2 * _NEAR)
        bends = np.sort(np.abs(np.diff(steps[rows[kept, None], near])))
        noise = np.median(bends[:, :-3], axis=1) / _MEDIAN_BEND  # the largest are the run's own
        # Several wild values close together would pass for noise, which is never that large.
        kept = kept[height[kept] > np.minimum(_DEVIATIONS * noise, 2 * extent[rows[kept]])]
        for offset in range(length):
            place, down = places[rows[kept], starts[kept] + offset], 1 * (signs[kept] < 0)
            found.append(_Runs(rows[kept], place, down, height[kept], abrupt[kept]))
    return _Runs(*map(np.concatenate, zip(*found, strict=True)))


def _describe(windows: Array, needs_calm: Array) -> tuple[Array, Array]:
    """By how much raised runs clear the four values on each side, and whether they are abrupt."""
    run, sides = windows[:, 4:-4], np.stack([windows[:, 3::-1], windows[:, -4:]], axis=1)
    beside, beyond = sides[..., 0], np.sort(sides[..., 1:])[..., 1]
    height, above = (run.min(axis=1) - x for x in (beside.max(axis=1), beyond.mean(axis=1)))
    # A run is all that lies above half of its height. And a sound value between two dips clears
    # those, but not what lies beyond them.
    stands_out = (height >= np.ptp(run, axis=1)) & (above >= height / 2)
    # Otherwise a week between its weekends could pass for a run, or an end beside wild values.
    stands_out &= ~needs_calm | (np.ptp(sides, axis=2).max(axis=1) <= height / 2)
    # A slope raises one shoulder as much as it lowers the other.
    shoulders = (beside - np.maximum(beyond, sides[..., 1])).sum(axis=1)
    jumps = (run[:, [0, -1]] - beside).sum(axis=1)
    return np.minimum(height, above) * stands_out, shoulders < _SHOULDER * jumps


def _stretches(times: Array) -> Array:
    return (times * _STRETCHES).astype(int).clip(0, _STRETCHES - 1)


def usual_jumps(curves: Array, yardstick: Yardstick, times: Array, usable: Array) -> Array:
    """The largest spike, and dip, that is not wild, over a curve's range: (p, 2, stretches).

    It is larger where most curves are noisy, as counts are at their peak, and it is infinite where
    such jumps are part of the shape.
    """
    (n, p), at = usable.shape, _stretches(times)
    bends = np.abs(np.diff(curves, 2)) / nonzero(yardstick.extent).reshape(n, p, 1)
    bends[~usable] = np.nan
    middle = (np.isfinite(bends).sum(axis=0, keepdims=True) - 1).clip(0) // 2
    noise = np.nan_to_num(np.take_along_axis(np.sort(bends, axis=0), middle, axis=0)[0])
    nearest = np.searchsorted(times[1:-1], (np.arange(_STRETCHES) + 0.5) / _STRETCHES)
    # Among few curves, a wild value is itself the median at three times.
    noise = (
        median_filter(noise, (1, 2 * max(_NEAR * 2 // n, 3) + 1))[
            :, nearest.clip(0, len(times) - 3)
        ]
        / _MEDIAN_BEND
    )
    usual = np.repeat(_DEVIATIONS * noise[:, None], 2, axis=1)

    runs, exposure = (
        _sharp_runs(curves, yardstick.least, yardstick.extent),
        np.bincount(at, minlength=_STRETCHES),
    )
    for j, down in np.unique(np.c_[runs.curve % p, runs.down][runs.abrupt], axis=0):
        own = (runs.curve % p == j) & (runs.down == down)
        has = np.zeros((n, _STRETCHES), dtype=bool)
        has[runs.curve[own] // p, at[runs.place[own]]] = True
        counts = np.bincount(at[runs.place[own & runs.abrupt]], minlength=_STRETCHES)
        for reach in _REACHES:
            size = 2 * reach + 1
            near, seen = size * uniform_filter1d([counts, 1.0 * exposure], size, mode="constant")
            elsewhere = (counts.sum() - near) / np.maximum(len(times) - seen, 1)
            shared = maximum_filter1d(has, size, mode="constant").sum(axis=0)
            found = shared >= max(_MOST * usable[:, j].sum(), 2)
            found &= near > _DENSER * elsewhere * seen + 1e-6
            # An individual's peak may lie well beyond where most of them do.
            usual[j, down, maximum_filter1d(found, 4 * reach + 1)] = np.inf
    return usual


def abrupt_values(curves: Array, yardstick: Yardstick, times: Array, usual: Array) -> Array:
    """Which values of curves (n, p, m) jump abruptly, and further than is usual at their time."""
    marks, at, p = np.zeros(curves.shape, dtype=bool), _stretches(times), len(usual)
    flat, rows, left = marks.reshape(-1, len(times)), np.arange(len(yardstick.least)), curves
    for _ in range(_PASSES):
        runs = _sharp_runs(left, yardstick.least[rows], yardstick.extent[rows])
        curve = rows[runs.curve]
        limits = usual[curve % p, runs.down, at[runs.place]] * nonzero(yardstick.extent[curve])
        if not (wild := runs.abrupt & (runs.height > limits)).any():
            break
        flat[curve[wild], runs.place[wild]] = True
        rows = np.unique(curve[wild])
        left = np.where(flat[rows], np.nan, curves[np.divmod(rows, p)])
    return marks


def unexplained(
    residuals: Array,
    fitted: Array,
    suspects: Array,
    yardstick: Yardstick,
    times: Array,
    usual: Array,
    lenient: bool,
) -> Array:
    """The wild values of curves (n, p, m), once their fitted patterns are known.

    With true peaks taken out, the residuals show the wild values on their shoulders too. A value
    is cleared if the pattern is about as sharp beside it. It may also be a true peak that the warp
    has missed: so where jumps are part of the shape, or if `lenient`, any sharp bend clears it.
    """
    bends, in_shape = np.abs(np.diff(fitted, 2)), np.isinf(usual)
    beside = maximum_filter1d(np.pad(bends, ((0, 0), (0, 0), (1, 1))), 5)
    spikes, dips = in_shape[..., _stretches(times)].swapaxes(0, 1)
    movable = np.where(residuals > 0, spikes, dips) | lenient
    sharpness = np.where(movable, bends.max(axis=2, keepdims=True), beside)
    found = abrupt_values(residuals, yardstick, times, np.where(in_shape, 0, usual))
    least = yardstick.least.reshape(*residuals.shape[:2], 1) / 2
    return (suspects | found) & (np.abs(residuals) > np.maximum(_TALLER * sharpness, least))
