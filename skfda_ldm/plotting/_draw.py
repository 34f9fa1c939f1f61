"""Bundles of curves, and curves and points that carry a name."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from skfda import FDataGrid

from .._core.baseline import fill_gaps
from .._core.grid import Array
from .._words import component_names, individual_names
from ..estimators import informed_times
from ..outliers import observed_stretches
from ._style import BLUE, GREY, INK, PALETTE, grid_shape, literal, panels

# A flagged individual keeps its colour and its dashes or marker in every panel of a figure.
_MARKS = tuple(
    zip((*PALETTE[1:], INK), ("-", "--", "-.", (0, (1, 1)), "--", "-."), "osD^vP", strict=True)
)
NAMED_AT_MOST = len(_MARKS)
# More curves than this only fill a panel with ink.
_MOST_CURVES = 500
_MOST_CURVES_IN_A_GRID = 100
_ROW_HEIGHT = 9.5  # of a legend, in points
_BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5}


def grid_of(curves: FDataGrid) -> Array:
    """The times."""
    return np.asarray(curves.grid_points[0], dtype=float)


def where_observed(curves: Array, seen: Array, grid: Array) -> Array:
    """Curves (..., m) with NaN, which is not drawn, in the stretches that `seen` leaves empty."""
    return np.where(observed_stretches(seen, grid), curves, np.nan)


def informed(model: Any) -> Array:
    """Where a model's training curves say something about each pattern: (p, m)."""
    return observed_stretches(informed_times(model), grid_of(model.latent_curve_))


def cover_unobserved(ax: Axes, model: Any, component: int | slice = slice(None)) -> None:
    """Blank out the stretches in which a model saw no one. Bare warps do not tell of any."""
    if not hasattr(model, "estimate_warps"):
        return
    grid, seen = grid_of(model.latent_curve_), np.atleast_2d(informed(model)[component]).any(axis=0)
    edges = np.flatnonzero(np.diff(np.r_[True, seen, True]))
    for first, stop in edges.reshape(-1, 2):
        start, end = grid[max(first - 1, 0)], grid[min(stop, len(grid) - 1)]
        ax.axvspan(start, end, facecolor="#F2F2F2", linewidth=0, zorder=8)
        style: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 90, "fontsize": 7}
        place = ax.get_xaxis_transform()
        ax.text((start + end) / 2, 0.5, "not observed", transform=place, zorder=9, **style)


def joined(curves: Array, grid: Array) -> Array:
    """Curves (k, m) with their short gaps bridged, since a line needs two neighbouring values."""
    seen = ~np.isnan(curves)
    filled, some = curves.copy(), seen.any(axis=1)
    filled[some] = fill_gaps(curves[some], grid)
    return where_observed(filled, seen, grid)


def component_labels(curves: FDataGrid) -> list[str]:
    """The components' names, short enough for a small panel's title."""
    return [literal(name, 24) for name in component_names(curves.coordinate_names)]


def position(names: Sequence[Any], wanted: Any, what: str) -> int:
    """Find a name, or else take a whole number for a position."""
    if wanted in names:
        return list(names).index(wanted)
    if isinstance(wanted, int | np.integer) and -len(names) <= wanted < len(names):
        return int(wanted) % len(names)
    raise ValueError(
        f"There is no {what} {wanted!r}. Pass a name such as {names[0]!r}, "
        f"or a position from 0 to {len(names) - 1}."
    )


def chosen(names: Sequence[Any], wanted: Sequence[int | str] | None, what: str) -> list[int]:
    """The positions of the wanted names or positions, or of all."""
    if wanted is None:
        return list(range(len(names)))
    wanted = [wanted] if isinstance(wanted, str | int) else wanted
    if not len(wanted):
        raise ValueError(f"{what}s is empty. Name at least one, or pass None for all.")
    return [position(names, each, what) for each in wanted]


def chosen_components(curves: FDataGrid, components: Sequence[int | str] | None) -> list[int]:
    """The positions of the components to draw."""
    return chosen(component_names(curves.coordinate_names), components, "component")


def labelled(curves: FDataGrid, positions: Sequence[int] | Array) -> dict[int, str]:
    """Labels by position, in the order given."""
    names = individual_names(curves.sample_names)
    return {int(i): literal(names[i], 22) for i in positions}


def panel_grid(
    fig: Figure | None, count: int, *, above: int = 0, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A row of `above` panels, if any, and then `count` panels of one size; see `panels`."""
    rows, columns = grid_shape(count)
    size = (3.4, 2.8) if max(columns, above) <= 3 else (2.7, 2.4) if rows < 4 else (2.2, 1.9)
    spare = range(above + count, above + rows * columns)
    counts, top = ([above], 2.8 - size[1]) if above else ([], 0.0)
    return panels(fig, counts + [columns] * rows, size=size, top=top, blank=spare, **options)


def _some_of(curves: Array, most: int) -> Array:
    """The positions of `most` curves: evenly spaced, but for a few that lie farthest out."""
    if len(curves) <= most:
        return np.arange(len(curves))
    usual = np.ma.masked_invalid(curves[:: len(curves) // most]).mean(axis=0).filled(np.nan)
    distances = np.nan_to_num(np.fmax.reduce(np.abs(curves - usual), axis=1))
    farthest = np.argsort(distances)[-(most // 20) :]
    others = np.delete(np.arange(len(curves)), farthest)
    spaced = np.linspace(0, len(others) - 1, most - len(farthest)).round().astype(int)
    return np.r_[others[spaced], farthest]


def bundle(
    ax: Axes, grid: Array, curves: Array, *, shades: Array | None = None, small: bool = False
) -> LineCollection:
    """Draw curves (n, m) in grey, or coloured by `shades` in [0, 1]. Say if some are left out."""
    n, most = len(curves), _MOST_CURVES_IN_A_GRID if small else _MOST_CURVES
    shown = _some_of(curves, most)
    segments: Any = np.stack(np.broadcast_arrays(grid, joined(curves[shown], grid)), axis=-1)
    alpha = float(np.clip(4 / np.sqrt(max(len(shown), 1)), 0.08, 0.8))
    lines = LineCollection(segments, linewidths=0.7, rasterized=segments.size > 6000)
    if shades is None:
        lines.set(color=GREY, alpha=alpha)
    else:
        lines.set(array=shades[shown], clim=(0, 1), alpha=min(1, 2 * alpha))
    ax.add_collection(lines)
    ax.set_xlim(grid[0], grid[-1])
    ax.autoscale_view(scalex=False)
    if n > most:
        note = f"{most} of {n} drawn"
        place: dict[str, Any] = {"transform": ax.transAxes, "ha": "right", "va": "bottom"}
        ax.text(0.99, 0.015, note, fontsize=6.5, bbox=_BACKING, **place)
    return lines


def reference_line(ax: Axes, grid: Array, heights: Array | float = 0.0) -> None:
    """Draw the line of no warping."""
    ax.plot(grid, heights + 0 * grid, color=INK, linewidth=0.8, linestyle=":")
    ax.set_xlim(grid[0], grid[-1])


def headroom(ax: Axes, rows: int) -> None:
    """Keep the top of a panel free for rows of small text, which would hide the curves."""
    share = min((_ROW_HEIGHT * rows + 3) / (ax.bbox.height * 72 / ax.figure.dpi), 0.5)
    low, high = ax.dataLim.intervaly
    ax.update_datalim([(ax.dataLim.x0, low + (high - low) / (1 - share))])
    ax.autoscale_view(scalex=False)


def legend(ax: Axes, handles: Sequence[Any], names: Sequence[str]) -> None:
    """Add a compact legend above the curves."""
    if not handles:
        return
    columns = 2 if len(names) > 3 and max(map(len, names)) <= 12 else 1
    headroom(ax, -(-len(names) // columns))
    style: dict[str, Any] = {"framealpha": 0.8, "edgecolor": "none", "labelspacing": 0.25}
    style |= {"fontsize": 7.5, "columnspacing": 1, "borderaxespad": 0.2}
    ax.legend(handles, names, loc="upper left", ncols=columns, **style).set_zorder(10)


def name_curves(
    ax: Axes, grid: Array, curves: Array, names: Mapping[int, str], flagged: Array | None = None
) -> None:
    """Draw the individuals in `names`, or those of them that are flagged, with a legend."""
    handles, texts, others = [], [], []
    for place, (i, name) in enumerate(names.items()):
        if flagged is not None and not flagged[i]:
            continue
        if place < NAMED_AT_MOST:
            color, dashes, _ = _MARKS[place]
            handles += ax.plot(grid, curves[i], color=color, ls=dashes, linewidth=1.7, zorder=7)
            texts.append(name)
        else:
            others.append(i)
    if others:
        # One line, broken between the curves, is far quicker than a line for each.
        shown = curves[others[:_MOST_CURVES_IN_A_GRID]]
        heights = np.c_[shown, np.full(len(shown), np.nan)].ravel()
        times = np.tile(np.r_[grid, np.nan], len(shown))
        handles += ax.plot(times, heights, color=BLUE, linewidth=0.5, zorder=6)
        texts.append("the others" if len(shown) == len(others) else f"the next {len(shown)}")
    legend(ax, handles, texts)


def name_points(ax: Axes, x: Array, y: Array, names: Mapping[int, str], flagged: Array) -> None:
    """Draw all points, and mark and name the flagged ones, the first in `names` first."""
    usual = ~flagged
    size, alpha = (14, 0.7) if len(x) <= 300 else (5, 0.35)
    ax.scatter(x[usual], y[usual], size, GREY, alpha=alpha, lw=0, rasterized=len(x) > 300, zorder=2)
    places = {i: place for place, i in enumerate(names)}
    marked = [i for i in names if flagged[i]]
    if others := [i for i in marked if places[i] >= NAMED_AT_MOST]:
        ax.scatter(x[others], y[others], 14, BLUE, marker="x", linewidths=0.8, zorder=3)
    for i in marked:
        if places[i] < NAMED_AT_MOST:
            color, _, marker = _MARKS[places[i]]
            ax.scatter(x[i], y[i], 30, color, marker=marker, zorder=4, clip_on=False)
    _annotate(ax, [(x[i], y[i], names[i]) for i in marked[:NAMED_AT_MOST]])


def _annotate(ax: Axes, points: list[tuple[float, float, str]]) -> None:
    """Put each name at the nearest place, inside the axes, that no other name or mark takes."""
    ax.autoscale_view()
    to_points = 72 / ax.figure.dpi
    width, height = ax.bbox.width * to_points, ax.bbox.height * to_points
    spots = [ax.transLimits.transform((x, y)) * (width, height) for x, y, _ in points]
    taken = [(u - 3, u + 3, v) for u, v in spots]
    for (x, y, text), (u, v) in zip(points, spots, strict=True):
        length, costs = 4.8 * len(text), {}
        for rise in (0, 9, -9, 18, -18, 27, -27, 36, -36):
            for shift in (6, -6 - length):
                left, right, level = u + shift, u + shift + length, v + rise
                hits = sum(left < b and a < right and abs(level - c) < 8.5 for a, b, c in taken)
                costs[shift, rise] = hits + 9 * (
                    left < 0 or right > width or not 3 < level < height
                )
        shift, rise = min(costs, key=costs.__getitem__)
        taken.append((u + shift, u + shift + length, v + rise))
        line = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "relpos": (shift < 0, 0.5)}
        ax.annotate(
            text,
            (x, y),
            (6 if shift > 0 else -6, rise),
            textcoords="offset points",
            ha="left" if shift > 0 else "right",
            va="center",
            fontsize=7.5,
            arrowprops=line | {"patchA": None} if rise else None,
            bbox=_BACKING,
            zorder=3.5,
        )
