"""The one input check that every estimator applies."""

import warnings
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from skfda import FDataGrid

from .._core.ends import Ends
from .._core.grid import Array, time_last, time_major
from .._words import listing
from ..io import as_fdatagrid

MIN_SAMPLES = 3
MIN_POINTS = 4
# Irregular curves may start or end this share of the domain outside the grid that they share.
_OVERHANG = 0.05
# A curve whose range is this small a share of its size differs from a constant by rounding.
_CONSTANT_RANGE = 1e-14


@dataclass(frozen=True)
class Curves:
    """Checked input."""

    source: FDataGrid  #: as the user gave it
    grid: Array  #: (m,)
    values: Array  #: (n, p, m), not contiguous, and not to be written to
    sup: Array  #: (n, p), each curve's largest absolute value
    constant: Array  #: (n, p), true where a curve says nothing about timing
    has_missing: bool

    @cached_property
    def checksums(self) -> Array:
        """A number for each individual, which changes with any of its times or values."""
        seed = zlib.crc32(self.grid.data)
        rows = (np.ascontiguousarray(row, dtype=float) for row in self.source.data_matrix)
        return np.array([zlib.crc32(row.data, seed) for row in rows], dtype=np.int64)

    @property
    def as_given(self) -> Any:
        """All the data, as an estimator takes them."""
        return self.source

    @property
    def extent(self) -> Array:
        """Times from the first to the last."""
        return self.grid

    def __getitem__(self, rows: Array | slice) -> Self:
        values = self.values[rows]
        return replace(
            self,
            source=self.source[rows],
            values=values,
            sup=self.sup[rows],
            constant=self.constant[rows],
            has_missing=self.has_missing and bool(np.isnan(values).any()),
        )

    def with_values(self, values: Array) -> Self:
        """These curves with other values (n, p, m), which have the same gaps."""
        source = self.source.copy(data_matrix=values.swapaxes(1, 2))
        return replace(self, source=source, values=values, sup=np.nanmax(np.abs(values), axis=-1))

    def label(self, individual: int, component: int) -> str:
        """Name one curve as the user would."""
        return _label(self.source, individual, component)


def _label(X: FDataGrid, individual: int, component: int) -> str:
    def name(names: tuple[Any, ...], index: int) -> str:
        return str(index) if names[index] is None else f"'{names[index]}'"

    return (
        f"individual {name(X.sample_names, individual)}, "
        f"component {name(X.coordinate_names, component)}"
    )


def _check_grid(X: FDataGrid) -> Array:
    if X.dim_domain != 1:
        raise ValueError(
            f"The model is for curves of one argument, but these have {X.dim_domain}. "
            "Put the components in the last axis of data_matrix, and pass one grid."
        )
    grid = np.array(X.grid_points[0], dtype=float)
    if len(grid) < MIN_POINTS:
        raise ValueError(
            f"Too few points: each curve has {len(grid)}, and a warp needs at least {MIN_POINTS}. "
            "At so few fixed times, a curve that comes later is also one that is higher or lower, "
            "so the sample cannot show timing. Observe more times, or check that time runs along "
            "the second axis."
        )
    disordered = ~(np.diff(grid) > 0) | ~np.isfinite(np.diff(grid))
    if disordered.any():
        k = disordered.argmax()
        raise ValueError(
            f"The grid must be finite and strictly increasing, but {grid[k]:g} is followed by "
            f"{grid[k + 1]:g}. Sort the times with their values, and merge repeated times."
        )
    return grid


def _refuse(X: FDataGrid, bad: Array, problem: str, remedy: str) -> None:
    if bad.any():
        individual, component, point = np.argwhere(bad)[0]
        raise ValueError(
            f"Found {problem} for {_label(X, individual, component)} at time "
            f"{X.grid_points[0][point]:g} ({bad.sum()} in all). {remedy}"
        )


def check_curves(data: Any, *, min_samples: int = 1, allow_missing: bool = False) -> Curves:
    """Convert any supported input, or say what is wrong with it and what to do."""
    X = as_fdatagrid(data, keep_missing=True) if allow_missing else as_fdatagrid(data)
    grid = _check_grid(X)
    if X.n_samples < min_samples:
        raise ValueError(
            f"Too few curves: got {X.n_samples} individual(s), and need at least {min_samples}. "
            "Add individuals, or check that they run along the first axis."
        )
    if np.iscomplexobj(X.data_matrix):
        raise ValueError("The values are complex. Pass their real part or their modulus.")
    shape = (X.n_samples, X.dim_codomain)
    values = time_last(time_major(X.data_matrix.transpose(0, 2, 1)), shape)
    low, high = values.min(axis=-1), values.max(axis=-1)
    has_missing = not (np.isfinite(low).all() and np.isfinite(high).all())
    if has_missing:
        _refuse(X, np.isinf(values), "an infinite value", "Correct it, or drop the individual.")
        if not allow_missing:
            remedy = (
                "Fill short gaps with skfda_ldm.io.read_curves, drop the individual, "
                "or use RefinedLDM, which fits around missing values."
            )
            _refuse(X, np.isnan(values), "a missing value (NaN)", remedy)
        counts = np.isfinite(values).sum(axis=-1)
        if (counts < MIN_POINTS).any():
            individual, component = np.argwhere(counts < MIN_POINTS)[0]
            raise ValueError(
                f"Too few points: {_label(X, individual, component)} has "
                f"{counts[individual, component]} that are not missing (NaN), and needs "
                f"{MIN_POINTS}. Drop the individual or the component."
            )
        low, high = np.nanmin(values, axis=-1), np.nanmax(values, axis=-1)
    sup = np.maximum(high, -low)
    return Curves(X, grid, values, sup, high - low <= _CONSTANT_RANGE * sup, has_missing)


def check_components(known: FDataGrid, X: FDataGrid, subject: str) -> None:
    """Refuse curves whose components are not the known ones, of which `subject` speaks."""
    fitted, given = known.coordinate_names, X.coordinate_names
    if len(given) != len(fitted):
        raise ValueError(
            f"{subject} {len(fitted)} component(s), but these curves have {len(given)}. "
            "Pass the same components."
        )
    if None not in (*fitted, *given) and fitted != given:
        raise ValueError(
            f"{subject} the components {fitted}, but these curves have {given}. "
            "Pass the same components in the same order."
        )


def warn_of_constant_curves(curves: Curves) -> None:
    """Name the curves that get the identity warp."""
    found = np.argwhere(curves.constant)
    if len(found):
        names = listing((curves.label(*pair) for pair in found), separator="; ")
        warnings.warn(
            f"A constant curve has no timing, so it gets the identity warp: {names}.",
            stacklevel=4,
        )


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    """Refuse a parameter that is none of the choices."""
    if not (isinstance(value, str | bool | np.bool_ | None) and value in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_integer(name: str, value: Any, low: int, high: float = np.inf) -> int:
    """Return a whole-number parameter, or refuse it. Whole floats pass, since R sends them."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole or not low <= value <= high:
        limits = f"of at least {low}" if high == np.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be a whole number {limits}, not {value!r}.")
    return int(value)


def check_number(name: str, value: Any, low: float, high: float = np.inf) -> float:
    """Return a parameter in [low, high), or refuse it."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) < high:
        limit = "" if high == np.inf else f" and below {high}"
        raise ValueError(f"{name} must be a number of at least {low}{limit}, not {value!r}.")
    return float(value)


def check_period(period: Any, grid: Array) -> float:
    """Return the period of curves on this grid: by default its span and one more step."""
    span = float(grid[-1] - grid[0])
    if period is None:
        return span + float(np.median(np.diff(grid)))
    if check_number("period", period, 0) < span * (1 - 1e-9):
        raise ValueError(
            f"The times run from {grid[0]:g} to {grid[-1]:g}, which is more than period={period}. "
            "Give the period in the units of the times, or cut the series into single cycles."
        )
    return float(period)


def check_within(times: Array, grid: Array, ends: Ends, subject: str) -> None:
    """Refuse times that go well beyond the grid, of which `subject` speaks."""
    if ends.period is not None:
        check_period(ends.period, times)
        return
    slack = _OVERHANG * (grid[-1] - grid[0])
    if times[0] < grid[0] - slack or times[-1] > grid[-1] + slack:
        raise ValueError(
            f"{subject} on times from {grid[0]:g} to {grid[-1]:g}, but these curves run from "
            f"{times[0]:g} to {times[-1]:g}. Pass curves within the same interval, in the same "
            "units of time."
        )
