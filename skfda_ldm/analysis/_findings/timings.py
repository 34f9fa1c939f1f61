"""The individuals' shifts and stretches, in words."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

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
    shifts = facts.timings["shift"].dropna()
    typical, most = (shifts - shifts.median()).abs().quantile([0.5, 0.9])
    if not typical >= 1e-4 * np.ptp(facts.sample.grid):
        return "most are neither early nor late overall, but some depart from the usual course"
    text = f"a typical one is {facts.axis.duration(typical)} early or late"
    if len(shifts) < 10:
        return text
    return f"{text}, and one in ten by more than {facts.axis.duration(most)}"


def _stretches(timings: pd.DataFrame) -> list[str]:
    typical = np.abs(np.log(timings["stretch"] / timings["stretch"].median())).median()
    # Stretches that vary less than their errors have mostly been guessed.
    if not (typical >= 0.005 and typical > timings["stretch_se"].median()):
        return []
    return [
        f"The individuals also differ in pace: in a typical one, the pattern lasts "
        f"{percent(np.expm1(typical))} longer or shorter than in the median one."
    ]


def earliest_and_latest(facts: Facts) -> list[str]:
    """The stretches, the two extremes, and those that have no timing at all."""
    if not facts.timing.found:
        return []
    labels, shifts = np.array(in_a_sentence(facts.names)), facts.timings["shift"].to_numpy()
    sentences = _stretches(facts.timings)
    # An individual whose shape is not explained has only a guess for a warp.
    known = np.where(facts.sample.weights >= 0.5, shifts - facts.timings["shift"].median(), np.nan)
    if np.isfinite(known).any() and np.nanmin(known) < 0 < np.nanmax(known):
        first, last = np.nanargmin(known), np.nanargmax(known)
        errors = facts.timings["shift_se"].fillna(0).to_numpy()
        sentences.append(
            f"The earliest is {labels[first]} ({shift_in_words(facts.axis, known[first])} against "
            f"the median), and the latest is {labels[last]} "
            f"({shift_in_words(facts.axis, known[last])})."
            if known[last] - known[first] > 1.96 * np.hypot(errors[first], errors[last])
            else "The shifts are too uncertain to say who is earliest or latest."
        )
    if len(silent := labels[np.isnan(shifts)]):
        sentences.append(
            f"No timing is given for {listing(silent)}, whose curves hardly show the pattern."
        )
    return sentences
