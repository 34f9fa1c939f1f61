"""The requests of R that make fits."""

from dataclasses import replace
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.base import clone

import skfda_ldm

from .. import diagnostics, simulation
from ..estimators import BaseLDM, ClusteredLDM, as_read, check_choice, named_part, takes_gaps
from ..io import CurveData, is_irregular, times_of
from ._clusters import describe_clusters
from ._present import describe_both, describe_fit, describe_input, present
from ._request import READING, Request, check_names, named, read_data, read_for, with_time_axis
from ._state import DEPTHS, ESTIMATORS, restore_model


def _estimator(method: str, parameters: dict[str, Any], also: tuple[str, ...] = ()) -> BaseLDM:
    check_choice("method", method, tuple(ESTIMATORS))
    known = signature(ESTIMATORS[method]).parameters
    check_names(parameters, (*known, *also), f"the method {method!r}")
    chosen = {name: value for name, value in parameters.items() if name in known}
    if chosen.get("depth") is not None:
        check_choice("depth", chosen["depth"], tuple(DEPTHS))
        chosen["depth"] = DEPTHS[chosen["depth"]]()
    return ESTIMATORS[method](**chosen)


def _order_windows(model: BaseLDM, X: FDataGrid) -> None:
    """Put smoothing windows that were given by name in the order of their components."""
    windows = model.get_params().get("smoothing")
    if isinstance(windows, dict):
        if set(windows) != set(X.coordinate_names):
            raise ValueError(f"The names in `smoothing` must be {', '.join(X.coordinate_names)}.")
        model.set_params(smoothing=[windows[name] for name in X.coordinate_names])


def _template(request: Request, read: CurveData) -> FDataGrid:
    given, X = request.fields["template"], read.curves
    if "data" in given:
        options = named(given["arguments"])
        found = read_data(given["data"].astype(np.uint8).tobytes(), options, keep_missing=False)
    else:
        values, names = given["values"], given["components"]
        times = np.unique(times_of(X))
        even = np.linspace(times[0], times[-1], len(values))
        grid = given.get("grid", times if len(even) == len(times) else even)
        names = None if names is None else names.tolist()
        found = with_time_axis(FDataGrid(values[None], grid, coordinate_names=names), given)
    template = request.on_axis_of(read, found)
    if not set(X.coordinate_names) <= set(template.coordinate_names):
        return template
    order = [template.coordinate_names.index(name) for name in X.coordinate_names]
    return template.copy(
        data_matrix=template.data_matrix[..., order], coordinate_names=X.coordinate_names
    )


def _landmarks(request: Request, read: CurveData) -> pd.DataFrame | np.ndarray:
    def positions(times: np.ndarray) -> list[float]:
        if times.dtype.kind == "f":
            return np.ma.filled(times, np.nan).tolist()
        if read.time_origin is None:
            raise ValueError(
                "`landmarks` holds dates, but the curves' times are not dates, or are counted "
                "within each cycle or from each start. Give numbers on that scale."
            )
        return [
            np.nan if pd.isna(t) else request.elapsed(read.time_origin, t, read.time_unit)
            for t in map(pd.Timestamp, times.tolist())
        ]

    given = request.fields["landmarks"]
    times = np.column_stack([positions(event) for event in given["events"]])
    return times if given["ids"] is None else pd.DataFrame(times, index=given["ids"].tolist())


def _fit_to(request: Request, model: BaseLDM, read: CurveData) -> dict[str, Any]:
    X, targets = read.curves, {}
    for name in ("template", "landmarks"):
        if request.fields[name] is not None and "template" not in model.get_params():
            raise ValueError(f'Only the refined method takes `{name}`. Set method = "refined".')
    if request.fields["template"] is not None:
        model.set_params(template=_template(request, read))
    if request.fields["landmarks"] is not None:
        targets["landmarks"] = _landmarks(request, read)
    _order_windows(model, X)
    reply = describe_both(
        model.fit(as_read(model, read), **targets), read, _reading_options(request)
    )
    for name, times in targets.items():
        ordered = times.reindex(X.sample_names) if isinstance(times, pd.DataFrame) else times
        reply["fit"]["estimates"][name] = np.asarray(ordered)
    return reply


def _reading_options(request: Request) -> dict[str, Any]:
    return {name: value for name, value in request.arguments.items() if name in READING}


def fit(request: Request) -> dict[str, Any]:
    """R's ldm()."""
    model = _estimator(request.get("method"), request.arguments, also=READING)
    read = read_for(model, request.data, _reading_options(request))
    return _fit_to(request, model, read)


def update(request: Request) -> dict[str, Any]:
    """R's update()."""
    model = _estimator(request.get("method"), request.arguments, also=READING)
    if type(model) is type(request.model):
        changed = {*request.arguments, *(["template"] if request.get("drops_template") else [])}
        kept = request.model.get_params(deep=False)
        model.set_params(**{name: kept[name] for name in kept.keys() - changed})
    options = _reading_options(request)
    if request.get("has_data"):
        read = read_for(model, request.data, options)
        if (template := model.get_params().get("template")) is not None:
            kept_template = replace(request.training, curves=template)
            model.set_params(template=request.on_axis_of(read, kept_template))
        return _fit_to(request, model, read)
    old = request.as_read
    if is_irregular(old.curves):
        suits = as_read(model, old) is old
    else:
        suits = takes_gaps(model) or not np.isnan(old.curves.data_matrix).any()
    if suits and not options:
        return _fit_to(request, model, old)
    new = read_for(model, old.curves, options)
    return _fit_to(request, model, replace(old, curves=new.curves, notes=old.notes + new.changes))


def save(request: Request) -> None:
    """R's ldm_save()."""
    clusters = request.fields.get("clusters")
    (request.model if clusters is None else restore_model(clusters)).save(request.get("path"))


def load(request: Request) -> dict[str, Any]:
    """R's ldm_load()."""
    check_names(request.arguments, READING, "ldm_load()")
    loaded = skfda_ldm.load(request.get("path"))
    is_clustered = isinstance(loaded, ClusteredLDM)
    model = loaded.whole_model_ if is_clustered else loaded
    # As ldm() read them, and not as new curves.
    read = read_for(clone(model), request.data, request.arguments)
    X, own = read.curves, model.componentwise_warps_
    if is_irregular(X):
        X = model.align(read).curves.source
    names = {kind: getattr(X, kind) for kind in ("sample_names", "coordinate_names")}
    if X.data_matrix.shape != own.data_matrix.shape or any(
        None not in getattr(own, kind) and tuple(map(str, getattr(own, kind))) != given
        for kind, given in names.items()
    ):
        size = " x ".join(map(str, own.data_matrix.shape))
        raise ValueError(
            f"`data` must be the curves that the model was fitted on: {size} values, with the "
            "same individuals and components in the same order. Pass others to predict()."
        )
    if np.array_equal(times_of(read.curves), np.linspace(0, 1, X.data_matrix.shape[1])):
        # An array without times, such as a fit's own `data`, is on the model's grid.
        X = X.copy(grid_points=own.grid_points, domain_range=own.domain_range)
        read = replace(read, curves=X)
    _name_as(model, X)
    reply = describe_both(model, read, request.arguments)
    if is_clustered:
        for label, each in enumerate(loaded.models_):
            _name_as(each, named_part(X, loaded.labels_ == label))
        reply["clusters"] = describe_clusters(loaded, X)
    return reply


def _name_as(model: BaseLDM, X: FDataGrid) -> None:
    """R looks individuals and components up by name, which a model fitted to an array lacks."""
    own = model.componentwise_warps_
    for curves in (own, model.individual_warps_, model.warping_):
        curves.sample_names = X.sample_names
    for curves in (own, model.component_patterns_, model.component_distortions_):
        curves.coordinate_names = X.coordinate_names


def simulate(request: Request) -> dict[str, Any]:
    """R's ldm_simulate()."""
    drawn = simulation.simulate(**request.arguments)
    truth = {name: present(name, value) for name, value in vars(drawn).items()}
    return {"grid": drawn.data.grid_points[0], "components": drawn.data.coordinate_names} | truth


def _truth(given: dict[str, Any], X: FDataGrid) -> simulation.Simulation:
    """Undo `present` for a simulation."""
    n, m, p = X.data_matrix.shape
    shapes = {
        "latent_curve": (1, m, 1),
        "component_patterns": (1, m, p),
        "component_distortions": (1, m, p),
        "individual_warps": (n, m, 1),
        "componentwise_warps": (n, m, p),
    }
    if not np.array_equal(given["data"], X.data_matrix):
        raise ValueError("`truth` must be the result of ldm_simulate() that the data came from.")
    curves = {
        name: FDataGrid(given[name].reshape(shape), X.grid_points) for name, shape in shapes.items()
    }
    return simulation.Simulation(
        data=X, amplitudes=given["amplitudes"], is_outlier=given["is_outlier"], **curves
    )


def compare(request: Request) -> dict[str, Any]:
    """R's ldm_compare()."""
    options, truth = request.arguments, request.fields["truth"]
    check_names(options, READING, "ldm_compare()")
    models = [
        _estimator(each["method"], named(each["arguments"])) for each in request.get("methods")
    ]
    read = read_data(request.data, options, all(takes_gaps(model) for model in models))
    X = read.curves
    for model in models:
        _order_windows(model, X)
    comparison = diagnostics.compare(X, models, truth=None if truth is None else _truth(truth, X))
    return {
        "input": describe_input(read, options),
        "table": comparison.table,
        "fits": {label: describe_fit(model, X) for label, model in comparison.models.items()},
    }
