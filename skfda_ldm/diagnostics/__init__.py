"""Checks of a fitted model, and inference from it: effects, event times and bands."""

from ._checks.anchors import heights_hide_timing
from ._checks.clocks import Clocks, find_clocks
from ._checks.comparison import Comparison, compare
from ._checks.left_out import PREDICTED, fitted_residuals
from ._checks.shapes import Shapes, find_shapes
from ._checks.timing import TimingEvidence, timing_evidence
from ._checks.whyra import Whyra, componentwise_warps, whyra
from ._inference.bootstrap import Bands, bootstrap_bands
from ._inference.dependence import dependence_of
from ._inference.effects import TimingEffects, timing_effects
from ._inference.errors import warp_standard_errors
from ._inference.events import all_event_times, event_times
from ._inference.maps import timing_maps
from ._inference.membership import Covariates, Membership, memberships
from ._inference.shifts import (
    component_shifts,
    individual_timings,
    shifts_and_stretches,
    timings_of,
)

# Users are promised these. The other names above are offered to this project's packages.
__all__ = [
    "Bands",
    "Comparison",
    "TimingEffects",
    "Whyra",
    "bootstrap_bands",
    "compare",
    "event_times",
    "individual_timings",
    "timing_effects",
    "timing_maps",
    "warp_standard_errors",
    "whyra",
]
