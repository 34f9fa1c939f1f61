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

from .._core.grid import Array
from ..estimators import BaseLDM, recognise_training_curves, takes_gaps
from ..io import CurveData, read_curves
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
        """The curves of that fit, as they were read."""
        about, like = self.fields["fit"], self.model.componentwise_warps_
        curves = like.copy(data_matrix=np.array(about["curves"], order="C"))
        curves.extrapolation = None  # that of warps does not suit curves
        notes = () if about["notes"] is None else tuple(map(str, about["notes"]))
        return replace(with_time_axis(curves, about), notes=notes)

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
        grid = X.grid_points[0]
        if read.time_unit and target.time_unit:
            grid = grid * (pd.Timedelta(1, read.time_unit) / pd.Timedelta(1, target.time_unit))
        if read.time_origin is not None and target.time_origin is not None:
            grid = grid + self.elapsed(target.time_origin, read.time_origin, target.time_unit)
        if np.array_equal(grid, X.grid_points[0]):
            return X
        return X.copy(grid_points=grid, domain_range=(grid[0], grid[-1]))

    def read_for_model(self) -> FDataGrid:
        """The curves that came with the request, on the fit's axis of time."""
        check_names(self.arguments, READING, "this function")
        read = read_data(self.data, self.arguments, takes_gaps(self.model))
        X, known = self.on_axis_of(self.training, read), self.model.latent_curve_.grid_points[0]
        slack = 1e-9 * (known[-1] - known[0])
        is_outside = X.grid_points[0][0] < known[0] - slack or (
            X.grid_points[0][-1] > known[-1] + slack
        )
        if is_outside and read.time_origin is not None and self.training.time_origin is not None:
            raise ValueError(
                f"The model was fitted on dates {_span(self.training)}, but the new data run "
                f'{_span(read)}. Pass dates in that range, or align = "start" to count from each '
                "curve's first."
            )
        return X

    def new_curves(self) -> FDataGrid:
        """As `read_for_model`, with the fit's components picked out in its order."""
        X, fitted_on = self.read_for_model(), self.model.component_patterns_.coordinate_names
        if not set(fitted_on) <= set(X.coordinate_names):
            return X
        order = [X.coordinate_names.index(name) for name in fitted_on]
        return X.copy(data_matrix=X.data_matrix[..., order], coordinate_names=fitted_on)

    def curves(self) -> FDataGrid:
        """The new curves if there are any, and otherwise the fit's own."""
        return self.new_curves() if self.get("has_data") else self.training.curves


def _span(read: CurveData) -> str:
    steps = pd.to_timedelta(read.curves.grid_points[0][[0, -1]], unit=read.time_unit)
    first, last = (f"{read.time_origin + step:%Y-%m-%d %H:%M}" for step in steps)
    return f"from {first.removesuffix(' 00:00')} to {last.removesuffix(' 00:00')}"
