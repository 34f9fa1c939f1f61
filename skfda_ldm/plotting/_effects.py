"""The effects of groups and covariates on timing."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from .._words import TimeAxis, axis_of
from ..diagnostics import TimingEffects
from . import _draw as draw
from ._style import BLUE, VERMILION, literal, panels
from ._time import in_units, label_over_time

_PANELS_IN_A_ROW = 2


def plot_timing_effects(
    effects: TimingEffects,
    *,
    terms: Sequence[int | str] | None = None,
    time_axis: TimeAxis | None = None,
    fig: Figure | None = None,
) -> Figure:
    """Draw how much later each term makes the curves, at each time of the pattern.

    The shaded band holds the whole curve at the chosen level, so the effect is clear wherever it
    excludes zero. The dashed line is the effect of the table, over the stretch it averages.

    Args:
        effects: The result of :func:`skfda_ldm.diagnostics.timing_effects`.
        terms: The names or positions of those to draw. By default all.
        time_axis: The unit or the dates of the times. By default, as their name suggests.
        fig: An empty figure to draw in.

    Returns:
        The figure, with a panel for each term.

    Raises:
        TypeError: If ``effects`` does not come from that function.
        ValueError: If a term is unknown, or ``fig`` is not empty.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.diagnostics import timing_effects
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, 2, sigma_e=1, random_state=0).data
        >>> effects = timing_effects(RefinedLDM().fit(X), X, {"group": ["A", "B"] * 10})
        >>> plot_timing_effects(effects).axes[0].get_title()
        'group: B against A'
    """
    if not isinstance(effects, TimingEffects):
        raise TypeError(
            "plot_timing_effects takes the result of timing_effects(model, X, covariates), "
            f"not {type(effects).__name__}."
        )
    shown = draw.chosen(effects.table.index.tolist(), terms, "term")
    grid, axis = draw.grid_of(effects.curves), axis_of(time_axis, effects.curves)
    columns = min(len(shown), _PANELS_IN_A_ROW)
    rows = [columns] * -(-len(shown) // columns)
    fig, axes = panels(fig, rows, size=(5.1, 3.3), blank=range(len(shown), sum(rows)))
    start, end = effects.during
    # On a circle, the stretch may run past the end of the grid and on from its start.
    pieces = [(start, end)] if start <= end else [(start, grid[-1]), (grid[0], end)]
    for ax, k in zip(axes, shown, strict=True):
        row = effects.table.iloc[k]
        curve, lower, upper = (
            each.data_matrix[k, :, 0] for each in (effects.curves, effects.lower, effects.upper)
        )
        draw.reference_line(ax, grid)
        band = ax.fill_between(grid, lower, upper, color=BLUE, alpha=0.25, linewidth=0)
        (line,) = ax.plot(grid, curve, color=BLUE, linewidth=1.8)
        for piece in pieces:
            (mean,) = ax.plot(piece, [row["effect"]] * 2, "|--", color=VERMILION, linewidth=1.2)
        if ax is axes[0]:
            names = ["delay", f"{100 * effects.level:g}% simultaneous band", "effect"]
            draw.legend(ax, [line, band, mean], names)
        is_group = row.notna()["group"]
        title = f"{row.name} against {row['reference']}" if is_group else _per(str(row.name))
        label_over_time(ax, axis, literal(title, 54), in_units("later", axis))
    return fig


def _per(term: str) -> str:
    return term.capitalize() if term.startswith("per ") else f"Per unit of {term}"
