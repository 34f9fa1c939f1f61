"""Find individuals whose timing is unusual, and tell them from those whose curves are."""

from .._words import TimeAxis
from ._base import as_warps, training_leads
from ._boxplot import WarpBoxplotDetector, central_leads
from ._curve_rules import RULES
from ._depthgram import VIEWS, depthgram, heights, parabola
from ._detector import WarpOutlierDetector
from ._gaps import observed_stretches
from ._ms_plot import WarpMSPlotDetector
from ._outliergram import WarpOutliergramDetector
from ._screen import screen_curves
from ._thresholds import ENOUGH_SAMPLES

# Users are promised these. The other names above are offered to this project's packages.
__all__ = [
    "TimeAxis",
    "WarpBoxplotDetector",
    "WarpMSPlotDetector",
    "WarpOutlierDetector",
    "WarpOutliergramDetector",
    "depthgram",
    "screen_curves",
]
