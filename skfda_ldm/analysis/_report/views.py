"""Each individual's curves and warp, packed small for the report's script to draw.

An individual's record holds, in little-endian order, h(t) − t at even knots (int16) for each clock.
Then for each component follow the number of its pattern and of its clock (uint8); the low end and
the span of its values, and the level and the gain of its pattern (float32); and its values (uint8,
where 255 is missing).
"""

import base64
from typing import Any, NamedTuple

import numpy as np

from ..._core.grid import Array
from ..._words import TimeAxis
from ...estimators import AlignedSample, OwnTimesSample
from ...plotting import PageFigure, label_over_time, panels

_MOST_POINTS, _FEWEST_POINTS, _MOST_KNOTS = 480, 24, 61
_MISSING = 255
# A warp may be up to two lengths of the axis from the identity.
_WARP_SCALE = 16_000
_CURVE_HEAD, _NO_WARP = 18, 255


class Fit(NamedTuple):
    """Some of the individuals, by their positions, in the components that share a clock."""

    rows: Array
    sample: AlignedSample
    has_pattern: bool
    has_warps: bool


def components_that_fit(n: int, budget: int) -> int:
    """Return how many components of n individuals fit into so many characters."""
    return max(1, int(0.6 * budget / n) // (_CURVE_HEAD + 2 * _FEWEST_POINTS))


def pack(
    whole: AlignedSample, fits: list[Fit], shown: list[int], axis: TimeAxis, budget: int
) -> dict[str, Any]:
    """Return the data for the script, with curves coarse enough for ``budget`` characters."""
    n, grid, span = len(whole), whole.grid, np.ptp(whole.grid)
    names = [whole.names[j] for j in shown]
    fits = [fit for fit in fits if set(names) & set(fit.sample.names)]
    # Where the fits do not share out the individuals, each component may keep a clock of its own.
    n_clocks = 1 if sum(len(fit.rows) for fit in fits) == n else len(names)
    n_clocks *= any(fit.has_warps for fit in fits)
    room = int(0.75 * budget / n) - _CURVE_HEAD * len(shown)
    n_knots = int(np.clip(room // (12 * max(n_clocks, 1)), 9, _MOST_KNOTS))
    most = int(np.clip((room - 2 * n_knots * n_clocks) // len(shown), _FEWEST_POINTS, _MOST_POINTS))
    starts, pattern_starts = (_bins(len(grid), k) for k in (most, _MOST_POINTS))
    curve = [("which", "u1", 2), ("scales", "<f4", 4), ("values", "u1", (len(starts),))]
    records = np.zeros(n, [("warps", "<i2", (n_clocks, n_knots)), ("curves", curve, (len(shown),))])

    components, knots = [], np.linspace(grid[0], grid[-1], n_knots)
    for k, name in enumerate(names):
        # Single precision cannot hold values of any size, so all are relative to the sample's.
        measured, curves = np.empty((n, len(grid))), records["curves"][:, k]
        own = [fit for fit in fits if name in fit.sample.names]
        for fit in own:
            measured[fit.rows] = fit.sample.values[:, fit.sample.names.index(name)]
        origin, unit = _frame(measured)
        values = (_means(measured, starts) - origin) / unit
        low, high = (np.nan_to_num(f.reduce(values, axis=1)) for f in (np.fmin, np.fmax))
        steps = (values - low[:, None]) / np.where(high > low, high - low, 1)[:, None]
        curves["values"] = np.nan_to_num(np.round(steps * (_MISSING - 1)), nan=_MISSING)
        curves["scales"][:, :2] = np.c_[low, high - low]
        patterns: list[Any] = []
        for rows, sample, has_pattern, has_warps in own:
            j, found, clock = sample.names.index(name), sample.alignment, min(k, n_clocks - 1)
            pattern = np.where(sample.informed[j] & has_pattern, sample.patterns[j], np.nan)
            pattern = np.interp(grid, sample.grid, pattern, np.nan, np.nan)
            bottom, size = _frame(pattern)
            gains = found.amplitudes[:, j]
            levels = np.broadcast_to(found.offsets, found.amplitudes.shape)[:, j] + gains * bottom
            curves["scales"][rows, 2:] = np.c_[levels - origin, gains * size] / unit
            curves["which"][rows] = len(patterns), clock if has_warps else _NO_WARP
            patterns.append(_listed(_means((pattern - bottom) / size, pattern_starts)))
            if has_warps and k == clock:
                leads = np.array([np.interp(knots, sample.grid, h) - knots for h in sample.warps])
                leads = np.nan_to_num(leads / span).clip(-2, 2)
                records["warps"][rows, clock] = np.round(leads * _WARP_SCALE)
        components.append({"name": name, "origin": origin, "unit": unit, "patterns": patterns})
    ticks, label = _ticks(axis, grid)
    shares, period = (grid - grid[0]) / span, fits[0].sample.ends.period
    return {
        "curves": base64.b64encode(records.tobytes()).decode("ascii"),
        "components": components,
        "times": _listed(_means(shares, starts)),
        "patternTimes": _listed(_means(shares, pattern_starts)),
        "arePoints": isinstance(whole, OwnTimesSample),
        "clocks": n_clocks,
        "knots": n_knots,
        "warpScale": _WARP_SCALE,
        "period": period and period / span,
        "ticks": ticks,
        "axis": label,
    }


def _bins(m: int, most: int) -> Array:
    """Where each stretch of neighbouring times starts."""
    return np.unique(np.linspace(0, m, min(m, most), endpoint=False).astype(int))


def _means(values: Array, starts: Array) -> Array:
    counts = np.add.reduceat(~np.isnan(values), starts, axis=-1, dtype=int)
    totals = np.add.reduceat(np.nan_to_num(values), starts, axis=-1)
    return totals / np.where(counts, counts, np.nan)


def _frame(values: Array) -> tuple[float, float]:
    """The lowest value, and the range or else 1."""
    low, high = (float(np.nan_to_num(f.reduce(values, axis=None))) for f in (np.fmin, np.fmax))
    return low, high - low or 1.0


def _listed(values: Array) -> list[float | None]:
    return [None if np.isnan(x) else round(x, 4) for x in values.tolist()]


def _ticks(axis: TimeAxis, grid: Array) -> tuple[list[tuple[float, str]], str]:
    """The marks along the time axis and its label, as the report's other figures have them."""
    _, (ax,) = panels(PageFigure(), [1])
    ax.set_xlim(grid[0], grid[-1])
    label_over_time(ax, axis)
    times, formatter = np.asarray(ax.get_xticks()), ax.xaxis.get_major_formatter()
    texts = formatter.format_ticks(times.tolist())
    ticks = list(zip((times - grid[0]) / np.ptp(grid), texts, strict=True))
    return ticks, f"{ax.get_xlabel()}  {formatter.get_offset()}".replace(r"\$", "$").strip()
