"""The two ways in: ``read_curves`` with its account, and ``as_fdatagrid`` without."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._cells import Table
from ._formats import load, memory
from ._grid import to_curves
from ._layout import from_arrays, from_table
from ._messages import ReadError
from ._options import Options
from ._values import CurveData, RawTable

if TYPE_CHECKING:
    from skfda import FDataGrid

Columns = str | Sequence[str] | None


def read_curves(
    source: Any,
    *,
    individual: Columns = None,
    time: Columns = None,
    components: Columns = None,
    key: Columns = None,
    value: Columns = None,
    covariates: Columns = None,
    layout: Literal["long", "wide", "columns"] | None = None,
    where: Mapping[str, Any] | None = None,
    start: Any = None,
    end: Any = None,
    cycle: Literal["year", "week", "day"] | float | None = None,
    cycle_start: float | None = None,
    timezone: str | None = None,
    align: Literal["start", "span"] | None = None,
    grid: Any = None,
    n_points: int | None = None,
    max_gap: float | None = None,
    drop_incomplete: bool = False,
    keep_missing: bool = False,
    own_times: bool | Literal["auto"] = False,
    sheet: Columns = None,
    decimal: Literal[".", ","] | None = None,
    date_format: str | None = None,
    missing: Any = None,
    encoding: str | None = None,
) -> CurveData:
    """Read curves from a file, a table or an array, and account for every change.

    Without options, the layout is worked out from the data. Repeated times are averaged, short
    gaps are interpolated linearly, and curves with times of their own are put on one grid.
    The limits are 500 MB for a file, unpacked, and 50 million values.

    Args:
        source: A path or an open file (delimited text, xlsx, Parquet, or a file of R, NumPy or
            MATLAB, perhaps packed), or anything that :func:`as_fdatagrid` takes.
        individual: The column, or columns, that name the individual. Names of columns match
            whatever their case and padding. For an array, a dimension, as for ``time`` and ``key``.
        time: The time column: numbers, dates or times of day. Or several: a date and a time of
            day; year, month, day and so on; or a year and its "doy", "week" or "quarter".
        components: The value columns; with ``key``, the keys to keep. By default, all columns of
            numbers that vary in time.
        key: The column that names the component of each row.
        value: The column of values that goes with ``key``. With the layout "columns", the
            columns to read.
        covariates: Columns that describe the individuals, and so are neither values nor times.
        layout: "long" has a row per individual and time, "wide" has times as column names, and
            "columns" has one column per individual. A matrix is "wide" or "columns".
        where: Keep the rows that have one of these values, as in ``{"sex": "F"}``.
        start: The first time to keep: a number, or a date such as "2020-10-01".
        end: The last time to keep. A date includes its whole day.
        cycle: Cut a series into individuals of a year, a week, a day or this length.
            Incomplete cycles are dropped.
        cycle_start: Where a cycle starts: a day of the year, a weekday (1 is Monday), an hour,
            or a time of a numeric series.
        timezone: Show timestamps that state their offset on this clock, as in "Europe/Rome".
        align: "start" counts time from each individual's first observation; "span" also scales
            each individual's duration to [0, 1].
        grid: The times of an array's points (by default 0 to 1), or where to evaluate an
            FDataBasis.
        n_points: Interpolate onto an even grid of this size.
        max_gap: The longest time between two values that is bridged; half of it at an end. By
            default a tenth of the range, or on coarse data four steps, up to a third of the range.
        drop_incomplete: Drop individuals with a longer gap or fewer than two values of a
            component, in place of raising an error.
        keep_missing: Leave gaps as NaN, for an estimator that takes them.
        own_times: True leaves each measurement at its own time, in an ``FDataIrregular``, with
            nothing interpolated, cut or dropped. "auto" does so if a usual curve has under 100
            values, and a grid would be interpolated or mostly gaps.
        sheet: The sheet of a workbook, or the object in a file of R, NumPy or MATLAB, such as
            "growth$hgtf". Several are components; "*" is all that hold data.
        decimal: The decimal mark, where the file leaves it open.
        date_format: A ``strptime`` format such as "%d/%m/%Y", or "excel" or "unix" for numbers.
        missing: More marks for a missing value. Giving any turns off the guess that a lone
            -99, -999 or 9999 is one.
        encoding: The encoding of a text file, where the guess is wrong.

    Returns:
        The curves, with notes, counts and covariates.

    Raises:
        ReadError: If the data cannot be read, are ambiguous, or have a gap too long to fill.

    Examples:
        >>> from io import StringIO
        >>> data = read_curves(StringIO("id;t;x\\n007;0;1,5\\n007;1;\\n007;2;2,5\\n"))
        >>> data.curves.sample_names, data.curves.data_matrix.ravel(), data.n_interpolated
        (('007',), array([1.5, 2. , 2.5]), 1)
    """
    options = Options(
        individual=individual, time=time, components=components, key=key, value=value,
        covariates=covariates, layout=layout, where=where, start=start, end=end, cycle=cycle,
        cycle_start=cycle_start, timezone=timezone, align=align, grid=grid, n_points=n_points,
        max_gap=max_gap, drop_incomplete=drop_incomplete, keep_missing=keep_missing, sheet=sheet,
        decimal=decimal, date_format=date_format, missing=missing, encoding=encoding,
        own_times=own_times,
    )  # fmt: skip
    notes: list[str] = []
    stored = load(source, options, notes)
    if isinstance(stored, RawTable):
        block = from_table(Table(stored, options, notes))
    else:
        block = from_arrays(stored, options, notes)
    del stored  # A large table's text is freed before the grid takes its memory.
    try:
        result = to_curves(block, options, notes)
    except ReadError as error:
        # The cause is often a column in the wrong role, or a name spelt in two ways.
        context = [note for note in notes if note.startswith(("Read as", "The names"))]
        raise ReadError(error.cause, *error.remedies, *context) from None
    result.curves.dataset_name = source.dataset_name if memory.is_from("skfda", source) else None
    return result


def as_fdatagrid(data: Any, **options: Any) -> FDataGrid:
    """Return data as a multivariate FDataGrid. The estimators call this on their input.

    An FDataGrid is returned as it is, and an array is only wrapped, NaN included. The rest goes
    through :func:`read_curves`, with a warning if a value was filled in, averaged or left out.

    Args:
        data: An FDataGrid, FDataBasis or FDataIrregular; a long or wide DataFrame; an array of
            shape (individuals, times) or (individuals, times, components); a list or dict of
            components; an xarray DataArray or Dataset; or a file.
        **options: Those of :func:`read_curves`, such as ``grid`` for an array.

    Returns:
        The curves.

    Raises:
        ReadError: As for :func:`read_curves`.

    Examples:
        >>> table = {"id": list("aabb"), "t": [0, 1, 0, 1], "x": [1, 2, 3, 4]}
        >>> as_fdatagrid(table).data_matrix[..., 0]
        array([[1., 2.],
               [3., 4.]])
    """
    from skfda import FDataBasis, FDataGrid

    asked = {name for name, given in options.items() if given is not None} - {"keep_missing"}
    if isinstance(data, FDataGrid) and not asked:
        return data
    if isinstance(data, FDataBasis) and asked <= {"grid", "n_points"}:
        return memory.evaluate_basis(data, Options(**options))
    if memory.is_bare_array(data) and not asked:
        values = memory.to_floats(data)
        return FDataGrid(values, np.linspace(0, 1, values.shape[1]))
    result = read_curves(data, **options, own_times=False)
    if result.changes:
        warnings.warn(" ".join(result.changes), UserWarning, stacklevel=2)
    return result.curves
