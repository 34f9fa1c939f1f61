"""The figures and tables behind the findings of one model."""

import numpy as np
import pandas as pd

from ... import plotting
from ..._words import amount_with_interval
from ...diagnostics import PREDICTED
from ...estimators import OwnTimesSample
from ...plotting import PageFigure, draw_component_warps
from .._findings.facts import Facts, most_unusual
from . import figures
from . import page as html
from .effects import effect_sections
from .points import measurements_of

_MOST_ROWS = 25
# Each panel takes time to draw, and dozens that look alike tell a reader little.
_MOST_IN_OVERVIEW = 12
_MOST_IN_DETAIL = 3


def evidence(facts: Facts) -> list[str]:
    """The sections behind the findings of one model."""
    return [
        *effect_sections(facts),
        *_shapes(facts),
        *_clock(facts),
        *_unusual(facts),
        *_model(facts),
    ]


def _unusual(facts: Facts) -> list[str]:
    parts = [*_unusual_timing(facts), *_unusual_curves(facts)]
    is_anyone = facts.outliers[["phase", "amplitude"]].any(axis=None)
    heading = "Who is unusual?" if is_anyone else "No individual stands out"
    return [html.heading(heading), *parts] if parts else []


def _some_components(facts: Facts, most: int) -> tuple[list[int], str]:
    """Evenly spaced components, and a remark for the caption if they are not all."""
    p = len(facts.sample.names)
    if p <= most + 1:
        return list(range(p)), ""
    shown = np.linspace(0, p - 1, most).round().astype(int).tolist()
    return shown, f" Only {most} of the {p} components are drawn."


def curves_of(facts: Facts) -> list[str]:
    """The figures at the head of the report."""
    shown, remark = _some_components(facts, _MOST_IN_DETAIL)
    if isinstance(facts.sample, OwnTimesSample):
        return [measurements_of(facts, facts.sample, shown, remark)]
    remark = figures.left_out_of_curves([facts.sample]) + remark
    if not facts.shows_warps:
        panels = [figures.observed_curves(facts, j) for j in shown]
        return [
            html.panels(panels, f"The curves as observed, one line for each individual.{remark}")
        ]
    colours = " Early individuals are blue, and late ones orange." * facts.is_testable
    return [
        html.panels(
            [panel for j in shown for panel in figures.before_and_after(facts, j)],
            f"The curves as observed, and with each individual's timing taken out.{colours} "
            f"Rises, peaks and falls should line up in the second panel of each pair.{remark}",
        )
    ]


def _shapes(facts: Facts) -> list[str]:
    shapes = facts.shapes
    if len(facts.sample.names) == 1 or len(shapes.shapeless) == len(facts.sample.names):
        return []
    groups = [group for group in shapes.groups if len(group) > 1]
    alone = [
        each[0] for each in shapes.groups if len(each) == 1 and each[0] not in shapes.shapeless
    ]
    panels = [
        figures.patterns_of(facts, group, "One shape") for group in groups[:_MOST_IN_OVERVIEW]
    ]
    if alone:
        panels.append(figures.patterns_of(facts, alone, "Shared with no other"))
    caption = "The mean shape of each component, on a common scale."
    rows = [
        (row.leader, row.follower, *amount_with_interval(facts.axis, row.lead, row.low, row.high))
        for row in shapes.leads.itertuples()
    ]
    if rows:
        panels.append(figures.lead_over_time(facts, *rows[0][:2]))
        caption += (
            " Within a shape, a component that lies to the left runs ahead. The last panel shows "
            "the largest lead wherever the curves rise or fall, with 95% intervals. The table "
            "weighs each time by how steep the curves are there."
        )
    table = pd.DataFrame(rows, columns=["Ahead", "Behind", "By", "95% interval"])
    return [
        html.heading("Which component runs ahead?"),
        html.panels(panels, caption),
        html.table(table, max_rows=_MOST_ROWS) if rows else "",
    ]


def _clock(facts: Facts) -> list[str]:
    if len(facts.sample.names) == 1 or not facts.timing.found:
        return []
    ratios = facts.left_out.to_numpy()
    table = pd.DataFrame(
        {
            "Component": facts.sample.names,
            "Left-out residual": [None if np.isnan(x) else f"{x:.2f}" for x in ratios],
            "Follows the others": pd.Series(ratios < PREDICTED).mask(np.isnan(ratios)),
            "Share of timing": [None if np.isnan(x) else f"{x:.0%}" for x in facts.timing.shares],
        }
    )
    parts = [
        html.heading("Do the components keep one clock?"),
        html.paragraph(
            "Each component is predicted from the timing of the others alone. The left-out "
            "residual is the squared error of that, over the error with no timing: 0 is perfect, "
            "and 1 or more is no gain. Noise keeps it above 0."
        ),
        html.table(table, max_rows=_MOST_ROWS),
    ]
    if facts.whyra is None:
        return parts
    shown, remark = _some_components(facts, _MOST_IN_DETAIL)
    warps = facts.sample.as_warps(facts.sample.componentwise)
    return [
        *parts,
        html.folded(
            "The warps of each component",
            html.figure(
                draw_component_warps(warps, facts.whyra, shown, True, PageFigure(), facts.axis),
                "The warps of each component. If each individual has one clock, the colours come "
                f"in the same order in every panel.{remark}",
            ),
            html.figure(
                plotting.plot_whyra(facts.whyra, fig=PageFigure()),
                "The WHyRA plot. The modified hypograph index (MHI) ranks the individuals from "
                "late (0) to early (1) within a component. The closer the correlations are to 1, "
                "the better one clock describes them.",
            ),
        ),
    ]


def unusual_table(outliers: pd.DataFrame, column: str) -> pd.DataFrame:
    """Those flagged as "phase" or as "amplitude", with the reason."""
    rows = outliers.iloc[most_unusual(outliers, column)]
    table = pd.DataFrame({"Individual": rows.index.map(str)})
    if column == "phase":
        table["Timing, against the median"] = rows["description"].to_numpy()
        table["Score"] = rows["score"].to_numpy()
    else:
        table["Amplitude or shape"] = rows["curve_description"].to_numpy()
    return table


def _detectors(facts: Facts) -> str:
    if isinstance(facts.sample, OwnTimesSample):
        return ""
    warps = facts.sample.as_warps(facts.sample.warps)
    return html.folded(
        "All warps, and the rules that screen them",
        html.figure(
            plotting.plot_outliers(
                warps, screening=facts.outliers, time_axis=facts.axis, fig=PageFigure()
            ),
            "The individual warps and four ways of screening them. An individual is early where "
            "h(t) − t is above zero, and late where it is below. The boxplot and the MS-plot find "
            "warps far from the rest, and the outliergram and the roughness odd shapes.",
        ),
    )


def _unusual_timing(facts: Facts) -> list[str]:
    if not facts.timing.found:
        return []
    flagged, detectors = most_unusual(facts.outliers, "phase"), _detectors(facts)
    if not len(flagged):
        return [detectors]
    shown, remark = _some_components(facts, _MOST_IN_DETAIL)
    name = facts.names[flagged[0]]
    return [
        html.table(unusual_table(facts.outliers, "phase"), max_rows=_MOST_ROWS),
        html.paragraph(
            "A score is a multiple of the threshold: just above 1 is borderline.", "note"
        ),
        html.figure(
            plotting.draw_individual(facts.sample, flagged[0], shown, PageFigure(), facts.axis),
            f"The individual with the most unusual timing, {name}. The pattern is what its curve "
            f"would be with the usual timing, and the fitted curve adds its own.{remark}",
        ),
        detectors,
    ]


def _unusual_curves(facts: Facts) -> list[str]:
    if not facts.is_testable:
        return []
    table = unusual_table(facts.outliers, "amplitude")
    listed = html.table(table, max_rows=_MOST_ROWS) if len(table) else ""
    if isinstance(facts.sample, OwnTimesSample):
        rule = (
            "Each individual is held against how far the others vary in timing, size and level, "
            "and each value against the noise. Chance alone flags about one in a hundred."
        )
        return [listed, html.paragraph(rule, "note")]
    return [
        listed,
        html.folded(
            "The rules that screen the curves",
            html.figure(
                plotting.plot_screening(facts.outliers, fig=PageFigure()),
                "The observed curves, screened in all components together. Individuals beyond a "
                "dashed line are flagged, unless only their timing puts them there. Each component "
                "is also screened alone. Chance alone flags a few in a hundred.",
            ),
        ),
    ]


def _model(facts: Facts) -> list[str]:
    if not facts.shows_warps and facts.bands is None:
        return []
    shown, remark = _some_components(facts, _MOST_IN_OVERVIEW)
    caption = "The latent curve, and the same shape at the usual amplitude over the curves."
    if len(facts.sample.names) > 1:
        caption = (
            "The latent curve, the distortions and the patterns. A component runs ahead of the "
            "latent curve where its distortion is above zero. Below, each component's pattern "
            "lies over its curves."
        )
    if len(facts.shapes.groups) > 1:
        caption += (
            " These components do not all share a shape, so only the patterns can be read: the "
            "latent curve and the distortions mean nothing here."
        )
    if facts.bands is not None:
        remark += f" Shading marks {100 * facts.bands.level:g}% bootstrap bands."
    overview = plotting.plot_overview(
        facts.model,
        facts.sample,
        bands=facts.bands,
        components=shown,
        time_axis=facts.axis,
        fig=PageFigure(),
    )
    figure = html.figure(overview, caption + remark)
    return [
        html.heading("The fitted model"),
        figure if facts.bands else html.folded("The estimated curves", figure),
    ]
