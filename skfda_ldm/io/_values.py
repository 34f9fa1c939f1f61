"""The plain values that the stages hand on, in the order in which they arise."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ._either import is_irregular
from ._messages import Spelling, reword

if TYPE_CHECKING:
    from skfda import FDataGrid

DAY = 86400.0  # seconds
# How the notes start that tell of values changed or lost without an option asking for it.
_CHANGES = (
    "Interpolated", "Averaged", "Dropped", "Kept the range", "Left out", "Took", "Rows that",
    "Skipped", "The individuals start",
)  # fmt: skip


class RawTable(NamedTuple):
    """Cells as they are stored, by line or row number; ``decimal`` is the mark, if known."""

    frame: pd.DataFrame
    delimiter: str | None = None
    decimal: str | None = None


class Array(NamedTuple):
    """Values with, for each axis, perhaps a name and labels.

    ``is_ordered`` says that the axes are known to be individual, time and component. Curves with
    times of their own follow each other along the time axis, and ``sizes`` are their lengths.
    """

    values: np.ndarray
    labels: tuple[Any, ...] = (None, None, None)
    dims: tuple[str, ...] = ("dim_0", "dim_1", "dim_2")
    is_ordered: bool = False
    sizes: np.ndarray | None = None


class Arrays(NamedTuple):
    """Named arrays of curves, the vectors stored beside them, and whether a file held them."""

    items: list[tuple[str, Array]]
    beside: dict[str, Any]
    is_stored: bool = False


class Times(NamedTuple):
    """Times as floats, NaN where missing.

    A 'date' is in seconds from 1970 on the local clock, and ``offset`` is that clock's lead on
    UTC, if known. A 'clock' is in hours. After ``period``, months, weeks or hours start again.
    """

    values: np.ndarray
    kind: str
    name: str
    offset: np.ndarray | None = None
    period: float | None = None

    def take(self, rows: np.ndarray | slice) -> Times:
        """Return some of the times."""
        offset = None if self.offset is None else self.offset[rows]
        return self._replace(values=self.values[rows], offset=offset)


class Named(NamedTuple):
    """For each row, a position in a list of names."""

    codes: np.ndarray
    names: list[str]


class Trait(NamedTuple):
    """A column that may describe the individuals: numbers, or positions in ``levels``, or NaN."""

    values: np.ndarray
    levels: list[str] | None = None


class Block(NamedTuple):
    """Rows that each have an individual, a time, a key and an entry in every column of values.

    A row whose key is -1 is not wanted. An entry of a trait belongs to ``stride`` rows in a run.
    """

    individual: Named
    times: Times
    key: Named
    values: list[tuple[str, np.ndarray]]
    traits: dict[str, Trait]
    stride: int = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class CurveData:
    """Curves, with an account of every change made to the data.

    Attributes:
        curves: The curves, with the names of the individuals, the components and the time.
            Measurements that ``own_times`` left at their own times are an ``FDataIrregular``.
        notes: Sentences on how the data were read and what was changed or left out.
        n_interpolated: How many values of ``curves`` were filled in, not observed.
        n_averaged: How many values of ``curves`` come from a mean over a repeated time.
        n_missing: How many values of ``curves`` are NaN; 0 unless ``keep_missing`` was set.
        dropped: The names of the individuals that were left out as incomplete.
        time_origin: Where the times were dates, the date that is 0 on the grid; else None, as
            also for cycles and aligned curves. It is on the data's own clock, or in UTC,
            with that zone, if the times' offset varies.
        time_unit: The grid's unit where the times were dates: "days", "hours", "minutes" or
            "seconds".
        covariates: The columns that are constant within each individual, as floats or text, with
            a row for each curve. Those that the option ``covariates`` names come first.

    Examples:
        >>> from skfda_ldm.io import read_curves
        >>> data = read_curves({"id": [1, 2], "sex": ["F", "M"], 0: [3, 4], 5: [6, 8], 9: [7, 9]})
        >>> data.covariates["sex"].to_dict()
        {'1': 'F', '2': 'M'}
    """

    curves: FDataGrid
    notes: tuple[str, ...] = ()
    n_interpolated: int = 0
    n_averaged: int = 0
    n_missing: int = 0
    dropped: tuple[str, ...] = ()
    time_origin: pd.Timestamp | None = None
    time_unit: str | None = None
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False)

    @property
    def changes(self) -> tuple[str, ...]:
        """The notes that tell of values filled in, averaged or left out."""
        return tuple(note for note in self.notes if note.startswith(_CHANGES))

    def worded(self, spell: Spelling) -> CurveData:
        """Word the notes for another interface.

        Args:
            spell: A function from an :class:`Option` to its text.

        Returns:
            A copy whose notes name their options in that way.

        Examples:
            See :meth:`ReadError.worded`.
        """
        return replace(self, notes=tuple(reword(note, spell) for note in self.notes))

    def __repr__(self) -> str:
        X = self.curves
        times = "own times" if is_irregular(X) else f"{len(X.grid_points[0])} times"
        head = f"CurveData: {X.n_samples} individuals × {times} × {X.dim_codomain} components"
        return "\n  ".join([head, *self.notes])
