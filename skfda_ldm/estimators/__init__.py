"""Estimators of the latent deformation model, as scikit-fda registration transformers."""

from .._core.refine.fit import quick_warps
from ._access import (
    aligned,
    as_read,
    fit_and_align,
    informed_times,
    label_of,
    reading_for,
    recognise_training_curves,
    takes_gaps,
)
from ._aligned import AlignedSample, Alignment, mean_where_seen
from ._base import BaseLDM, Templates, transport_between
from ._carroll_muller import CarrollMullerLDM
from ._clustered import ClusteredLDM, assembled, cluster_sample, has_template, named_part
from ._clustered_state import restore, store
from ._depth import DepthLDM
from ._ends_choice import TRIAL_SIZE
from ._features import WarpFeatures, features_of
from ._model_file import load
from ._own_times.sample import OwnTimesSample
from ._posterior import WarpPosterior
from ._refined import RefinedLDM
from ._selection import describe, select_estimators
from ._state import FORMAT_VERSION, DamagedStateError, NewerFormatError, restore_model, store_model
from ._validation import (
    MIN_POINTS,
    MIN_SAMPLES,
    Curves,
    check_choice,
    check_curves,
    check_integer,
    check_number,
)
from ._warps import (
    WarpExtrapolation,
    apply_warps,
    as_warps,
    ends_of,
    like,
    rows_by_name,
    warped_times,
)

#: The estimators by the names that the command and the R package use.
METHODS: dict[str, type[BaseLDM]] = {
    "refined": RefinedLDM,
    "depth": DepthLDM,
    "cm": CarrollMullerLDM,
}

# Users are promised these. The other names above are offered to this project's packages.
__all__ = [
    "METHODS",
    "AlignedSample",
    "BaseLDM",
    "CarrollMullerLDM",
    "ClusteredLDM",
    "DepthLDM",
    "RefinedLDM",
    "WarpFeatures",
    "apply_warps",
    "load",
]
