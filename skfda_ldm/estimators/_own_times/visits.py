"""Checked measurements at times of their own, and the choice between those and a grid."""

import warnings
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from skfda import FDataBasis, FDataGrid
from skfda.representation import FDataIrregular

from ..._core.grid import Array
from ..._core.measurements import DENSE, Measurements, nearest_times, suits_no_grid
from ..._words import component_names, individual_names
from ...io import CurveData, as_fdatagrid, is_bare_array, is_irregular, read_curves
from .._validation import MIN_POINTS, Curves, check_curves

# The patterns and the warps are given at this many times: the second for longer curves.
GRID_SIZES, _LONG = (101, 201), 40
_NAMES = ("sample_names", "coordinate_names", "argument_names", "dataset_name")


@dataclass(frozen=True)
class Visits(Curves):
    """Measurements at their own times, in the user's units.

    `source` and `values` hold each at the nearest time of the grid, and NaN elsewhere. They carry
    the names and tell who was seen when. No estimate and no table is made from them.
    """

    visits: Measurements

    @cached_property
    def checksums(self) -> Array:
        data = self.visits
        rows = np.split(
            np.c_[data.times, np.nan_to_num(data.values, nan=np.inf)], data.bounds[1:-1]
        )
        return np.array(
            [zlib.crc32(np.ascontiguousarray(row).data) for row in rows], dtype=np.int64
        )

    def __getitem__(self, rows: Array | slice) -> Self:
        visits = self.visits.select(np.arange(len(self.visits))[rows])
        return replace(super().__getitem__(rows), visits=visits)

    @property
    def extent(self) -> Array:
        return np.array([self.visits.times.min(), self.visits.times.max()])

    @property
    def as_given(self) -> FDataIrregular:
        data, names = self.visits, {name: getattr(self.source, name) for name in _NAMES}
        limits = min(self.grid[0], data.times.min()), max(self.grid[-1], data.times.max())
        return FDataIrregular(
            data.bounds[:-1], data.times, data.values, domain_range=limits, **names
        )

    def on_range_of(self, times: Array) -> Curves:
        """The same with a grid over these times, if they span the measurements."""
        if times[0] > self.extent[0] or times[-1] < self.extent[-1]:
            return self
        grid = np.linspace(times[0], times[-1], max(len(times), GRID_SIZES[0]))
        return check_curves_or_visits(CurveData(curves=self.as_given), True, grid=grid)


def check_curves_or_visits(
    data: Any, own_times: Any, min_samples: int = 1, grid: Array | None = None
) -> Curves:
    """Curves on a grid, or `Visits`. `grid` is that of the model, if it is fitted."""
    if isinstance(data, CurveData):  # whose reader has chosen
        X = data.curves
    elif own_times is True and is_irregular(data):  # new ones, which may lack a whole component
        X = data
    elif is_bare_array(data) or isinstance(data, FDataGrid | FDataBasis):
        X = as_fdatagrid(data)
    else:
        read = read_curves(data, keep_missing=True, own_times=own_times)
        if read.changes:
            warnings.warn(" ".join(read.changes), stacklevel=4)
        # The reader turns names into text.
        is_whole = is_irregular(data) and is_irregular(read.curves) and not read.changes
        X = data if is_whole else read.curves
    if is_irregular(X):
        bounds = np.r_[X.start_indices, len(X.points)]
        return _visits(X, bounds, X.points, X.values, min_samples, grid)
    n, m = X.data_matrix.shape[:2]
    if own_times and X.dim_domain == 1 and X.data_matrix.dtype.kind == "f" and n:
        times = np.asarray(X.grid_points[0], dtype=float)
        # A curve of which nothing was seen is more likely a slip than a design.
        counts = (~np.isnan(X.data_matrix)).sum(axis=1) if m < 4 * DENSE else np.full((1, 1), m)
        is_sparse = (
            counts.any(axis=1).all()
            and suits_no_grid(counts, m)
            and (m >= MIN_POINTS or grid is not None)
        )
        if (own_times is True or is_sparse) and (np.diff(times) > 0).all():
            values, points = X.data_matrix.reshape(n * m, -1), np.tile(times, n)[:, None]
            shown = times if m >= MIN_POINTS else grid
            return _visits(X, np.arange(n + 1) * m, points, values, min_samples, shown)
    if own_times is True and X.data_matrix.dtype.kind in "iu":
        return check_curves_or_visits(
            X.copy(data_matrix=X.data_matrix * 1.0), True, min_samples, grid
        )
    return check_curves(X, min_samples=min_samples, allow_missing=True)


def _visits(
    X: Any,
    bounds: Array,
    points: Array,
    values: Array,
    min_samples: int,
    grid: Array | None,
) -> Visits:
    if points.shape[1] != 1:
        raise ValueError(
            f"The model is for curves of one argument, but these have {points.shape[1]}. "
            "Pass one time for each measurement."
        )
    if np.iscomplexobj(values):
        raise ValueError("The values are complex. Pass their real part or their modulus.")
    n, ids = len(bounds) - 1, individual_names(X.sample_names)
    if n < min_samples:
        raise ValueError(
            f"Too few curves: got {n} individual(s), and need at least {min_samples}. "
            "Add individuals, or check that they run along the first axis."
        )
    times, values = points[:, 0].astype(float), np.asarray(values, dtype=float)
    owner, kept = np.repeat(np.arange(n), np.diff(bounds)), ~np.isnan(values).all(axis=1)
    if (bad := kept & (np.isinf(values).any(axis=1) | ~np.isfinite(times))).any():
        raise ValueError(
            f"Found an infinite value, or a value without a time, for individual "
            f"{ids[owner[bad][0]]!r} ({bad.sum()} in all). Correct it, or leave it out."
        )
    sizes = np.bincount(owner[kept], minlength=n)
    if not sizes.all():
        raise ValueError(
            f"Too few points: individual {ids[sizes.argmin()]!r} has no value that is not missing "
            "(NaN). Drop the individual."
        )
    (at,) = np.nonzero(kept)
    at = at[np.lexsort((times[at], owner[at]))]
    data = Measurements(np.r_[0, np.cumsum(sizes)], times[at], values[at])
    if min_samples > 1:  # neither new individuals nor those beside a template teach a pattern
        _check_can_be_fitted(data, component_names(X.coordinate_names))
    if grid is None:
        size = GRID_SIZES[bool(np.median(sizes) > _LONG)]
        grid = np.linspace(data.times.min(), data.times.max() + (np.ptp(data.times) == 0), size)

    nearest = nearest_times(data, grid)
    source = FDataGrid(nearest, grid, **{name: getattr(X, name) for name in _NAMES})
    sup = np.nan_to_num(np.fmax.reduceat(np.abs(data.values), data.bounds[:-1]))
    # A few equal values still tell where on a pattern they cannot lie, so no curve is constant.
    constant = np.zeros(sup.shape, dtype=bool)
    return Visits(source, grid, nearest.transpose(0, 2, 1), sup, constant, True, data)


def _check_can_be_fitted(data: Measurements, names: list[str]) -> None:
    """Refuse a sample from which no pattern can be learned."""
    for name, values in zip(names, data.values.T, strict=True):
        seen = ~np.isnan(values)
        if (count := len(np.unique(data.times[seen]))) < MIN_POINTS:
            raise ValueError(
                f"Too few points: {name!r} was measured at {count} different time(s) in the whole "
                "sample. So few cannot show timing, since a curve that comes later there is also "
                f"one that is higher or lower. At least {MIN_POINTS} are needed: observe more "
                "times, give the exact times in place of rounded ones, or leave this component out."
            )
