"""The names under which R knows our classes, and a fit's state with errors worded for R."""

from typing import Any

from .. import depth, estimators
from ..estimators import METHODS, BaseLDM
from ._reference import CarrollMullerReference, DepthReference

ESTIMATORS: dict[str, type[BaseLDM]] = METHODS | {
    "cm_reference": CarrollMullerReference,
    "depth_reference": DepthReference,
}
DEPTHS = {
    "band": depth.ModifiedBandDepth,
    "infimal": depth.InfimalDepth,
    "quantile": depth.QuantileIntegratedDepth,
    "extremal": depth.ExtremalDepth,
}
FORMAT_VERSION = estimators.FORMAT_VERSION
store_model = estimators.store_model


def key_of(instance: Any, classes: dict[str, Any]) -> str:
    """The name under which R knows an object's class."""
    for key, kind in classes.items():
        if type(instance) is kind:
            return key
    raise ValueError(
        f"R cannot hold a {type(instance).__name__}. Use one of "
        f"{', '.join(kind.__name__ for kind in classes.values())}."
    )


def restore_model(state: dict[str, Any]) -> Any:
    """Rebuild an estimator from what `store_model` made, once it has been through R."""
    try:
        return estimators.restore(state)
    except estimators.DamagedStateError as error:
        raise ValueError("The `model` element of this fit is damaged. Fit it again.") from error
    except estimators.NewerFormatError as error:
        raise ValueError(
            f"This fit {error}. Update the R package skfdaldm and the Python package skfda-ldm."
        ) from None
