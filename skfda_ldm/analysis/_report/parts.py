"""The report's figures and sections on clusters and clocks."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._core.monotone import nonzero
from ..._words import listing
from ...plotting import PageFigure, colors, draw, label, label_over_time, literal, panels
from .._findings.part_sentences import named_parts
from .._findings.parts import Parts
from . import page as html
from .sections import curves_of, evidence

_SIZE = (3.7, 2.7)
_MOST_COMPONENTS, _MOST_NAMED, _MOST_ROWS = 3, 12, 25
# Each part's figures take about as long to draw as a whole report.
_MOST_IN_DETAIL = 4


def overview(parts: Parts) -> list[str]:
    """The figures at the head of the report."""
    if parts.clusters:
        return _clusters(parts)
    if parts.by_clock:
        caption = (
            "How closely the delays of every two components agree, once their errors are allowed "
            "for: 1 is one clock, and 0 is independent timing. The frames mark the clocks. A cell "
            "is empty where the curves do not tell."
        )
        return [html.panels([agreement_of_clocks(parts)], caption)]
    return curves_of(parts.facts)


def sections(parts: Parts) -> list[str]:
    """The figures and tables behind the findings, part by part."""
    if not (named := named_parts(parts)):
        return evidence(parts.facts)
    found = _memberships(parts)
    shown = [(name, each) for name, each in named.items() if not each.is_blank]
    for name, each in shown[:_MOST_IN_DETAIL]:
        about = (
            f"{len(each.labels):,} individuals"
            if parts.clusters
            else listing(each.facts.sample.names)
        )
        found += [
            html.heading(f"{name.capitalize()}: {about}"),
            *overview(each),
            html.folded(f"The figures and tables of {name}", *sections(each)),
        ]
    if rest := [name for name, _ in shown[_MOST_IN_DETAIL:]]:
        found.append(html.paragraph(f"No more is drawn of {listing(rest, len(rest))}.", "note"))
    return found


def _clusters(parts: Parts) -> list[str]:
    names = parts.facts.sample.names
    shown = _most_different(parts)[:_MOST_COMPONENTS]
    remark = f" Only the {len(shown)} components that differ most are drawn." * (
        len(shown) < len(names)
    )
    rows = [
        (label, len(each.labels), listing(each.facts.names, _MOST_NAMED))
        for label, each in enumerate(parts.clusters)
    ]
    return [
        html.panels(
            [
                cluster_pattern(parts, k, j)
                for j in sorted(shown)
                for k in range(len(parts.clusters))
            ],
            "Each cluster's curves as observed, in grey, with its pattern at their usual size and "
            f"level.{remark}",
        ),
        html.table(pd.DataFrame(rows, columns=["Cluster", "Individuals", "Members"])),
    ]


def _most_different(parts: Parts) -> list[int]:
    patterns = np.array([each.facts.sample.patterns for each in parts.clusters])
    patterns = patterns - patterns.mean(axis=2, keepdims=True)
    patterns /= nonzero(patterns.std(axis=2, keepdims=True))
    return np.argsort(-patterns.var(axis=0).mean(axis=1), kind="stable").tolist()


def cluster_pattern(parts: Parts, k: int, j: int) -> Figure:
    """One component of one cluster."""
    fig, (ax,) = panels(PageFigure(), [1], size=_SIZE)
    part = parts.clusters[k]
    sample = part.facts.sample
    draw.bundle(ax, sample.grid, sample.measured[:, j], small=True)
    if not part.is_blank:
        sizes = sample.alignment.amplitudes
        levels = np.broadcast_to(sample.alignment.offsets, sizes.shape)
        pattern = np.median(sizes[:, j]) * sample.patterns[j] + np.median(levels[:, j])
        pattern = np.where(sample.informed[j], pattern, np.nan)
        ax.plot(sample.grid, pattern, color=colors(len(parts.clusters))[k], linewidth=2.2)
    else:  # on a scale of its own, noise would look like a signal
        values = parts.facts.sample.measured[:, j]
        if (low := np.nanmin(values)) < (high := np.nanmax(values)):
            ax.set_ylim(low, high)
    title = f"Cluster {k}: {len(sample):,} individuals"
    label_over_time(ax, part.facts.axis, title, literal(sample.names[j], 30))
    return fig


def agreement_of_clocks(parts: Parts) -> Figure:
    """The agreement of every two components, in the order of their clocks."""
    fig = Figure((_SIZE[0], 3.3), layout="constrained")  # the names need wider margins than usual
    ax = fig.subplots()
    ax.tick_params(labelsize=8, length=3)
    names = [name for group in parts.clocks.groups for name in group]
    cells, p = parts.clocks.agreement.loc[names, names].to_numpy(), len(names)
    ax.imshow(cells, cmap="RdBu", vmin=-1.3, vmax=1.3, interpolation="none", aspect="auto")
    ticks = [literal(name, 14) for name in names] if p <= 2 * _MOST_NAMED else []
    ax.set_xticks(range(len(ticks)), ticks, rotation=45, ha="right", rotation_mode="anchor")
    ax.set_yticks(range(len(ticks)), ticks)
    for j, k in np.argwhere(~np.isnan(cells)) if p <= _MOST_NAMED else ():
        text, ink = (
            f"{round(cells[j, k], 1) + 0.0:.1f}",
            "white" if abs(cells[j, k]) > 0.75 else "black",
        )
        ax.text(k, j, text.replace("-", "−"), ha="center", va="center", fontsize=8, color=ink)
    edges = np.cumsum([0, *map(len, parts.clocks.groups)]) - 0.5
    for a, b in pairwise(edges):
        ax.plot([a, b, b, a, a], [a, a, b, b, a], color="black", linewidth=1.2, clip_on=False)
    ax.grid(False)
    label(ax, "Agreement in timing", "", "")
    return fig


def _memberships(parts: Parts) -> list[str]:
    if not parts.memberships:
        return []
    tables = [
        html.table(
            each.table.rename(columns=lambda label: f"Cluster {label}")
            .rename_axis(each.covariate)
            .reset_index(allow_duplicates=True),
            digits=4,
            max_rows=_MOST_ROWS,
        )
        for each in parts.memberships
    ]
    return [html.heading("Who is in which cluster?"), *tables]
