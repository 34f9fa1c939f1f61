"""Parameters and estimates as nested dicts of arrays, numbers and text, and back.

Each value becomes a dict with a "type". The result must survive R, which has no scalars, no empty
named list and no integers beyond 2**53, so decoding takes a scalar or an array of length one.
"""

import json
import os
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from inspect import signature
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid

#: The only classes that a saved model can make Python build, by their saved names. An object is
#: saved as its constructor's arguments, so it must keep each in an attribute of the same name, as
#: dataclasses do. A saved name never changes; the path beside it may.
CLASSES = {
    "refined state": "skfda_ldm.estimators._refined_state:RefinedState",
    "own times": "skfda_ldm.estimators._refined_state:OwnTimesState",
    "disturbances": "skfda_ldm._core.refine.disturbances:Disturbances",
    "typical": "skfda_ldm.estimators._typical:Typical",
    "warp extrapolation": "skfda_ldm.estimators._warps:WarpExtrapolation",
    "band": "skfda_ldm.depth:ModifiedBandDepth",
    "infimal": "skfda_ldm.depth:InfimalDepth",
    "quantile": "skfda_ldm.depth:QuantileIntegratedDepth",
    "extremal": "skfda_ldm.depth:ExtremalDepth",
    "spline interpolation": "skfda.representation.interpolation:SplineInterpolation",
    "boundary extrapolation": "skfda.representation.extrapolation:BoundaryExtrapolation",
    "no extrapolation": "skfda.representation.extrapolation:ExceptionExtrapolation",
    "fill extrapolation": "skfda.representation.extrapolation:FillExtrapolation",
    "periodic extrapolation": "skfda.representation.extrapolation:PeriodicExtrapolation",
}
_SCALARS = {"bool": bool, "int": int, "float": float, "str": str}
_NAMES = ("sample_names", "coordinate_names", "argument_names")
_SETTINGS = ("domain_range", "dataset_name", "interpolation", "extrapolation")
_NUMERIC = "biuf"


def scalar(value: Any) -> Any:
    """A number or a text, whether or not R has made an array of it."""
    return value.item() if isinstance(value, np.ndarray | np.generic) else value


def encode(value: Any) -> dict[str, Any]:
    """Describe a value by plain data. Raise TypeError if it is of no kind that can be saved."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if value is None:
        return {"type": "none"}
    if type(value) is int:
        return {"type": "int", "value": str(value)}
    if type(value) in _SCALARS.values():
        return {"type": type(value).__name__, "value": value}
    if isinstance(value, tuple | list):
        kind = "list" if isinstance(value, list) else "tuple"
        return {"type": kind, "value": [encode(item) for item in value]}
    if isinstance(value, np.ndarray) and value.dtype.kind in _NUMERIC:
        shape = np.array(value.shape, dtype=int)
        return {"type": "array", "dtype": value.dtype.name, "shape": shape, "value": value.ravel()}
    if isinstance(value, FDataGrid) and value.dim_domain == 1:
        return _encode_curves(value)
    if isinstance(value, np.random.RandomState):
        return {"type": "random state", "value": encode(value.get_state())}
    for name, path in CLASSES.items():
        if type(value) is resolve_name(path):
            arguments = {key: encode(getattr(value, key)) for key in _arguments(type(value))}
            return {"type": "object", "name": name, "value": arguments}
    raise TypeError(f"it holds a {type(value).__name__}, which is not plain data")


def decode(item: Mapping[str, Any]) -> Any:
    """Undo `encode`."""
    kind = scalar(item["type"])
    match kind:
        case "none":
            return None
        case "list":
            return [decode(each) for each in item["value"]]
        case "tuple":
            return tuple(decode(each) for each in item["value"])
        case "array":
            dtype = np.dtype(scalar(item["dtype"]))
            if dtype.kind not in _NUMERIC:
                raise TypeError(f"an array has the type {dtype}")
            return np.array(item["value"], dtype=dtype).reshape(item["shape"])
        case "curves":
            return _decode_curves(item)
        case "random state":
            generator = np.random.RandomState()
            generator.set_state(decode(item["value"]))
            return generator
        case "object" | "depth":  # "depth" is format version 1's word
            return resolve_name(CLASSES[scalar(item["name"])])(**decode_all(item["value"]))
    return _SCALARS[kind](scalar(item["value"]))


def decode_all(items: Mapping[str, Any]) -> dict[str, Any]:
    """Decode each value of a dict, which R returns as a list if it is empty."""
    return {name: decode(item) for name, item in dict(items).items()}


def _arguments(kind: type) -> list[str]:
    parameters = signature(kind).parameters.values()
    return [p.name for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def _encode_curves(X: FDataGrid) -> dict[str, Any]:
    # As JSON, because an R vector would turn names of mixed types into text.
    names = {key: [_encode_name(name) for name in getattr(X, key)] for key in _NAMES}
    return {
        "type": "curves",
        "value": np.ascontiguousarray(X.data_matrix),
        "grid": X.grid_points[0],
        "names": json.dumps(names),
        "settings": {key: encode(getattr(X, key)) for key in _SETTINGS},
    }


def _decode_curves(item: Mapping[str, Any]) -> FDataGrid:
    if "settings" in item:
        names = json.loads(scalar(item["names"]))
        options = {key: [_decode_name(name) for name in names[key]] for key in _NAMES}
        options |= decode_all(item["settings"])
    else:  # format version 1
        options = {key: item[key].tolist() for key in _NAMES}
    return FDataGrid(np.array(item["value"], order="C"), np.array(item["grid"]), **options)


def _encode_name(name: Any) -> Any:
    """A name as JSON: itself, or a list of its kind and its parts."""
    match name:
        case np.datetime64() | datetime():
            return ["time", pd.Timestamp(name).isoformat()]
        case np.timedelta64() | timedelta():
            return ["duration", pd.Timedelta(name).isoformat()]
        case np.generic():
            return _encode_name(name.item())
        case None | str() | int() | float():
            return name
        case date():
            return ["date", name.isoformat()]
        case pd.Period():
            return ["period", str(name), name.freqstr]
        case tuple():
            return ["tuple", *map(_encode_name, name)]
    raise TypeError(f"the name {name!r} is not a text, a number, a date or a tuple of those")


def _decode_name(name: Any) -> Any:
    if not isinstance(name, list):
        return name
    parts = name[1:]
    if name[0] == "tuple":
        return tuple(map(_decode_name, parts))
    readers = {
        "time": pd.Timestamp,
        "duration": pd.Timedelta,
        "date": date.fromisoformat,
        "period": pd.Period,
    }
    return readers[name[0]](*parts)
