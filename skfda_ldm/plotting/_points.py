"""Measurements at their own times, drawn as the points that they are."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .._core.grid import Array
from ..estimators import OwnTimesSample
from ._style import BLUE, GREY, INK, VERMILION

# More points than this only fill a panel with ink.
_MOST_POINTS = 3000
_BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5}


def draw_points(
    ax: Axes, sample: OwnTimesSample, j: int, *, registered: bool = False, colours: Any = GREY
) -> None:
    """Draw component j as points, with a faint thread through each individual's.

    `colours` is one colour, or one for each individual. Registered points lie over the pattern.
    """
    data, n = sample.visits, len(sample)
    times = sample.registered_times if registered else data.times
    count = min(n, max(10, int(n * _MOST_POINTS / max(data.counts[:, j].sum(), 1))))
    shown = np.linspace(0, n - 1, count).round().astype(int)
    at = data.positions(shown)
    at = at[~np.isnan(data.values[at, j])]
    owner, points = data.individual[at], np.c_[times[at], data.values[at, j]]
    each = isinstance(colours, np.ndarray)
    linked = np.flatnonzero(np.diff(owner) == 0)
    threads = LineCollection(
        list(np.stack([points[linked], points[linked + 1]], axis=1)),
        colors=colours[owner[linked]] if each else colours,
        linewidths=0.4,
        alpha=float(np.clip(1.5 / np.sqrt(count), 0.05, 0.35)),
        rasterized=len(at) > 1000,
    )
    ax.add_collection(threads)
    size = float(np.clip(150 / np.sqrt(len(at) + 1), 3, 14))
    style: dict[str, Any] = {
        "color": colours[owner] if each else colours,
        "rasterized": len(at) > 1000,
    }
    ax.scatter(points[:, 0], points[:, 1], s=size, alpha=0.8, linewidths=0, zorder=2, **style)
    if registered:
        ax.plot(sample.grid, usual_course(sample, j), color=INK, linewidth=1.1, zorder=3)
    # The same limits before and after, so that the points are seen to move.
    limits = np.r_[sample.grid[[0, -1]], data.times[at], sample.registered_times[at]]
    margin = 0.02 * np.ptp(limits)
    ax.set_xlim(limits.min() - margin, limits.max() + margin)
    if count < n:
        place: dict[str, Any] = {"transform": ax.transAxes, "ha": "right", "va": "bottom"}
        ax.text(0.99, 0.015, f"{count:,} of {n:,} drawn", fontsize=6.5, bbox=_BACKING, **place)


def usual_course(sample: OwnTimesSample, j: int) -> Array:
    """Pattern j at the median size and level, and NaN where nothing was measured."""
    model = sample.model
    course = np.median(model.amplitudes_[:, j]) * sample.patterns[j] + np.median(
        model.offsets_[:, j]
    )
    return np.where(sample.informed[j], course, np.nan)


def draw_one(ax: Axes, sample: OwnTimesSample, i: int, j: int) -> list[Any]:
    """Draw an individual's measurements, its pattern without warping, and its fitted curve."""
    data, one = sample.visits, sample[np.array([i])]
    rows, found = slice(*data.bounds[i : i + 2]), one.alignment
    unwarped = found.amplitudes[0, j] * sample.patterns[j] + np.asarray(found.offsets)[0, j]
    fitted = one.fitted.data_matrix[0, :, j]
    return [
        *ax.plot(data.times[rows], data.values[rows, j], "o", color=VERMILION, ms=4.5, zorder=3),
        *ax.plot(sample.grid, np.where(sample.informed[j], unwarped, np.nan), ":", color=INK),
        *ax.plot(sample.curves.grid, fitted, "--", color=BLUE, linewidth=1.4),
    ]
