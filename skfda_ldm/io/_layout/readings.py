"""List the few readings that a table allows, each with its claim and a way to score its curves."""

import re
from functools import cache, partial

import numpy as np

from .._cells import Table
from .._groups import steps_within
from .._messages import ReadError, quoted, say
from .._names import DATE, ROW_NAMES, date_parts, is_named, names_time, time_rank
from .._spelling import cell_kind
from .._values import DAY, Times
from . import trial
from .choice import GOOD, NONE, POSSIBLE, STATED, USUAL, Reading, is_clearly_better
from .evidence import matrix_score, resemble_each_other, smoother_axis
from .orientation import is_ruler, may_be_transposed
from .pairs import pair_readings
from .roles import column_rank, guess_value, is_row_counter
from .wide import TimeColumns, is_calendar

_MOST_KEYS = 20


def matrix_readings(
    table: Table, columns: TimeColumns, others: list[str], free: list[str], key: list[str]
) -> list[Reading]:
    """List the readings of a table whose header may hold times: down the rows, and across."""
    time = side = others if is_calendar(others) else others[:1]
    # Whether anything but the curves' score says that the times run down the rows.
    is_hinted = len(side) > 1 or any(
        may_be_transposed(name, table.labels(name)[1], *columns[1:]) for name in side
    )
    # In 'Cycle, control, A1, A2', the first only seems to count the rows.
    counter = [name for name in free[:1] if name != ROW_NAMES and is_row_counter(table, name)]
    is_value = len(side) == 1 and table.kind(side[0]) == "number" and time_rank(side[0]) is None
    if (
        counter
        and is_value
        and (is_named("beside wells", side[0]) or not _is_one_run(table, side, key))
    ):
        time, is_hinted = counter, False
    is_numbered = others == [ROW_NAMES] and table.kind(ROW_NAMES) == "number"
    if columns.only_count and (is_numbered or not others):
        values = trial.matrix(table, columns.names)
        if not is_hinted and is_ruler(values[:, 0]):
            time = columns.names[:1]
            is_hinted = not others and columns.stems[0] == "column"
        is_hinted = is_hinted or smoother_axis(values[:, 1:]) == 0

    ranks = [rank for name in side if (rank := column_rank(table, name)) is not None]
    is_stated = not (any(columns.stems) or columns.only_count)
    # Years and dates name individuals as often as times, which hours and minutes do not.
    is_stated = is_stated or any(rank <= DATE for rank in ranks)
    is_stated = is_stated or any(is_named("individual", name) for name in side)
    claim = STATED if is_stated and not is_hinted else USUAL
    if ranks and not columns.are_telling:  # 'day, s1, s2' may be days, subjects or signals.
        claim, is_hinted = NONE, False
    score = partial(trial.wide_score, table, columns)
    wide = Reading("wide", side or time, [], columns.names, claim, score)
    # One letter says little: D1 and H1 may be a day and an hour, or wells.
    says_times = all(len(stem) > 1 and names_time(stem) for stem in columns.stems)
    if (says_times or cell_kind(columns.labels[0]) != "number") and not is_hinted:
        return [wide]
    return [*_column_readings(table, free, time, key, USUAL if is_hinted else NONE), wide]


def long_readings(
    table: Table,
    spare: list[str],
    free: list[str],
    individual: list[str],
    time: list[str],
    key: list[str],
) -> list[Reading]:
    """List the readings of a table whose times run down its rows.

    ``spare`` are the columns without a role, and ``free`` those that may be individual or time.
    """
    readings, options = pair_readings(table, free, individual, time, key), table.options
    if individual or options.align or options.layout:
        return readings
    if readings and readings[0].claim:
        owner, time = readings[0].individual, readings[0].time
        # A flag or a season has few values, and splits a series in which no time comes twice.
        if (
            is_named("individual", owner[0])
            or not 1 < table.n_distinct(*owner) <= len(table) ** 0.5
        ):
            return readings
    spare = [name for name in spare if name not in table.find("covariates")]
    time = time or time_down_the_rows(table, [name for name in spare if name != ROW_NAMES], key)
    if not (time and _is_one_run(table, time, key)):
        return readings
    score = partial(trial.long_score, table, key, time, spare)
    series = Reading("series", [], time, [], POSSIBLE, score, lambda: False)
    if any(reading.claim for reading in readings):
        return [series, *readings]
    return (
        []
        if options.components or options.value
        else _column_readings(table, spare, time, key, NONE)
    )


def key_of_own_times(table: Table, free: list[str], curve: list[str], time: list[str]) -> list[str]:
    """Return a column of text that names components, each of which has times of its own.

    No time then comes twice, so only the curves show it: they are far smoother apart than together.
    """
    texts = [n for n in free if table.kind(n) == "text" and table.has_at_most(n, _MOST_KEYS)]
    texts = [n for n in texts if table.n_distinct(*curve, n) >= 1.5 * table.n_distinct(*curve)]
    if not texts:
        return []
    named = table.find("value") or guess_value(free)
    together = trial.long_score(table, curve, time, named or free)
    apart = {n: trial.long_score(table, [*curve, n], time, named or free) for n in texts[:5]}
    best = max(apart, key=apart.__getitem__)
    if is_clearly_better(apart[best], together) and named:
        return [best]
    # A few points tell little, but 'what, value' is how keys and values are written.
    before = [n for n in texts if named and table.names.index(n) + 1 == table.names.index(named[0])]
    suspects = [best] * is_clearly_better(apart[best], together) + before * (together < GOOD)
    if not suspects:
        return []
    raise ReadError(
        f"Rows that differ in {quoted(suspects[0])} may belong to different curves.",
        say("If it names components, set {key}.", key=suspects[0]),
        say("Otherwise, add it to {individual}, or list what to read in {components}."),
    )


def time_down_the_rows(table: Table, spare: list[str], key: list[str]) -> list[str]:
    """Return the time columns of a table with a column per individual. There may be none."""
    timed = [name for name in spare if column_rank(table, name) is not None]
    if timed or not spare:
        return date_parts(timed, 2) or timed[:1]
    # Times do not repeat and are in order. A first column that is not so is a curve.
    steps = steps_within(table.trait(spare[0]).values, table.groups(key))
    is_curve = table.kind(spare[0]) == "number" and (steps <= 0).any() and (steps >= 0).any()
    return [] if is_curve and re.search(r"\d$", spare[0]) else spare[:1]


def _column_readings(
    table: Table, free: list[str], time: list[str], key: list[str], claim: float
) -> list[Reading]:
    """Return the reading with a column per individual, if the table allows it."""
    names = [n for n in free if n not in time and table.kind(n) == "number"]
    names = [n for n in names if time_rank(n) is None and not is_row_counter(table, n)]
    names = [name for name in names if not is_named("beside wells", name)] or names
    if not (names and (claim or _is_one_run(table, time, key))):
        return []
    times, groups = trial.times(table, time), table.groups(key)
    rows = np.flatnonzero(groups == groups[0])
    when = rows.astype(float) if times is None else times.values[rows]
    order = np.argsort(when)[: trial.ROWS]
    values = cache(lambda: trial.matrix(table, names[: trial.CURVES], rows[order]).T)

    def score() -> float:
        return matrix_score(values()[:: values().size // (5 * trial.ROWS) + 1], when[order])

    def is_whole() -> bool:
        options = table.options
        if times is None or options.cycle or options.components or _holds_cycles(times):
            return False
        return resemble_each_other(values()[:, :: len(order) // trial.POINTS + 1])

    return [Reading("columns", [], time, names, claim, score, is_whole)]


def _is_one_run(table: Table, time: list[str], key: list[str]) -> bool:
    """Tell whether columns hold times that do not repeat, and are in order or evenly spaced."""
    # 'p1', 'p2' can be read as times, but are names unless the header says otherwise.
    is_name = any(table.kind(name) == "text" and time_rank(name) is None for name in time)
    if is_name or (times := trial.times(table, time)) is None:
        return False
    groups = table.groups(key)
    own = times.values[(groups == groups[0]) & ~np.isnan(times.values)]
    steps, gaps = np.diff(own), np.diff(np.sort(own))
    if len(steps) < 4 or (gaps > 0).mean() < 0.95:
        return False
    is_even = np.isclose(gaps, np.median(gaps), rtol=0.05).mean() > 0.8
    return bool(is_even or max((steps > 0).mean(), (steps < 0).mean()) > 0.95)


def _holds_cycles(times: Times) -> bool:
    """Tell whether dates run through several years or days, any of which may be an individual."""
    seen = np.unique(times.values[~np.isnan(times.values)])
    if times.kind != "date" or len(seen) < 2:
        return False
    span, step = np.ptp(seen), np.median(np.diff(seen))
    return any(span >= n * cycle >= 3 * n * step for n, cycle in ((2, 365 * DAY), (5, DAY)))
