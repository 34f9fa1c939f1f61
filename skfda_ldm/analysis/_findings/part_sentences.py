"""All findings and warnings in their order, which depends on the clusters and the clocks."""

import re

from ..._words import listing, p_value
from ...diagnostics import Membership
from .disturbances import set_aside
from .doubts import doubts
from .effects import succession_note
from .facts import Facts
from .parts import Parts
from .sentences import (
    NO_ONE_IS_UNUSUAL,
    about_components,
    about_individuals,
    answer,
    details,
)
from .timings import in_a_sentence

_LEVEL = 0.05
_UNNAMED = ("group", "covariate")
_NAMED_AT_MOST, _GROUPS_AT_MOST = 8, 6
# Our own first words. A sentence may also start with a user's name, which keeps its capital.
_OPENING = re.compile(
    r"(The|These|There|A|No|Nothing|One|Do|So|If|Timing|Against|Unusual|Also|Shape|Group|Individual"
    r"|Both|All|On|With|Warping) "
)


def findings_of(parts: Parts) -> list[str]:
    """The findings, of which the first two give the answer."""
    if parts.clusters:
        return [*_of_clusters(parts), *set_aside(parts.facts)]
    if parts.by_clock:
        return [*_of_clocks(parts), *set_aside(parts.facts)]
    if parts.is_blank:
        return [
            "These curves show no pattern, only noise or a constant.",
            "So they have no timing.",
        ]
    return [*answer(parts.facts), *details(parts.facts), *set_aside(parts.facts)]


def warnings_of(parts: Parts) -> list[str]:
    """The reasons for doubt. One that several parts share is given once."""
    if parts.is_blank:
        return []
    if not (named := named_parts(parts)):
        return [*doubts(parts.facts), *parts.raised]
    where: dict[str, list[str]] = {}
    for name, part in named.items():
        for text in warnings_of(part):
            where.setdefault(text, []).append(name)
    kind, mixed = ("cluster", "shapes") if parts.clusters else ("clock", "clocks")
    return [
        f"The {kind}s were fitted apart. The one model of all the curves mixes their {mixed}, so "
        f"take warps, leads and effects from each {kind}'s own results.",
        *(
            text if len(names) == len(named) else _placed(f"In {listing(names)}", text)
            for text, names in where.items()
        ),
    ]


def named_parts(parts: Parts) -> dict[str, Parts]:
    """The clusters, or else the clocks, by what a sentence calls them."""
    if parts.clusters:
        return {f"cluster {label}": each for label, each in enumerate(parts.clusters)}
    return {f"clock {k}": each for k, each in enumerate(parts.by_clock)}


def _placed(place: str, text: str) -> str:
    return f"{place}, {text[0].lower() + text[1:] if _OPENING.match(text) else text}"


def _of_one_part(place: str, findings: list[str]) -> list[str]:
    """A part's answer as one finding, and the others without those that would only recur."""
    first, trust, *rest = findings
    first = f"{first} {trust}"
    return [_placed(place, text) for text in (first, *rest) if text != NO_ONE_IS_UNUSUAL]


def _of_clusters(parts: Parts) -> list[str]:
    named, count = named_parts(parts), len(parts.clusters)
    sizes = [
        f"{name} has {len(each.labels):,}{' (only noise, with no pattern)' * each.is_blank}"
        for name, each in named.items()
    ]
    was_asked = parts.clusterer is not None and parts.clusterer.n_clusters != "auto"
    opening = (
        f"As asked, the individuals were divided into {count} clusters by shape"
        if was_asked
        else f"The individuals fall into {count} clusters of different shapes, which no change of "
        "timing, size or level makes alike"
    )
    timed = [name for name, each in named.items() if each.has_timing]
    verdict = f"found in {listing(timed, count)}" if timed else "found in none"
    if len(timed) == count:
        verdict = "found in each"
    sentences = [
        f"{opening}: {listing(sizes, count)}.",
        "Timing can only be compared among curves of one shape, so each cluster has an analysis "
        f"of its own. A difference in timing was {verdict}.",
        *(_membership(each) for each in parts.memberships),
    ]
    for name, each in named.items():
        if len(each.labels) <= _NAMED_AT_MOST:
            members = listing(in_a_sentence(each.facts.names), _NAMED_AT_MOST)
            sentences.append(f"{name.capitalize()} holds {members}.")
        if each.is_blank:
            continue
        own = findings_of(each)
        compared = each.facts.effects.table["covariate"].tolist() if each.facts.effects else []
        if left := [x.covariate for x in parts.memberships if x.covariate not in compared]:
            what = "the groups" if left[0].casefold() in _UNNAMED else f"by {listing(left)}"
            own.insert(2, f"The individuals are too much alike to compare {what}.")
        sentences += _of_one_part(f"In {name}", own)
    return _said_once(sentences, [each.facts for each in parts.with_patterns])


def _said_once(sentences: list[str], parts: list[Facts]) -> list[str]:
    """The same, with what holds for the whole sample at the end, and not part by part."""
    notes = list(dict.fromkeys(text for facts in parts for text in succession_note(facts)))
    return [x for x in sentences if not any(x.endswith(note[1:]) for note in notes)] + notes


def _membership(found: Membership) -> str:
    name, p, table = found.covariate, p_value(found.p_value), found.table
    subject = "The groups" if name.casefold() in _UNNAMED else f"The groups by {name}"
    if found.p_value >= _LEVEL:
        if found.is_numeric:
            return f"The clusters were not found to differ in {name} ({p})."
        return f"{subject} were not found to fall into different clusters ({p})."
    if found.is_numeric:
        medians = (f"{x:.4g} in cluster {label}" for label, x in table.iloc[0].dropna().items())
        return f"The clusters differ in {name} ({p}): its median is {listing(medians, 12)}."
    shares = (
        f"cluster {row.idxmax()} holds {row.max()} of the {row.sum()} in group {group}"
        for group, row in table.iterrows()
    )
    return (
        f"{subject} fall into different clusters, so they differ in shape ({p}): "
        f"{listing(shares, _GROUPS_AT_MOST)}."
    )


def _of_clocks(parts: Parts) -> list[str]:
    named = named_parts(parts)
    groups = [
        f"{name} is that of {listing(each.facts.sample.names)}" for name, each in named.items()
    ]
    sentences = [
        f"The individuals differ in timing, and the components keep {len(named)} different "
        f"clocks: {'; '.join(groups)}.",
        "Do not rely on one timing for all components. How early an individual is on one clock "
        "says little about another, so each clock has an analysis of its own.",
    ]
    for name, each in named.items():
        own = [*answer(each.facts), *about_individuals(each.facts)]
        if strays := [x for x in each.facts.sample.names if x in parts.untimed]:
            own.insert(
                2,
                f"No timing was found in {listing(strays)}, neither this clock's nor another.",
            )
        sentences += _of_one_part(f"On {name}", own)
    sentences += about_components(parts.facts)
    return _said_once(sentences, [each.facts for each in parts.by_clock])
