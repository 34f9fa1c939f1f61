"""A fitted estimator as plain data: what a model file holds, and what R keeps in a fit.

Saved fits must open in every later release. Whoever renames, adds or reinterprets a saved field
raises FORMAT_VERSION, adds a step to MIGRATIONS, and runs r_bridge/tools/save-fixtures.R.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ._encoding import decode_all, encode, scalar
from ._refined_state import from_version_1

FORMAT_VERSION = 3


@dataclass(frozen=True)
class Saved:
    """How one estimator is saved."""

    path: str  #: of the class, which cannot be imported here since its `save` calls this module
    fields: tuple[str, ...]  #: the attributes that `fit` sets, beside COMMON_FIELDS


COMMON_FIELDS = (
    "latent_curve_",
    "component_patterns_",
    "component_distortions_",
    "individual_warps_",
    "componentwise_warps_",
    "warping_",
    "amplitudes_",
    "_unwarped_shapes",
    "_checksums",
)
SAVED = {
    "refined": Saved(
        "skfda_ldm.estimators:RefinedLDM",
        (
            "weights_",
            "offsets_",
            "converged_",
            "n_iter_",
            "n_basis_",
            "penalty_",
            "amplitude_",
            "period_",
            "landmarks_",
            "wild_values_",
            "_state",
        ),
    ),
    "depth": Saved(
        "skfda_ldm.estimators:DepthLDM",
        (
            "deepest_individuals_",
            "deepest_curve_",
            "smoothing_windows_",
            "warp_stride_",
            "_smoothers",
        ),
    ),
    "cm": Saved(
        "skfda_ldm.estimators:CarrollMullerLDM", ("penalties_", "_references", "_partners")
    ),
    "cm_reference": Saved(
        "skfda_ldm.r_bridge:CarrollMullerReference", ("_training_data", "_fitted")
    ),
    "depth_reference": Saved("skfda_ldm.r_bridge:DepthReference", ("_training_data", "_fitted")),
}


def _from_version_1(method: str, parameters: dict[str, Any], fields: dict[str, Any]) -> None:
    """Version 1 could not recognise its training curves, and had the refined state loose."""
    fields["_checksums"] = np.empty(0, dtype=np.int64)
    if method == "refined":
        state = from_version_1(fields)
        fields |= {"_state": state, "amplitude_": state.amplitude}
        fields |= {"period_": None, "landmarks_": None}


def _from_version_2(method: str, parameters: dict[str, Any], fields: dict[str, Any]) -> None:
    """Version 2 took every value as it was measured, as a state without disturbances does."""
    if method == "refined":
        fields["wild_values_"] = np.zeros(fields["componentwise_warps_"].data_matrix.shape, bool)


#: For each older version, what changes its decoded parameters and fields into the next version's.
MIGRATIONS: dict[int, Callable[[str, dict[str, Any], dict[str, Any]], None]] = {
    1: _from_version_1,
    2: _from_version_2,
}


class NewerFormatError(ValueError):
    """The state was saved by a later release."""


class DamagedStateError(ValueError):
    """The state is not one that `store_model` made."""


def store_model(model: Any) -> dict[str, Any]:
    """Describe a fitted estimator by dicts, lists, arrays, numbers and text."""
    method = _method_of(model)
    check_is_fitted(model)
    saved = SAVED[method]
    fields = {name: getattr(model, name) for name in (*COMMON_FIELDS, *saved.fields)}
    return {
        "format_version": FORMAT_VERSION,
        "method": method,
        "parameters": _encode_all(model.get_params(deep=False)),
        "attributes": _encode_all(fields),
    }


def restore_model(state: Mapping[str, Any]) -> Any:
    """Rebuild an estimator from what `store_model` made, in this release or an earlier one."""
    try:
        version = scalar(state["format_version"])
        if version <= FORMAT_VERSION:
            return _restore(state, version)
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise DamagedStateError(f"{type(error).__name__}: {error}") from error
    raise NewerFormatError(
        f"has format version {version:g}, and this release reads up to {FORMAT_VERSION}"
    )


def _restore(state: Mapping[str, Any], version: float) -> Any:
    if version not in (*MIGRATIONS, FORMAT_VERSION):
        raise ValueError(f"there is no format version {version}")
    method = scalar(state["method"])
    parameters, fields = decode_all(state["parameters"]), decode_all(state["attributes"])
    for older in range(int(version), FORMAT_VERSION):
        MIGRATIONS[older](method, parameters, fields)
    saved = SAVED[method]
    model = resolve_name(saved.path)(**parameters)
    for name in (*COMMON_FIELDS, *saved.fields):
        setattr(model, name, fields[name])
    return model


def _method_of(model: Any) -> str:
    for method, saved in SAVED.items():
        if type(model) is resolve_name(saved.path):
            return method
    raise ValueError(
        f"A {type(model).__name__} cannot be saved, since it is not one of this package's "
        "estimators. Use pickle for a class of your own."
    )


def _encode_all(values: dict[str, Any]) -> dict[str, Any]:
    encoded = {}
    for name, value in values.items():
        try:
            encoded[name] = encode(value)
        except TypeError as error:
            raise ValueError(
                f"This model cannot be saved because of `{name}`: {error}. Fit it again without "
                "that, or use pickle."
            ) from None
    return encoded
