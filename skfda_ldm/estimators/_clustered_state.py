"""A fitted `ClusteredLDM` as plain data. Its models are saved as they would be alone."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from .._core.clusters import Exemplars, Lattice
from ._encoding import decode_all, encode, scalar
from ._state import FORMAT_VERSION, DamagedStateError, restore_model, store_model

_METHOD = "clustered"


def store(model: Any) -> dict[str, Any]:
    """Describe a fitted clusterer, or any other estimator."""
    from ._clustered import ClusteredLDM  # whose `save` calls this module

    if type(model) is not ClusteredLDM:
        return store_model(model)
    check_is_fitted(model)
    exemplars = asdict(model._exemplars)  # noqa: SLF001
    name = model.estimator if isinstance(model.estimator, str) else None
    parts = {
        "parameters": {"n_clusters": model.n_clusters, "estimator": name},
        "attributes": {"labels_": model.labels_},
        "lattice": exemplars.pop("lattice"),
        "exemplars": exemplars,
    }
    return {
        "format_version": FORMAT_VERSION,
        "method": _METHOD,
        **{key: {name: encode(x) for name, x in part.items()} for key, part in parts.items()},
        "whole": store_model(model.whole_model_),
        "models": [store_model(each) for each in model.models_] if model.n_clusters_ > 1 else [],
    }


def restore(state: Mapping[str, Any]) -> Any:
    """Undo `store`."""
    from ._clustered import ClusteredLDM, assembled

    try:
        if scalar(state["method"]) != _METHOD or scalar(state["format_version"]) > FORMAT_VERSION:
            return restore_model(state)
        whole = restore_model(state["whole"])
        models = [restore_model(each) for each in state["models"]] or [whole]
        parameters, labels = decode_all(state["parameters"]), decode_all(state["attributes"])
        # An instance is not saved again, since each model is a clone of it.
        parameters["estimator"] = parameters["estimator"] or clone(whole)
        lattice = Lattice(**decode_all(state["lattice"]))
        exemplars = Exemplars(lattice, **decode_all(state["exemplars"]))
        return assembled(ClusteredLDM(**parameters), labels["labels_"], exemplars, whole, models)
    except (AttributeError, LookupError, TypeError) as error:
        raise DamagedStateError(f"{type(error).__name__}: {error}") from error
