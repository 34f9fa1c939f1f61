"""The numbers behind an analysis. Sentences, figures and tables are all made from these."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._core.grid import Array
from ..._words import TimeAxis
from ...diagnostics import (
    Bands,
    Shapes,
    TimingEffects,
    TimingEvidence,
    Whyra,
    whyra,
)
from ...estimators import MIN_SAMPLES, TRIAL_SIZE, AlignedSample, OwnTimesSample, RefinedLDM
from ...io import CurveData
from ...outliers import RULES, screen_curves
from .succession import Succession

#: The checks rest on this many individuals at most. More would change them little.
CHECKED_AT_MOST = 1000


@dataclass(frozen=True)
class Facts:
    """What was found in one sample."""

    model: Any
    data: CurveData
    axis: TimeAxis
    sample: AlignedSample
    checked: AlignedSample  #: the part of it on which the checks rest
    timing: TimingEvidence
    shapes: Shapes
    better_ends: str | None  #: "periodic" or "free", if tied ends do not suit the curves
    outliers: pd.DataFrame
    timings: pd.DataFrame  #: each individual's shift and stretch
    succession: Succession | None
    trend: TimingEffects | None  #: over that succession, unless `effects` hold it
    effects: TimingEffects | None
    covariates: dict[str, Array]  #: those that columns gave
    bands: Bands | None
    title: str
    credit: str | None
    seed: int

    @property
    def names(self) -> list[Any]:
        """Those of the individuals."""
        return self.sample.ids

    @property
    def is_testable(self) -> bool:
        """Whether there are enough individuals to compare. Only a template allows fewer."""
        return len(self.names) >= MIN_SAMPLES

    @property
    def has_template(self) -> bool:
        """Whether the patterns were given, so that the warps are not centred."""
        return getattr(self.model, "template", None) is not None

    @property
    def left_out(self) -> pd.Series:
        """Each component's residual under the others' warp, over that under no warp."""
        return self.timing.left_out

    @property
    def shows_warps(self) -> bool:
        """Whether the warps are worth looking at."""
        return self.timing.found or self.timing.possible or not self.is_testable

    @cached_property
    def whyra(self) -> Whyra | None:
        """The agreement of the components' warps."""
        # A sparse curve's warp is mostly its individual's, so all would seem to agree.
        if isinstance(self.sample, OwnTimesSample) or not self.is_testable:
            return None
        return whyra(self.sample.as_warps(self.sample.componentwise))


def trusted_part(checked: AlignedSample, timing: TimingEvidence) -> AlignedSample:
    """Without timing, the warps have only lined up noise, and the plain means are the patterns."""
    return checked if timing.found or timing.possible else checked.without_warps()


def better_ends(sample: AlignedSample, timing: TimingEvidence) -> str | None:
    """The ends that the curves call for, if tied ones were asked for and are contradicted."""
    was_open = getattr(sample.model, "ends", None) == "auto"
    if was_open or sample.ends.name != "tied" or not (timing.found or timing.possible):
        return None
    with warnings.catch_warnings(action="ignore"):  # about a fit that the user never sees
        ends = RefinedLDM(ends="auto").fit(sample.at_most(TRIAL_SIZE).curves.as_given).ends_
    return None if ends == "tied" else ends


def screen(sample: AlignedSample, axis: TimeAxis, timing: TimingEvidence) -> pd.DataFrame:
    """Who is unusual. Among too few individuals, no one is."""
    if len(sample) >= MIN_SAMPLES:
        return screen_curves(sample.model, sample, time_axis=axis, has_timing=timing.found)
    names = pd.Index(sample.ids, name="id", tupleize_cols=False)
    return pd.DataFrame({"verdict": "neither", "phase": False, "amplitude": False}, names)


def most_unusual(outliers: pd.DataFrame, column: str) -> Array:
    """The positions of those flagged as "phase" or as "amplitude", from the highest score down."""
    flagged = np.flatnonzero(outliers[column])
    if not len(flagged):
        return flagged
    of_curves = [f"{rule}_score" for rule in (*RULES, "curve")]
    scores = outliers.filter(["score"] if column == "phase" else of_curves)
    return flagged[np.argsort(-scores.max(axis=1).to_numpy()[flagged], kind="stable")]
