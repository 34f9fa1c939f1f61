"""What timing depends on: from the argument ``by`` to covariates, and from effects to sentences."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._words import TimeAxis, amount_with_interval, listing, moment, p_value
from ...diagnostics import TimingEffects, TimingEvidence, timing_effects
from ...estimators import AlignedSample
from ...io import CurveData
from .facts import Facts
from .succession import Succession, are_years, numbers_in

#: What ``by`` calls the individuals' own names, as the result tables do.
NAMES = "id"
_LEVEL = 0.05
_STATED_AT_MOST = 6
# A second chance for a finding needs a stricter level, or more than 5% would be false.
_SECOND_LEVEL = 0.01
# Fewer individuals tell too little of how each follows the last.
_FEWEST_FOR_A_TREND = 8
_PER = "per "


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
    numbers = numbers_in(names)
    if not np.isfinite(numbers).all():
        raise ValueError(
            f"The individuals' names are not all numbers ({names[np.isfinite(numbers).argmin()]!r} "
            "is not), so they make no trend. Name a column that describes the individuals."
        )
    return numbers.rename("year" if are_years(numbers) else NAMES)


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
    sample: AlignedSample, data: CurveData, covariates: Any, subjects: Any, order: Any, seed: int
) -> TimingEffects:
    """The effects on timing and on amplitude."""
    if isinstance(subjects, str):
        subjects = _column(data, subjects).to_numpy()
    return timing_effects(
        sample.model, sample, covariates, subjects=subjects, order=order, random_state=seed
    )


def estimate_trend(
    sample: AlignedSample,
    succession: Succession | None,
    timing: TimingEvidence,
    asked: TimingEffects | None,
    seed: int,
) -> TimingEffects | None:
    """The trend of years or dates, which is stated without being asked for."""
    if succession is None or not timing.found or len(sample) < _FEWEST_FOR_A_TREND:
        return None
    if asked is not None and asked.table["group"].isna().any():
        slopes = asked.table["covariate"][asked.table["group"].isna()]
        if slopes.str.casefold().isin([NAMES, "year", "season", succession.kind]).any():
            return None
    step, size = succession.step
    steps, order = {_PER + step: succession.times / size}, succession.times
    with warnings.catch_warnings(action="ignore"):  # about a test that the user did not ask for
        return timing_effects(sample.model, sample, steps, order=order, random_state=seed)


def step_of(row: pd.Series) -> str | None:
    """What a slope is stated for, or None for a group."""
    if pd.notna(row["group"]):
        return None
    if str(row["covariate"]).startswith(_PER):
        return str(row["covariate"]).removeprefix(_PER)
    is_year = str(row["covariate"]).casefold() in ("year", "season")
    return "decade" if is_year else f"unit of {row['covariate']}"


def as_stated(effects: TimingEffects) -> TimingEffects:
    """The effects on timing, with a trend over years by the decade."""
    table = effects.table.copy()
    is_yearly = table["covariate"].str.casefold().isin(["year", "season"]) & table["group"].isna()
    factors = pd.Series(np.where(is_yearly, 10, 1), table.index)
    table[["effect", "low", "high", "se"]] *= factors.to_numpy()[:, None]
    table[["stretch", "stretch_low", "stretch_high"]] **= factors.to_numpy()[:, None]
    events = effects.at_events.copy()
    events[["effect", "low", "high"]] *= factors[events["term"]].to_numpy()[:, None]
    curves, lower, upper = (
        each.copy(data_matrix=each.data_matrix * factors.to_numpy()[:, None, None])
        for each in (effects.curves, effects.lower, effects.upper)
    )
    return replace(effects, table=table, curves=curves, lower=lower, upper=upper, at_events=events)


def stretch_in_words(row: pd.Series) -> tuple[str, str]:
    """Such as "25% longer", and its interval."""
    changes = 100 * (row[["stretch", "stretch_low", "stretch_high"]].to_numpy(float) - 1)
    side, (size, low, high) = (
        ("longer", changes) if changes[0] >= 0 else ("shorter", -changes[[0, 2, 1]])
    )
    size_text, interval = amount_with_interval(TimeAxis("%"), size, low, high)
    return f"{size_text.replace(' ', '')} {side}", f"{interval}%"


def effect_sentences(facts: Facts) -> list[str]:
    """One finding for each group or slope, and then the trend."""
    sentences = []
    for found in filter(None, (facts.effects, facts.trend)):
        effects, count = as_stated(found), len(found.table)
        sentences += [_finding(facts, effects, term) for term in range(min(count, _STATED_AT_MOST))]
        if count > _STATED_AT_MOST:
            sentences.append(f"The table of effects has {count - _STATED_AT_MOST} more terms.")
    return sentences


def succession_note(facts: Facts) -> list[str]:
    """Say that dependence was allowed for, if any interval was given."""
    tested = any(each and each.successive for each in (facts.effects, facts.trend))
    if facts.succession is None or not (tested or facts.bands or len(facts.shapes.leads)):
        return []
    return [
        f"The individuals are successive {facts.succession.kind}s, so the intervals and p-values "
        "allow each to resemble the one before."
    ]


def _finding(facts: Facts, effects: TimingEffects, term: int) -> str:
    row = effects.table.iloc[term]
    if step := step_of(row):
        over = "over time" if row["covariate"].startswith(_PER) else f"with {row['covariate']}"
        change, subject, per = "change", over, f" with each {step}"
        heights = "the heights change", "no change in height was found"
    else:
        group, other, name = f"group {row['group']}", f"group {row['reference']}", row["covariate"]
        by = "" if str(name).casefold() in ("group", "covariate") else f" (by {name})"
        change, subject, per = "difference", f"between {group} and {other}{by}", f" in {group}"
        heights = "the heights differ", "no difference in height was found"
    height = f"{heights[int(row['p_amplitude'] >= _LEVEL)]} ({p_value(row['p_amplitude'])})"
    effect, low, high = row[["effect", "low", "high"]].to_numpy(float)
    if not facts.shows_warps or np.isnan(effect):
        why = (
            "one of them shows nothing of the pattern"
            if facts.shows_warps
            else "the curves show none"
        )
        return f"No {change} in timing {subject} is stated, since {why}; {height}."

    side = "later" if effect >= 0 else "earlier"
    if effect < 0:
        effect, low, high = -effect, -high, -low
    size, interval = amount_with_interval(facts.axis, effect, low, high)
    evidence = f"95% interval {interval}; {p_value(row['p_effect'])}"
    doubt = ", if the shifts are timing" * facts.timing.possible
    if low > 0:
        claim = (
            f"Timing is {size} {side}{per}"
            if step
            else f"Group {row['group']}{by} is {size} {side} than {other}"
        )
        text = f"{claim} ({evidence}){doubt}; {height}."
    elif row["p_timing"] < _SECOND_LEVEL:
        text = (
            f"Timing differs {subject} ({p_value(row['p_timing'])}), but not in one direction "
            f"throughout{doubt}. On average it is {size} {side}{per} ({evidence}); {height}."
        )
    else:
        what = f"No {change} in timing" if row["p_timing"] >= _LEVEL else "No clear shift"
        return f"{what} was found {subject} ({size} {side}{per}, {evidence}); {height}."
    if row["p_timing"] < _LEVEL and not row["stretch_low"] <= 1 <= row["stretch_high"]:
        longer, interval = stretch_in_words(row)
        text += f" The pattern lasts {longer}{per} (95% interval {interval})."
    if len(effects.table) <= 2 and (events := _at_events(facts, effects, term)):
        text += f" The {change} is {listing(events)}."
    return text


def _at_events(facts: Facts, effects: TimingEffects, term: int) -> list[str]:
    """The effect at the start, the turn and the end of the pattern, or where it is steepest."""
    events = effects.at_events[effects.at_events["term"] == effects.table.index[term]]
    turns = events[events["event"].isin(["peak", "trough"])]
    if len(turns):
        crossings = events[events["event"].isin(["rise", "fall"])]
        between = turns[turns["time"].between(crossings["time"].min(), crossings["time"].max())]
        events = pd.concat([crossings, (between if len(between) else turns).head(1)]).sort_index()
    else:
        events = events[events["event"].str.startswith("steepest")]
    whose = (
        f" of {events['component'].iloc[0]}" if len(facts.sample.names) > 1 and len(events) else ""
    )
    return [
        f"{facts.axis.duration(row.effect)} {'later' if row.effect > 0 else 'earlier'} at the "
        f"{row.event}{whose * (k == 0)} ({moment(facts.axis, row.time, facts.sample.grid)})"
        for k, row in enumerate(events.itertuples())
    ]
