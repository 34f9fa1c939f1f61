"""The same small changes to curves, whether they are on a grid or at times of their own."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def is_irregular(X: Any) -> bool:
    """Return whether these are an ``FDataIrregular``, which is slow to import."""
    return hasattr(X, "start_indices")


def times_of(X: Any) -> np.ndarray:
    """Return the grid, or else the time of every measurement."""
    return np.asarray(X.points[:, 0] if is_irregular(X) else X.grid_points[0], dtype=float)


def at_other_times(X: Any, times: np.ndarray, **names: Any) -> Any:
    """Return the same values, with `times` in place of `times_of`."""
    placed = {"points": times} if is_irregular(X) else {"grid_points": times}
    return X.copy(**placed, domain_range=(times.min(), times.max()), **names)


def only_components(X: Any, positions: Sequence[int], names: Sequence[Any]) -> Any:
    """Return these components, under these names."""
    field = "values" if is_irregular(X) else "data_matrix"
    return X.copy(**{field: getattr(X, field)[..., positions]}, coordinate_names=names)
