"""Outlier plots, with the flagged individuals named."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from sklearn.utils.validation import check_is_fitted

from .._core.grid import Array
from .._words import TimeAxis, axis_of, individual_names
from ..outliers import (
    VIEWS,
    WarpBoxplotDetector,
    WarpMSPlotDetector,
    WarpOutlierDetector,
    WarpOutliergramDetector,
    central_leads,
    heights,
    parabola,
    training_leads,
)
from . import _draw as draw
from ._style import BLUE, INK, label, literal, one_panel, panels
from ._time import label_over_time, lead_label

Names = dict[int, str]


def _fitted(source: Any, kind: type) -> Any:
    """The detector of this kind that `source` is or holds, or else a new one fitted to it."""
    if not isinstance(source, WarpOutlierDetector | kind):
        return kind().fit(source)
    check_is_fitted(source, "offset_")
    return next(each for each in (source, *_parts(source)) if isinstance(each, kind))


def _parts(detector: Any) -> list[Any]:
    return list(getattr(detector, "detectors_", {}).values())


def _names(detector: Any, scores: Array) -> Names:
    """The flagged individuals, the most unusual first."""
    return draw.labelled(detector.warps_, np.argsort(-scores, kind="stable")[: (scores > 1).sum()])


def _boxplot(
    ax: Axes, detector: Any, names: Names, flagged: Array, leads: Array, axis: TimeAxis
) -> None:
    grid, usual = draw.grid_of(detector.warps_), training_leads(detector)[~flagged]
    deepest, low, high = central_leads(detector)
    ax.fill_between(grid, low, high, color=BLUE, alpha=0.25, linewidth=0)
    for edge in (low, high, usual.min(axis=0), usual.max(axis=0)):
        ax.plot(grid, edge, color=BLUE, linewidth=1.2)
    ax.plot(grid, deepest, color=INK, linewidth=1.5)
    ax.set_xlim(grid[0], grid[-1])
    draw.name_curves(ax, grid, leads, names, flagged)
    label_over_time(ax, axis, "Functional boxplot", lead_label(axis))


def _outliergram(ax: Axes, detector: Any, names: Names, flagged: Array) -> None:
    n = detector.warps_.n_samples
    index = np.linspace(1 / n, 1, 101)
    # The band depth of a warp that keeps its rank at all times.
    depth = 2 * (n * index * (n + 1 - n * index) - 1) / (n * (n - 1))
    ax.plot(index, depth, color=BLUE)
    ax.plot(index, depth - detector.max_inlier_distance_, color=BLUE, linestyle="--")
    ax.set(xlim=(0, 1.03), ylim=(0, 1.08 * depth.max()))
    if detector.max_inlier_distance_ > detector.parabola_.max():
        ax.text(0.515, 0.01, "the boundary lies below 0", ha="center", fontsize=6.5)
    draw.name_points(ax, detector.mei_, detector.mbd_, names, flagged)
    label(ax, "Outliergram", "epigraph index (early to late)", "band depth")


def _ms_plot(ax: Axes, detector: Any, names: Names, flagged: Array) -> None:
    variances, directions = np.linalg.eigh(detector.cov_.covariance_)
    width, height = 2 * detector.threshold_ * np.sqrt(variances)
    angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
    ax.add_patch(
        Ellipse(detector.cov_.location_, width, height, angle=angle, color=BLUE, alpha=0.1)
    )
    magnitude, shape = detector.points_.T
    ax.set_ylim(0, 1.08 * max(shape.max(), ax.dataLim.y1))
    draw.name_points(ax, magnitude, shape, names, flagged)
    label(ax, "MS-plot", "magnitude, MO (late to early)", "shape, √VO")


def _roughness(ax: Axes, detector: Any, magnitude: Array, names: Names, flagged: Array) -> None:
    ax.axhline(detector.max_inlier_roughness_, color=BLUE, linestyle="--")
    ax.set_ylim(0, 1.08 * max(detector.roughness_.max(), detector.max_inlier_roughness_))
    draw.name_points(ax, magnitude, detector.roughness_, names, flagged)
    label(ax, "Roughness", "magnitude, MO (late to early)", "mean change of pace")


def _single(detector: Any, painter: Any, ax: Axes | None) -> Figure:
    scores = -detector.score_samples(detector.warps_) / detector.threshold_
    fig, ax = one_panel(ax)
    painter(ax, detector, _names(detector, scores), scores > 1)
    return fig


def plot_boxplot(
    model: Any, *, time_axis: TimeAxis | None = None, ax: Axes | None = None
) -> Figure:
    """Draw the functional boxplot of the warps, as h(t) − t.

    It shows the median, the deepest half, the range of the usual warps, and the flagged ones.

    Args:
        model: A fitted model, an ``FDataGrid`` of warps, or a fitted detector.
        time_axis: The unit or the dates of the times. By default, as their name suggests.
        ax: The axes to draw in.

    Returns:
        The figure.

    Raises:
        TypeError: If ``model`` is none of these.
        ValueError: If there are fewer than 3 individuals.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> warps = simulate(20, random_state=0).individual_warps
        >>> plot_boxplot(warps).axes[0].get_title()
        'Functional boxplot'
    """
    detector = _fitted(model, WarpBoxplotDetector)
    axis = axis_of(time_axis, detector.warps_)
    fig, ax = one_panel(ax)
    _single(detector, partial(_boxplot, leads=training_leads(detector), axis=axis), ax)
    draw.cover_unobserved(ax, model)
    return fig


def plot_outliergram(model: Any, *, ax: Axes | None = None) -> Figure:
    """Draw the outliergram of the warps. Those below the dashed line are flagged.

    Args:
        model: A fitted model, an ``FDataGrid`` of warps, or a fitted detector.
        ax: The axes to draw in.

    Returns:
        The figure.

    Raises:
        TypeError: If ``model`` is none of these.
        ValueError: If there are fewer than 3 individuals.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> warps = simulate(20, random_state=0).individual_warps
        >>> plot_outliergram(warps).axes[0].get_ylabel()
        'band depth'
    """
    return _single(_fitted(model, WarpOutliergramDetector), _outliergram, ax)


def plot_magnitude_shape(model: Any, *, ax: Axes | None = None) -> Figure:
    """Draw the MS-plot of the warps. Those beyond the ellipse are flagged.

    Args:
        model: A fitted model, an ``FDataGrid`` of warps, or a fitted detector.
        ax: The axes to draw in.

    Returns:
        The figure.

    Raises:
        TypeError: If ``model`` is none of these.
        ValueError: If there are fewer than 3 individuals.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> warps = simulate(20, random_state=0).individual_warps
        >>> plot_magnitude_shape(warps).axes[0].get_title()
        'MS-plot'
    """
    return _single(_fitted(model, WarpMSPlotDetector), _ms_plot, ax)


def _refuse_own_times(screening: Any) -> None:
    if isinstance(screening, pd.DataFrame) and "curve_score" in screening:
        raise ValueError(
            "This figure shows the rules for whole curves, by which measurements at their own "
            "times are not screened. Look at those who are flagged with plot_individual."
        )


def plot_outliers(
    model: Any,
    *,
    screening: pd.DataFrame | None = None,
    time_axis: TimeAxis | None = None,
    fig: Figure | None = None,
) -> Figure:
    """Draw the warps with all outliers, and the plot of each detector with those it flags.

    The six most unusual individuals are named, and keep their colour in every panel.

    Args:
        model: A fitted model, an ``FDataGrid`` of warps, or a fitted
            :class:`~skfda_ldm.outliers.WarpOutlierDetector`.
        screening: The result of :func:`~skfda_ldm.outliers.screen_curves` for the training data.
            Only its outliers are then marked: those that the curves bear out.
        time_axis: The unit or the dates of the times. By default, as their name suggests.
        fig: An empty figure to draw in.

    Returns:
        The figure.

    Raises:
        TypeError: If ``model`` is none of these.
        ValueError: If there are fewer than 3 individuals, or ``screening`` is of others.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> warps = simulate(20, random_state=0).individual_warps
        >>> plot_outliers(warps).axes[0].get_title()
        'Unusual timing: none of 20'
    """
    _refuse_own_times(screening)
    detector = _fitted(model, WarpOutlierDetector)
    parts, warps, leads = detector.detectors_, detector.warps_, training_leads(detector)
    table = detector.table() if screening is None else screening
    if table.index.tolist() != individual_names(warps.sample_names) or set(parts) - set(table):
        raise ValueError(
            "screening is not about these warps. Pass screen_curves(model, X) for the curves "
            "that the model was fitted on, with the same thresholds, and in the same order."
        )
    names, axis = _names(detector, table["score"].to_numpy()), axis_of(time_axis, warps)
    flagged = {name: table[name].to_numpy() for name in parts}
    for i, unobserved in table.attrs.get("unobserved", {}).items():
        leads[i, unobserved] = np.nan
    fig, axes = panels(fig, [2, len(parts) - 1], size=(10.2 / (len(parts) - 1), 3.2))
    grid = draw.grid_of(warps)
    draw.bundle(axes[0], grid, leads)
    draw.reference_line(axes[0], grid)
    draw.name_curves(axes[0], grid, leads, names)
    title = f"Unusual timing: {len(names) or 'none'} of {warps.n_samples}"
    label_over_time(axes[0], axis, title, lead_label(axis))
    _boxplot(axes[1], parts["boxplot"], names, flagged["boxplot"], leads, axis)
    for ax in axes[:2]:
        draw.cover_unobserved(ax, model)
    _outliergram(axes[2], parts["outliergram"], names, flagged["outliergram"])
    _ms_plot(axes[3], parts["ms_plot"], names, flagged["ms_plot"])
    if "roughness" in parts:
        magnitude = parts["ms_plot"].points_[:, 0]
        _roughness(axes[4], parts["roughness"], magnitude, names, flagged["roughness"])
    return fig


def plot_screening(table: pd.DataFrame, *, fig: Figure | None = None) -> Figure:
    """Draw the joint plots of the curves: three Depthgrams, the outlier map and the MS-plot.

    Each panel names up to six of the individuals beyond its dashed boundary. The curves are those
    observed, so an individual that stands out here only through its timing has no flag for
    amplitude in the table.

    Args:
        table: The result of :func:`skfda_ldm.outliers.screen_curves`.
        fig: An empty figure to draw in.

    Returns:
        The figure.

    Raises:
        TypeError: If ``table`` does not come from that function.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.outliers import screen_curves
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, 2, random_state=0).data
        >>> len(plot_screening(screen_curves(RefinedLDM().fit(X), X)).axes)
        5
    """
    _refuse_own_times(table)
    if not (isinstance(table, pd.DataFrame) and "limits" in table.attrs):
        raise TypeError("plot_screening takes the table as screen_curves(model, X) returns it.")
    limits = table.attrs["limits"]
    scores = table[["depthgram_score", "outlier_map_score", "joint_ms_plot_score"]].max(axis=1)
    order = np.argsort(-scores.to_numpy(), kind="stable")[: (scores > 1).sum()]
    names = {int(i): literal(table.index[i], 22) for i in order}
    fig, axes = panels(fig, [3, 2], size=(3.4, 3.0))
    boundary: dict[str, Any] = {"color": BLUE, "linestyle": "--", "linewidth": 1}

    along, n = np.linspace(0, 1, 51), limits["n_samples"]
    for ax, view in zip(axes, VIEWS, strict=False):
        x, y = 1 - table[f"{view}_mei_of_mbd"].to_numpy(), table[f"{view}_mbd_of_mei"].to_numpy()
        ax.plot(along, parabola(along, n) + limits[view], **boundary)
        ax.set(xlim=(-0.02, 1), ylim=(0, 1.25 * max(y.max(), 0.5)))
        if parabola(along, n).min() + limits[view] > ax.get_ylim()[1]:
            ax.text(0.5, 0.01, "the boundary lies above this panel", ha="center", fontsize=6.5)
        beyond = (heights(table, view, n) > limits[view]) & table["depthgram"]
        draw.name_points(ax, x, y, names, beyond.to_numpy())
        label(ax, f"Depthgram: {view.replace('_', ' and ')}", "1 − MEI(MBD)", "MBD(MEI)")

    angles = np.linspace(0, 2 * np.pi, 121)
    circle = np.c_[np.cos(angles), np.sin(angles)]
    center, shape = limits["joint_ms_plot"]
    for ax, rule, edge, x, y in (
        (axes[3], "outlier_map", circle * limits["outlier_map"], table["fdo"], table["vdo"]),
        (
            axes[4],
            "joint_ms_plot",
            center + circle @ np.transpose(shape),
            table["mo"],
            table["vo"] ** 0.5,
        ),
    ):
        ax.plot(*edge.T, **boundary)
        ax.set_xlim(0, 1.06 * max(x.max(), edge[:, 0].max()))
        ax.set_ylim(0, 1.08 * max(y.max(), edge[:, 1].max()))
        draw.name_points(ax, x.to_numpy(), y.to_numpy(), names, table[rule].to_numpy())
    label(axes[3], "Functional outlier map", "mean outlyingness, fDO", "its variability, vDO")
    label(axes[4], "Joint MS-plot", "magnitude, ‖MO‖", "shape, √VO")
    return fig
