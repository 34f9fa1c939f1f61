"""The individuals' shifts and stretches, in words."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._words import TimeAxis, listing, percent
from .facts import Facts


def in_a_sentence(names: Iterable[Any]) -> list[str]:
    """The individuals' names. A bare number is no name in a sentence, unless all are years."""
    texts = [str(name) for name in names]
    if all(re.fullmatch(r"(1[5-9]|2[01])\d\d", text) for text in texts):
        return texts
    return [f"individual {text}" if text.isdecimal() else text for text in texts]


def shift_in_words(axis: TimeAxis, shift: float) -> str:
    """Such as "3 days early"."""
    return f"{axis.duration(shift)} {'early' if shift < 0 else 'late'}"


def each_against_the_model(facts: Facts) -> str:
    """The answer for a sample that is too small to test."""
    parts = [
        f"{name} shows no timing" if np.isnan(x) else f"{name} is {shift_in_words(facts.axis, x)}"
        for name, x in zip(in_a_sentence(facts.names), facts.timings["shift"], strict=True)
    ]
    against = "template" if facts.has_template else "fitted patterns"
    return f"Against the {against}, {listing(parts)}."


def against_the_template(facts: Facts) -> list[str]:
    """Warps are not centred under a template, so their middle is a finding."""
    median = facts.timings["shift"].median()
    if not (facts.has_template and facts.is_testable) or np.isnan(median):
        return []
    return [f"Against the template, the median individual is {shift_in_words(facts.axis, median)}."]


def spread(facts: Facts) -> str:
    """How far a typical individual is from the median one."""
    timings = facts.timings.dropna(subset="shift")
    typical, most = (timings["shift"] - timings["shift"].median()).abs().quantile([0.5, 0.9])
    stretches = np.abs(np.log(timings["stretch"] / timings["stretch"].median()))
    # Stretches that vary less than their errors have mostly been guessed.
    is_stretched = (
        stretches.median() >= 0.005 and stretches.median() > timings["stretch_se"].median()
    )
    longer = f"{percent(np.expm1(stretches.median()))} more or less time" if is_stretched else ""
    if not typical >= 1e-4 * np.ptp(facts.sample.grid):
        same = "most keep the same time"
        return (
            f"{same}, but a typical one takes {longer}"
            if longer
            else f"{same}, but some depart from it"
        )
    text = f"a typical one is {facts.axis.duration(typical)} early or late"
    if len(timings) >= 10:
        text += f", and one in ten by more than {facts.axis.duration(most)}"
    return f"{text}. A typical one also takes {longer} than the median" if longer else text


def earliest_and_latest(facts: Facts) -> list[str]:
    """The two extremes, and those that have no timing at all."""
    if not facts.timing.found:
        return []
    labels, shifts = np.array(in_a_sentence(facts.names)), facts.timings["shift"].to_numpy()
    sentences = []
    # An individual whose shape is not explained has only a guess for a warp.
    known = np.where(facts.sample.weights >= 0.5, shifts - facts.timings["shift"].median(), np.nan)
    if np.isfinite(known).any() and np.nanmin(known) < 0 < np.nanmax(known):
        first, last = np.nanargmin(known), np.nanargmax(known)
        sentences.append(
            f"The earliest is {labels[first]} ({shift_in_words(facts.axis, known[first])} against "
            f"the median), and the latest is {labels[last]} "
            f"({shift_in_words(facts.axis, known[last])})."
        )
    if len(silent := labels[np.isnan(shifts)]):
        sentences.append(
            f"No timing is given for {listing(silent)}, whose curves show nothing of the pattern."
        )
    return sentences
