"""The estimates of several methods, one over the other."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core.grid import cell_weights
from .._words import TimeAxis, axis_of, component_names, individual_names
from ..diagnostics import Comparison
from ._style import GREY, colors, label, literal, panels
from ._time import in_units, label_over_time, lead_label

_MAX_DISTORTIONS = 3
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^Dv"
_TRUTH = {"color": "#C8C8C8", "linewidth": 4.5}


def plot_comparison(
    comparison: Comparison, *, time_axis: TimeAxis | None = None, fig: Figure | None = None
) -> Figure:
    """Overlay the estimates of the methods of a comparison, and the truth if it is known.

    The first row shows the latent curve and the distortions of up to three components. The
    second shows each individual's mean of h(t) − t against that of the first method (or the
    truth), then the warps of the earliest, the median and the latest individual by that measure.

    Args:
        comparison: From :func:`~skfda_ldm.diagnostics.compare`.
        time_axis: The unit or the dates of the times. By default, as their name suggests.
        fig: An empty figure to fill. By default, a new one.

    Returns:
        The figure.

    Raises:
        TypeError: If ``comparison`` does not come from that function.
        ValueError: If ``fig`` is not empty.

    Examples:
        >>> from skfda_ldm.diagnostics import compare
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, 2, random_state=0).data
        >>> figure = plot_comparison(compare(X, ["depth", "refined"]))
        >>> figure.axes[0].get_title()
        'Latent curve'
    """
    if not isinstance(comparison, Comparison):
        raise TypeError(
            f"plot_comparison takes the result of compare(X), not {type(comparison).__name__}."
        )
    models, truth = comparison.models, comparison.truth
    estimates = {
        name: (model.latent_curve_, model.component_distortions_, model.individual_warps_)
        for name, model in models.items()
    }
    styles = [
        {"color": color, "linestyle": dashes, "linewidth": 1.6}
        for color, dashes in zip(colors(len(models)), cycle(_DASHES))
    ]
    if truth is not None:
        known = (truth.latent_curve, truth.component_distortions, truth.individual_warps)
        estimates, styles = {"truth": known, **estimates}, [_TRUTH, *styles]

    _, distortions, warps = next(iter(estimates.values()))
    grid, p = warps.grid_points[0], distortions.dim_codomain
    axis = axis_of(time_axis, warps)
    shifts = [(h.data_matrix[..., 0] - grid) @ cell_weights(grid) for *_, h in estimates.values()]
    order = np.argsort(-shifts[0], kind="stable")
    individuals = {"Earliest": order[0], "Median": order[len(order) // 2], "Latest": order[-1]}
    count = min(p, _MAX_DISTORTIONS) if p > 1 else 0
    components = np.linspace(0, p - 1, count).round().astype(int)

    fig, axes = panels(fig, [1 + count, 4], size=(2.6, 2.7), right=1.7)
    latent_ax, *distortion_axes = axes[: 1 + count]
    shift_ax, *warp_axes = axes[1 + count :]
    for (latent, psi, h), style in zip(estimates.values(), styles, strict=True):
        times = latent.grid_points[0]  # A template may have a grid of its own.
        latent_ax.plot(times, latent.data_matrix[0, :, 0], **style)
        for ax, j in zip(distortion_axes, components, strict=True):
            ax.plot(times, psi.data_matrix[0, :, j] - times, **style)
        for ax, i in zip(warp_axes, individuals.values(), strict=True):
            ax.plot(grid, h.data_matrix[i, :, 0] - grid, **style)
    _scatter_shifts(shift_ax, shifts, styles)
    title = in_units("Mean of h(t) − t", axis)
    label(shift_ax, title, literal(next(iter(estimates)), 32), "other methods")

    label_over_time(latent_ax, axis, "Latent curve", "λ(t)")
    for ax, j in zip(distortion_axes, components, strict=True):
        name = component_names(distortions.coordinate_names)[j]
        label_over_time(ax, axis, f"Distortion: {literal(name, 16)}", lead_label(axis, "ψ"))
    for ax, (role, i) in zip(warp_axes, individuals.items(), strict=True):
        name = literal(individual_names(warps.sample_names)[i], 18)
        label_over_time(ax, axis, f"{role}: {name}", lead_label(axis))
    for row in (distortion_axes, warp_axes):
        for ax in row:
            ax.axhline(0, color=GREY, linewidth=0.6, zorder=0)
        limits = [limit for ax in row for limit in ax.get_ylim()]
        for ax in row:
            ax.set_ylim(min(limits), max(limits))
    legend_at_right(fig, list(latent_ax.lines), list(estimates))
    return fig


def _scatter_shifts(ax: Axes, shifts: list[Any], styles: list[Any]) -> None:
    for shift, style, marker in zip(shifts[1:] or shifts, styles[1:] or styles, cycle(_MARKERS)):
        size = float(np.clip(40 / len(shift) ** 0.5, 1.5, 4))
        ax.plot(shifts[0], shift, marker, color=style["color"], ms=size, mfc="none", mew=0.7)
    ax.axline((0, 0), slope=1, color=GREY, linewidth=0.6, zorder=0)


def legend_at_right(fig: Figure, handles: list[Any], names: list[str]) -> None:
    """Name the methods in the margin that `panels` kept free."""
    labels = [textwrap.fill(literal(name, 80), 18) for name in names]
    fig.legend(handles, labels, loc="center right", frameon=False, fontsize=9, labelspacing=1)
