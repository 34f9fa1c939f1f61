"""Fitted models as tidy tables, by the names of their files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._words import component_names
from ...diagnostics import all_event_times, warp_standard_errors
from ...estimators import OwnTimesSample
from ...io import CurveTable, ids_of, to_frame

if TYPE_CHECKING:
    from skfda import FDataGrid

    from ..._core.grid import Array
    from ...diagnostics import Bands, Comparison, TimingEffects
    from ...estimators import AlignedSample, BaseLDM
    from .._findings.facts import Facts

# Pairs grow with the square of this. Beyond it, transports are from the first component only.
_ALL_PAIRS_UP_TO = 30
_EVENT_COLUMNS = ["id", "component", "event", "time", "se"]

Tables = Iterator[tuple[str, pd.DataFrame | CurveTable]]


def fit_tables(facts: Facts) -> Tables:
    """Make the tables of an analysis one by one."""
    model, sample, X = facts.model, facts.sample, facts.data.curves
    yield from curve_tables(sample)
    for name, table in _templates(model).items():
        seen: Any = sample.informed.T
        seen = seen.any(axis=1, keepdims=True) if name == "latent_curve" else seen
        table.iloc[:, 1:] = np.where(seen, table.iloc[:, 1:], np.nan)
        yield name, table

    ids, alignment = pd.Index(facts.names, name="id", tupleize_cols=False), sample.alignment
    by_individual: dict[str, Any] = {"amplitudes": (alignment.amplitudes, _columns(X))}
    if sample.has_offsets:
        by_individual["offsets"] = (alignment.offsets, _columns(X))
    if alignment.weights is not None:
        by_individual["weights"] = (sample.weights, ["weight"])
    if facts.whyra is not None:
        by_individual["whyra"] = (facts.whyra.indices.to_numpy(), _columns(X))
    for name, (values, columns) in by_individual.items():
        yield name, pd.DataFrame(values, index=ids, columns=columns).reset_index()
    yield "outliers", facts.outliers.reset_index()
    if not sample.wild_values.empty:
        yield "wild_values", sample.wild_values
    yield "leads", facts.shapes.leads
    if facts.shows_warps:
        yield "timings", facts.timings.reset_index()
        yield from uncertainty_tables(sample)
    if facts.effects is not None:
        yield from _effect_tables(facts.effects)
    if facts.trend is not None:
        yield "trend", facts.trend.table.reset_index()
    if facts.bands is not None:
        yield "bands", bands_table(model, facts.bands)


def curve_tables(sample: AlignedSample) -> Tables:
    """The warps, the registered curves and the fitted curves, at the curves' own times."""
    X, found = sample.curves.source, sample.alignment
    if isinstance(sample, OwnTimesSample):
        yield from _tables_of_visits(sample)
        return
    componentwise = X.copy(data_matrix=found.componentwise_warps.transpose(0, 2, 1))
    yield "warps", warps_table(componentwise, found.individual_warps)
    yield "registered", long_table(sample.registered)
    fitted, informed = sample.fitted, sample.informed
    if not informed.all():
        known = sample.ends.continued(informed, sample.grid, sample.curves.grid).T >= 0.5
        fitted = fitted.copy(data_matrix=np.where(known, fitted.data_matrix, np.nan))
    yield "fitted", long_table(fitted)


def _by_visit(sample: OwnTimesSample, names: Sequence[str], *columns: Array) -> pd.DataFrame:
    """A row for each time at which an individual was measured."""
    table = pd.DataFrame(np.column_stack(columns), columns=names)
    ids = np.array(ids_of(sample.curves.source), dtype=object)[sample.visits.individual]
    table.insert(0, "id", ids, allow_duplicates=True)
    return table


def _tables_of_visits(sample: OwnTimesSample) -> Tables:
    """As in any table of registered curves, ``t`` there is the pattern's time."""
    data, names, stages = sample.visits, _columns(sample.curves.source), sample.registered_times
    componentwise = sample.at_visits(sample.alignment.componentwise_warps)
    yield "warps", _by_visit(sample, ["t", "h", *names], data.times, stages, componentwise)
    measured_at = "measured_at"
    while measured_at in names:
        measured_at += "_"
    yield (
        "registered",
        _by_visit(sample, ["t", *names, measured_at], stages, data.values, data.times),
    )
    fitted = np.where(np.isnan(data.values), np.nan, sample.fitted_values)
    yield "fitted", _by_visit(sample, ["t", *names], data.times, fitted)


def uncertainty_tables(sample: AlignedSample) -> Tables:
    """The times of events, and the standard errors where the estimator knows them."""
    yield "event_times", all_event_times(sample)[_EVENT_COLUMNS]
    if isinstance(sample, OwnTimesSample):
        errors = sample.at_visits(
            warp_standard_errors(sample.model, sample).data_matrix.swapaxes(1, 2)
        )
        yield "warp_errors", _by_visit(sample, ["t", "se"], sample.visits.times, errors)
    elif sample.posterior is not None:
        yield "warp_errors", long_table(warp_standard_errors(sample.model, sample), ["se"])


def _effect_tables(effects: TimingEffects) -> Tables:
    yield "effects", effects.table.reset_index()
    yield "effects_at_events", effects.at_events
    curves = to_frame(effects.curves).set_axis(["term", "t", "effect"], axis=1)
    limits = {"low": effects.lower.data_matrix.ravel(), "high": effects.upper.data_matrix.ravel()}
    yield "effect_curves", curves.assign(**limits)


def bands_table(model: BaseLDM, bands: Bands) -> pd.DataFrame:
    """Return each curve that has a band, with its lower and upper limits."""

    def rows(curve: str, estimate: FDataGrid, band: FDataGrid, j: int = 0, **names: Any) -> Any:
        lower, upper = band.data_matrix[..., j]
        labels = {"curve": curve, "component": None, "relative_to": None} | names
        values = {"estimate": estimate.data_matrix[0, :, j], "lower": lower, "upper": upper}
        return pd.DataFrame({**labels, "t": estimate.grid_points[0], **values})

    names = model.component_patterns_.coordinate_names
    parts = [rows("latent_curve", model.latent_curve_, bands.latent_curve)]
    for curve, estimate, band in (
        ("pattern", model.component_patterns_, bands.component_patterns),
        ("distortion", model.component_distortions_, bands.component_distortions),
    ):
        parts += [rows(curve, estimate, band, j, component=name) for j, name in enumerate(names)]
    for j, k in combinations(range(len(names)), 2):
        if j == 0 or len(names) <= _ALL_PAIRS_UP_TO:
            pair = {"component": names[k], "relative_to": names[j]}
            parts.append(rows("transport", model.transport(j, k), bands.transport(j, k), **pair))
    return pd.concat(parts, ignore_index=True)


def comparison_tables(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """Return the table of a comparison, and the estimates with a first column ``method``."""
    estimates = {label: _estimates(model) for label, model in comparison.models.items()}
    tables = {"comparison": comparison.table}
    for name in next(iter(estimates.values())):
        parts = {label: own[name] for label, own in estimates.items()}
        tables[name] = pd.concat(parts, names=["method"]).reset_index("method")
    return tables


def _estimates(model: BaseLDM) -> dict[str, pd.DataFrame]:
    warps = warps_table(model.componentwise_warps_, model.individual_warps_.data_matrix)
    return {"warps": warps.to_frame(), **_templates(model)}


def _templates(model: BaseLDM) -> dict[str, pd.DataFrame]:
    latent = model.latent_curve_
    return {
        "latent_curve": pd.DataFrame(
            {"t": latent.grid_points[0], "latent": latent.data_matrix.ravel()}
        ),
        "patterns": long_table(model.component_patterns_).to_frame().drop(columns="id"),
        "distortions": long_table(model.component_distortions_).to_frame().drop(columns="id"),
    }


def warps_table(componentwise: FDataGrid, shared: Array) -> CurveTable:
    """Return each individual's warp, and then that of each component."""
    table = long_table(componentwise)
    columns = {"h": shared.reshape(len(table.ids), -1), **table.columns}
    return replace(table, columns=columns)


def long_table(curves: FDataGrid, names: Sequence[str] | None = None) -> CurveTable:
    """Return curves with a row for each individual and time."""
    columns = zip(names or _columns(curves), curves.data_matrix.transpose(2, 0, 1), strict=True)
    return CurveTable(ids_of(curves), np.asarray(curves.grid_points[0], float), dict(columns))


def _columns(curves: FDataGrid) -> list[str]:
    """Return the components' names, the same in every file and never one of our own columns."""
    reserved = {"id", "t", "h", "method"}
    given = component_names(curves.coordinate_names)
    taken, names = reserved.union(given), []
    for name in given:
        if name in reserved:
            while name in taken:
                name += "_"
        names.append(name)
    return names
