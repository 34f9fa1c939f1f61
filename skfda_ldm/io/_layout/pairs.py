"""The readings of a long table: which pair of columns may be the individual and the time."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._cells import Table
from .._cells.labels import numbered_labels
from .._groups import steps_within
from .._names import PLAIN_TIME, is_named, time_rank
from . import trial
from .choice import NONE, STATED, USUAL, Reading
from .roles import column_rank


class _Pair(NamedTuple):
    """An individual and a time, after what speaks for them, the weightiest first."""

    is_crossed: bool  # The individuals share their times, and have each of them once.
    is_timed: bool  # The time is named or written as one.
    single_share: float  # of the rows that no other row repeats
    is_text: bool
    in_place: bool  # The time is the column after the individual.
    is_grid: bool  # The individuals share their times.
    owner: list[str]
    clock: list[str]


def pair_readings(
    table: Table, free: list[str], individual: list[str], time: list[str], key: list[str]
) -> list[Reading]:
    """Return the likeliest pair, and the same pair the other way round if that may be meant."""
    values = table.find("value") or ([] if key else table.find("components")) or free

    def reading(owner: list[str], clock: list[str], claim: float) -> Reading:
        score = partial(trial.long_score, table, owner + key, clock, values)
        return Reading("long", owner, clock, [], claim, score)

    named = [individual] if individual else [[n] for n in free if is_named("individual", n)]
    timed = [[name] for name in free[1:] if column_rank(table, name) is not None]
    exact = [[name] for name in free if time_rank(name) == PLAIN_TIME]
    if exact and free[1:2] in timed and free[1:2] not in exact:
        exact.append(free[1:2])  # In 'id, day, time', the last may well be a measurement.
    clocks = [time] if time else exact or [[n] for n in free if _may_be_time(table, n)]
    if len(named) == len(clocks) == 1 and named != clocks:
        return [reading(named[0], clocks[0], STATED)]

    rows = len(table) // table.n_distinct(*key)
    pairs = [
        pair
        for owner in named or [[n] for n in free if _may_own(table, n, rows)]
        for clock in clocks
        if (pair := _pair(table, free, owner, clock, rows, bool(named), bool(time)))
    ]
    if not pairs:
        timed = [time] if time else timed
        is_single = not individual and len(timed) == 1 and table.n_distinct(*free[:1]) == 1
        # One individual, such as a template. A series of dates more likely lacks its cycle.
        is_single = is_single and bool(free) and (bool(time) or table.kind(timed[0][0]) != "date")
        return [reading(free[:1], timed[0], STATED)] if is_single else []
    pairs.sort(key=lambda pair: pair[:5], reverse=True)
    usual = next(
        (
            pair
            for pair in pairs
            if (named and pair.is_timed)
            or _is_usual(table, pair, key, bool(named) or pair.owner == free[:1])
        ),
        None,
    )
    *_, owner, clock = best = usual or pairs[0]
    if not best.is_crossed:
        # Where no time comes twice, a group such as the sex passes for its many members.
        members = (p.owner for p in pairs if p.clock == clock and _divides(table, p.owner, owner))
        owner = next(members, owner)
    readings = [reading(owner, clock, USUAL if usual else NONE)]
    if table.kind(owner[0]) == "number" and any(pair[-2:] == (clock, owner) for pair in pairs):
        if clock == free[:1]:  # A name speaks for the one, and the columns' order for the other.
            readings.append(reading(clock, owner, readings[0].claim))
        elif not best.is_timed:
            readings.append(reading(clock, owner, NONE))
    return readings


def _pair(
    table: Table,
    free: list[str],
    owner: list[str],
    clock: list[str],
    rows: int,
    is_owner_named: bool,
    is_time_given: bool,
) -> _Pair | None:
    """Describe a pair, if it can give curves at all."""
    rank = column_rank(table, clock[0])
    owner_rank = column_rank(table, owner[0]) if owner[0] in free and not is_time_given else None
    # Of two words for time, the coarser names the individual.
    is_finer = owner_rank == PLAIN_TIME if rank is None else rank < (owner_rank or 0)
    if owner == clock or is_finer:
        return None
    n, is_timed = table.n_distinct(*owner), is_time_given or rank is not None
    after = free[free.index(owner[0]) + 1 :] if owner[0] in free else free
    in_place = after[:1] == clock and (is_owner_named or owner == free[:1])
    if not (is_timed or in_place or table.has_at_most(clock[0], min(2 / n, 0.75) * rows)):
        return None
    cells = table.n_distinct(*owner, *clock)
    # A time of one individual is also that of about half of the others, or more.
    is_grid = cells / table.n_distinct(*clock) - 1 >= 0.45 * (n - 1)
    is_crossed = is_grid and cells >= 0.9 * rows
    if cells < 1.5 * n or not (is_crossed or is_timed or in_place):
        return None
    is_text = table.kind(owner[0]) == "text"
    return _Pair(
        is_crossed, is_timed, round(cells / rows, 1), is_text, in_place, is_grid, owner, clock
    )


def _is_usual(table: Table, pair: _Pair, key: list[str], is_likely_owner: bool) -> bool:
    """Tell whether the rows were laid out for this pair, as they hardly are by chance."""
    is_likely_owner = is_likely_owner or table.kind(pair.owner[0]) != "number"
    if pair.is_crossed or (pair.is_grid and is_likely_owner):
        return True
    # Visits at each individual's own times: many individuals, who seldom have a time twice,
    n = table.n_distinct(*pair.owner)
    if is_likely_owner and pair.is_timed and n**2 >= len(table) and pair.single_share >= 0.9:
        return True
    # or rows in the order of time, where a measurement would go up and down.
    if not (is_likely_owner or np.count_nonzero(np.diff(table.groups(pair.owner))) < n):
        return False
    if (times := trial.times(table, pair.clock)) is None:
        return True  # Reading them will say what is wrong with the cells.
    steps = steps_within(times.values, table.groups(pair.owner + key))
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(max(rises, falls) > 0.8 * (rises + falls))


def _divides(table: Table, members: list[str], groups: list[str]) -> bool:
    n = table.n_distinct(*members)
    return n > 2 * table.n_distinct(*groups) ** 2 and table.n_distinct(*members, *groups) == n


def _may_own(table: Table, name: str, rows: int) -> bool:
    is_fractional = table.kind(name) == "number" and (table.trait(name).values[:999] % 1 > 0).any()
    return not is_fractional and 1 < table.n_distinct(name) <= rows / 1.5


def _may_be_time(table: Table, name: str) -> bool:
    if table.kind(name) != "text":
        return not is_named("individual", name)
    labels = [text for text in table.labels(name)[1] if text.lower() not in table.marks]
    is_free = table.names.index(name) > 0 and not is_named("individual", name)
    return time_rank(name) is not None or (is_free and numbered_labels(labels) is not None)
