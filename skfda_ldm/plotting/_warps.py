"""Figures of warps, and of how the components agree on them."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from .._words import TimeAxis, axis_of, individual_names
from ..diagnostics import Whyra, componentwise_warps, whyra
from ..estimators import MIN_SAMPLES
from ..outliers import as_warps
from . import _draw as draw
from ._style import DIVERGING, SEQUENTIAL, inches, label, literal, one_panel, panels
from ._time import in_units, label_over_time, lead_label

_MOST_IN_SCATTER_MATRIX = 5
_MOST_TICKS = 40
_NAMED_IN_WHYRA = 3
_BAR_ROOM = 0.9


def _color_bar(fig: Figure, shades: ScalarMappable, text: str) -> None:
    """Add a colour bar in the room that was kept at the right."""
    width, height = inches(fig)
    length = min(0.65, 3 / height)
    box = (1 - (_BAR_ROOM - 0.05) / width, (1.04 - length) / 2, 0.12 / width, length)
    bar = fig.colorbar(ScalarMappable(shades.norm, shades.cmap), cax=fig.add_axes(box))
    bar.set_label(text, fontsize=8)
    bar.ax.tick_params(labelsize=8)


def plot_warps(
    model: Any,
    *,
    deviation: bool = False,
    highlight: Sequence[int | str] = (),
    time_axis: TimeAxis | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the individual warps. An individual is early where its warp is above the dotted line.

    Args:
        model: A fitted model, or an ``FDataGrid`` of warps.
        deviation: Draw h(t) − t, in which small warps are easier to see.
        highlight: The names or positions of individuals to draw in colour. The first six are
            named.
        time_axis: The unit or the dates of the times. By default, as their name suggests.
        ax: The axes to draw in.

    Returns:
        The figure.

    Raises:
        TypeError: If ``model`` is neither.
        ValueError: If a name to highlight is unknown.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> warps = simulate(20, random_state=0).individual_warps
        >>> plot_warps(warps, deviation=True, highlight=[0]).axes[0].get_ylabel()
        'h(t) − t'
    """
    warps = as_warps(model)
    grid, names = draw.grid_of(warps), individual_names(warps.sample_names)
    wanted = [highlight] if isinstance(highlight, str | int) else highlight
    marked = draw.labelled(warps, [draw.position(names, each, "individual") for each in wanted])
    curves, axis = warps.data_matrix[..., 0] - deviation * grid, axis_of(time_axis, warps)
    fig, ax = one_panel(ax)
    draw.bundle(ax, grid, curves)
    draw.reference_line(ax, grid, 0.0 if deviation else grid)
    draw.name_curves(ax, grid, curves, marked)
    draw.cover_unobserved(ax, model)
    if deviation:
        label_over_time(ax, axis, "Early (+) and late (−)", lead_label(axis))
    else:
        label_over_time(ax, axis, "Individual warps", in_units("h(t)", axis))
    return fig


def draw_component_warps(
    model: Any,
    agreement: Whyra | None,
    shown: list[int],
    deviation: bool,
    fig: Figure | None,
    time_axis: TimeAxis | None = None,
) -> Figure:
    """`plot_component_warps`, with indices that are already computed."""
    warps = componentwise_warps(model)
    grid, names = draw.grid_of(warps), draw.component_labels(warps)
    axis = axis_of(time_axis, warps)
    shades = None if agreement is None else agreement.indices.to_numpy()[:, shown[0]]
    fig, axes = draw.panel_grid(fig, len(shown), right=0 if shades is None else _BAR_ROOM)
    for ax, j in zip(axes, shown, strict=True):
        curves = warps.data_matrix[..., j] - deviation * grid
        if ax is not axes[0]:
            ax.sharey(axes[0])
        lines = draw.bundle(ax, grid, curves, shades=shades, small=True)
        lines.set_cmap(SEQUENTIAL)
        draw.reference_line(ax, grid, 0.0 if deviation else grid)
        draw.cover_unobserved(ax, model, j)
        height = lead_label(axis) if deviation else in_units("h(t)", axis)
        label_over_time(ax, axis, names[j], height if ax is axes[0] else "")
    if shades is not None:
        _color_bar(fig, lines, f"hypograph index in {names[shown[0]]}")
    return fig


def plot_component_warps(
    model: Any,
    *,
    deviation: bool = False,
    components: Sequence[int | str] | None = None,
    time_axis: TimeAxis | None = None,
    fig: Figure | None = None,
) -> Figure:
    """Draw the warps of each component, coloured by their hypograph index in the first.

    If each individual has one warp, the colours come in the same order in every panel.

    Args:
        model: A fitted model, or an ``FDataGrid`` of warps with one coordinate per component.
        deviation: Draw h(t) − t.
        components: The names or positions of those to draw. By default all.
        time_axis: The unit or the dates of the times. By default, as their name suggests.
        fig: An empty figure to draw in.

    Returns:
        The figure.

    Raises:
        TypeError: If ``model`` is neither.
        ValueError: If a component is unknown, or ``fig`` is not empty.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> warps = simulate(20, 2, random_state=0).componentwise_warps
        >>> plot_component_warps(warps).axes[1].get_title()
        'x2'
    """
    warps = componentwise_warps(model)
    agreement = whyra(warps) if warps.n_samples >= MIN_SAMPLES else None
    shown = draw.chosen_components(warps, components)
    return draw_component_warps(model, agreement, shown, deviation, fig, time_axis)


def _scatter_matrix(agreement: Whyra, names: list[str], fig: Figure | None) -> Figure:
    indices, side = agreement.indices.to_numpy(), len(names) - 1
    spread = np.ptp(indices, axis=1)
    named = np.argsort(-spread, kind="stable")[:_NAMED_IN_WHYRA]
    labels = {int(i): literal(agreement.indices.index[i], 16) for i in named if spread[i] > 0}
    marked = np.isin(np.arange(len(indices)), list(labels))
    size = {1: 4.0, 2: 3.1}.get(side, 2.5)
    upper = np.flatnonzero(~np.tri(side, dtype=bool)).tolist()
    fig, axes = panels(fig, [side] * side, size=(size, size), blank=upper)
    for ax, k, j in zip(axes, *np.tril_indices(len(names), -1), strict=True):
        ax.set(ylim=(0, 1.03))
        draw.reference_line(ax, np.array([0, 1.03]), np.array([0, 1.03]))
        draw.name_points(ax, indices[:, j], indices[:, k], labels, marked)
        r = agreement.correlation.iloc[j, k]
        label(ax, "" if np.isnan(r) else f"r = {r:.2f}", f"MHI, {names[j]}", f"MHI, {names[k]}")
    return fig


def _heat_map(agreement: Whyra, fig: Figure | None) -> Figure:
    names = [literal(name, 16) for name in agreement.indices.columns]
    size = float(np.clip(2.5 + 0.15 * len(names), 4.5, 8))
    fig, (ax,) = panels(fig, [1], size=(size, size), right=_BAR_ROOM)
    width, height = inches(fig)
    margin = 0.3 + 0.07 * max(map(len, names))
    sides = (1 - (margin + _BAR_ROOM + 0.1) / width, 1 - (margin + 0.4) / height)
    ax.set_position((margin / width, margin / height, *sides))
    cmap = mpl.colormaps[DIVERGING].with_extremes(bad="0.6")
    image = ax.imshow(agreement.correlation, cmap=cmap, vmin=-1, vmax=1, interpolation="nearest")
    ticks = range(0, len(names), -(-len(names) // _MOST_TICKS))
    for axis, rotation in ((ax.xaxis, 90), (ax.yaxis, 0)):
        axis.set_major_locator(FixedLocator(ticks))
        axis.set_ticklabels([names[j] for j in ticks], rotation=rotation)
    label(ax, f"WHyRA: mean correlation {agreement.mean_correlation:.2f}")
    _color_bar(fig, image, "correlation of the hypograph indices")
    return fig


def plot_whyra(model: Any, *, kind: str = "auto", fig: Figure | None = None) -> Figure:
    """Draw the agreement between the components' rankings of the individuals.

    In the scatter matrix each point is an individual, placed by its modified hypograph index
    (MHI) in two components. Points near the diagonal support one shared warp. The three
    individuals who disagree most are named.

    Args:
        model: A fitted model, its componentwise warps, or the result of
            :func:`skfda_ldm.diagnostics.whyra`.
        kind: "scatter", "heatmap" for the correlations, or "auto": the heat map above five
            components. With one component there is nothing to compare, and the figure says so.
        fig: An empty figure to draw in.

    Returns:
        The figure.

    Raises:
        TypeError: If ``model`` is none of these.
        ValueError: If ``kind`` is unknown, or there are fewer than 3 individuals.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> warps = simulate(20, 2, random_state=0).componentwise_warps
        >>> plot_whyra(warps).axes[0].get_title()
        'r = 1.00'
    """
    if kind not in ("auto", "scatter", "heatmap"):
        raise ValueError(f'kind must be "auto", "scatter" or "heatmap", not {kind!r}.')
    agreement = model if isinstance(model, Whyra) else whyra(model)
    names = [literal(name, 18) for name in agreement.indices.columns]
    if len(names) == 1:
        fig, (ax,) = panels(fig, [1], size=(4.5, 1.6))
        ax.set_axis_off()
        ax.text(0.45, 0.5, "WHyRA compares components, and there is only one.", ha="center")
        return fig
    if kind == "heatmap" or (kind == "auto" and len(names) > _MOST_IN_SCATTER_MATRIX):
        return _heat_map(agreement, fig)
    return _scatter_matrix(agreement, names, fig)
