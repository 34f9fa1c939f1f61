"""The latent deformation model for multivariate curves that differ in timing."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__ as __version__

if TYPE_CHECKING:
    from .analysis import analyse
    from .estimators import (
        CarrollMullerLDM,
        ClusteredLDM,
        DepthLDM,
        RefinedLDM,
        WarpFeatures,
        apply_warps,
        load,
    )

__all__ = [
    "CarrollMullerLDM",
    "ClusteredLDM",
    "DepthLDM",
    "RefinedLDM",
    "WarpFeatures",
    "analyse",
    "apply_warps",
    "load",
]

_SUBPACKAGES = (
    "analysis",
    "datasets",
    "depth",
    "diagnostics",
    "estimators",
    "io",
    "outliers",
    "plotting",
    "r_bridge",
    "simulation",
)


# Imports are deferred: scikit-fda takes seconds to load, and `skfda-ldm --help` needs none of it.
def __getattr__(name: str) -> Any:
    if name in __all__:
        home = ".analysis" if name == "analyse" else ".estimators"
        return getattr(import_module(home, __name__), name)
    if name in _SUBPACKAGES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
