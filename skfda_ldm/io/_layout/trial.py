"""Score a reading on a part of the table, without notes or errors: those are the winner's."""

from contextlib import suppress
from copy import copy

import numpy as np
import pandas as pd

from .._cells import Table, read_times
from .._groups import varying_row
from .._messages import ReadError
from .._names import time_rank
from .._values import Times
from .evidence import curve_score, matrix_score
from .roles import is_row_counter
from .wide import TimeColumns

# So many curves, points of a curve, rows and columns of values are enough to judge by.
CURVES, POINTS, ROWS, _COLUMNS = 200, 2000, 20_000, 9


def long_score(table: Table, curve: list[str], time: list[str], values: list[str]) -> float:
    """Return the median score of the columns that vary, where ``curve`` tells the curves apart."""
    when, groups = times(table, time), table.groups(curve)
    rows = np.flatnonzero(groups < CURVES)[:ROWS]
    names = [n for n in values if n not in curve + time and table.kind(n) == "number"]
    # Another count of the time is smooth whatever the reading.
    names = [n for n in names if time_rank(n) is None and not is_row_counter(table, n)]
    columns = [numbers(table, name)[rows] for name in names[: 3 * _COLUMNS]]
    columns = [x for x in columns if varying_row(x, groups[rows]) is not None][:_COLUMNS]
    if when is None or not columns:
        return 0.0
    return float(np.median([curve_score(groups[rows], when.values[rows], x) for x in columns]))


def wide_score(table: Table, columns: TimeColumns) -> float:
    """Return the score of the rows as curves."""
    with suppress(ReadError):
        when = columns.times(_quiet(table)).values[:POINTS]
        values = matrix(table, columns.names[:POINTS], slice(0, None, len(table) // CURVES + 1))
        return matrix_score(values, when, columns.components()[0][:POINTS])
    return 0.0


def times(table: Table, names: list[str]) -> Times | None:
    """Return the columns as a time, if they make one. No column is the rows' order."""
    if not names:
        return Times(np.arange(len(table), dtype=float), "number", "t")
    with suppress(ReadError):
        return read_times(_quiet(table), names)
    return None


def numbers(table: Table, name: str) -> np.ndarray:
    """Return what numbers a column has."""
    with suppress(ReadError):
        return table.numbers(name)
    values = pd.to_numeric(table.frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def matrix(table: Table, names: list[str], rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Return what numbers some rows of some columns have."""
    return np.column_stack([numbers(table, name)[rows] for name in names])


def _quiet(table: Table) -> Table:
    quiet = copy(table)
    quiet.notes = []
    return quiet
