"""Curves back to tidy tables, and tables to files that are safe to open."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import groupby
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson
import pandas as pd

from ._either import is_irregular
from ._spelling import number_repeats

if TYPE_CHECKING:
    from skfda import FDataGrid

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_CHUNK = 200_000  # cells


def to_frame(curves: FDataGrid) -> pd.DataFrame:
    """Return curves as a long table: ``id``, ``t``, then one column per component.

    Unnamed individuals are numbered from 1 and unnamed components are ``x1``, ``x2``, ...
    An individual whose name is taken gets " (2)" added, and such a component an underscore.

    Args:
        curves: An ``FDataGrid``, or an ``FDataIrregular``.

    Returns:
        A row for each individual and time.

    Examples:
        >>> from skfda import FDataGrid
        >>> to_frame(FDataGrid([[3.0, 4.0]], [0, 1], sample_names=["a"]))
          id    t   x1
        0  a  0.0  3.0
        1  a  1.0  4.0
    """
    columns: dict[str, np.ndarray] = {}
    for j, given in enumerate(curves.coordinate_names):
        name = f"x{j + 1}" if given is None else str(given)
        while name in ("id", "t", *columns):
            name += "_"
        columns[name] = (curves.values if is_irregular(curves) else curves.data_matrix)[..., j]
    if is_irregular(curves):
        ids = np.repeat(ids_of(curves), np.diff(curves.start_indices, append=len(curves.points)))
        return pd.DataFrame({"id": ids, "t": curves.points[:, 0].astype(float), **columns})
    return CurveTable(ids_of(curves), np.asarray(curves.grid_points[0], float), columns).to_frame()


def ids_of(curves: FDataGrid) -> list[str]:
    """A different text for each individual: its name, or else its number from 1."""
    names = [str(i + 1 if name is None else name) for i, name in enumerate(curves.sample_names)]
    return number_repeats(names)


@dataclass(frozen=True)
class CurveTable:
    """A long table with the columns ``id`` and ``t``, whose other columns stay (n, m) arrays."""

    ids: list[str]
    times: np.ndarray
    columns: dict[str, np.ndarray]

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each individual and time."""
        keys = {"id": np.repeat(self.ids, len(self.times)), "t": np.tile(self.times, len(self.ids))}
        return pd.DataFrame(keys | {name: values.ravel() for name, values in self.columns.items()})

    def write(self, path: str | PathLike[str]) -> None:
        """Write what `write_csv` would, an individual at a time, which is several times faster."""
        if any(np.isinf(values).any() for values in self.columns.values()):  # JSON has no infinity
            write_csv(self.to_frame(), path)
            return
        block = np.empty((len(self.times), 1 + len(self.columns)))
        block[:, 0] = self.times
        with open(path, "wb", buffering=2**20) as file:
            file.write(",".join(map(_cell, ["id", "t", *self.columns])).encode())
            for i, name in enumerate(self.ids):
                for j, values in enumerate(self.columns.values(), 1):
                    block[:, j] = values[i]
                text = orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2]
                if np.isnan(block).any():
                    text = text.replace(b"null", b"")
                start = f"\n{_cell(name)}".encode()
                # Rows are parted by "],[". Replacing single bytes is by far the quickest.
                file.write(start + b"," + text.replace(b"[", b"").replace(b"]", start))
            file.write(b"\n")


def write_csv(frame: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write a table as UTF-8 CSV, without its index, such that text stays text.

    A spreadsheet runs a cell that starts with ``=``, ``+``, ``-`` or ``@`` as a formula, so
    such text gets a leading apostrophe. :func:`read_curves` takes it off again.

    Args:
        frame: The table.
        path: The file, which is replaced if it exists.

    Raises:
        OSError: If the file cannot be written.

    Examples:
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     write_csv(pd.DataFrame({"id": ["=a"]}), f"{folder}/ids.csv")
        ...     pd.read_csv(f"{folder}/ids.csv").at[0, "id"]
        "'=a"
    """
    # Joining the cells here is many times faster than DataFrame.to_csv.
    is_float = (frame.dtypes == np.float64).tolist()
    runs = [list(run) for _, run in groupby(range(len(is_float)), is_float.__getitem__)]
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_cell, frame.columns)) + "\n")
        step = 1 + _CHUNK // max(1, frame.shape[1])
        for start in range(0, len(frame), step):
            columns = []
            for run in runs:
                part = frame.iloc[start : start + step, run]
                if is_float[run[0]] and not np.isinf(part.to_numpy()).any():
                    columns.append(_joined_floats(part.to_numpy()))
                else:
                    columns += [_cells(column) for _, column in part.items()]
            file.writelines((",".join(row) or '""') + "\n" for row in zip(*columns, strict=True))


def _joined_floats(values: np.ndarray) -> list[str]:
    """Return each row's shortest exact digits. JSON writes them as CSV does, but NaN as null."""
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
    return text[2:-2].replace(b"null", b"").decode().split("],[")


def _cells(column: pd.Series) -> list[str]:
    # As objects, 1 and True would be one value.
    if column.dtype == object:
        return ["" if pd.isna(cell) is True else _cell(cell) for cell in column]
    codes, distinct = pd.factorize(column)
    return np.array([*map(_cell, distinct), ""], dtype=object)[codes].tolist()


def _cell(cell: Any) -> str:
    text = str(cell)
    if isinstance(cell, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
