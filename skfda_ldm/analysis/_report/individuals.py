"""The report's table of individuals, in which a reader can look each one up."""

import json
from collections.abc import Iterator
from html import escape
from itertools import starmap

import numpy as np
import pandas as pd

from ..._core.grid import Array
from ..._words import listing
from .._findings.facts import most_unusual
from .._findings.parts import Parts
from . import page as html
from . import views
from .figures import left_out_of_curves

# In bytes. The curves are made as coarse as they must be for the whole report to stay below this.
_MOST_FOR_THE_REPORT = 4_800_000
_ROWS_WITHOUT_SCRIPT, _MOST_COMPONENTS, _MOST_COVARIATES, _LONGEST_CELL = 100, 6, 3, 80


def individuals(parts: Parts, beside: list[str]) -> list[str]:
    """The section: a plain table, and the data with which the script makes it a live one.

    ``beside`` are the other parts of the report.
    """
    facts, leaves = parts.facts, list(_leaves(parts, np.arange(len(parts.labels))))
    fits = [
        views.Fit(rows, leaf.facts.sample, not leaf.is_blank, _is_timed(leaf))
        for rows, leaf in leaves
    ]
    shows_warps, columns = any(fit.has_warps for fit in fits), _columns(parts, leaves)
    numeric = [values.dtype.kind == "f" for values in columns.values()]
    rows = list(zip(*starmap(_texts, columns.items()), strict=True))
    flagged = [*most_unusual(facts.outliers, "phase"), *most_unusual(facts.outliers, "amplitude")]
    data = {
        "columns": list(columns),
        "numeric": numeric,
        "rows": rows,
        "first": int([*flagged, 0][0]),
    }

    n, p = len(rows), len(facts.sample.names)
    budget = _MOST_FOR_THE_REPORT - len("".join([*beside, _as_json(data)]).encode(errors="replace"))
    count = min(p, _MOST_COMPONENTS, views.components_that_fit(n, budget))
    shown = np.linspace(0, p - 1, count).round().astype(int).tolist()
    data |= views.pack(facts.sample, fits, shown, facts.axis, budget)

    caption = "The chosen individual (orange), and the pattern at that individual's size (dashed)."
    if shows_warps:
        caption += " With its timing taken out, the two should rise and fall together."
    caption += left_out_of_curves([fit.sample for fit in fits])
    if count < p:
        caption += f" Only {count} of the {p} components are drawn."
    listed = f" The first {_ROWS_WITHOUT_SCRIPT} are listed." * (n > _ROWS_WITHOUT_SCRIPT)
    return [
        html.heading("The individuals"),
        html.paragraph(_legend(parts), "note") if shows_warps else "",
        '<p class="controls" data-needs-script hidden><label>Search '
        '<input id="individuals-search" type="search" autocomplete="off"></label> '
        '<span class="note">Choose a heading to sort, or a row to see its curves.</span></p>',
        f'<div class="scroll tall">{_table(list(columns), numeric, rows[:_ROWS_WITHOUT_SCRIPT])}'
        '<button id="individuals-more" type="button" hidden>List more</button></div>',
        f'<p class="note" id="individuals-count" role="status">'
        f"{n:,} individual{'s' * (n > 1)}.{listed}</p>",
        '<figure data-needs-script hidden><p aria-live="polite"><strong id="individual-name">'
        '</strong> <span id="individual-facts" class="note"></span></p>'
        '<div id="individual-panels" class="panels"></div>'
        f"<figcaption>{escape(caption)}</figcaption></figure>",
        f'<script id="individuals-data" type="application/json">{_as_json(data)}</script>',
    ]


def _leaves(parts: Parts, rows: Array) -> Iterator[tuple[Array, Parts]]:
    """The parts that were not split further, each with the positions of its individuals."""
    if parts.clusters:
        for label, each in enumerate(parts.clusters):
            yield from _leaves(each, rows[parts.labels == label])
    elif parts.by_clock and not parts.is_blank:
        yield from ((rows, each) for each in parts.by_clock)
    else:
        yield rows, parts


def _is_timed(leaf: Parts) -> bool:
    return leaf.facts.shows_warps and not leaf.is_blank


def _columns(parts: Parts, leaves: list[tuple[Array, Parts]]) -> dict[str, Array]:
    facts = parts.facts
    columns: dict[str, Array] = {"Individual": np.array(list(map(str, facts.names)), dtype=object)}
    if parts.clusters:
        columns["Cluster"] = np.array([f"cluster {k}" for k in parts.labels], dtype=object)
    unit = f" ({facts.axis.unit})" if facts.axis.unit else ""
    for rows, leaf in (leaf for leaf in leaves if _is_timed(leaf[1])):
        names = leaf.facts.sample.names
        of = f" of {listing(names, 2)}" if names != facts.sample.names else ""
        if names in [each.facts.sample.names for each in parts.by_clock] and not parts.clusters:
            of = f" on clock {parts.clocks.groups.index(names)}"
        heads = [f"Shift{of}{unit}", f"SE of shift{of}", f"Stretch{of}", f"SE of stretch{of}"]
        for name, values in zip(heads, leaf.facts.timings.to_numpy().T, strict=True):
            if np.isnan(values).all():
                continue
            columns.setdefault(name, np.full(len(facts.names), np.nan))[rows] = values
    covariates = facts.data.covariates
    for name in covariates.columns[:_MOST_COVARIATES] if len(covariates) else ():
        values = covariates[name].to_numpy()
        if (values.astype(str) != columns["Individual"]).any():
            columns.setdefault(str(name), values)
    remarks = _remarks(facts.outliers)
    return columns | ({"Unusual in": remarks} if remarks.any() else {})


def _remarks(outliers: pd.DataFrame) -> Array:
    words = np.array(["", "timing", "size or shape", "timing, and size or shape"], dtype=object)
    return words[outliers["phase"].to_numpy(int) + 2 * outliers["amplitude"].to_numpy(int)]


def _legend(parts: Parts) -> str:
    whose = "the pattern of the individual's own cluster" if parts.clusters else "the pattern"
    return (
        f"A positive shift is later than {whose}, and a stretch of 1.25 takes a quarter longer. "
        "SE is the standard error."
    )


def _texts(name: str, values: Array) -> list[str]:
    """Cells with the same decimals throughout a column, enough to tell most individuals apart."""
    if values.dtype.kind != "f":
        texts = ["" if pd.isna(value) else str(value) for value in values]
        return [x if len(x) <= _LONGEST_CELL else f"{x[:40]}…{x[-39:]}" for x in texts]
    seen = values[np.isfinite(values)]
    decimals = 0
    if (seen % 1).any():
        size = np.ptp(np.quantile(seen, [0.1, 0.9])) or np.abs(seen).max()
        size = (3 * np.median(seen) or size) if name.startswith("SE of") else size
        decimals = int(np.clip(2 - np.floor(np.log10(3 * size)), 0, 12))
    return [
        f"{round(x, decimals) + 0.0:.{decimals}f}".replace("-", "−") if np.isfinite(x) else "–"
        for x in values.tolist()
    ]


def _table(names: list[str], numeric: list[bool], rows: list[tuple[str, ...]]) -> str:
    def line(tag: str, more: str, cells: tuple[str, ...]) -> str:
        kinds = (' class="number"' if is_number else "" for is_number in numeric)
        parts = zip(kinds, map(escape, cells), strict=True)
        return f"<tr>{''.join(f'<{tag}{more}{kind}>{text}</{tag}>' for kind, text in parts)}</tr>\n"

    head = line("th", ' scope="col"', tuple(names))
    body = "".join(line("td", "", row) for row in rows)
    return f'<table id="individuals">\n<thead>{head}</thead>\n<tbody>{body}</tbody></table>'


def _as_json(data: object) -> str:
    """Without a "<", no name can end the element that holds it."""
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.replace("<", r"\u003c")
