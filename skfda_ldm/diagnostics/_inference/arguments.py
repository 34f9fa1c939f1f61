"""The check of an argument that effects and event times share."""

from typing import Any

import numpy as np

from ..._core.grid import Array


def check_stretch(
    during: Any, grid: Array, period: float | None, also: str = ""
) -> tuple[float, float]:
    """The start and end of a stretch of the pattern's time, or of one time, or of all of it."""
    first, last = grid[0], grid[-1] if period is None else grid[0] + period
    times = np.asarray((first, last) if during is None else during)
    if times.dtype.kind not in "iuf" or times.shape not in ((), (1,), (2,)):
        raise ValueError(f"during must be a time or a pair (start, end){also}, not {during!r}.")
    start, end = map(float, np.broadcast_to(times, 2))
    if not (first <= start <= last and first <= end <= last):
        raise ValueError(
            f"The pattern's time runs from {first:g} to {last:g}, and {during!r} is outside it."
        )
    if start > end and period is None:
        raise ValueError(f"during={during!r} ends before it starts. Give (start, end).")
    return start, end
