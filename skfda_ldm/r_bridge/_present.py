"""Results in the shapes that the R package returns: no axes of length one, and indices from 1."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid

from .._core.grid import Array
from .._core.measurements import nearest_times
from .._core.warps import interpolate
from ..diagnostics import component_shifts, shifts_and_stretches
from ..estimators import AlignedSample, BaseLDM, OwnTimesSample, as_read, label_of
from ..io import CurveData, Option, is_irregular
from ._state import store_model

# The part of `data_matrix` that R gets, for those curves that have an axis to spare.
_PARTS: dict[str, Any] = {
    "latent_curve": np.s_[0, :, 0],
    "component_patterns": np.s_[0],
    "component_distortions": np.s_[0],
    "individual_warps": np.s_[..., 0],
    "warping": np.s_[..., 0],
}
_POSITIONS = ("deepest_individuals", "deepest_curve")


def present(name: str, value: Any) -> Any:
    """An estimate, or a simulation's truth, as R holds it."""
    if isinstance(value, FDataGrid):
        return value.data_matrix[_PARTS.get(name, ...)]
    return np.add(value, 1) if name in _POSITIONS else value


def on_grid(curves: FDataGrid, grid: Array) -> FDataGrid:
    """Curves of the model at the times of the data. R keeps one grid; a template has its own."""
    if np.array_equal(curves.grid_points[0], grid):
        return curves
    values = interpolate(grid, curves.grid_points[0], curves.data_matrix.swapaxes(1, 2))
    return curves.copy(
        data_matrix=values.swapaxes(1, 2), grid_points=grid, domain_range=grid[[0, -1]]
    )


def measurements_of(sample: AlignedSample) -> dict[str, Array] | None:
    """The table of measurements at their own times, with positions from 1 in place of names."""
    if not isinstance(sample, OwnTimesSample):
        return None
    data, table = sample.visits, sample.measurements
    row, j = np.nonzero(~np.isnan(data.values))
    numbers = {name: table[name].to_numpy() for name in table.columns[2:]}
    return {"id": data.individual[row] + 1, "component": j + 1, **numbers}


def estimates(model: BaseLDM, sample: AlignedSample) -> dict[str, Array]:
    """The public fitted attributes less their underscore, and what the model makes of a sample."""
    X = sample.curves.source
    found = {
        name[:-1]: on_grid(value, X.grid_points[0]) if isinstance(value, FDataGrid) else value
        for name, value in sorted(vars(model).items())
        if name.endswith("_") and not name.startswith("_")
    }
    found |= {"fitted": sample.fitted, "registered": sample.registered, "score": sample.score}
    found |= {
        "shifts": shifts_and_stretches(sample)[:, 0],
        "component_shifts": component_shifts(sample),
    }
    return {name: present(name, value) for name, value in found.items()}


def describe_fit(model: BaseLDM, X: FDataGrid | AlignedSample) -> dict[str, Any]:
    """What R's `new_ldm` needs to know of a model."""
    return {
        "label": label_of(model),
        "ends": model.ends_ if "ends" in model.get_params(deep=False) else None,
        "estimates": estimates(model, model.align(X)),
        "model": store_model(model),
    }


def describe_both(model: BaseLDM, read: CurveData, options: Iterable[str]) -> dict[str, Any]:
    """What R needs to know of a fitted model and of its data."""
    sample = model.align(as_read(model, read))
    given = describe_input(replace(read, curves=sample.curves.source), options)
    if is_irregular(read.curves) and isinstance(sample, OwnTimesSample):
        residuals = sample.visits.values - sample.fitted_values
        at_nearest = nearest_times(replace(sample.visits, values=residuals), sample.curves.grid)
        given |= {"measurements": measurements_of(sample), "residuals": at_nearest}
    return {"input": given, "fit": describe_fit(model, sample)}


def describe_input(read: CurveData, options: Iterable[str]) -> dict[str, Any]:
    """What R needs to know of the data that it sent, once they are on a grid."""
    X, origin = read.curves, read.time_origin
    return {
        "data": X.data_matrix,
        "grid": X.grid_points[0],
        "ids": pd.Series(X.sample_names),
        "components": pd.Series(X.coordinate_names),
        "time_name": X.argument_names[0],
        "origin": None if origin is None else f"{origin:%Y-%m-%d %H:%M:%S.%f}",
        "origin_in_utc": origin is not None and origin.tzinfo is not None,
        "unit": read.time_unit,
        "notes": pd.Series(read.notes, dtype=object),
        "covariates": read.covariates,
        "option_names": np.array([*options], dtype=str),
    }


def spell_option(option: Option) -> str:
    """An option of the reader, and its value if it has one, as they are typed in R."""
    name, value = option
    return f"`{name}`" if value is None else f"`{name} = {_as_code(value)}`"


def _as_code(value: Any) -> str:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return repr(value).replace("inf", "Inf")
    if isinstance(value, dict):
        pairs = (f"{_as_code(str(name))} = {_as_code(item)}" for name, item in value.items())
        return f"list({', '.join(pairs)})"
    if isinstance(value, list | tuple):
        return f"c({', '.join(map(_as_code, value))})"
    return json.dumps(str(value), ensure_ascii=False)  # R's strings have the escapes of JSON's
