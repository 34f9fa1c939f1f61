"""The findings, in words."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._words import NOTABLY_MORE, amount_with_interval, listing, moment, percent
from ...diagnostics import PREDICTED
from .effects import effect_sentences, succession_note
from .facts import Facts, most_unusual
from .timings import (
    against_the_template,
    each_against_the_model,
    earliest_and_latest,
    in_a_sentence,
    spread,
)

# Below this left-out residual, the other components' timing predicts a component well.
_WELL_PREDICTED = 0.5
NAMED_AT_MOST = 5
NO_ONE_IS_UNUSUAL = "No individual has unusual timing."
_LEADS_AT_MOST = 3
# The share of clean individuals that the calibrated detector flags at most, roughly.
_FALSE_ALARMS = 0.01
# A lead at one time counts if it is this many standard errors, and this share of the time range.
_CLEAR_ERRORS, _CLEAR_SHARE = 3, 0.005


def answer(facts: Facts) -> list[str]:
    """Two findings: whether and how much timing differs, and how far to trust that."""
    if not facts.is_testable:
        return [
            each_against_the_model(facts),
            "So few individuals cannot show whether such a shift is more than chance.",
        ]
    if facts.timing.obstacle:
        return [
            "This sample cannot show whether the individuals differ in timing: "
            f"{facts.timing.obstacle}.",
            "So no one is called early or late, and the fitted warps should not be read as timing.",
        ]
    if facts.timing.possible:
        return [
            "The data cannot tell whether the individuals differ in timing. Shifts would explain "
            "much of how their curves differ, but so would smooth differences in height.",
            f"If it is timing, {spread(facts)}. Only what you know of these curves can decide, "
            "so no one is flagged for timing.",
        ]
    if not facts.timing.found:
        return [
            "No difference in timing was found between the individuals. Size, level, the heights "
            "of single peaks and noise explain how their curves differ.",
            "So no one is called early or late, and the fitted warps should not be read as timing. "
            f"With {len(facts.names)} individuals, small or hidden shifts may have been missed.",
        ]
    return [
        f"The individuals differ in timing: {spread(facts)}. Timing accounts for "
        f"{percent(facts.timing.share)} of how their curves differ, apart from size and level.",
        _trust(facts),
    ]


def details(facts: Facts) -> list[str]:
    """The other findings, the most important first."""
    return about_individuals(facts, between=about_components(facts))


def about_components(facts: Facts) -> list[str]:
    """Which components share a shape, and which lead."""
    return [*_shapes(facts), *_leads(facts)]


def about_individuals(facts: Facts, between: Iterable[str] = ()) -> list[str]:
    """What timing depends on, and after any other findings, who is early, late or unusual."""
    return [
        *against_the_template(facts),
        *effect_sentences(facts),
        *between,
        *earliest_and_latest(facts),
        *(unusual(facts.outliers, facts.timing.found) if facts.is_testable else []),
        *succession_note(facts),
    ]


def _trust(facts: Facts) -> str:
    ratios = facts.left_out.dropna()
    if ratios.empty or facts.timing.shares[~np.isnan(facts.timing.shares)].size < 2:
        if not (error := facts.timings["shift_se"].median()) > 0:
            return "To check this, see whether the curves line up once timing is taken out."
        return f"A typical shift has a standard error of {facts.axis.duration(error)}."
    ratio = ratios.mean()
    check = "Predicting each component from the timing of the others"
    if ratio >= PREDICTED:
        gain = f"removes only {percent(1 - ratio)} of its error" if ratio < 1 else "does not help"
        return (
            f"Do not rely on one timing for all components. {check} {gain} (left-out residual "
            f"{ratio:.2f}, where 1 is no gain)."
        )
    verdict = "is well supported" if ratio < _WELL_PREDICTED else "is a rough summary"
    return (
        f"One timing for each individual {verdict}. {check} removes {percent(1 - ratio)} of its "
        f"error (left-out residual {ratio:.2f}, where 1 is no gain)."
    )


def _shapes(facts: Facts) -> list[str]:
    shapes, p = facts.shapes, len(facts.sample.names)
    if p == 1 or not facts.is_testable:
        return []
    if len(shapes.groups) == 1:
        subject = "Both components" if p == 2 else f"All {p} components"
        return [f"{subject} share one shape."]
    sentences = []
    shared = [group for group in shapes.groups if len(group) > 1]
    if shared:
        groups = listing((listing(group) for group in shared), separator="; ")
        sentences.append(
            f"{groups} share one shape."
            if len(shared) == 1
            else f"There are {len(shared)} groups of components that each share a shape: "
            f"{'; '.join(listing(group) for group in shared[:NAMED_AT_MOST])}. "
            "Leads are given within a group only."
        )
    for first, second in shapes.mirrors[:NAMED_AT_MOST]:
        sentences.append(
            f"{second} is {first} upside down. That is no matter of timing, so no lead is given "
            "between them."
        )
    told = {*shapes.shapeless, *(name for pair in shapes.mirrors for name in pair)}
    alone = [group[0] for group in shapes.groups if len(group) == 1 and group[0] not in told]
    if alone and len(shapes.shapeless) < p - 1:
        sentences.append(
            f"No lead is given for {listing(alone)}. A lead needs a shared shape, and no change of "
            f"timing turns {'its pattern' if len(alone) == 1 else 'any of these patterns'} into "
            "that of another component."
        )
    if shapes.shapeless:
        sentences.append(
            f"No lead is given for {listing(shapes.shapeless)}, where the curves have no common "
            "shape that stands out from the noise."
        )
    return sentences


def _leads(facts: Facts) -> list[str]:
    leads = facts.shapes.leads
    if leads.empty:
        return []
    # Among many pairs, some intervals exclude 0 by chance, so the level is shared among them.
    widening = ndtri(1 - 0.025 / len(leads)) / ndtri(0.975)
    clear = leads[leads["lead"] > widening * (leads["lead"] - leads["low"])]
    sentences = []
    for row in (clear if len(clear) else leads.head(1)).head(_LEADS_AT_MOST).itertuples():
        size, interval = amount_with_interval(facts.axis, row.lead, row.low, row.high)
        if len(clear):
            text = (
                f"The pattern of {row.leader} runs {size} ahead of that of "
                f"{row.follower} (95% interval {interval})."
            )
        else:
            text = (
                "On average no component clearly runs ahead of another. The largest lead, of "
                f"{row.leader} over {row.follower}, is {size} (95% interval {interval})."
            )
            if row.low > 0:
                text += f" Among {len(leads)} pairs, chance may give that much."
        sentences.append(text + _lead_over_time(facts, row.leader, row.follower, row.lead))
    if more := len(clear[_LEADS_AT_MOST:]):
        pairs = "One more pair shows" if more == 1 else f"A further {more} pairs show"
        sentences.append(f"{pairs} a clear lead.")
    elif len(clear) and (rest := len(leads) - len(clear)):
        pairs = "The other pair shows" if rest == 1 else f"The other {rest} pairs show"
        sentences.append(f"{pairs} no clear lead.")
    return sentences


def _lead_over_time(facts: Facts, leader: str, follower: str, mean: float) -> str:
    """An average hides a lead that changes hands, or that is far larger at some time."""
    curve, grid = facts.shapes.lead_curve(leader, follower), facts.sample.grid
    limits = np.maximum(_CLEAR_ERRORS * curve.standard_errors, _CLEAR_SHARE * np.ptp(grid))
    leads = np.where(np.abs(curve.leads) > limits, curve.leads, 0)
    if not leads.any():
        return ""

    def at(k: np.intp) -> str:
        return f"{facts.axis.duration(leads[k])} around {moment(facts.axis, curve.times[k], grid)}"

    if leads.max() > 0 and -leads.min() > leads.max() / 3:
        turns = ", then ".join(
            f"{leader if leads[k] > 0 else follower} is ahead by {at(k)}"
            for k in sorted((leads.argmax(), leads.argmin()))
        )
        return f" The lead changes hands: {turns}."
    return f" The lead reaches {at(leads.argmax())}." if leads.max() > NOTABLY_MORE * mean else ""


def unusual(outliers: pd.DataFrame, has_timing: bool) -> list[str]:
    """Who stands out in timing, and who in amplitude or shape."""
    outliers = outliers.set_axis(in_a_sentence(outliers.index))
    n, phase = len(outliers), outliers.iloc[most_unusual(outliers, "phase")]
    sentences = []
    if len(phase):
        chance = f" Chance alone may flag up to about {n * _FALSE_ALARMS:.0f}." if n >= 100 else ""
        verb = "has" if len(phase) == 1 else "have"
        sentences.append(f"{len(phase)} of the {n:,} individuals {verb} unusual timing.{chance}")
    elif has_timing:
        sentences.append(NO_ONE_IS_UNUSUAL)
    for name, row in phase.head(NAMED_AT_MOST).iterrows():
        text = row["description"].replace("oddly shaped", "has an uneven course", 1)
        verb = "" if row["kind"] == "oddly shaped" else "is "
        also = " Its amplitude or shape is unusual too." if row["amplitude"] else ""
        name = re.sub(r"^individual(?= \d+$)", "Individual", name)
        sentences.append(f"{name} {verb}{text}.{also}")
    if len(phase) > NAMED_AT_MOST:
        sentences.append(f"Also unusual in timing: {listing(phase.index[NAMED_AT_MOST:])}.")
    others = outliers.iloc[most_unusual(outliers, "amplitude")].query("not phase")
    unexplained = outliers.iloc[:0]
    if has_timing and "weight" in outliers:
        unexplained = outliers.query("shape_not_explained").sort_values("weight", kind="stable")
        others = others.query("not shape_not_explained")
    if len(others):
        but = ", but not in timing" * has_timing
        sentences.append(f"Unusual in amplitude or shape{but}: {listing(others.index)}.")
    if len(names := unexplained.index):
        subject, their = ("this individual", "its") if len(names) == 1 else ("these", "their")
        sentences.append(
            f"Shape not explained: {listing(names)}. No change of timing makes the patterns fit "
            f"{subject}, so do not rely on {their} timing."
        )
    return sentences
