"""Recognise a wide table, whose column names are times."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._cells import Table, read_times
from .._cells.labels import BASELINE, GROUP, calendar_period, is_unit
from .._messages import ReadError, listing, quoted, say
from .._names import MONTH, PLAIN_TIME, ROW_NAMES, date_parts, names_time, time_rank
from .._spelling import cell_kind, plain
from .._values import Times
from .orientation import label_columns
from .roles import column_rank

_NUMBER = r"\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_STEM_NUMBER = re.compile(rf"(.*?)[ _.:@=]*((?:(?<![^\W_])-)?{_NUMBER}) ?([^\W\d]{{0,7}}|%)")
_TIME_FIRST = re.compile(rf"([a-z]*)_?({_NUMBER})[_ ](\D.*)", re.I)
# R's read.csv puts an X before a name that starts with a digit or a sign, and dots for signs.
_R_DATE = re.compile(r"X(\d+)\.(\d+)\.(\d+)")
_R_NEGATIVE = re.compile(rf"X\.({_NUMBER})")
_STEM_DOT_NUMBER = re.compile(rf"([^.]+)\.({_NUMBER})")


class TimeColumns(NamedTuple):
    """Columns named by a time and, before it, perhaps a component: 'casual_7'."""

    names: list[str]
    stems: list[str]
    labels: list[str]

    @property
    def are_telling(self) -> bool:
        """Whether the names are more than one word with a count after it, such as V1, V2."""
        return all(map(names_time, self.stems)) or len(set(self.stems)) > 1

    @property
    def only_count(self) -> bool:
        """Whether the names count the columns and say no more, as V1, V2 and 0, 1 do."""
        counts, stem = pd.to_numeric(self.labels, errors="coerce"), self.stems[0]
        is_bare = len(set(self.stems)) == 1 and not (stem and names_time(stem))
        return bool(is_bare and (np.diff(counts) == 1).all() and counts[0] < 10)

    def times(self, table: Table) -> Times:
        """Read the time of each column."""
        name = self.stems[0] if time_rank(self.stems[0]) is not None else "t"
        frame = pd.DataFrame({name: self.labels}, index=[1] * len(self.labels), dtype=object)
        times = read_times(table.with_cells(frame), [name])
        repeated = pd.DataFrame({"stem": self.stems, "time": times.values}).duplicated()
        if repeated.any():
            raise ReadError(
                f"Column {quoted(self.names[repeated.argmax()])} repeats an earlier one's time.",
                "Name the columns by their times, or as component_time.",
            )
        return times

    def components(self) -> tuple[np.ndarray, list[str]]:
        """Return each column's component, and the components' names."""
        codes, stems = pd.factorize(np.array(self.stems, dtype=object))
        is_nameless = len(stems[0]) < 2 or stems[0] == "column" or time_rank(stems[0]) is not None
        if len(stems) == 1 and is_nameless:
            return codes, ["value"]
        # In 'weight_day3', the day belongs to the time.
        parts = [stem.rpartition("_") for stem in stems]
        if len({last for _, _, last in parts}) == 1 and names_time(parts[0][2]):
            return codes, [first or last for first, _, last in parts]
        return codes, list(stems)


def find_time_columns(table: Table, free: list[str]) -> TimeColumns | None:
    """Return the value columns whose names hold times, if there are at least three."""
    names = [name for name in free if table.kind(name) in ("number", "empty")]
    split = {name: parts for name in names if (parts := _split(name))}
    split = _from_reshape(split) or _from_read_csv(split) or _with_units(split) or split
    sizes = pd.Series([stem for stem, _ in split.values()]).value_counts()
    # A stray 'covariate2' is not a curve, and nor are three of them beside a hundred times.
    split = {n: parts for n, parts in split.items() if sizes[parts[0]] >= max(3, sizes.max() / 10)}
    if not split:
        return None
    stems, labels = map(set, zip(*split.values(), strict=True))
    before = names[: names.index(next(iter(split)))][-1:]
    # Beside a time 0, or elsewhere in the table, a baseline is a covariate.
    if before and plain(before[0]) in BASELINE and len(stems) == 1 and not _has_zero(labels):
        split = {before[0]: (stems.pop(), before[0])} | split
    return TimeColumns(list(split), *map(list, zip(*split.values(), strict=True)))


def is_wide(table: Table, columns: TimeColumns, others: list[str], key: list[str]) -> bool:
    """Decide the layout. ``others`` are the columns that could name individuals or times."""
    telling = columns.are_telling
    timed = [name for name in others if column_rank(table, name) is not None]
    if any(column_rank(table, name) == PLAIN_TIME for name in timed):
        return False
    if not telling and set(others) <= {ROW_NAMES} and _starts_like_long(table, *columns.names[:2]):
        return False
    if not others or table.n_distinct(others[0], *key) == len(table):
        is_series = table.options.cycle or table.options.components or table.options.individual
        return telling or not (is_series and timed and timed[0] == others[0])
    if telling and is_calendar(others) and not (table.options.cycle or table.options.individual):
        return True
    numeric = [name for name in others[1:] if table.kind(name) != "text"]
    varying = [n for n in numeric if table.n_distinct(others[0], n) > table.n_distinct(others[0])]
    if telling:
        # Times recur from one individual to the next; a covariate such as latitude does not.
        varying = [n for n in varying if n in timed or table.n_distinct(n) <= 0.8 * len(table)]
    if not varying:
        labelled = [name for name in others if table.kind(name) == "text"] + others[:1]
        if table.n_distinct(*labelled, *key) > 0.8 * len(table):
            return telling or not timed
        if telling and not timed and len(others) == 1:
            raise ReadError(
                f"Several rows have the same name in {quoted(others[0])}.",
                "If they are components, add a column that names them.",
                say("If it is a group of individuals, set {covariates}.", covariates=others[0]),
                say("To average them, set {layout}.", layout="wide"),
            )
        return False
    if telling and len(columns.names) > max(table.n_distinct(name) for name in varying):
        raise ReadError(
            f"The time may be in the column {quoted(varying[0])} or in the column names "
            f"{listing(columns.names, 3)}.",
            say("For the column, set {time}.", time=varying[0]),
            say("For the names, with that column as the components, set {key}.", key=varying[0]),
        )
    return False


def is_calendar(names: list[str]) -> bool:
    """Tell a month beside its days, which hardly name an individual, as a year or a date may."""
    return bool(names) and names == date_parts(names, 2) and time_rank(names[0]) == MONTH


def _starts_like_long(table: Table, first: str, second: str) -> bool:
    """Tell whether columns with names such as V1 and V2 hold the individual and the time."""
    n, m = table.n_distinct(first), table.n_distinct(second)
    if not (1 < n <= len(table) / 4 and table.n_distinct(first, second) == len(table)):
        return False
    if n * m <= 1.1 * len(table):
        return True
    within = np.diff(table.groups([first])) == 0
    if (~within).sum() == n - 1 and (np.diff(table.numbers(second))[within] > 0).all():
        raise ReadError(
            f"Columns {listing([first, second])} may be the individual and the time, or the first "
            "two values of each curve.",
            say("Set {layout} if they are the individual and the time.", layout="long"),
            say("Otherwise, set {layout}.", layout="wide"),
        )
    return False


def without_labels(table: Table, columns: TimeColumns, others: list[str]) -> TimeColumns:
    """Take class labels off the edges of a matrix whose names only count its columns."""
    is_numbered = (
        others in ([], [ROW_NAMES]) and table.kind((others or columns.names)[0]) == "number"
    )
    if not (columns.only_count and (columns.stems[0] or is_numbered)):
        return columns
    values = np.column_stack([table.numbers(name) for name in columns.names])
    found = label_columns(values, columns.names, table.options)
    for name in (columns.names[j] for j in found):
        table.notes.append(f"Took {quoted(name)} for a label of the individuals.")
    return TimeColumns(*([x for j, x in enumerate(part) if j not in found] for part in columns))


def _split(name: str) -> tuple[str, str] | None:
    """Return a name's component, perhaps empty, and its time."""
    if match := _R_DATE.fullmatch(name):
        return "X", "/".join(match.groups())
    name = re.sub(r" \[YR\d{4}\]$", "", name)  # the World Bank's years
    stem, _, last = name.rpartition("_")
    for parts in (("", name), (stem, last)):
        is_value = cell_kind(parts[1]) in ("number", "date", "clock")
        if is_value or GROUP.fullmatch(parts[1]) or calendar_period([parts[1]]):
            return parts
    match = _TIME_FIRST.fullmatch(name)
    is_time_first = match and match[1] and names_time(match[1])
    if match and is_time_first and not (len(match[3]) > 1 and is_unit(match[3])):
        return match[3], match[2]
    if not (match := _STEM_NUMBER.fullmatch(name)):
        return None
    return match[1].removesuffix("-"), match[2] + (match[3] if is_unit(match[3]) else "")


def _with_units(split: dict[str, tuple[str, str]]) -> dict[str, tuple[str, str]] | None:
    """Read 'Day 3', 'Week 1', 'Month 1' as the times of one curve, not as three components."""
    stems = {plain(stem) for stem, _ in split.values()}
    if len(stems) > 1 and all(len(stem) > 2 and is_unit(stem) for stem in stems):
        return {name: ("", name) for name in split}
    return None


def _from_read_csv(split: dict[str, tuple[str, str]]) -> dict[str, tuple[str, str]] | None:
    """Read X.2, X.1, X0, X1 as −2, −1, 0, 1."""
    signed = {n: ("X", f"-{m[1]}") for n in split if (m := _R_NEGATIVE.fullmatch(n))}
    return split | signed if 0 < len(signed) < len(split) else None


def _from_reshape(split: dict[str, tuple[str, str]]) -> dict[str, tuple[str, str]] | None:
    """Read x1.5 as x1 at time 5, as R's reshape() means it, unless x at 1.5 makes more sense."""
    dotted = {name: (m[1], m[2]) for name in split if (m := _STEM_DOT_NUMBER.fullmatch(name))}
    if len(dotted) < len(split) or any(names_time(s) or s == "X" for s, _ in split.values()):
        return None
    runs: dict[str, list[str]] = {}
    for stem, time in dotted.values():
        runs.setdefault(stem, []).append(time)
    if len(runs) < 2 or len(set(map(tuple, runs.values()))) > 1:
        return None
    first = next(iter(split.values()))[0]
    times = [time for stem, time in split.values() if stem == first]
    steps = np.diff(pd.to_numeric(times, errors="coerce"))
    return None if len(steps) > 1 and np.allclose(steps, steps[0]) else dotted


def _has_zero(labels: set[str]) -> bool:
    return any(text.startswith("-") or not re.search("[1-9]", text) for text in labels)
