"""The requests of R about a fit that it holds."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid

import skfda_ldm

from .. import diagnostics
from .._core.grid import Array, cell_weights
from .._core.warps import interpolate
from ..analysis import Analysis
from ..estimators import OwnTimesSample, check_choice, features_of
from ..io import CurveData
from ..outliers import TimeAxis, WarpOutlierDetector, screen_curves
from ._clusters import describe_part
from ._present import measurements_of, present
from ._request import Request, named
from ._runtime import workers_for_one_call


def _axes(X: FDataGrid) -> dict[str, Any]:
    return {
        "ids": pd.Series(X.sample_names),
        "grid": X.grid_points[0],
        "components": pd.Series(X.coordinate_names),
    }


def predict(request: Request) -> dict[str, Any]:
    """R's predict() and augment()."""
    sample = request.model.align(request.new_curves())
    X, wanted = sample.curves.source, request.fields["wanted"].tolist()
    attributes = {"individual_warps": "own_warps", "registered": "registered", "fitted": "fitted"}
    found = {name: X if name == "data" else getattr(sample, attributes[name]) for name in wanted}
    values = {name: present(name, each) for name, each in found.items()}
    return _axes(X) | {"values": values, "measurements": measurements_of(sample)}


def score(request: Request) -> float:
    """R's ldm_score()."""
    return request.model.score(request.curves())


def transport(request: Request) -> Array:
    """R's ldm_transport()."""
    found = request.model.transport(request.get("j"), request.get("k"))
    return request.at_training_times(found).ravel()


def apply_warps(request: Request) -> dict[str, Any]:
    """R's ldm_apply_warps()."""
    check_choice("inverse", request.get("inverse"), (True, False))
    moved = skfda_ldm.apply_warps(
        request.read_for_model(on_a_grid=True),
        request.model.individual_warps_,
        inverse=request.get("inverse"),
    )
    return _axes(moved) | {"values": moved.data_matrix}


def features(request: Request) -> dict[str, Any]:
    """R's ldm_features()."""
    X = request.curves()
    transformer = features_of(request.model, output="array", **named(request.fields["settings"]))
    names = pd.Series(transformer.get_feature_names_out())
    axes = _axes(request.model.align(X).curves.source if isinstance(X, CurveData) else X)
    return axes | {"values": np.asarray(transformer.transform(X)), "names": names}


def standard_errors(request: Request) -> dict[str, Array]:
    """R's confint(): those of the warps and the shifts, and for older fits of the warps' means."""
    sample = request.model.align(request.own_curves)
    pointwise = diagnostics.warp_standard_errors(request.model, sample)
    posterior, grid = sample.posterior, sample.curves.grid
    assert posterior is not None
    basis = interpolate(grid, sample.grid, posterior.basis.T)
    mean = np.average(basis, axis=1, weights=cell_weights(grid))
    return {
        "warps": pointwise.data_matrix[..., 0],
        "shifts": diagnostics.timings_of(sample)["shift_se"].to_numpy(),
        "leads": np.sqrt(posterior.covariances @ mean @ mean),
    }


def _covariates(columns: dict[str, Any]) -> pd.DataFrame:
    def column(values: Array, levels: Array | None = None) -> Any:
        values = np.ma.filled(values, np.nan)
        if levels is None:
            return values
        return pd.Categorical.from_codes(np.nan_to_num(values).astype(int) - 1, levels.tolist())

    return pd.DataFrame({name: column(**parts) for name, parts in dict(columns).items()})


def _subjects(request: Request) -> Array | None:
    codes = request.fields.get("subjects")
    return None if codes is None else np.ma.filled(codes, np.nan)


def _order(request: Request) -> Array | None:
    times = request.fields.get("order")
    return None if times is None else np.ma.filled(times, np.nan)


def timings(request: Request) -> pd.DataFrame:
    """R's ldm_timings()."""
    return diagnostics.individual_timings(request.model, request.curves()).reset_index()


def effects(request: Request) -> dict[str, Any]:
    """R's ldm_effects()."""
    X = request.training.curves
    found = diagnostics.timing_effects(
        request.model,
        request.own_curves,
        _covariates(request.fields["covariates"]).set_axis(X.sample_names),
        subjects=_subjects(request),
        order=_order(request),
        **request.arguments,
    )
    band = [
        request.at_training_times(c)[..., 0].T for c in (found.curves, found.lower, found.upper)
    ]
    return {
        "table": found.table.reset_index(),
        "at_events": found.at_events,
        "curves": np.stack(band, axis=-1),
        "amplitude_curves": request.at_training_times(found.amplitude_curves),
    }


def event_times(request: Request) -> pd.DataFrame:
    """R's ldm_event_times()."""
    return diagnostics.event_times(request.model, request.curves(), **request.get("event"))


def outliers(request: Request) -> dict[str, Any]:
    """R's ldm_outliers()."""
    model, thresholds = request.model, request.get("thresholds")
    axis, sample = TimeAxis.of(request.training), model.align(request.curves())
    X, reference = sample.curves.source, request.own_curves if request.get("has_data") else None
    if request.get("screens_curves") or isinstance(sample, OwnTimesSample):
        table = screen_curves(
            model, sample, thresholds=thresholds, reference=reference, time_axis=axis
        )
    else:
        table = WarpOutlierDetector(thresholds=thresholds).fit(model).table(time_axis=axis)
    return _axes(X) | {"table": table.reset_index(), "warps": sample.alignment.individual_warps}


def bands(request: Request) -> dict[str, Any]:
    """R's ldm_bands()."""
    model, X, reference = request.model, request.training.curves, request.get("reference")
    with workers_for_one_call(request.arguments.get("n_jobs")):
        found = diagnostics.bootstrap_bands(
            model, request.own_curves, order=_order(request), **request.arguments
        )

    def band(estimate: FDataGrid, limits: FDataGrid) -> Array:
        """Times × components × (estimate, lower, upper)."""
        return np.stack(
            [*request.at_training_times(estimate), *request.at_training_times(limits)], axis=-1
        )

    transports = [
        band(model.transport(reference, other), found.transport(reference, other))
        for other in X.coordinate_names
    ]
    return {
        name: band(getattr(model, f"{name}_"), getattr(found, name))
        for name in ("latent_curve", "component_patterns", "component_distortions")
    } | {"transports": np.concatenate(transports, axis=1)}


def whyra(request: Request) -> dict[str, Any]:
    """R's whyra()."""
    found = diagnostics.whyra(request.model)
    return {
        "indices": found.indices.to_numpy(),
        "correlation": found.correlation.to_numpy(),
        "mean_correlation": found.mean_correlation,
        "disagreement": found.disagreement.reset_index(),
    }


def report(request: Request) -> dict[str, Any]:
    """R's ldm_report()."""
    data, by = request.as_read, request.fields.get("by")
    if by is not None:
        by = _covariates(by).set_axis(data.curves.sample_names)
    with workers_for_one_call(request.arguments.get("n_jobs")):
        found = skfda_ldm.analyse(
            data, request.model, by=by, subjects=_subjects(request), **request.arguments
        )
    if path := request.get("path"):
        if Path(path).suffix.lower() in (".html", ".htm"):
            Path(path).write_text(found.to_html(), encoding="utf-8")
        else:
            found.save(path)
    return _described(found, data.curves)


def _described(found: Analysis, X: FDataGrid) -> dict[str, Any]:
    def part(own: Analysis, **where: Any) -> dict[str, Any]:
        curves, fit = describe_part(own.model, X, **where)
        return _described(own, curves) | {"fit": fit}

    labels, groups = found.clusters.to_numpy(), found.clock_groups
    clusters = [(k, own) for k, own in enumerate(found.by_cluster) if own is not found]
    clocks = [pair for pair in zip(groups, found.by_clock, strict=True) if pair[1] is not found]
    return {
        "clusters": labels,
        "by_cluster": [part(own, rows=labels == k) for k, own in clusters],
        "clock_groups": [np.array(group, dtype=str) for group in groups],
        "by_clock": [part(own, names=names) for names, own in clocks],
        "text": str(found),
        "findings": np.array(found.findings, dtype=str),
        "warnings": np.array(found.warnings, dtype=str),
        "has_timing": found.has_timing,
        "timing_share": found.timing_share,
        "shape_groups": [np.array(group, dtype=str) for group in found.shape_groups],
        "timings": found.timings.reset_index(),
        "leads": found.leads,
        "left_out": found.left_out.to_dict(),
        "outliers": found.outliers.reset_index(),
    }
