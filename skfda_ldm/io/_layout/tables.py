"""Turn a long, wide or column-per-individual table into a block of values."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from .._cells import Table, read_times
from .._groups import steps_within, varying_row
from .._messages import ReadError, count, listing, quoted, say
from .._names import PLAIN_TIME, ROW_NAMES, date_parts, is_named, time_rank
from .._options import as_list, match_names
from .._values import Block, Named, Times, Trait
from . import roles
from .choice import choose
from .components import choose_components
from .readings import key_of_own_times, long_readings, matrix_readings, time_down_the_rows
from .wide import TimeColumns, find_time_columns, is_wide, without_labels


def from_table(table: Table) -> Block:
    """Read a table in whichever layout it has."""
    return choose_components(_read(table), table.options, table.notes)


def _read(table: Table) -> Block:
    options = table.options
    if options.grid is not None:
        raise ReadError(say("{grid} is for arrays; a table has its own times. See {n_points}."))
    table, filters = _filter(table)
    individual, time, key = map(table.find, ("individual", "time", "key"))
    given = individual + time + key
    if len(set(given)) < len(given):
        raise ReadError(say("{individual}, {time} and {key} must name different columns."))
    spare = [name for name in table.names if name not in given + filters]
    declared = table.find("covariates")
    unasked = [name for name in spare if name not in as_list(options.components) + declared]
    key = key or roles.guess_key(table, unasked)
    spare = [name for name in spare if name not in key]
    free = [name for name in spare if name not in declared]

    if options.layout == "columns":
        if individual:
            cause = "In this layout, the columns are the individuals."
            raise ReadError(cause, say("Drop {individual}; {value} chooses among them."))
        time = time or time_down_the_rows(table, free, key)
        return _read_columns(table, free, time, key, table.find("value"))
    if options.layout == "wide" and (time or options.value):
        raise ReadError(say("A wide table's times are its column names; drop {time} and {value}."))
    columns = None
    if options.layout == "wide" or not (options.layout or time or options.value):
        columns = find_time_columns(table, free)
    if columns is None and options.layout == "wide":
        raise ReadError(
            "A wide table needs columns named by their times, such as 0, 1, 2 or x_0, x_1, "
            f"x_2, but these are {listing(spare)}."
        )
    if columns is None:
        return _read_long(table, spare, individual, time, key)
    timed = set(columns.names)
    others = [n for n in spare if n not in timed and table.kind(n) != "empty"]
    # A group that several individuals share does not name them.
    classes = declared + [n for n in others if is_named("class", n) and len(others) == 1]
    groups = [name for name in classes if table.n_distinct(name, *key) < len(table)]
    others = roles.rank_row_names(table, [name for name in others if name not in groups])
    if not (options.layout or is_wide(table, columns, individual + others, key)):
        return _read_long(table, spare, individual, time, key)
    if not (options.layout or individual):
        reading = choose(table, matrix_readings(table, columns, others, free, key))
        if reading.layout == "columns":
            return _read_columns(table, free, reading.time, key, reading.values)
    return _read_wide(table, without_labels(table, columns, others), others, individual, key)


def _filter(table: Table) -> tuple[Table, list[str]]:
    """Apply ``where``. Also return the columns that it leaves with one value."""
    constant, total = [], len(table)
    for column, wanted in (table.options.where or {}).items():
        name = table.names[match_names([column], table.names, "where", "column")[0]]
        codes, labels = table.labels(name)
        chosen = match_names(wanted, labels, "where", f"value in {quoted(name)}")
        if not chosen:
            raise ReadError(say("{where} gives no value for {}.", quoted(name)))
        table = table.with_cells(table.frame[np.isin(codes, chosen)])
        constant += [name] * (len(chosen) == 1)
    if len(table) < total:
        kept = f"{len(table):,} of {count(total, 'row')}"
        table.notes.append(say("Kept {}, as {where} asks.", kept))
    return table, constant


def _read_long(
    table: Table, spare: list[str], individual: list[str], time: list[str], key: list[str]
) -> Block:
    options, declared = table.options, table.find("covariates")
    values = table.find("value") or ([] if key else table.find("components"))
    if clash := [name for name in values if name in individual + time]:
        raise ReadError(f"Column {quoted(clash[0])} cannot also be the individual or the time.")
    empty = [name for name in spare if name not in values and table.kind(name) == "empty"]
    empty = [n for n in empty if not (is_named("individual", n) and any(table.labels(n)[1]))]
    if not time and (blank := [name for name in empty if time_rank(name) == PLAIN_TIME]):
        raise ReadError(f"Column {quoted(blank[0])} holds no times.", say("Set {time}."))
    free = [n for n in spare if n not in values + empty and not roles.is_row_counter(table, n)]
    is_one_curve = time and values and not free
    if options.cycle is not None:
        time = time or roles.guess_series_time(table, [n for n in free if n not in declared])
        individual = individual or [n for n in free if is_named("individual", n)][:1]
    elif not (individual and time) and not is_one_curve:
        reading = choose(table, long_readings(table, spare, free, individual, time, key))
        if reading.layout == "columns":
            return _read_columns(table, spare, reading.time, key, reading.values)
        individual, time = reading.individual, reading.time
    free = [name for name in free if name not in individual + time + declared]

    times = read_times(table, time)
    untimed = np.isnan(times.values)
    if untimed.any() and not untimed.all():
        rows, first = count(untimed.sum(), "row"), table.place(untimed, time[0])
        table.notes.append(f"Left out {rows} without a time (the first: {first}).")
        table, times = table.with_cells(table.frame[~untimed]), times.take(~untimed)
    table = _fill_down(table, individual + key)

    steps = steps_within(times.values, table.groups(individual + key))
    may_repeat = [] if (steps > 0).all() else free + declared
    splitter = roles.find_splitter(table, may_repeat, individual + time + key)
    has_values = options.value or roles.guess_value(free)
    if not (splitter or key or options.components):
        splitter = key_of_own_times(table, free, individual, time)
    if splitter and not key and has_values and table.kind(splitter[0]) == "text":
        key, free = splitter, [name for name in free if name not in splitter]
        splitter = roles.find_splitter(table, free, individual + time + key)
        steps = steps_within(times.values, table.groups(individual + key))
    if splitter and options.components is None:
        raise roles.splitter_error(splitter[0], individual + time + key)
    if splitter:
        table.notes.append(f"Rows that differ in {quoted(splitter[0])} were averaged.")

    values = values or _guess_values(table, free, empty, individual + key, key, times)
    # A file in order keeps its order; shuffled rows give what the sorted file would.
    shuffled = bool((steps < 0).sum() > 0.05 * len(table))
    named = {"individuals": individual, "time": time, "component names": key}
    _note_layout(table, "long", {**named, "values" if key else "components": values})
    # A lone id says no more than the curves' names do.
    lone_id = individual if len(individual) == 1 and options.cycle is None else []
    return Block(
        _named(table, individual, shuffled) if individual else Named(table.groups([]), ["1"]),
        times,
        _named(table, key, shuffled),
        [(name, table.measurements([name])) for name in values],
        _traits(table, values + time + key + empty + lone_id),
    )


def _guess_values(
    table: Table, free: list[str], empty: list[str], curve: list[str], key: list[str], times: Times
) -> list[str]:
    """Return the columns of numbers that change within some curve, and do not just count time."""

    def without(names: list[str], what: str) -> list[str]:
        if names:
            table.notes.append(f"Left out {what} {listing(names)}.")
        return [name for name in free if name not in names]

    if times.kind == "date":
        free = without(date_parts(free), "the parts of the date:")
    if key and (values := roles.guess_value(free)):
        return without([name for name in free if name not in values], "the columns")
    numeric, groups = [name for name in free if table.kind(name) == "number"], table.groups(curve)
    if not numeric:
        raise ReadError(
            f"No column of numbers is left for the values, among {listing(table.names)}.",
            say("Name the value columns in {components}, or set {individual} and {time}."),
        )
    clocks = []
    for name in numeric if curve else ():
        if time_rank(name) is not None or is_named("visit", name):
            order = np.argsort(times.values, kind="stable")
            steps = steps_within(table.trait(name).values[order], groups[order])
            if (steps > 0).any() and not (steps < 0).any():
                clocks.append(name)
    free = without([] if clocks == numeric else clocks, "what only counts the time or the visits:")
    free = without([n for n in free + empty if n not in numeric], "the columns without numbers:")
    constant = [name for name in free if varying_row(table.trait(name).values, groups) is None]
    return without([] if constant == free else constant, "what is constant in time:")


def _read_wide(
    table: Table, columns: TimeColumns, others: list[str], individual: list[str], key: list[str]
) -> Block:
    individual = individual or others[:1]
    others = [name for name in others if name not in individual + table.find("covariates")]
    table = _fill_down(table, individual + key)
    if individual and table.n_distinct(*individual, *key) < len(table):
        splitter = roles.find_splitter(table, others, individual + key)
        if splitter and (key or table.kind(splitter[0]) != "text" or len(others) > 1):
            raise roles.splitter_error(splitter[0], individual + key, wide=True)
        key, others = key + splitter, [name for name in others if name not in splitter]
    n, m = len(table), len(columns.names)
    numbered = Named(np.arange(n), [str(i + 1) for i in range(n)])
    codes, names = _named(table, individual) if individual else numbered
    stems, stem_names = columns.components()
    keys, key_names = _named(table, key)
    if key_names and len(stem_names) > 1:
        key_names = [f"{name} {stem}" for name in key_names for stem in stem_names]

    named = {"individuals": individual, "component names": key}
    _note_layout(table, "wide", {**named, "times as column names,": columns.names})
    if others:
        table.notes.append(f"Left out the columns {listing(others)}.")
    keys = (keys[:, None] * len(stem_names) + stems.astype(np.int32)).ravel()
    return Block(
        Named(np.repeat(codes.astype(np.int32), m), names),
        columns.times(table).take(np.tile(np.arange(m), n)),
        Named(keys, key_names or stem_names),
        [("value", table.measurements(columns.names))],
        _traits(table, columns.names + key + (individual if len(individual) == 1 else [])),
        stride=m,
    )


def _read_columns(
    table: Table, spare: list[str], time: list[str], key: list[str], names: list[str]
) -> Block:
    table = _fill_down(table, time[:-1] + key)
    numeric = [name for name in spare if name not in time and table.kind(name) == "number"]
    names = names or [name for name in numeric if not roles.is_row_counter(table, name)]
    if not names:
        raise ReadError(f"No column of numbers is left beside {listing(time)}.")
    source = listing(time) or "the rows' numbers"
    table.notes.insert(0, f"Read one individual from each column; time in {source}.")
    if unused := [name for name in spare if name not in [*time, *names, ROW_NAMES]]:
        table.notes.append(f"Left out the columns {listing(unused)}.")
    keys, key_names = _named(table, key)
    numbers = pd.Series(keys).groupby(keys).cumcount().to_numpy(float) + 1
    times = read_times(table, time) if time else Times(numbers, "number", "t")
    rows = np.repeat(np.arange(len(table)), len(names))
    owners = Named(np.tile(np.arange(len(names), dtype=np.int32), len(table)), names)
    values = [("value", table.measurements(names))]
    return Block(owners, times.take(rows), Named(keys[rows], key_names), values, {})


def _traits(table: Table, used: list[str]) -> dict[str, Trait]:
    """Return the columns that ``covariates`` names, and then those without another role."""
    traits = {name: table.trait(name) for name in table.find("covariates")}
    unwanted = {*used, ROW_NAMES}
    for name in (name for name in table.names if name not in unwanted):
        with suppress(ReadError, TypeError):  # A column of lists describes no one.
            traits |= {name: table.trait(name)} if table.kind(name) != "empty" else {}
    return traits


def _note_layout(table: Table, layout: str, named: dict[str, list[str]]) -> None:
    parts = [f"{role} in {listing(columns)}" for role, columns in named.items() if columns]
    table.notes.insert(0, f"Read as a {layout} table: {'; '.join(parts)}.")


def _fill_down(table: Table, columns: list[str]) -> Table:
    """Complete names that are written only on their first row, as merged cells are."""
    for name in columns:
        codes, labels = table.labels(name)
        if "" not in labels:
            continue
        blank = codes == labels.index("")
        if blank[0] or blank.mean() < 0.4 or (np.diff(codes[~blank]) == 0).any():
            if name in table.find("individual")[1:]:
                continue  # Not every country has provinces.
            raise ReadError(
                f"{table.place(blank, name)} is empty, so the row belongs to no curve.",
                say("Fill it in, remove the row, or choose other columns with {individual}."),
            )
        source = np.maximum.accumulate(np.where(blank, 0, np.arange(len(table))))
        table = table.with_cells(table.frame.assign(**{name: table.frame[name].array[source]}))
        table.notes.append(f"Gave the blank cells of {quoted(name)} the name above them.")
    return table


def _named(table: Table, columns: list[str], sort: bool = False) -> Named:
    """Return the combinations of some columns as codes and names."""
    codes = table.groups(columns)
    if not columns:
        return Named(codes, [])
    example = np.empty(codes.max() + 1, dtype=int)
    example[codes] = np.arange(len(codes))
    parts = [[labels[i] for i in column[example]] for column, labels in map(table.labels, columns)]
    names = [" ".join(filter(None, part)) for part in zip(*parts, strict=True)]
    if not sort:
        return Named(codes, names)
    # 's2' comes before 's10'.
    padded = [re.sub(r"\d+", lambda digits: digits[0].zfill(18), name) for name in names]
    order = sorted(range(len(names)), key=lambda i: (padded[i], names[i]))
    return Named(np.argsort(order)[codes], [names[i] for i in order])
