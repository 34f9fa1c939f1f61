"""What ``summary.json`` records."""

from typing import Any

import numpy as np
import pandas as pd

from ...estimators import METHODS, label_of
from ...io import CurveData, is_irregular, times_of
from .._findings.facts import Facts

# Fitted attributes, less their underscore, of whichever method has them.
_DETAILS = (
    *("amplitude", "ends", "period", "converged", "n_iter", "n_basis", "penalty"),
    *("smoothing_windows", "warp_stride", "penalties"),
)


def describe_data(data: CurveData) -> dict[str, Any]:
    """The part of the summary that says what was read."""
    X, times = data.curves, times_of(data.curves)
    return {
        "n_individuals": X.n_samples,
        "n_components": X.dim_codomain,
        "n_points": len(np.unique(times)),
        "components": list(data.curves.coordinate_names),
        "time": data.curves.argument_names[0],
        "time_range": [float(times.min()), float(times.max())],
        "time_origin": None if data.time_origin is None else data.time_origin.isoformat(),
        "time_unit": data.time_unit,
        "n_interpolated": int(data.n_interpolated),
        "n_averaged": int(data.n_averaged),
        "n_missing": 0 if is_irregular(X) else int(np.isnan(X.data_matrix).sum()),
        "dropped": list(data.dropped),
        "notes": list(data.notes),
    }


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows for JSON, which has no NaN."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def describe_timing(facts: Facts) -> dict[str, Any]:
    """The verdicts of the checks."""
    return {
        "has_timing": facts.timing.found,
        "timing_is_undecided": facts.timing.possible,
        "timing_share": facts.timing.share,
        "shape_groups": facts.shapes.groups,
        "left_out": {name: _number(ratio) for name, ratio in facts.left_out.items()},
    }


def fit_summary(facts: Facts, findings: list[str], warnings: list[str]) -> dict[str, Any]:
    """Everything of a fit that is not a table."""
    model, bands = facts.model, facts.bands
    methods = {estimator: name for name, estimator in METHODS.items()}
    return {
        "source": facts.title,
        "credit": facts.credit,
        "data": describe_data(facts.data) | {"time_unit": facts.axis.unit},
        "method": methods.get(type(model), label_of(model)),
        "settings": {name: _setting(value) for name, value in model.get_params(False).items()},
        "fit": _details(model),
        "score": _number(facts.sample.score),
        **describe_timing(facts),
        "whyra_mean_correlation": facts.whyra and _number(facts.whyra.mean_correlation),
        "bands": bands and {"level": bands.level, "n_resamples": bands.n_resamples},
        "seed": facts.seed,
        "reading": {},
        "layout": {},
        "findings": findings,
        "warnings": warnings,
    }


def _setting(value: Any) -> Any:
    """A plain value as it is. A template or a random generator is kept in the saved model only."""
    if isinstance(value, str | int | float | list | tuple | np.generic | np.ndarray | None):
        return np.asarray(value).tolist()
    return type(value).__name__


def _details(model: Any) -> dict[str, Any]:
    """What the method chose or found, beyond the curves in the tables."""
    details = {
        name: np.asarray(getattr(model, f"{name}_")).tolist()
        for name in _DETAILS
        if hasattr(model, f"{name}_")
    }
    if hasattr(model, "deepest_individuals_"):
        ids = model.individual_warps_.sample_names
        components = model.component_patterns_.coordinate_names
        deepest = zip(components, model.deepest_individuals_, strict=True)
        details["deepest_individuals"] = {component: ids[i] for component, i in deepest}
        i, j = model.deepest_curve_
        details["deepest_curve"] = {"individual": ids[i], "component": components[j]}
    return details
