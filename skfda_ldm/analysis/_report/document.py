"""The report from top to bottom: the answer first, then what stands behind it."""

from ..._words import moment
from .._findings.description import describe_fit, size_in_words
from .._findings.parts import Parts
from . import page as html
from .individuals import individuals
from .methods import methods
from .parts import overview, sections

_NO_UNIT = (
    "The data do not state their unit of time. To have it in these sentences, give time_unit in "
    "Python or R, or --time-unit in the command."
)


def render_report(parts: Parts, body: list[str]) -> str:
    """The report as one HTML page that needs no other file."""
    return html.page(parts.facts.title, body, script="individuals.js")


def report_body(parts: Parts, findings: list[str], warnings: list[str]) -> list[str]:
    """What the report shows."""
    facts, (paragraph, references) = parts.facts, methods(parts)
    grid = facts.sample.grid
    start, end = (moment(facts.axis, time, grid) for time in grid[[0, -1]])
    size = f"{size_in_words(facts.data)}, from {start} to {end}."
    # The one model of all the curves is not what the findings on clusters or clocks rest on.
    notes = [
        *facts.data.notes[1:],
        *([_NO_UNIT] if facts.axis.duration(2).endswith(" units") else []),
        *([] if parts.clusters or parts.by_clock else describe_fit(facts)),
    ]
    head = [
        *(html.paragraph(text, "note") for text in (size, *facts.data.notes[:1])),
        html.answer(findings[:2]),
        *(html.paragraph(text, "warning") for text in warnings),
        *overview(parts),
        html.heading("Findings") if findings[2:] else "",
        html.bullets(findings[2:]),
        *sections(parts),
    ]
    rest = [
        html.heading("Methods"),
        html.paragraph(paragraph),
        *(html.paragraph(text, "note") for text in references),
        html.heading("Notes") if notes else "",
        html.bullets(notes),
        html.paragraph(facts.credit, "note") if facts.credit else "",
    ]
    return [*head, *individuals(parts, beside=head + rest), *rest]
