"""Figures of what a fitted model makes of the curves."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from skfda import FDataGrid

from .._core.grid import Array
from .._words import TimeAxis, axis_of
from ..estimators import AlignedSample, OwnTimesSample, aligned
from . import _draw as draw
from ._points import draw_one, draw_points
from ._style import BLUE, GREY, INK, PALETTE, VERMILION, colors, literal, panels
from ._time import label_over_time, lead_label

_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)))


def _blanks(sample: AlignedSample) -> tuple[Array, Array]:
    """NaN where nothing was observed, and else 0: for the latent curve (m,) and patterns (p, m)."""
    model, grid = sample.model, sample.grid
    seen = draw.informed(model)
    own_times = sample.ends.invert(model.component_distortions_.data_matrix[0].T, grid)
    reached = (sample.ends.continued(seen, grid, own_times) >= 0.5).any(axis=0)
    return np.where(reached, 0, np.nan), np.where(seen, 0, np.nan)


def _usual_scale(model: Any) -> tuple[Array, Array]:
    """The factor and the offset that put each pattern in the data's units."""
    offsets = getattr(model, "offsets_", np.zeros_like(model.amplitudes_))
    return np.median(model.amplitudes_, axis=0), np.median(offsets, axis=0)


def _estimate(ax: Axes, grid: Array, curve: Array, band: Array | None, **style: Any) -> Any:
    (line,) = ax.plot(grid, curve, zorder=4, **{"linewidth": 1.8, **style})
    if band is not None:
        ax.fill_between(
            grid,
            band[0],
            band[1],
            where=~np.isnan(curve),
            color=style["color"],
            alpha=0.25,
            lw=0,
            zorder=3,
        )
    ax.set_xlim(grid[0], grid[-1])
    return line


def _leads(
    ax: Axes, grid: Array, warps: Array, bands: Array | None, names: list[str], hues: list[Any]
) -> None:
    """Draw warps (k, m) less the identity, with their bands (k, 2, m)."""
    draw.reference_line(ax, grid)
    few, lines = all(hue in PALETTE for hue in hues), []
    for k, (warp, color) in enumerate(zip(warps, hues, strict=True)):
        band = None if bands is None else bands[k] - grid
        if few:
            dashes = _DASHES[PALETTE.index(color)]
            lines.append(_estimate(ax, grid, warp - grid, band, color=color, ls=dashes))
        elif band is None:
            ax.plot(grid, warp - grid, color=color, linewidth=1)
        else:
            # So many bands would hide one another.
            clear = np.where((band[0] > 0) | (band[1] < 0), warp - grid, np.nan)
            ax.plot(grid, warp - grid, color=color, linewidth=0.5, linestyle=":")
            ax.plot(grid, clear, color=color, linewidth=1.1)
    if not few:
        note = "colours as below" + ("" if bands is None else "\nsolid: the band excludes 0")
        ax.text(0.02, 0.98, note, transform=ax.transAxes, va="top", fontsize=7)
        draw.headroom(ax, len(note.splitlines()))
    elif names:
        draw.legend(ax, lines, names)


def _transports(
    ax: Axes, sample: AlignedSample, bands: Any, shown: list[int], hues: list[Any], axis: TimeAxis
) -> None:
    model, patterns = sample.model, sample.model.component_patterns_
    names = draw.component_labels(patterns)
    pairs = list(combinations(shown, 2))
    if len(shown) <= 3:
        title, texts = "Transports", [f"lead of {names[k]} over {names[j]}" for j, k in pairs]
        hues = [PALETTE[place] for place in (1, 2, 3)][: len(pairs)]
    else:
        pairs, hues = pairs[: len(shown) - 1], hues[1:]
        title, texts = f"Lead over {names[shown[0]]}", [names[k] for _, k in pairs]
    warps = np.array([model.transport(*pair).data_matrix[0, :, 0] for pair in pairs])
    limits = np.array([bands.transport(*pair).data_matrix[..., 0] for pair in pairs])
    blanks = _blanks(sample)[1]
    warps = warps + [blanks[k] for _, k in pairs]
    _leads(ax, draw.grid_of(patterns), warps, limits, texts, hues)
    label_over_time(ax, axis, title, lead_label(axis, "T"))


def plot_overview(
    model: Any,
    X: Any,
    *,
    bands: Any = None,
    components: Sequence[int | str] | None = None,
    time_axis: TimeAxis | None = None,
    fig: Figure | None = None,
) -> Figure:
    """Draw the latent curve, the distortions, and each component's pattern over its curves.

    A distortion is drawn as ψ(t) − t, so a component is ahead of the latent curve where its line
    is above zero; a single component has none. Each pattern is scaled by its median amplitude.
    Nothing is drawn for a stretch in which no training curve was observed.

    Args:
        model: A fitted model.
        X: The curves.
        bands: The result of :func:`skfda_ldm.diagnostics.bootstrap_bands`. It adds a band to
            each estimate, and a panel of the transports between components.
        components: The names or positions of those to draw. By default all.
        time_axis: The unit or the dates of the times. By default, as their name suggests.
        fig: An empty figure to draw in.

    Returns:
        The figure.

    Raises:
        ValueError: If X does not suit the model, a name is unknown, or ``fig`` is not empty.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, 2, random_state=0).data
        >>> figure = plot_overview(RefinedLDM().fit(X), X)
        >>> [ax.get_title() for ax in figure.axes]
        ['Latent curve', 'Distortions', 'x1', 'x2']
    """
    sample = aligned(model, X)
    X = sample.curves.source
    shown, names = draw.chosen_components(X, components), draw.component_labels(X)
    grid, axis, hues = draw.grid_of(model.latent_curve_), axis_of(time_axis, X), colors(len(shown))
    above = 3 if bands is not None and len(shown) > 1 else 2
    if X.dim_codomain == 1:  # There is nothing to be ahead of.
        above, (fig, axes) = 1, draw.panel_grid(fig, 2, title=X.dataset_name)
    else:
        fig, axes = draw.panel_grid(fig, len(shown), above=above, title=X.dataset_name)

    def band(name: str) -> Any:
        return None if bands is None else getattr(bands, name).data_matrix.transpose(2, 0, 1)

    latent_blank, blanks = _blanks(sample)
    limits = None if bands is None else band("latent_curve")[0]
    _estimate(
        axes[0], grid, model.latent_curve_.data_matrix[0, :, 0] + latent_blank, limits, color=INK
    )
    level = "" if bands is None else f", {100 * bands.level:g}% band"
    label_over_time(axes[0], axis, f"Latent curve{level}", "λ(t)")

    if above > 1:
        distortions = (model.component_distortions_.data_matrix[0].T + blanks)[shown]
        limits = None if bands is None else band("component_distortions")[shown]
        _leads(axes[1], grid, distortions, limits, [names[j] for j in shown], hues)
        label_over_time(axes[1], axis, "Distortions", lead_label(axis, "ψ"))
    if above == 3:
        _transports(axes[2], sample, bands, shown, hues, axis)

    scales, offsets = _usual_scale(model)
    for ax, j, color in zip(axes[above:], shown, hues, strict=True):
        if isinstance(sample, OwnTimesSample):
            draw_points(ax, sample, j)
        else:
            draw.bundle(ax, draw.grid_of(X), X.data_matrix[..., j], small=True)
        pattern = scales[j] * model.component_patterns_.data_matrix[0, :, j] + offsets[j]
        limits = None if bands is None else scales[j] * band("component_patterns")[j] + offsets[j]
        _estimate(ax, grid, pattern + blanks[j], limits, color=color, linewidth=2.2)
        label_over_time(ax, axis, names[j], "curves and pattern" if j == shown[0] else "")
    return fig


def draw_registration(
    X: FDataGrid,
    registered: FDataGrid | AlignedSample,
    shown: list[int],
    fig: Figure | None,
    time_axis: TimeAxis | None = None,
) -> Figure:
    """`plot_registration`, for curves that are already registered, or aligned."""
    if isinstance(registered, AlignedSample) and not isinstance(registered, OwnTimesSample):
        registered = registered.registered
    grid, names, count = draw.grid_of(X), draw.component_labels(X), len(shown)
    axis = axis_of(time_axis, X)
    blocks = math.ceil(count / (4 if count <= 12 else 6))
    columns = math.ceil(count / blocks)
    size = (3.4, 2.4) if columns <= 3 else (2.7, 2.1) if count <= 12 else (2.0, 1.7)
    rows = [2] if count == 1 else [columns] * 2 * blocks
    fig, axes = panels(fig, rows, size=size, title=X.dataset_name)
    for place in range(blocks * columns):
        first = place // columns * 2 * columns + place % columns
        before, after = axes[first], axes[first + columns]
        if place >= count:
            before.remove()
            after.remove()
            continue
        j = shown[place]
        after.sharey(before)
        for ax, curves, stage in ((before, X, "before"), (after, registered, "after")):
            if isinstance(registered, OwnTimesSample):
                colour = BLUE if ax is after else GREY
                draw_points(ax, registered, j, registered=ax is after, colours=colour)
            else:
                lines = draw.bundle(ax, grid, curves.data_matrix[..., j], small=True)
                if ax is after:
                    lines.set_color(BLUE)
            label_over_time(ax, axis, names[j], "" if place % columns else stage)
    return fig


def plot_registration(
    model: Any,
    X: Any,
    *,
    components: Sequence[int | str] | None = None,
    time_axis: TimeAxis | None = None,
    fig: Figure | None = None,
) -> Figure:
    """Draw each component's curves before (grey) and after (blue) registration.

    Args:
        model: A fitted model.
        X: The curves, of the training sample or new.
        components: The names or positions of those to draw. By default all.
        time_axis: The unit or the dates of the times. By default, as their name suggests.
        fig: An empty figure to draw in.

    Returns:
        The figure.

    Raises:
        ValueError: If X does not suit the model, a name is unknown, or ``fig`` is not empty.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, 2, random_state=0).data
        >>> figure = plot_registration(RefinedLDM().fit(X), X, components=["x2"])
        >>> [ax.get_ylabel() for ax in figure.axes]
        ['before', 'after']
    """
    sample = aligned(model, X)
    X = sample.curves.source
    shown = draw.chosen_components(X, components)
    return draw_registration(X, sample, shown, fig, time_axis)


def plot_individual(
    model: Any,
    X: Any,
    individual: int | str,
    *,
    components: Sequence[int | str] | None = None,
    time_axis: TimeAxis | None = None,
    fig: Figure | None = None,
) -> Figure:
    """Draw one individual against the patterns, with its fitted curves and its warp.

    Args:
        model: A fitted model.
        X: Curves that include the individual.
        individual: Its name or, if no individual has that name, its position in X.
        components: The names or positions of those to draw. By default all.
        time_axis: The unit or the dates of the times. By default, as their name suggests.
        fig: An empty figure to draw in.

    Returns:
        The figure.

    Raises:
        ValueError: If X does not suit the model, a name is unknown, or ``fig`` is not empty.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, 2, random_state=0).data
        >>> figure = plot_individual(RefinedLDM().fit(X), X, 3)
        >>> len(figure.axes)
        3
    """
    sample = aligned(model, X)
    i = draw.position(sample.ids, individual, "individual")
    shown = draw.chosen_components(sample.curves.source, components)
    return draw_individual(sample, i, shown, fig, time_axis)


def draw_individual(
    sample: AlignedSample, i: int, shown: list[int], fig: Figure | None, time_axis: TimeAxis | None
) -> Figure:
    """`plot_individual`, by the positions of the individual and the components."""
    model, X, names = sample.model, sample.curves.source, sample.ids
    grid, model_grid = draw.grid_of(X), draw.grid_of(model.latent_curve_)
    axis, observed = axis_of(time_axis, X), X.data_matrix[i].T
    found, fitted = sample.alignment[[i]], sample.fitted.data_matrix[i].T
    warp = found.individual_warps[0]
    unwarped = (found.amplitudes[..., None] * sample.patterns + np.expand_dims(found.offsets, -1))[
        0
    ]
    unwarped, limits = unwarped + _blanks(sample)[1], np.sort(np.r_[grid, model_grid])[[0, -1]]
    fig, (first, *axes) = draw.panel_grid(fig, len(shown) + 1, title=X.dataset_name)

    others = model.individual_warps_
    draw.bundle(first, draw.grid_of(others), others.data_matrix[..., 0] - draw.grid_of(others))
    draw.reference_line(first, limits)
    lead = warp - grid
    if not isinstance(sample, OwnTimesSample):
        lead = draw.where_observed(lead, ~np.isnan(observed).all(axis=0), grid)
    first.plot(grid, lead, color=VERMILION, linewidth=2)
    label_over_time(first, axis, f"Warp of {literal(names[i], 18)}", lead_label(axis))
    dots = 4 if np.isnan(observed).any() else 1.6
    for ax, j in zip(axes, shown, strict=True):
        if isinstance(sample, OwnTimesSample):
            lines = draw_one(ax, sample, i, j)
        else:
            fit = draw.where_observed(fitted[j], ~np.isnan(observed[j]), grid)
            lines = [
                # Markers, so that a value between two missing ones shows too.
                *ax.plot(grid, observed[j], ".-", color=VERMILION, linewidth=1.6, ms=dots),
                *ax.plot(model_grid, unwarped[j], color=INK, linewidth=1.2, linestyle=":"),
                *ax.plot(grid, fit, color=BLUE, linewidth=1.4, linestyle="--"),
            ]
        ax.set_xlim(*limits)
        label_over_time(ax, axis, draw.component_labels(X)[j])
        if ax is axes[0]:
            draw.legend(ax, lines, ["observed", "pattern", "fitted"])
    return fig
