"""Where a pattern has the events that fields name, on its own clock."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.interpolate import PchipInterpolator, make_smoothing_spline
from scipy.ndimage import label

from ..._core.grid import Array
from ..._core.monotone import nonzero
from ...estimators import AlignedSample, OwnTimesSample
from .own_times import shape_errors, with_drawn_error
from .peaks import locate_peak

#: In the order in which a season has them.
EVENTS = ("rise", "steepest rise", "peak", "steepest fall", "fall", "trough")
# The values within this share of the range around a level all help to place its crossing.
_NEARBY = 0.1
# A range of fewer standard errors may be noise.
_CLEAR_RANGE = 6


class Stage(NamedTuple):
    """The time of an event in each component's pattern, or NaN, with its standard error: (p,)."""

    times: Array
    errors: Array


class Stages:
    """Finds events in the patterns of a sample."""

    def __init__(self, sample: AlignedSample) -> None:
        self._grid, self._period = sample.grid, sample.ends.period
        self._patterns = sample.model.component_patterns_.data_matrix[0].T + lost_detail(sample)
        self._errors, self._informed = None, sample.informed
        if isinstance(sample, OwnTimesSample):
            self._errors = [shape_errors(sample, j) for j in range(len(sample.names))]
            self._noise = np.sqrt([(each**2).sum(axis=0).mean() for each in self._errors])
        else:
            # What the training curves' noise leaves in a pattern, at one time of the grid.
            sizes = nonzero(np.linalg.norm(sample.model.amplitudes_, axis=0))
            self._noise = sample.typical.noise / np.sqrt(np.diff(sample.grid).mean()) / sizes

    def find(
        self, event: str, during: tuple[float, float] | None = None, level: float = 0.5
    ) -> Stage:
        """Look in this stretch, or everywhere. `level` is that of a rise or a fall."""
        found = [self.find_in(j, event, during, level) for j in range(len(self._patterns))]
        return Stage(*np.transpose(found))

    def find_in(
        self, j: int, event: str, during: tuple[float, float] | None = None, level: float = 0.5
    ) -> tuple[float, float]:
        """The same for one component."""
        if self._errors is None:
            return self._locate(j, self._patterns[j], event, during, level)
        if during is None and self._period is None:
            during = tuple(self._grid[self._informed[j]][[0, -1]])
        return with_drawn_error(
            lambda pattern: self._locate(j, pattern, event, during, level)[0],
            self._patterns[j],
            self._errors[j],
            self._period,
        )

    def _locate(
        self, j: int, pattern: Array, event: str, during: tuple[float, float] | None, level: float
    ) -> tuple[float, float]:
        times, period = self._grid, self._period
        (start, end), is_crossing = during or times[[0, -1]], event in ("rise", "fall")
        if period is not None:
            end += period * (end < start)
            if during is None or np.isclose(end - start, period):
                # A whole turn has no edge. A season runs from one trough to the next.
                lowest, spare = times[pattern.argmin()], period / 2 * (not is_crossing)
                start, end = lowest - spare, lowest + period + spare
            once = times < times[0] + period * (1 - 1e-9)
            times = np.concatenate([times[once] + turn * period for turn in range(-1, 3)])
            pattern = np.tile(pattern[once], 4)
        if is_crossing:
            time, error = _locate_crossing(times, pattern, self._noise[j], start, end, level, event)
        else:
            sign, order = 1 if event in ("peak", "steepest rise") else -1, int("steepest" in event)
            time, error = locate_peak(times, sign * pattern, self._noise[j], start, end, order)
        return time if period is None else self._grid[0] + (time - self._grid[0]) % period, error


def lost_detail(sample: AlignedSample) -> Array:
    """What the components' own timing and smoothing took from the patterns, (p, m).

    Smoothing is undone by van Cittert's iteration.
    """
    grid, lost = sample.grid, np.zeros(sample.patterns.shape)
    for j, width in enumerate(sample.disturbances["smoothing"] / (2 * np.pi)):
        for _ in range(2 if width and len(grid) > 4 else 0):
            sharp = sample.sharp_patterns[j] + lost[j]
            lost[j] = sharp - make_smoothing_spline(grid, sharp, np.gradient(grid), width**4)(grid)
    return lost + (sample.sharp_patterns - sample.patterns)


def _locate_crossing(
    times: Array, pattern: Array, noise: float, start: float, end: float, level: float, event: str
) -> tuple[float, float]:
    """The first rise, or the last fall, through this share of the pattern's range."""
    if np.ptp(pattern) <= _CLEAR_RANGE * noise:
        return np.nan, np.nan
    low, high = _bottom(times, pattern, noise), -_bottom(times, -pattern, noise)
    extent = high - low
    heights = (pattern - low) / extent
    curve = PchipInterpolator(times, heights - level)
    roots = curve.roots(extrapolate=False)
    roots = roots[(roots >= start) & (roots <= end)]
    roots = roots[curve(roots, 1) > 0] if event == "rise" else roots[curve(roots, 1) < 0][::-1]
    if not len(roots):
        return np.nan, np.nan
    # The level's own place is known no better than the lowest and the highest value.
    counts = np.array([(np.abs(heights - each) < _NEARBY / 2).sum() for each in (level, 0, 1)])
    variance = np.array([2, (1 - level) ** 2, level**2]) @ (1 / counts.clip(1))
    return float(roots[0]), float(noise / extent * np.sqrt(variance) / abs(curve(roots[0], 1)))


def _bottom(times: Array, pattern: Array, noise: float) -> float:
    """The lowest height. The lowest value of a noisy baseline would lie well below it."""
    lowest = pattern.argmin()
    runs, _ = label(pattern <= pattern[lowest] + _CLEAR_RANGE / 2 * noise)
    near = runs == runs[lowest]
    parabola = Polynomial.fit(times[near], pattern[near], 2) if near.sum() > 3 else None
    return float(pattern[lowest] if parabola is None else parabola(times[near]).min())
