"""What a result folder keeps so that new curves can be held against its fit."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from skfda import FDataGrid

from ..._words import TimeAxis, named_axis
from ...estimators import METHODS, MIN_SAMPLES, ClusteredLDM, OwnTimesSample, load
from .._findings.facts import Facts
from .store import ResultFolder, Writer

MODEL, CURVES, CLUSTERS = "model.ldm", "curves.npy", "clusters.ldm"


def fit_files(facts: Facts) -> dict[str, Writer]:
    """The model, and the curves that define what is usual, as (individuals, times, components)."""
    if type(facts.model) not in METHODS.values():  # such as the published R code
        return {}
    values = facts.sample.measured.transpose(0, 2, 1)
    if isinstance(facts.sample, OwnTimesSample):  # whose model knows by itself what is usual
        values = values[:, :0]
    return {MODEL: facts.model.save, CURVES: partial(np.save, arr=values, allow_pickle=False)}


@dataclass(frozen=True)
class SavedFit:
    """A fit, back from its result folder."""

    model: Any
    curves: FDataGrid
    summary: dict[str, Any]
    clusterer: ClusteredLDM | None = None  #: if there are several clusters

    @classmethod
    def read(cls, path: Path) -> Self:
        """Open a result folder, and refuse one that is damaged or holds no model."""
        summary = ResultFolder(path, "fit").read([MODEL, CURVES])
        model, values = load(path / MODEL), np.load(path / CURVES, allow_pickle=False)
        if not values.shape[1]:
            shape = len(values), *model.component_patterns_.data_matrix.shape[1:]
            values = np.broadcast_to(np.nan, shape)
        curves = model.component_patterns_.copy(
            data_matrix=values, sample_names=[None] * len(values)
        )
        if summary.get("n_clusters", 1) == 1:
            return cls(model, curves, summary)
        ResultFolder(path, "fit").read([CLUSTERS])
        return cls(model, curves, summary, load(path / CLUSTERS))

    def cluster(self, label: int) -> Self:
        """The fit of one cluster."""
        assert self.clusterer is not None
        rows = np.flatnonzero(self.clusterer.labels_ == label)
        summary = self.summary | self.summary["by_cluster"][label]
        return type(self)(self.clusterer.models_[label], self.curves[rows], summary)

    @property
    def has_timing(self) -> bool:
        """Whether timing was found. A fit of too few curves to test it is taken at its word."""
        return bool(self.summary["has_timing"]) or self.curves.n_samples < MIN_SAMPLES

    @property
    def is_undecided(self) -> bool:
        """Whether differences in height would explain the curves as well as timing."""
        return bool(self.summary.get("timing_is_undecided"))

    @property
    def origin(self) -> pd.Timestamp | None:
        """The date at time 0, if the times were dates."""
        origin = self.summary["data"]["time_origin"]
        return None if origin is None else pd.Timestamp(origin)

    @property
    def axis(self) -> TimeAxis:
        """What the times mean."""
        name = TimeAxis.of(self.curves).name
        return named_axis(TimeAxis(self.summary["data"]["time_unit"], self.origin, name))
