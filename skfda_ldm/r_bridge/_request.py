"""What R sends, as Python's own objects."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from inspect import signature
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid
from skfda.representation import FDataIrregular

from .._core.grid import Array
from ..estimators import BaseLDM, as_read, reading_for, recognise_training_curves, takes_gaps
from ..io import CurveData, at_other_times, only_components, read_curves, times_of
from ._present import on_grid, spell_option
from ._state import restore_model

READING = tuple(signature(read_curves).parameters)[1:]


def plain(value: Any) -> Any:
    """An R argument as a Python user would have written it: R has no scalars, and 7 is 7.0."""
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray):
        value = value.item() if value.size == 1 else value.tolist()
    if isinstance(value, list):
        return [plain(item) for item in value]
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_whole else value


def named(value: Any) -> dict[str, Any]:
    """A list of arguments. R's empty list has no names, so it does not arrive as a dict."""
    return dict(plain(value) or {})


def check_names(given: Collection[str], known: Collection[str], owner: str) -> None:
    """Refuse an argument that `owner` does not have."""
    for name in given:
        if name not in known:
            raise ValueError(f"`{name}` is not an argument of {owner}. Use {', '.join(known)}.")


def read_data(source: bytes | FDataGrid, options: dict[str, Any], keep_missing: bool) -> CurveData:
    """Read curves, with the notes in R's words and a warning of any change to the values."""
    readable = BytesIO(source) if isinstance(source, bytes) else source
    read = read_curves(readable, **{"keep_missing": keep_missing, **options}).worded(spell_option)
    if read.changes:
        warnings.warn(" ".join(read.changes), stacklevel=1)
    return read


def read_for(model: BaseLDM, source: bytes | FDataGrid, options: dict[str, Any]) -> CurveData:
    """Read curves as untouched as this estimator allows."""
    return read_data(source, reading_for(model, options) | options, takes_gaps(model))


def with_time_axis(curves: FDataGrid, about: dict[str, Any]) -> CurveData:
    """Curves with the `origin`, `zone` and `unit` that R keeps beside them."""
    origin = plain(about.get("origin"))
    if origin is not None:
        origin = pd.Timestamp(origin)
        origin = origin.tz_convert(plain(about["zone"])) if origin.tzinfo else origin
    return CurveData(curves=curves, time_origin=origin, time_unit=plain(about.get("unit")))


@dataclass
class Request:
    """One call from R."""

    fields: dict[str, Any]
    data: bytes  #: the user's curves, serialised, or the content of their file

    def get(self, name: str) -> Any:
        """A field as plain Python, or None."""
        return plain(self.fields.get(name))

    @property
    def arguments(self) -> dict[str, Any]:
        """The user's named arguments."""
        return named(self.fields["arguments"])

    @cached_property
    def model(self) -> BaseLDM:
        """The estimator of the fit that the request is about."""
        about = self.fields["fit"]
        model = restore_model(about["model"])
        if plain(about["model"]["format_version"]) == 1:
            recognise_training_curves(model, about["curves"])
        return model

    @cached_property
    def training(self) -> CurveData:
        """The curves of that fit on R's grid, where measurements are at the nearest times."""
        about, like = self.fields["fit"], self.model.componentwise_warps_
        curves = like.copy(data_matrix=np.array(about["curves"], order="C"))
        curves.extrapolation = None  # that of warps does not suit curves
        notes = () if about["notes"] is None else tuple(map(str, about["notes"]))
        return replace(with_time_axis(curves, about), notes=notes)

    @cached_property
    def as_read(self) -> CurveData:
        """The same, with any measurements at their own times."""
        X, table = self.training.curves, self.fields["fit"].get("measurements")
        if table is None:
            return self.training
        cells, rows = np.unique(table["id"] + 1j * table["t"], return_inverse=True)
        values = np.full((len(cells), X.dim_codomain), np.nan)
        values[rows, table["component"] - 1] = table["value"]
        names = {
            name: getattr(X, name)
            for name in ("sample_names", "coordinate_names", "argument_names")
        }
        starts = np.unique(cells.real, return_index=True)[1]
        return replace(self.training, curves=FDataIrregular(starts, cells.imag, values, **names))

    @property
    def own_curves(self) -> Any:
        """The fit's data, as its estimator takes them."""
        return as_read(self.model, self.as_read)

    def at_training_times(self, curves: FDataGrid) -> Array:
        """The values of curves of the model, on the one grid that R's fit has."""
        return on_grid(curves, self.training.curves.grid_points[0]).data_matrix

    def elapsed(self, start: pd.Timestamp, end: pd.Timestamp, unit: str | None) -> float:
        """The time between two moments. One without a zone is on the clock that R named."""
        if start.tzinfo or end.tzinfo:
            zone = self.get("zone") or "UTC"
            start, end = (
                t if t.tzinfo else t.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
                for t in (start, end)
            )
        return (end - start) / pd.Timedelta(1, unit=unit)

    def on_axis_of(self, target: CurveData, read: CurveData) -> FDataGrid:
        """Count the times of `read` as `target` does. Each counts dates from its own first."""
        X = read.curves
        grid = times_of(X)
        if read.time_unit and target.time_unit:
            grid = grid * (pd.Timedelta(1, read.time_unit) / pd.Timedelta(1, target.time_unit))
        if read.time_origin is not None and target.time_origin is not None:
            grid = grid + self.elapsed(target.time_origin, read.time_origin, target.time_unit)
        return X if np.array_equal(grid, times_of(X)) else at_other_times(X, grid)

    def read_for_model(self, *, on_a_grid: bool = False) -> FDataGrid:
        """The curves that came with the request, on the fit's axis of time."""
        check_names(self.arguments, READING, "this function")
        read = read_for(
            self.model, self.data, self.arguments | ({"own_times": False} if on_a_grid else {})
        )
        X, known = self.on_axis_of(self.training, read), self.model.latent_curve_.grid_points[0]
        slack = 1e-9 * (known[-1] - known[0])
        is_outside = times_of(X).min() < known[0] - slack or times_of(X).max() > known[-1] + slack
        if is_outside and read.time_origin is not None and self.training.time_origin is not None:
            raise ValueError(
                f"The model was fitted on dates {_span(self.training)}, but the new data run "
                f'{_span(read)}. Pass dates in that range, or align = "start" to count from each '
                "curve's first."
            )
        return X

    def new_curves(self) -> Any:
        """As `read_for_model`, with the fit's components picked out in its order."""
        X, fitted_on = self.read_for_model(), self.model.component_patterns_.coordinate_names
        if set(fitted_on) <= set(X.coordinate_names):
            X = only_components(
                X, [X.coordinate_names.index(name) for name in fitted_on], fitted_on
            )
        return as_read(self.model, CurveData(curves=X))

    def curves(self) -> Any:
        """The new curves if there are any, and otherwise the fit's own."""
        return self.new_curves() if self.get("has_data") else self.own_curves


def _span(read: CurveData) -> str:
    steps = pd.to_timedelta(np.sort(times_of(read.curves))[[0, -1]], unit=read.time_unit)
    first, last = (f"{read.time_origin + step:%Y-%m-%d %H:%M}" for step in steps)
    return f"from {first.removesuffix(' 00:00')} to {last.removesuffix(' 00:00')}"
