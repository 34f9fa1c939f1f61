"""What is unusual about a warp, in words."""

from typing import NamedTuple

import numpy as np

from .._core.grid import Array, cell_weights
from .time_axis import TimeAxis

# A warp is early or late, not oddly shaped, if this share of its deviation is on one side.
_ONE_SIDED = 0.85
# A stretch lasts while the deviation stays above this share of its peak.
_EDGE = 0.5


class Oddity(NamedTuple):
    """The columns that describe one individual; the defaults are those of a usual one."""

    kind: str = ""
    description: str = ""
    start: float = np.nan
    end: float = np.nan
    lead: float = np.nan


def _runs(labels: Array, periodic: bool) -> Array:
    """Number the runs of equal labels. On a circle, the last run can continue as the first."""
    runs = np.cumsum(np.r_[False, labels[1:] != labels[:-1]])
    if periodic and labels[0] == labels[-1]:
        runs[runs == runs[-1]] = 0
    return runs


def stretch(lead: Array, peak: int, periodic: bool) -> tuple[int, int]:
    """The first and last grid point of the run around a peak that keeps half its height."""
    runs = _runs(lead / lead[peak] >= _EDGE, periodic)
    inside = runs == runs[peak]
    if inside.all():
        return 0, len(lead) - 1
    first = int((inside & ~np.roll(inside, 1)).argmax())
    last = int((inside & ~np.roll(inside, -1)).argmax())
    if first != last:
        return first, last
    # A single time is no stretch, so its neighbours are added where they were observed.
    near = [k for k in (peak - 1, peak, peak + 1) if 0 <= k < len(lead) and not np.isnan(lead[k])]
    return near[0], near[-1]


def describe(
    lead: Array, spread: Array, grid: Array, axis: TimeAxis, *, far: bool, periodic: bool = False
) -> Oddity:
    """Describe one outlier.

    Args:
        lead: Its warp less the median warp: positive where it is early, NaN where unobserved.
        spread: The sample's pointwise spread.
        grid: The times.
        axis: How to write them.
        far: Whether its distance from the others was flagged, and not only its shape.
        periodic: Whether a stretch may run from the end of the grid on to its start.
    """
    known = np.nan_to_num(lead)
    if not known.any():
        return Oddity("oddly shaped", "oddly shaped")

    def phrase(peak: int) -> str:
        first, last = stretch(lead, peak, periodic)
        when = f"between {axis.time(grid[first], grid)} and {axis.time(grid[last], grid)}"
        if (first, last) == (0, len(grid) - 1):
            when = "throughout"
        elif first == last:
            when = f"at {axis.time(grid[first], grid)}"
        return (
            f"{'early' if lead[peak] > 0 else 'late'} by up to {axis.duration(lead[peak])} {when}"
        )

    # The peak is that of the swing in which it is most unusual, which need not be the largest.
    swings = _runs(np.sign(known), periodic)
    peak = int(np.abs(known * (swings == swings[np.abs(known / spread).argmax()])).argmax())
    own_side = np.sign(known) == np.sign(known[peak])
    mass = np.abs(known / spread) * cell_weights(grid)
    one_sided = mass[own_side].sum() >= _ONE_SIDED * mass.sum()

    kind = "oddly shaped"
    if far and one_sided:
        kind, text = "early" if lead[peak] > 0 else "late", phrase(peak)
    elif one_sided:
        text = f"{kind}: its pace is uneven, and it is {phrase(peak)}"
    else:
        other = int(np.abs(known * ~own_side).argmax())
        text = f"{kind}: " + ", then ".join(phrase(k) for k in sorted((peak, other)))
        signs = np.sign(known[np.abs(known) >= _EDGE * np.abs(known[[peak, other]]).min()])
        if (changes := np.count_nonzero(np.diff(signs))) > 1 + periodic:
            text += f", changing side {changes} times in all"
    start, end = grid[list(stretch(lead, peak, periodic))]
    return Oddity(kind, text, float(start), float(end), float(lead[peak]))
