"""Further curves beside a saved fit: new individuals, or other signals of the same ones."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid

from .. import estimators, plotting
from .._words import component_names, individual_names, listing
from ..diagnostics import timings_of
from ..estimators import MIN_SAMPLES, AlignedSample, as_read
from ..io import (
    CurveData,
    CurveTable,
    at_other_times,
    is_irregular,
    only_components,
    times_of,
    to_frame,
)
from ..outliers import screen_curves
from ..plotting import PageFigure, draw_registration
from ._findings.description import size_in_words
from ._findings.facts import most_unusual
from ._findings.sentences import NAMED_AT_MOST, unusual
from ._findings.timings import in_a_sentence, shift_in_words
from ._folder.saved_fit import SavedFit
from ._folder.store import ResultFolder
from ._folder.summary import describe_data
from ._folder.tables import curve_tables, long_table, uncertainty_tables
from ._report import page as html
from ._report.sections import unusual_table

_MOST_DRAWN, _MOST_ROWS = 4, 50
_UNDECIDED = (
    "The fit could not tell timing from differences in height, so its shifts may be either."
)


@dataclass(frozen=True)
class Outcome:
    """What became of further curves."""

    data: CurveData
    findings: list[str]
    tables: dict[str, pd.DataFrame | CurveTable]
    parts: list[str]  #: of the report

    def write(self, folder: ResultFolder, title: str, fit: SavedFit, warned: list[str]) -> Path:
        """Write the result folder, and return the report's path."""
        source = fit.summary["source"]
        parts = [
            html.paragraph(f"{size_in_words(self.data)}, against the fit of {source}.", "note"),
            html.answer(self.findings[:1]),
            *(html.paragraph(text, "warning") for text in warned),
            html.bullets(self.findings[1:]),
            *self.parts,
            html.heading("Notes") if self.data.notes else "",
            html.bullets(self.data.notes),
        ]
        summary = {
            "source": title,
            "data": describe_data(self.data),
            "fitted_to": source,
            "findings": self.findings,
            "warnings": warned,
        }
        return folder.publish(self.tables.items(), html.page(title, parts), summary)


def on_axis(data: CurveData, origin: pd.Timestamp | None, unit: str | None) -> CurveData:
    """Count dates from the origin of other data, since every file starts its own count."""
    if data.time_origin is None:
        return data
    if origin is None:
        raise ValueError(
            "These times are dates, but those of the fit are not. Give numbers on the fit's axis, "
            "or cut the dates into cycles or align them, as was done for the fit."
        )
    own = pd.to_timedelta(times_of(data.curves), unit=data.time_unit)
    later_start = data.time_origin.tz_localize(None) - origin.tz_localize(None)
    grid = (later_start + own) / pd.Timedelta(1, unit)
    name = f"{unit} since {origin.tz_localize(None)}".removesuffix(" 00:00:00")
    curves = at_other_times(data.curves, np.asarray(grid), argument_names=[name])
    notes = tuple(note for note in data.notes if not note.startswith("Time is in"))
    return replace(data, curves=curves, time_origin=origin, time_unit=unit, notes=notes)


def with_components(X: FDataGrid, like: FDataGrid, called: str) -> FDataGrid:
    """The components that `like` has, in its order."""
    have, wanted = (component_names(each.coordinate_names) for each in (X, like))
    if missing := [name for name in wanted if name not in have]:
        raise ValueError(
            f"The components of {called} are {listing(have)}. Add {listing(missing)}, under "
            f"the same name{'s' * (len(missing) > 1)}."
        )
    return only_components(X, [have.index(name) for name in wanted], like.coordinate_names)


def _registration(
    X: FDataGrid, result: FDataGrid | AlignedSample, fit: SavedFit, caption: str
) -> str:
    shown = list(range(min(X.dim_codomain, _MOST_DRAWN)))
    remark = f" Only the first {len(shown)} components are drawn." * (len(shown) < X.dim_codomain)
    return html.figure(
        draw_registration(X, result, shown, PageFigure(), fit.axis), caption + remark
    )


def screen_new_curves(fit: SavedFit, data: CurveData) -> Outcome:
    """Register new individuals, and hold them against those of the fit."""
    data = on_axis(data, fit.origin, fit.axis.unit)
    X, model, axis = with_components(data.curves, fit.curves, "this file"), fit.model, fit.axis
    data, names = replace(data, curves=X), individual_names(X.sample_names)
    sample = model.align(as_read(model, data))
    has_timing = fit.has_timing
    timings = timings_of(sample).reset_index()
    shifts, leads = timings["shift"], timings[["id"]].assign(lead=-timings["shift"])
    tables = dict(curve_tables(sample))
    findings, parts = [], []
    if has_timing or fit.is_undecided:
        tables |= {"shifts": leads, "timings": timings, **dict(uncertainty_tables(sample))}
        texts = ["without timing" if np.isnan(x) else shift_in_words(axis, x) for x in shifts]
        each = [f"{name} is {text}" for name, text in zip(in_a_sentence(names), texts, strict=True)]
        if len(each) > NAMED_AT_MOST and shifts.notna().any():
            each = [f"the median individual is {shift_in_words(axis, shifts.median())}"]
        findings.append(f"Against the fitted patterns, {listing(each)}.")
        if fit.is_undecided:
            findings[0] += f" {_UNDECIDED}"
        parts += [
            _registration(
                sample.curves.source, sample, fit, "The new curves, with and without their timing."
            ),
            html.table(pd.DataFrame({"Individual": names, "Timing": texts}), max_rows=_MOST_ROWS),
        ]
    else:
        findings.append("The fit found no timing, so no new curve is called early or late.")
    if fit.curves.n_samples >= MIN_SAMPLES:
        outliers = screen_curves(
            model, sample, reference=fit.curves, time_axis=axis, has_timing=has_timing
        )
        tables["outliers"] = outliers.reset_index()
        findings += unusual(outliers, has_timing)
        parts += _unusual_parts(fit, sample, outliers)
    return Outcome(data, findings, tables, parts)


def _unusual_parts(fit: SavedFit, sample: AlignedSample, outliers: pd.DataFrame) -> list[str]:
    parts = []
    for column, title in (("phase", "Unusual timing"), ("amplitude", "Unusual amplitude or shape")):
        if outliers[column].any():
            table = unusual_table(outliers, column)
            parts += [html.heading(title), html.table(table, max_rows=_MOST_ROWS)]
    first = [*most_unusual(outliers, "phase"), *most_unusual(outliers, "amplitude"), 0][0]
    shown = list(range(min(len(sample.names), _MOST_DRAWN - 1)))
    figure = plotting.draw_individual(sample, first, shown, PageFigure(), fit.axis)
    caption = f"{outliers.index[first]} against the patterns. Grey are the warps of the fit."
    return [*parts, html.figure(figure, caption)]


def warp_signals(fit: SavedFit, data: CurveData, *, inverse: bool) -> Outcome:
    """Take the fitted timing out of other signals of the same individuals, or put it back."""
    data = on_axis(data, fit.origin, fit.axis.unit)
    result = moved_signals(fit, data.curves, inverse=inverse)
    return signals_outcome(fit, data, result, inverse=inverse)


def moved_signals(fit: SavedFit, X: FDataGrid, *, inverse: bool) -> FDataGrid:
    """The signals under the fit's warps, with a warning if those may not be timing."""
    if fit.is_undecided:
        warnings.warn(_UNDECIDED, stacklevel=2)
    elif not fit.has_timing:
        warnings.warn("The fit found no timing, so its warps may be only noise.", stacklevel=2)
    if is_irregular(X):
        return at_other_times(
            X, estimators.warped_times(X, fit.model.individual_warps_, inverse=inverse)
        )
    return estimators.apply_warps(X, fit.model.individual_warps_, inverse=inverse)


def signals_outcome(fit: SavedFit, data: CurveData, result: FDataGrid, *, inverse: bool) -> Outcome:
    """What is written of moved signals."""
    names = listing(component_names(data.curves.coordinate_names))
    done = "put back into" if inverse else "taken out of"
    finding = f"Each individual's timing was {done} {names}."
    name = "own_time" if inverse else "registered"
    if is_irregular(result):
        return Outcome(data, [finding], {name: to_frame(result)}, [])
    tables: dict[str, Any] = {name: long_table(result)}
    return Outcome(data, [finding], tables, [_registration(data.curves, result, fit, finding)])
