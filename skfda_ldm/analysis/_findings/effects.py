"""What timing depends on: from the argument ``by`` to covariates, and from effects to sentences."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._words import NOTABLY_MORE, amount_with_interval, listing, moment, p_value
from ...diagnostics import TimingEffects, timing_effects
from ...estimators import AlignedSample
from ...io import CurveData
from .facts import Facts

#: What ``by`` calls the individuals' own names, as the result tables do.
NAMES = "id"
_LEVEL = 0.05
_STATED_AT_MOST = 6


def column_names(given: Any) -> list[str]:
    """The column names in an argument that may also hold the covariates themselves."""
    if isinstance(given, str):
        return [given]
    # A list with repeats holds a label for each individual.
    listed = isinstance(given, list | tuple) and all(isinstance(each, str) for each in given)
    return list(given) if listed and len(set(given)) == len(given) else []


def declared_columns(by: Any, subjects: Any) -> list[str]:
    """The columns that the reader must take as describing the individuals."""
    names = [*column_names(by), *([subjects] if isinstance(subjects, str) else [])]
    return [name for name in names if name.casefold() != NAMES]


def _column(data: CurveData, name: str) -> pd.Series:
    table = pd.DataFrame() if data.covariates is None else data.covariates
    for column in table:
        if str(column).strip().casefold() == name.strip().casefold():
            return table[column]
    if name.casefold() == NAMES:
        return _numbers_in_names(data.curves.sample_names)
    known = f"There are {listing(map(repr, table), 8)}. " if len(table.columns) else ""
    raise ValueError(
        f"No column {name!r} is constant within individuals. {known}"
        f"Where the individuals' names are numbers, such as years, {NAMES!r} stands for them."
    )


def _numbers_in_names(names: tuple[Any, ...]) -> pd.Series:
    # A season such as 2022/2023 counts as its first year.
    texts = [re.sub(r"^(\d{4})/\d{2,4}$", r"\1", str(name)) for name in names]
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce").astype(float)
    if not np.isfinite(numbers).all():
        raise ValueError(
            f"The individuals' names are not all numbers ({names[np.isfinite(numbers).argmin()]!r} "
            "is not), so they make no trend. Name a column that describes the individuals."
        )
    are_years = numbers.between(1500, 2200).all() and (numbers % 1 == 0).all()
    return numbers.rename("year" if are_years else NAMES)


def covariates_of(data: CurveData, by: Any) -> Any:
    """The covariates that ``by`` names or holds."""
    if not (names := column_names(by)):
        return by
    return {str(each.name): _values(each) for each in (_column(data, name) for name in names)}


def _values(column: pd.Series) -> Any:
    """Two different numbers, such as 0 and 1, are the codes of two groups."""
    if column.dtype.kind not in "iuf" or column.nunique() != 2:
        return column.to_numpy()
    return pd.Categorical(column).rename_categories(lambda code: str(code).removesuffix(".0"))


def estimate_effects(
    sample: AlignedSample, data: CurveData, covariates: Any, subjects: Any, seed: int
) -> TimingEffects:
    """The effects on timing and on amplitude."""
    if isinstance(subjects, str):
        subjects = _column(data, subjects).to_numpy()
    return timing_effects(sample.model, sample, covariates, subjects=subjects, random_state=seed)


def step_of(row: pd.Series) -> str | None:
    """What a slope is stated for, or None for a group."""
    if pd.notna(row["group"]):
        return None
    is_year = str(row["covariate"]).casefold() in ("year", "season")
    return "decade" if is_year else f"unit of {row['covariate']}"


def as_stated(effects: TimingEffects) -> TimingEffects:
    """The effects on timing, with a trend over years by the decade."""
    table = effects.table.copy()
    factors = np.where(table.apply(step_of, axis=1) == "decade", 10, 1)
    table[["effect", "low", "high", "se"]] *= factors[:, None]
    curves, lower, upper = (
        each.copy(data_matrix=each.data_matrix * factors[:, None, None])
        for each in (effects.curves, effects.lower, effects.upper)
    )
    return replace(effects, table=table, curves=curves, lower=lower, upper=upper)


def effect_sentences(facts: Facts) -> list[str]:
    """One finding for each group or slope."""
    if facts.effects is None:
        return []
    effects, count = as_stated(facts.effects), len(facts.effects.table)
    sentences = [_finding(facts, effects, term) for term in range(min(count, _STATED_AT_MOST))]
    if count > _STATED_AT_MOST:
        sentences.append(f"The table of effects has {count - _STATED_AT_MOST} more terms.")
    return sentences


def _finding(facts: Facts, effects: TimingEffects, term: int) -> str:
    row = effects.table.iloc[term]
    effect, low, high = row[["effect", "low", "high"]].to_numpy(float)
    side = "later" if effect >= 0 else "earlier"
    if effect < 0:
        effect, low, high = -effect, -high, -low
    size, interval = amount_with_interval(facts.axis, effect, low, high)
    if step := step_of(row):
        change, subject, per = "change", f"with {row['covariate']}", f" with each {step}"
        claim = f"Timing is {size} {side}{per}"
        heights = "the heights change", "no change in height was found"
    else:
        group, other, name = f"group {row['group']}", f"group {row['reference']}", row["covariate"]
        by = "" if str(name).casefold() in ("group", "covariate") else f" (by {name})"
        change, subject, per = "difference", f"between {group} and {other}{by}", f" in {group}"
        claim = f"Group {row['group']}{by} is {size} {side} than {other}"
        heights = "the heights differ", "no difference in height was found"
    height = f"{heights[int(row['p_amplitude'] >= _LEVEL)]} ({p_value(row['p_amplitude'])})"
    evidence = f"95% interval {interval}; {p_value(row['p_timing'])}"
    if not facts.shows_warps:
        return f"No {change} in timing {subject} is stated, since the curves show none; {height}."
    if row["p_timing"] >= _LEVEL:
        return (
            f"No {change} in timing was found {subject} ({size} {side}{per}, {evidence}); {height}."
        )
    if low <= 0:
        claim = (
            f"Timing differs {subject}, but not clearly in one direction throughout: on average it "
            f"is {size} {side}{per}"
        )
    doubt = ", if the shifts are timing" * facts.timing.possible
    extremes = _extremes(facts, effects, term)
    over_time = f" The {change} in timing is largest {listing(extremes)}." if extremes else ""
    return f"{claim} ({evidence}){doubt}; {height}.{over_time}"


def _extremes(facts: Facts, effects: TimingEffects, term: int) -> list[str]:
    """Where the effect is clearly earliest and latest, if its mean over time hides that."""
    grid = facts.sample.grid
    delays, lower, upper = (
        each.data_matrix[term, :, 0] for each in (effects.curves, effects.lower, effects.upper)
    )
    delays = np.where(((lower > 0) | (upper < 0)) & facts.sample.shows_timing(), delays, 0)
    mean = effects.table["effect"].iloc[term]
    places = [
        k
        for k in sorted({delays.argmin(), delays.argmax()})
        if delays[k] * mean < 0 or abs(delays[k]) > NOTABLY_MORE * abs(mean)
    ]
    if len(places) == 2 and delays[places].prod() > 0:
        places = [np.abs(delays).argmax()]
    return [
        f"around {moment(facts.axis, grid[k], grid)} ({facts.axis.duration(delays[k])} "
        f"{'later' if delays[k] > 0 else 'earlier'})"
        for k in places
    ]
