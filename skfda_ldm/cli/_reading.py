"""The options that say how FILE is read."""

from __future__ import annotations

import argparse
import shlex
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from ..io import CurveData, Option


def _cycle(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text.lower()


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write it as COLUMN=VALUE, not {text!r}")
    return column, value


def _several(metavar: str, text: str) -> dict[str, Any]:
    return {"metavar": metavar, "nargs": "+", "action": "extend", "help": text}


# By the name of the argument of read_curves.
_OPTIONS: dict[str, dict[str, Any]] = {
    "individual": {"metavar": "COLUMN", "help": "names the individual; join several with commas"},
    "time": {"metavar": "COLUMN", "help": "the time; or several, as in year,month,day"},
    "components": _several("NAME", "the value columns, or with --key the keys to keep"),
    "key": {"metavar": "COLUMN", "help": "names the component of each row"},
    "value": {"metavar": "COLUMN", "help": "the values for --key; with --layout columns, a list"},
    "covariates": _several("COLUMN", "columns that describe the individuals, and are no curves"),
    "layout": {
        "choices": ["long", "wide", "columns"],
        "help": "a row per individual and time, a column per time, or a column per individual",
    },
    "where": {
        "metavar": "COLUMN=VALUE",
        "type": _condition,
        "action": "append",
        "help": "keep only these rows; may be repeated, and VALUE may be a list with commas",
    },
    "start": {"metavar": "TIME", "help": "the first time to keep: a number or a date"},
    "end": {"metavar": "TIME", "help": "the last time to keep"},
    "cycle": {
        "metavar": "LENGTH",
        "type": _cycle,
        "help": "cut a long series into individuals: year, week, day or a number",
    },
    "cycle_start": {
        "metavar": "TIME",
        "type": float,
        "help": "the day of the year, weekday (1 is Monday) or hour at which a cycle starts",
    },
    "timezone": {"metavar": "ZONE", "help": "show UTC timestamps on this clock, as Europe/Rome"},
    "align": {
        "choices": ["start", "span"],
        "help": "count time from each individual's start, or also scale its duration to 1",
    },
    "n_points": {"metavar": "N", "type": int, "help": "interpolate onto N evenly spaced times"},
    "max_gap": {
        "metavar": "LENGTH",
        "type": float,
        "help": "the longest gap to fill, in units of time (default: about a tenth of the range)",
    },
    "drop_incomplete": {"action": "store_true", "help": "leave out individuals with longer gaps"},
    "sheet": _several("NAME", "the sheet of a workbook or the object in a file, as in growth$hgtf"),
    "decimal": {"choices": [".", ","], "metavar": "MARK", "help": "the decimal mark, . or ,"},
    "date_format": {"metavar": "FORMAT", "help": "such as %%d/%%m/%%Y, or excel or unix"},
    "missing": _several("MARK", "more marks for a missing value"),
    "encoding": {"metavar": "NAME", "help": "the text's encoding, such as cp1250"},
}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add the options for reading a file. The caller adds the positional ``file``."""
    group = parser.add_argument_group("reading FILE", "An unambiguous file needs none of these.")
    for name, settings in _OPTIONS.items():
        group.add_argument(_flag(name), dest=name, **settings)


def read_input(
    args: argparse.Namespace, *, keep_missing: bool, own_times: Any = False, file: Any = None
) -> CurveData:
    """Read ``file``, by default ``args.file``. Notes and errors speak of flags."""
    from ..io import ReadError, read_curves

    options = {name: getattr(args, name) for name in _OPTIONS}
    where: dict[str, list[str]] = {}
    for column, value in options.pop("where") or ():
        where.setdefault(column, []).append(value)
    file = args.file if file is None else file
    source = sys.stdin.buffer if str(file) == "-" else file
    try:
        data = read_curves(
            source, where=where or None, keep_missing=keep_missing, own_times=own_times, **options
        )
    except ReadError as error:
        raise ValueError(error.worded(as_flag)) from error
    return data.worded(as_flag)


def read_named_times(args: argparse.Namespace, file: Any) -> pd.DataFrame:
    """Read a table that has a name and then some times on each row, as landmarks have.

    The names, as typed, are the index. Dates stay dates, and times of day become hours.
    """
    import pandas as pd

    from ..io import Options, RawTable, ReadError, Table, load, read_times

    shared = ("decimal", "date_format", "missing", "encoding", "timezone")
    options, columns = Options(**{name: getattr(args, name) for name in shared}), {}
    try:
        if not isinstance(stored := load(file, options, []), RawTable):
            raise ReadError(f"{file} is not a table.", "Give each individual a row, name first.")
        table = Table(stored, options, [])
        for name in table.names[1:]:
            times = read_times(table, [name])
            is_date = times.kind == "date"
            columns[name] = pd.to_datetime(times.values, unit="s") if is_date else times.values
    except ReadError as error:
        raise ValueError(error.worded(as_flag)) from error
    codes, names = table.labels(table.names[0])
    return pd.DataFrame(columns).set_axis([names[code] for code in codes])


def as_flag(option: Option) -> str:
    """Spell an option, and its value if it has one, as they are typed in a shell."""
    name, value = option
    if value is None or value is True:
        return _flag(name)
    if isinstance(value, dict):
        return " ".join(f"{_flag(name)} {shlex.quote(f'{k}={v}')}" for k, v in value.items())
    words = [str(item) for item in (value if isinstance(value, list) else [value])]
    if "nargs" not in _OPTIONS.get(name, {}):
        words = [",".join(words)]
    if any(word.startswith("-") for word in words):  # which would pass for a flag
        return " ".join(f"{_flag(name)}={shlex.quote(word)}" for word in words)
    return f"{_flag(name)} {shlex.join(words)}"


def _flag(name: str) -> str:
    return "--" + name.removeprefix("n_").replace("_", "-")
