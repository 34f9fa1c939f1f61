"""What a single column may be: a row counter, a key, a time, or a factor that splits curves."""

import numpy as np

from .. import _names
from .._cells import Table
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
    # Beside remarks or groups alone, it is the count that tells the rows apart.
    counters = [name for name in columns if name not in [*named, *rest, ROW_NAMES]]
    are_groups = not named and all(table.kind(name) == "text" for name in rest)
    if counters and rest and are_groups and table.n_distinct(*rest) <= len(table) / 2:
        return counters + rest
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
