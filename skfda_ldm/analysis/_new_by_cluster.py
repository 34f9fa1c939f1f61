"""Further curves beside a saved fit that found several clusters: each goes to its own."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .._words import listing
from ..estimators import named_part, rows_by_name
from ..io import CurveData
from . import _new_curves as one_model
from ._findings.parts import in_sample_order
from ._findings.timings import in_a_sentence
from ._folder.saved_fit import SavedFit
from ._new_curves import Outcome, on_axis, with_components
from ._report import page as html

# The tables with a row for each individual, which are held against its own cluster.
_WITHIN = ("outliers", "shifts", "timings")


def screen_new_curves(fit: SavedFit, data: CurveData) -> Outcome:
    """Register new individuals, and hold them against those of their own shape."""
    _warn_of_clocks(fit)
    if fit.clusterer is None:
        return one_model.screen_new_curves(fit, data)
    whole = one_model.screen_new_curves(fit, data)
    X = with_components(on_axis(data, fit.origin, fit.axis.unit).curves, fit.curves, "this file")
    labels, ids = fit.clusterer.predict(X), whole.tables["warps"].ids
    tables = whole.tables | {"clusters": pd.DataFrame({"id": ids, "cluster": labels})}
    places, findings, parts, within = [], [], [], list[dict[str, Any]]()
    for label in np.unique(labels):
        name, own, members = f"cluster {label}", fit.cluster(label), named_part(X, labels == label)
        places.append(f"{listing(in_a_sentence(members.sample_names), 3)} to {name}")
        if own.summary["is_blank"]:
            places[-1] += ", which has no pattern"
            within.append({})
            continue
        found = one_model.screen_new_curves(own, CurveData(curves=members))
        findings += [f"In {name}, {text[0].lower()}{text[1:]}" for text in found.findings[:1]]
        findings += found.findings[1:]
        parts += [html.heading(name.capitalize()), *found.parts]
        tables |= {f"cluster_{label}_{file}": table for file, table in found.tables.items()}
        within.append(found.tables)
    for file in tables.keys() & _WITHIN:
        rows = [
            each.get(file, pd.DataFrame({"id": np.asarray(ids)[labels == label]}))
            for label, each in zip(np.unique(labels), within, strict=True)
        ]
        tables[file] = in_sample_order(rows, labels).reindex(columns=tables[file].columns)
    opening = (
        f"The fit has {fit.clusterer.n_clusters_} clusters of shape. Each new individual goes to "
        f"the nearest, and is held against that one only: {'; '.join(places)}."
    )
    return Outcome(whole.data, [opening, *findings], tables, parts)


def warp_signals(fit: SavedFit, data: CurveData, *, inverse: bool) -> Outcome:
    """Take each individual's timing within its cluster out of other signals, or put it back."""
    _warn_of_clocks(fit)
    if fit.clusterer is None:
        return one_model.warp_signals(fit, data, inverse=inverse)
    data = on_axis(data, fit.origin, fit.axis.unit)
    X, known = data.curves, fit.model.individual_warps_
    labels = fit.clusterer.labels_[rows_by_name(X.sample_names, known.sample_names, "warps")]
    values = np.array(X.data_matrix, dtype=float)
    for label in np.unique(labels):
        if not (own := fit.cluster(label)).summary["is_blank"]:
            members = named_part(X, labels == label)
            if None in known.sample_names:
                members.sample_names = own.model.individual_warps_.sample_names
            moved = one_model.moved_signals(own, members, inverse=inverse)
            values[labels == label] = moved.data_matrix
    return one_model.signals_outcome(fit, data, X.copy(data_matrix=values), inverse=inverse)


def _warn_of_clocks(fit: SavedFit) -> None:
    if len(groups := fit.summary.get("clock_groups", ())) > 1:
        warnings.warn(
            f"The components keep {len(groups)} clocks, and these warps mix them. For the timing "
            f"of one, fit only its components, such as {listing(groups[0])}.",
            stacklevel=3,
        )
