"""Work out which columns of a table name the individual, the time and the component."""

import numpy as np

from .. import _names
from .._cells import Table
from .._cells.labels import numbered_labels
from .._groups import steps_within
from .._messages import ReadError, listing, quoted, say
from .._names import DATE, HOUR, PLAIN_TIME, ROW_NAMES, SHEET, is_named, time_rank


def column_rank(table: Table, name: str) -> int | None:
    """Return ``time_rank`` from a column's name or, failing that, its cells."""
    rank = time_rank(name)
    return {"date": DATE, "clock": PLAIN_TIME}.get(table.kind(name)) if rank is None else rank


def is_row_counter(table: Table, name: str) -> bool:
    """Tell whether a column only numbers or names the rows, as R and pandas write one."""
    was_saved = table.names[0] == ROW_NAMES and _names.OLD_ROW_NAMES.fullmatch(name)
    in_place = (name == table.names[0] or is_named("individual", name)) and time_rank(name) is None
    if not (was_saved or in_place):
        return False
    if table.kind(name) != "number":
        is_unique = name == ROW_NAMES and table.n_distinct(name) == len(table)
        return is_unique and table.kind(name) != "date"
    numbers = table.trait(name).values
    steps = np.diff(numbers)
    if name == ROW_NAMES:
        # After a concatenation, row numbers repeat, but not from one row to the next as ids do.
        return bool(steps.all())
    if was_saved:
        return bool((steps > 0).all() and not (numbers % 1).any())
    return bool(numbers[0] in (0, 1) and (steps == 1).all() and not table.trait(name).levels)


def rank_row_names(table: Table, columns: list[str]) -> list[str]:
    """Order the other columns of a wide table, the likeliest to name the individual first."""
    named = [name for name in columns if is_named("individual", name)]
    rest = [name for name in columns if name not in named and not is_row_counter(table, name)]
    texts = [n for n in rest if table.kind(n) == "text" and table.n_distinct(n) == len(table)]
    return list(dict.fromkeys(named + texts + rest)) or columns


def guess_key(table: Table, free: list[str]) -> list[str]:
    """Return the column that names the components, if its name or a 'value' column shows it."""
    if SHEET in free:
        return [SHEET]
    keys = [n for n in free if is_named("component", n) and table.has_at_most(n, len(table) - 1)]
    # A numeric 'var' or 'channel' is a key only beside a 'value', and with levels of like size.
    return [
        name
        for name in keys
        if table.kind(name) == "text" or (guess_value(free) and _is_balanced(table, name))
    ][:1]


def guess_value(free: list[str]) -> list[str]:
    """Return the column with a usual name for the values of a key and value table."""
    return [name for name in free if is_named("value", name)][:1]


def guess_series_time(table: Table, free: list[str]) -> list[str]:
    """Return the time columns of a series that is to be cut into cycles."""
    ranks = {name: column_rank(table, name) for name in free}
    dates = [name for name in free if table.kind(name) == "date"]
    clocks = [name for name in free if table.kind(name) == "clock" or ranks[name] == HOUR]
    if len(dates) == 1:
        has_clock = any(":" in text for text in table.labels(dates[0])[1][:50])
        return dates if has_clock else dates + clocks[:1]
    parts = []
    for rank in (_names.YEAR, _names.MONTH, DATE, HOUR, _names.MINUTE):
        if not (found := [name for name in free if ranks[name] == rank]):
            break
        parts += found[:1]
    if len(parts) == 1:
        parts += [name for name in free if _names.date_part(name).of_year][:1]
    named = [name for name in free if ranks[name] is not None]
    if len(parts) > 1 or len(named) == 1:
        return parts if len(parts) > 1 else named
    raise ReadError(f"Which of {listing(named or free)} is the time?", say("Set {time}."))


def guess_pair(
    table: Table, free: list[str], individual: list[str], time: list[str], key: list[str]
) -> tuple[list[str], list[str]]:
    """Complete the individual and time columns of a long table.

    Usual names count first, then a full crossing of individuals and times, then the order
    'individual, time, components'.
    """
    ranks = {name: column_rank(table, name) for name in free}
    named = [[name] for name in free if is_named("individual", name)]
    exact = [[name] for name in free if time_rank(name) == PLAIN_TIME]
    if exact and [free[min(1, len(free) - 1)]] not in exact:
        # In 'id, day, time', the last may well be a measurement.
        exact += [[name] for name in free[1:2] if ranks[name] is not None]
    rows = len(table) // table.n_distinct(*key)
    owners = (
        [individual] if individual else named or [[n] for n in free if _may_own(table, n, rows)]
    )
    clocks = [time] if time else exact or [[n] for n in free if _may_be_time(table, n)]
    if len(owners) == len(clocks) == 1 and owners != clocks and (individual or named):
        return owners[0], clocks[0]

    scored = []
    for owner in owners:
        n = table.n_distinct(*owner)
        after = free[free.index(owner[0]) + 1 :] if owner[0] in free else free
        for clock in clocks:
            owner_rank, rank = ranks.get(owner[0]), ranks.get(clock[0])
            if owner == clock or (owner_rank is not None and not time and (rank or 0) < owner_rank
                                  and (rank is not None or owner_rank == PLAIN_TIME)):  # fmt: skip
                continue
            most = 2 * rows / n
            compact = table.has_at_most(clock[0], most) and table.n_distinct(*clock) <= most
            in_place = after[:1] == clock and (bool(individual or named) or owner == free[:1])
            in_place = in_place and (compact or _mostly_rises(table, owner, clock[0]))
            expected = bool(time) or rank is not None or in_place
            # With one or two individuals, a measurement is compact too, but it does not recur.
            if not (expected or (compact and table.n_distinct(*clock) <= 0.75 * rows)):
                continue
            pairs = table.n_distinct(*owner, *clock)
            crossed = compact and pairs >= 0.9 * rows
            plausible = bool(individual or named) or owner == free[:1]
            plausible |= table.kind(owner[0]) in ("text", "date")
            if pairs >= 1.5 * n and (crossed or (expected and plausible)):
                is_text = table.kind(owner[0]) == "text"
                merit = (crossed, rank is not None, round(pairs / rows, 1), is_text, in_place)
                scored.append((merit, owner, clock))
    timed = [time] if time else [[name] for name in free[1:] if ranks[name] is not None]
    is_single = not (scored or individual) and len(timed) == 1 and table.n_distinct(*free[:1]) == 1
    # One individual, such as a template. A series of dates more likely lacks its cycle.
    if is_single and free and (time or table.kind(timed[0][0]) != "date"):
        return free[:1], timed[0]
    if not scored:
        filled = [name for name in table.names if table.kind(name) != "empty"]
        raise ReadError(
            f"Cannot tell which of the filled columns {listing(filled, 12)} name the individual "
            "and the time.",
            say("Set {individual} and {time}. For one long series, set {cycle}."),
            say("For one column per individual, set {layout}.", layout="columns"),
        )
    _, owner, clock = max(scored, key=lambda entry: entry[0])
    is_mutual = any((other, time_) == (clock, owner) for _, other, time_ in scored)
    if is_mutual and clock == free[:1] and table.kind(owner[0]) == "number":
        raise ReadError(
            f"Either of {listing(clock + owner)} may be the time, and the other the individual.",
            say("For the first, set {time}.", time=clock[0]),
            say("For the second, set {time}.", time=owner[0]),
        )
    return owner, clock


def find_splitter(table: Table, free: list[str], used: list[str]) -> list[str]:
    """Return columns that tell apart rows with the same individual and time, if many repeat.

    Averaging such rows would mix conditions, trials or variables without anyone asking.
    """
    if not free or (distinct := table.n_distinct(*used)) > 0.8 * len(table):
        return []
    most = np.bincount(table.groups(used)).max()
    gains = {}
    for name in free:
        levels = table.n_distinct(name)
        if levels <= (len(table) / 2 if table.kind(name) == "text" else 4 * most):
            gain = table.n_distinct(*used, name)
            # Measured counts also differ between repeats, but by chance, so not always.
            if table.kind(name) == "text" or levels <= most or gain == len(table):
                gains[name] = gain
    best = max(gains, key=lambda name: (gains[name], table.kind(name) == "text"), default=None)
    return [best] if best is not None and gains[best] >= 1.2 * distinct else []


def splitter_error(name: str, used: list[str], *, wide: bool = False) -> ReadError:
    """Return the error for rows that agree in ``used`` and differ in a column without a role."""
    roles = "{individual}" if wide else "{individual} or of {time}"
    return ReadError(
        f"Many rows agree in {listing(used)}, and differ in {quoted(name)}.",
        say("Say what it is: part of " + roles + ", the {key} of components, or for {where}."),
        "" if wide else say("To average over it, list what to read in {components}."),
        "" if wide or not _names.date_parts([name]) else say("For a long series, set {cycle}."),
    )


def _is_balanced(table: Table, name: str) -> bool:
    sizes = np.bincount(table.groups([name]))
    return bool(sizes.min() >= max(2, sizes.max() / 2))


def _mostly_rises(table: Table, owner: list[str], name: str) -> bool:
    """Tell times that are each individual's own from a measurement, which goes up and down."""
    if table.kind(name) != "number":
        return True
    steps = steps_within(table.trait(name).values, table.groups(owner))
    return bool((steps >= 0).sum() > 0.8 * np.isfinite(steps).sum())


def _may_own(table: Table, name: str, rows: int) -> bool:
    is_fractional = table.kind(name) == "number" and (table.trait(name).values[:999] % 1 > 0).any()
    return not is_fractional and 1 < table.n_distinct(name) <= rows / 1.5


def _may_be_time(table: Table, name: str) -> bool:
    if table.kind(name) != "text":
        return not is_named("individual", name)
    labels = [text for text in table.labels(name)[1] if text.lower() not in table.marks]
    is_free = table.names.index(name) > 0 and not is_named("individual", name)
    return time_rank(name) is not None or (is_free and numbered_labels(labels) is not None)
