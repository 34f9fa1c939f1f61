"""The requests of R about clusters, and the fits of parts of a sample."""

from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.base import clone

from .._core.grid import Array
from .._words import component_names
from ..estimators import BaseLDM, ClusteredLDM, named_part, store
from ._present import describe_fit
from ._request import Request
from ._state import restore_model


def cluster(request: Request) -> dict[str, Any]:
    """R's ldm_cluster()."""
    X = request.training.curves
    clusterer = ClusteredLDM(**request.arguments, estimator=clone(request.model))
    return describe_clusters(clusterer.fit(request.own_curves), X)


def assign(request: Request) -> dict[str, Any]:
    """R's predict() for clusters."""
    X = request.new_curves()
    labels = restore_model(request.fields["clusters"]).predict(X)
    return {"labels": labels, "ids": pd.Series(getattr(X, "curves", X).sample_names)}


def describe_clusters(clusterer: ClusteredLDM, X: FDataGrid) -> dict[str, Any]:
    """What R's `new_clusters` needs to know."""
    labels, models = clusterer.labels_, clusterer.models_ * (clusterer.n_clusters_ > 1)
    parts = [describe_part(model, X, rows=labels == k)[1] for k, model in enumerate(models)]
    return {"labels": labels, "parts": parts, "model": store(clusterer)}


def describe_part(
    model: BaseLDM, X: FDataGrid, *, rows: Array | None = None, names: list[str] | None = None
) -> tuple[FDataGrid, dict[str, Any]]:
    """The curves of these individuals or components, and what R's `part_of` needs to know."""
    known = component_names(X.coordinate_names)
    rows = np.arange(X.n_samples) if rows is None else np.flatnonzero(rows)
    columns = np.array([known.index(name) for name in names or known])
    X = named_part(X, rows)
    X = X.copy(data_matrix=X.data_matrix[..., columns], coordinate_names=names or known)
    return X, describe_fit(model, X) | {"rows": rows + 1, "columns": columns + 1}
