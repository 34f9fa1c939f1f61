"""Figures of a fitted model, its warps and its outliers."""

from . import _draw as draw
from ._comparison import plot_comparison
from ._effects import plot_timing_effects
from ._model import (
    draw_individual,
    draw_registration,
    plot_individual,
    plot_overview,
    plot_registration,
)
from ._outliers import (
    plot_boxplot,
    plot_magnitude_shape,
    plot_outliergram,
    plot_outliers,
    plot_screening,
)
from ._points import draw_points
from ._study import plot_study
from ._style import BLUE, INK, VERMILION, PageFigure, colors, label, literal, panels
from ._time import in_units, label_over_time
from ._warps import draw_component_warps, plot_component_warps, plot_warps, plot_whyra

# Users are promised these. The other names above are offered to this project's packages.
__all__ = [
    "plot_boxplot",
    "plot_comparison",
    "plot_component_warps",
    "plot_individual",
    "plot_magnitude_shape",
    "plot_outliergram",
    "plot_outliers",
    "plot_overview",
    "plot_registration",
    "plot_screening",
    "plot_study",
    "plot_timing_effects",
    "plot_warps",
    "plot_whyra",
]
