"""What an analysis was asked, and the same question about a part of the data."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._core.grid import Array
from .._words import TimeAxis, component_names
from ..diagnostics import Bands, Covariates
from ..estimators import BaseLDM, named_part
from ..io import CurveData, as_fdatagrid


@dataclass(frozen=True)
class Question:
    """The arguments of `analyse`, once the data are read."""

    data: CurveData
    axis: TimeAxis
    model: BaseLDM
    covariates: Any
    draws_covariates: bool  #: whether they are columns of the data, which the report can draw
    subjects: Any
    landmarks: Any
    bands: int | Bands | None
    title: str
    credit: str | None
    seed: int
    n_jobs: int | None
    on_grid: bool = False  #: whether sparse curves must stay on their grid

    def about_individuals(self, rows: Array, covariates: Covariates | None, title: str) -> Self:
        """The question for these individuals, with those covariates that can be compared there."""
        X = named_part(self.data.curves, rows)
        part = self._about(X, title)
        if len(table := self.data.covariates):
            part = replace(part, data=replace(part.data, covariates=table.iloc[rows]))
        if self.landmarks is not None:
            part = replace(part, landmarks=self.landmarks[rows])
        if covariates is None or (own := covariates.within(rows)).table.empty:
            return replace(part, covariates=None, subjects=None)
        columns = {name: _values(column) for name, column in own.table.items()}
        return replace(
            part, covariates=columns, subjects=None if self.subjects is None else own.subjects
        )

    def about_components(self, names: list[str], title: str) -> Self:
        """The question for these components."""
        X = self.data.curves
        columns = [component_names(X.coordinate_names).index(name) for name in names]

        def some(curves: Any) -> Any:
            return curves.copy(data_matrix=curves.data_matrix[..., columns], coordinate_names=names)

        part = self._about(some(X), title)
        settings = part.model.get_params(deep=False)
        if settings.get("template") is not None:
            part.model.set_params(
                template=some(as_fdatagrid(settings["template"], keep_missing=True))
            )
        if np.size(settings.get("smoothing")) > 1:
            part.model.set_params(smoothing=[settings["smoothing"][j] for j in columns])
        return part

    def _about(self, curves: Any, title: str) -> Self:
        n_missing = int(np.isnan(curves.data_matrix).sum())
        return replace(
            self,
            data=replace(self.data, curves=curves, n_missing=n_missing),
            model=clone(self.model),
            on_grid=True,
            bands=self.bands.n_resamples if isinstance(self.bands, Bands) else self.bands,
            title=f"{self.title}, {title}",
        )


def _values(column: pd.Series) -> Any:
    return column.array if isinstance(column.dtype, pd.CategoricalDtype) else column.to_numpy()
