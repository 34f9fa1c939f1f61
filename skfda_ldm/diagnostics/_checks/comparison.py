"""Several estimators on the same curves."""

from __future__ import annotations

import time
import warnings
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.base import clone

from ..._core.grid import cell_weights
from ...estimators import BaseLDM, describe, label_of, select_estimators, takes_gaps
from ...io import as_fdatagrid

_WARM_UP_SAMPLES = 7  # the fewest that every method accepts


@runtime_checkable
class Truth(Protocol):
    """What a comparison needs of a simulation."""

    @property
    def data(self) -> FDataGrid: ...

    def errors_of(self, model: BaseLDM) -> dict[str, float]: ...


@dataclass(frozen=True, eq=False)
class Comparison:
    """The outcome of :func:`compare`.

    Attributes:
        table: One row per ``method``: the ``seconds`` of its fit; its ``score``; its
            ``warp_size``, the root mean square of h(t) − t; and for each method the
            ``distance to`` it, the root mean square difference of their warps. Sizes and
            distances are shares of the domain's length. With a truth, the columns of
            :func:`~skfda_ldm.simulation.estimation_errors` follow.
        models: The fitted estimators, by the labels in ``method``.
        truth: The simulation that was given, if any.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> compare(simulate(20, random_state=0).data, ["depth"]).models
        {'depth': DepthLDM()}
    """

    table: pd.DataFrame
    models: dict[str, BaseLDM]
    truth: Any = None


def compare(
    X: Any,
    estimators: Iterable[str | BaseLDM] | None = None,
    *,
    truth: Any = None,
) -> Comparison:
    """Fit several estimators to the same curves, and tabulate time, fit and agreement.

    A label says "published R code" only where that code itself was run. The times are of the
    clock on the wall, after a small fit that loads and compiles what each method needs.

    Args:
        X: The curves, in any form that the estimators take.
        estimators: Any of "depth", "refined" and "cm", or estimator instances, such as
            ``CarrollMullerReference(path)``. By default, those three. Instances are cloned.
        truth: The simulation that ``X`` came from, to add the errors against it.

    Returns:
        The table, and the fitted estimators.

    Raises:
        ValueError: If a method is unknown or cannot fit X, or ``truth`` is not that of X.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> simulation = simulate(20, random_state=0)
        >>> comparison = compare(simulation.data, ["depth", "cm"], truth=simulation)
        >>> list(comparison.table["method"])
        ['depth', 'cm (our Python implementation)']
    """
    selected = select_estimators(estimators)
    keep_missing = all(takes_gaps(model) for model in selected)
    X = as_fdatagrid(X, keep_missing=True) if keep_missing else as_fdatagrid(X)
    if truth is not None and not (
        isinstance(truth, Truth) and np.array_equal(truth.data.data_matrix, X.data_matrix)
    ):
        raise ValueError("truth must be the result of simulate() whose .data is X.")

    models = dict(zip(_labels(selected), selected, strict=True))
    # All first, so that a wrong path or a missing R is reported before any long fit.
    for model in selected:
        _warm_up(model, X)
    table = pd.DataFrame([_fit(label, model, X) for label, model in models.items()])

    grid = X.grid_points[0]
    warps = {label: model.individual_warps_.data_matrix[..., 0] for label, model in models.items()}
    targets = {"warp_size": grid} | {f"distance to {label}": h for label, h in warps.items()}
    for column, target in targets.items():
        squares = [
            ((each - target) ** 2).mean(axis=0) @ cell_weights(grid) for each in warps.values()
        ]
        table[column] = np.sqrt(squares) / np.ptp(grid)
    if truth is not None:
        errors = [truth.errors_of(model) for model in models.values()]
        table = table.join(pd.DataFrame(errors))
    return Comparison(table, models, truth)


def _warm_up(model: BaseLDM, X: FDataGrid) -> None:
    # If the failure is not just for want of individuals, the real fit reports it.
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        clone(model).fit(X[:_WARM_UP_SAMPLES])


def _fit(label: str, model: BaseLDM, X: FDataGrid) -> dict[str, Any]:
    try:
        start = time.perf_counter()
        model.fit(X)
        seconds = time.perf_counter() - start
        return {"method": label, "seconds": seconds, "score": model.score(X)}
    except Exception as error:
        error.add_note(f"The method that failed: {label}.")
        raise


def _labels(models: list[BaseLDM]) -> list[str]:
    """Label each model by its class, and those that share a class by their settings too."""
    shared = Counter(label_of(model) for model in models)
    labels, seen = [], Counter[str]()
    for model in models:
        settings = describe(model).partition("(")[2][:-1] if shared[label_of(model)] > 1 else ""
        label = f"{label_of(model)}, {settings}" if settings else label_of(model)
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
    return labels
