"""The report's sections on what timing depends on, and on how it changes over time."""

import pandas as pd

from ..._words import amount_with_interval, moment, p_value
from ...diagnostics import TimingEffects
from .._findings.effects import as_stated, step_of, stretch_in_words
from .._findings.facts import Facts
from . import figures
from . import page as html

_MOST_ROWS, _MOST_DRAWN = 25, 3
_BAND = (
    "at each time of the pattern, with a 95% band that holds the whole curve. Above zero is later. "
    "The dashed line is the shift in the table, which follows the rises and falls."
)


def effect_sections(facts: Facts) -> list[str]:
    """The effects that were asked for, and the course over years or dates."""
    parts = []
    if facts.effects is not None and facts.shows_warps:
        effects, covariates = as_stated(facts.effects), list(facts.covariates.items())
        points = [figures.leads_by_covariate(facts, *each) for each in covariates[:_MOST_DRAWN]]
        terms = effects.table["effect"].notna().to_numpy().nonzero()[0][:_MOST_DRAWN]
        curves = [figures.effect_over_time(facts, effects, int(term)) for term in terms]
        start = "The shift of each individual, and each effect" if points else "Each effect"
        parts += [
            html.heading("What does timing depend on?"),
            html.panels([*points, *curves], f"{start} {_BAND}") if points or curves else "",
            *_tables(facts, effects),
        ]
    if facts.trend is not None and facts.succession is not None:
        course = figures.shifts_over_time(facts, facts.succession)
        parts += [
            html.heading("Does timing change over time?"),
            html.panels(
                [course, figures.effect_over_time(facts, facts.trend, 0)],
                f"The shift of each {facts.succession.kind}, and the straight trend {_BAND}",
            ),
            *_tables(facts, facts.trend),
        ]
    return parts


def _tables(facts: Facts, effects: TimingEffects) -> list[str]:
    known = effects.table.dropna(subset="effect")
    per_decade = {term for term, row in known.iterrows() if step_of(row) == "decade"}
    names = {
        term: term + ", per decade" * (term in per_decade - {"per decade"}) for term in known.index
    }
    rows = [
        (
            names[term],
            *amount_with_interval(facts.axis, row["effect"], row["low"], row["high"]),
            p_value(row["p_effect"]),
            "{} ({})".format(*stretch_in_words(row)),
            p_value(row["p_amplitude"]),
        )
        for term, row in known.iterrows()
    ]
    heads = ["Term", "Later by", "95% interval", "Shift", "Lasts", "Height"]
    whose = len(facts.sample.names) > 1
    events = [
        (
            names[row.term],
            f"{row.event} of {row.component}" if whose else row.event,
            moment(facts.axis, row.time, facts.sample.grid),
            *amount_with_interval(facts.axis, row.effect, row.low, row.high),
        )
        for row in effects.at_events.dropna(subset="effect").itertuples()
    ]
    table = pd.DataFrame(events, columns=["Term", "Event", "In the pattern", *heads[1:3]])
    note = "A rise or a fall is where the pattern passes the middle of its range."
    return [
        html.table(pd.DataFrame(rows, columns=heads), max_rows=_MOST_ROWS) if rows else "",
        html.table(table, max_rows=_MOST_ROWS) + html.paragraph(note, "note") if events else "",
    ]
