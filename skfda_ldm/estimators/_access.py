"""What the other packages may ask of an estimator, beside its public attributes."""

from collections.abc import Mapping
from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._core.grid import Array
from ..io import CurveData, is_irregular
from ._aligned import AlignedSample
from ._base import BaseLDM
from ._validation import check_curves


def aligned(model: Any, X: Any) -> AlignedSample:
    """The entrance of every function that takes a model and its curves."""
    if not isinstance(model, BaseLDM):
        raise ValueError(
            f"model must be a fitted estimator of skfda_ldm, not {type(model).__name__}. "
            "Pass the model first, and then its curves."
        )
    return model.align(X)


def fit_and_align(model: BaseLDM, X: Any, *, on_grid: bool = False, **guides: Any) -> AlignedSample:
    """Fit the model, and keep what that found of the curves.

    With `on_grid` they stay on their grid even if they have few values, as a part of a sample may.
    """
    if not on_grid:
        return model._fit_and_align(X, **guides)
    model._settled = {"own_times": False}
    try:
        return model._fit_and_align(X, **guides)
    finally:
        del model._settled


def label_of(model: BaseLDM) -> str:
    """What the method is called in reports."""
    return model._label


def takes_gaps(model: BaseLDM) -> bool:
    """Whether the estimator fits around missing values."""
    return model._allows_missing


def reading_for(model: BaseLDM, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `read_curves` that leave the data as untouched as this estimator allows."""
    own_times = model._keeps_times(model.__sklearn_is_fitted__())
    # These ask for a grid.
    if any(given.get(name) for name in ("n_points", "max_gap", "drop_incomplete")) or not given.get(
        "keep_missing", True
    ):
        own_times = False
    return {"keep_missing": model._allows_missing, "own_times": own_times}


def as_read(model: BaseLDM, data: CurveData) -> Any:
    """The curves in the form in which the estimator does not read them a second time."""
    keeps = is_irregular(data.curves) and model._keeps_times(model.__sklearn_is_fitted__())
    return data if keeps else data.curves


def informed_times(model: BaseLDM) -> Array:
    """Where some training curve informs each pattern: (p, m)."""
    check_is_fitted(model)
    return model._observed


def recognise_training_curves(model: BaseLDM, values: Array) -> None:
    """Show a fit of format version 1 its own curves, of which it kept no checksums."""
    X = model.componentwise_warps_.copy(data_matrix=values)
    model._checksums = check_curves(X, allow_missing=True).checksums
