"""Measurements left at their own times, and which data are better left so."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.measurements import DENSE, suits_no_grid
from .._messages import ReadError, quoted, say
from .._options import Options
from .series import Observed, Series

if TYPE_CHECKING:
    from skfda.representation import FDataIrregular

# Individuals can be compared if a usual time lies within the ranges of at least this many.
_FEWEST_AT_ONCE = 2


def counts_of(series: list[Series]) -> np.ndarray:
    """Return how many values each curve has, (n, p)."""
    return np.column_stack([np.diff(one.bounds) for one in series])


def may_keep_times(observed: Observed, options: Options) -> bool:
    """Return whether ``own_times="auto"`` is free to choose them."""
    if options.n_points or options.max_gap is not None or options.drop_incomplete:
        return False
    counts = counts_of(observed.series)
    if not counts.any() or np.median(counts[counts > 0]) >= DENSE:
        return False
    owner = np.concatenate([one.individual for one in observed.series])
    times = np.concatenate([one.time for one in observed.series])
    first, last = np.full(len(counts), np.inf), np.full(len(counts), -np.inf)
    np.minimum.at(first, owner, times)
    np.maximum.at(last, owner, times)
    at_once = np.searchsorted(np.sort(first), times, "right") - np.searchsorted(
        np.sort(last), times
    )
    return bool(np.median(at_once) >= _FEWEST_AT_ONCE and (last > first).any())


def needs_own_times(observed: Observed, is_cyclic: bool) -> bool:
    """Return whether a grid would be interpolated, or would be mostly gaps."""
    n_times, counts = len(np.unique(observed.listed)), counts_of(observed.series)
    if (counts == n_times).all():
        return False
    return not observed.coverage or suits_no_grid(counts, n_times, is_cyclic)


def as_measured(series: list[Series], names: list[str], **labels: Any) -> FDataIrregular:
    """Return the individuals that have any value, with NaN where a component was not measured."""
    from skfda.representation import FDataIrregular  # Slow to import.

    for one in series:
        if not len(one.value):
            cause = f"Component {quoted(one.name)} has no values."
            raise ReadError(cause, say("Choose the others with {components}."))
    # NumPy orders complex numbers by their real part first.
    cells, places = np.unique(
        np.concatenate([one.individual + 1j * one.time for one in series]), return_inverse=True
    )
    values = np.full((len(cells), len(series)), np.nan)
    component = np.repeat(np.arange(len(series)), [len(one.value) for one in series])
    values[places, component] = np.concatenate([one.value for one in series])
    kept, starts = np.unique(cells.real.astype(int), return_index=True)
    return FDataIrregular(
        starts, cells.imag, values, sample_names=[names[i] for i in kept], **labels
    )
