"""Can a difference in height stand in for one in timing?

A warp moves a peak, a trough or a plateau, but keeps its height, so these fix a curve's size and
level. A pattern that only rises has them at its ends at most. With fewer plateaus than it has free
heights, a later curve is exactly a lower one under another warp, however small the noise.
"""

import numpy as np

from ..._core.grid import Array
from ...estimators import AlignedSample, OwnTimesSample

# Slopes are taken over this many equal stretches.
_STRETCHES = 10
# Beside the steepest slope, or the greatest height, this share counts as none.
_SLIGHT = 0.25


def heights_hide_timing(sample: AlignedSample) -> bool:
    """Whether no component has the plateaus or turns that fix its heights."""
    if isinstance(sample, OwnTimesSample):
        return False  # whose heights have a prior
    if sample.model.get_params().get("ends") not in ("auto", "free") or sample.ends.period:
        return False  # ends that the user has tied fix the heights by assumption
    hidden = [
        _lacks_anchors(sample.grid[seen], pattern[seen], sample.has_offsets)
        for pattern, seen in zip(sample.patterns, sample.informed, strict=True)
        if seen.any() and np.ptp(pattern[seen])
    ]
    return bool(hidden) and all(hidden)


def _lacks_anchors(times: Array, pattern: Array, has_offset: bool) -> bool:
    heights = np.interp(np.linspace(times[0], times[-1], _STRETCHES + 1), times, pattern)
    slopes = np.diff(heights) * np.sign(heights[-1] - heights[0])
    overshoot = np.ptp(pattern) - slopes.sum()
    if max(-slopes.min(), overshoot) >= _SLIGHT * slopes.max():
        return False
    is_flat = slopes[[0, -1]] < _SLIGHT * slopes.max()
    if has_offset:
        return not is_flat.all()
    # A plateau at zero says nothing of a curve's size.
    return not (is_flat & (np.abs(heights[[0, -1]]) > _SLIGHT * np.abs(heights).max())).any()
