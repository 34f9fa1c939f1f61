"""Read a time column: numbers, dates, times of day, or labels such as 'Jan' and 'week 3'."""

import datetime as dt
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._messages import ReadError, listing, quoted, say
from .._names import CALENDAR, MONTH, date_part, is_named, time_rank
from .._options import CYCLES, Options
from .._spelling import CLOCK, WEEKDAY, cell_kind, clock_hours, plain
from .._values import DAY, RawTable, Times
from .labels import BASELINE, are_seasons, calendar_period, days_of_year, numbered_labels
from .table import Table

_ZONE = re.compile(r"(?<=:\d\d)(\.\d+)?\s*(?:Z|UTC|GMT|(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?)$")
_ZONE_NAME = re.compile(r"(?<=[\dM]) (?!UTC|GMT)[A-Z]{2,3}T$")
_CLOCK_AT_END = re.compile(rf"(?:,?[T\s]+|(?<=[a-z]\d{{4}}):)({CLOCK.pattern})$", re.I)
_ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T][\d:.]+Z?")
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])|Q([1-4])[- /]?(\d{4})", re.I)
_FORMATS = [
    "%Y/%m/%d", "%Y.%m.%d", "%Y/%m", "%m/%Y", "%YM%m", "%Y-M%m", "%d.%m.%Y", "%d.%m.%y",
    "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y",
    "%d %b %Y", "%b %d, %Y", "%b %d %Y", "%b %Y", "%d %B %Y", "%B %d, %Y", "%B %d %Y", "%B %Y",
    "%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%b-%Y", "%b-%y", "%d%b%y", "%d/%b/%Y", "%Y-%b-%d",
    "%d. %m. %Y", "%Y. %m. %d.", "%Y. %m. %d", "%Y.%m.%d.", "%Y年%m月%d日",
]  # fmt: skip
_PACKED = {8: "%Y%m%d", 7: "%Y%j", 6: "%Y%m", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_EPOCHS = {"excel": (DAY, -25569 * DAY), "unix": (1.0, 0.0)}


def read_times(table: Table, names: list[str]) -> Times:
    """Read one column; a date and a time of day; or year, month, day, hour, minute, second."""
    if all(plain(name) in CALENDAR for name in names):
        names = sorted(names, key=lambda name: list(CALENDAR).index(plain(name)))
    if len(names) == 1:
        times = _read_column(table, names[0])
    elif len(names) == 2 and time_rank(names[0]) == MONTH and table.kind(names[0]) != "date":
        times = _day_of_year(table, names)
    elif table.kind(names[0]) == "date" or (len(names) == 2 and table.options.date_format):
        if len(names) > 2:
            raise ReadError(say("After a date, {time} takes one more column: the time of day."))
        dates, clock = _read_column(table, names[0]), _hour_of_day(table, names[1])
        times = dates._replace(values=dates.values + np.round(3600 * clock, 6))
    elif all(lengths := [date_part(name).seconds or 0 for name in names]):
        seconds = [_read_plain(table, n).values * k for n, k in zip(names, lengths, strict=True)]
        times = Times(np.sum(seconds, axis=0) / lengths[0], "number", names[0])
        table.notes.append(f"Added up {listing(names)}, in the unit of the first.")
    elif len(names) == 2 and (part := date_part(names[1]).of_year):
        times = _in_year(table, names, part)
    else:
        times = _assemble(table, names)
    if zone := table.options.timezone:
        if times.offset is None:
            raise ReadError(say("{timezone} is for times that state their offset, as in 12:00Z."))
        utc = pd.to_datetime(np.round((times.values - times.offset) * 1e6), unit="us", utc=True)
        try:
            return _from_stamps(utc.tz_convert(zone), times.name)
        except (KeyError, ValueError, OSError):
            cause = say("{timezone} {} is unknown; one is 'Europe/Rome'.", quoted(zone))
            raise ReadError(cause) from None
    return times


def read_labels_as_times(labels: Any, name: str, options: Options, notes: list[str]) -> Times:
    """Read times that are not in a table's column: its header, or an array's labels."""
    frame = pd.DataFrame({name: pd.Index(labels)}, index=pd.RangeIndex(1, len(labels) + 1))
    return read_times(Table(RawTable(frame), options, notes), [name])


def to_seconds(stamps: Any) -> np.ndarray:
    """Return naive timestamps as seconds from 1970."""
    return (np.asarray(stamps, "datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")


def _read_column(table: Table, name: str) -> Times:
    column, date_format = table.frame[name], table.options.date_format
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind == "M":
        return _from_stamps(pd.DatetimeIndex(column), name)
    if date_format is None and _has_labels(table, name):
        return _read_labels(table, name)
    holds_dates = is_named("date", name) or table.options.cycle in CYCLES
    if date_format is None and holds_dates and table.kind(name) == "number":
        days = table.numbers(name)
        if np.nanmin(days) > 25_000 and np.nanmax(days) < 60_000:  # 1968 to 2064
            table.notes.append(f"Read the numbers in {quoted(name)} as a spreadsheet's dates.")
            date_format = "excel"
    if date_format in _EPOCHS:
        unit, origin = _EPOCHS[date_format]
        seconds = np.round(table.numbers(name) * unit + origin, 3)
        if np.nanmax(np.abs(seconds), initial=0) > 9e9:
            raise ReadError(f"Column {quoted(name)} is too large for {date_format} dates.")
        return Times(seconds, "date", name, np.zeros(len(table)) if date_format == "unix" else None)
    if date_format or table.kind(name) == "date":
        return _read_dates(table, name, date_format)
    times = _read_plain(table, name)
    if packed := _packed_format(times.values, name):
        table.notes.append(f"Read the numbers in {quoted(name)} as dates of the form {packed}.")
        return _read_dates(table, name, packed)
    return times


def _read_plain(table: Table, name: str) -> Times:
    """Read numbers, times of day, durations or numbered labels."""
    column, kind = table.frame[name], table.kind(name)
    if column.dtype.kind == "m":
        table.notes.append(f"Counted the durations in {quoted(name)} in hours.")
        return Times(column.dt.total_seconds().to_numpy(float) / 3600, "duration", "hour")
    if kind in ("number", "empty"):
        values = table.numbers(name)
        if scale := _packed_clock_scale(table, name):
            table.notes.append(f"Took the numbers in {quoted(name)} for hours and minutes.")
            hours, minutes = np.divmod(np.round(values * scale, 6), 100)
            return Times(hours + minutes / 60, "clock", name, period=24)
        return Times(values, "number", name, period=date_part(name).period)
    return _read_labels(table, name)


def _has_labels(table: Table, name: str) -> bool:
    """Tell whether numbers have '85+' or 'baseline' among them, or seeming months are seasons."""
    if table.frame[name].dtype.kind != "O" or table.kind(name) not in ("number", "date"):
        return False
    labels = table.labels(name)[1]
    if table.kind(name) == "date":
        return are_seasons(labels) or days_of_year(labels) is not None
    odd = {text.lower() for text in labels if text.endswith("+") or text.lower() in BASELINE}
    return not odd <= table.marks


def _read_labels(table: Table, name: str) -> Times:
    codes, labels, present = _distinct(table, name)
    texts = [labels[i] for i in present]
    is_clock = table.kind(name) == "clock"
    found: Any = (list(map(clock_hours, texts)), None) if is_clock else numbered_labels(texts)
    if found is None or None in found[0]:
        # Blame the first label that is unlike most others.
        shapes = [re.sub(r"[\d.]+", "0", text) for text in texts]
        usual = pd.Series(shapes).mode()[0]
        unlike = next((i for i, shape in enumerate(shapes) if shape != usual), 0)
        odd = found[0].index(None) if found else unlike
        raise _not_a_time(table, name, codes == present[odd], texts[odd])
    values = np.full(len(labels), np.nan)
    values[present], remark = found
    if remark:
        table.notes.append(f"In the times {listing(texts, 3)}, {remark}.")
    if is_clock:
        return Times(values[codes], "clock", name, period=24)
    name = "day of year" if days_of_year(texts) else name
    return Times(values[codes], "number", name, period=calendar_period(texts))


def _distinct(table: Table, name: str) -> tuple[np.ndarray, list[str], list[int]]:
    codes, labels = table.labels(name)
    return codes, labels, [i for i, text in enumerate(labels) if text.lower() not in table.marks]


def _packed_clock_scale(table: Table, name: str) -> int | None:
    """Return 1 for 630 and 100 for 6.30, if only as times of day the numbers rise in even steps."""
    if not table.has_at_most(name, 24 * 60 + 2):
        return None
    seen = np.sort(pd.Series(table.numbers(name)).dropna().unique())
    for scale in (1, 100) if len(seen) > 4 else ():
        hours, minutes = np.divmod(np.round(seen * scale, 6), 100)
        steps = np.diff(hours + minutes / 60)
        is_day = 0 <= hours[0] <= hours[-1] - 2 <= 22 and np.isin(minutes, range(60)).all()
        if is_day and np.ptp(steps) < 1e-9 and steps[0] < 1:
            return scale
    return None


def _packed_format(values: np.ndarray, name: str) -> str | None:
    """Recognise dates written as 20240131 or 2024031, which as numbers would jump."""
    if not np.fmin.reduce(values) >= 1e5 or (values % 1 > 0).any():
        return None
    seen = np.unique(values[~np.isnan(values)])
    digits = len(f"{seen[0]:.0f}")
    if digits not in _PACKED or not 1800 <= seen[0] / 10 ** (digits - 4) <= 2200:
        return None
    texts = [f"{value:.0f}" for value in seen]
    if digits == 7 and not ((seen % 1000 >= 1) & (seen % 1000 <= 366)).all():
        return None
    dates = pd.to_datetime(texts, format=_PACKED[digits], errors="coerce")
    # Ten digits may be Unix seconds.
    plausible = digits != 10 or len(seen) > 24 or "date" in plain(name)
    return _PACKED[digits] if plausible and dates.notna().all() else None


def _read_dates(table: Table, name: str, date_format: str | None) -> Times:
    codes, labels, present = _distinct(table, name)
    if not date_format and len(set(map(len, labels))) == 1 and _ISO_STAMP.fullmatch(labels[0]):
        with suppress(ValueError):  # The usual form needs no work on each cell.
            return _from_stamps(pd.to_datetime(labels, format="ISO8601"), name).take(codes)
    texts, clock, offset = [], np.zeros(len(labels)), np.full(len(labels), np.nan)
    whole = bool(date_format and re.search("%[HIMS]", date_format))
    for i in present:
        text = labels[i] if date_format else _ZONE_NAME.sub("", WEEKDAY.sub("", labels[i]))
        if zone := _ZONE.search(text):
            size = 3600 * int(zone[3] or 0) + 60 * int(zone[4] or 0)
            offset[i] = -size if zone[2] == "-" else size
            text = text[: zone.start()] + (zone[1] or "")
        if not whole and (match := _CLOCK_AT_END.search(text)):
            clock[i], text = round(3600 * (clock_hours(match[1]) or 0), 6), text[: match.start()]
        texts.append(text)
    if not date_format and _ZONE_NAME.search(first := labels[present[0]]):
        table.notes.append(f"Read times such as {quoted(first)} by the clock, without their zone.")

    positions, days = pd.factorize(np.array(texts, dtype=object))
    readings = _readings(list(days), date_format)
    best = min(readings.values(), key=lambda seconds: np.isnan(seconds).sum())
    if np.isnan(best).any():
        odd = present[np.isnan(best[positions]).argmax()]
        raise _not_a_time(table, name, codes == odd, labels[odd])
    fitting = {form: seconds for form, seconds in readings.items() if not np.isnan(seconds).any()}
    for seconds in fitting.values():
        if (seconds != best).any():
            odd = present[(seconds != best)[positions].argmax()]
            raise ReadError(
                f"{table.place(codes == odd, name)}: in {quoted(labels[odd])}, the day or the "
                "month may come first, and no other date settles it.",
                *(
                    say("If the {} does, set {date_format}.", part, date_format=form)
                    for form in fitting
                    for part in ["day" if form.startswith("%d") else "month"]
                ),
            )
    values = np.full(len(labels), np.nan)
    values[present] = best[positions] + clock[present]
    zoned = ~np.isnan(offset[present])
    if zoned.any() and not zoned.all():
        cause = f"Only some times in {quoted(name)} state their offset from UTC."
        raise ReadError(cause, "Write them all in one form.")
    return Times(values[codes], "date", name, offset[codes] if zoned.any() else None)


def _readings(days: list[str], date_format: str | None) -> dict[str, np.ndarray]:
    """Return the dates under each format that may apply, NaN where it does not."""

    def read(texts: list[str], form: str) -> np.ndarray:
        return to_seconds(
            pd.to_datetime(texts, format=form, errors="coerce", utc=True).tz_localize(None)
        )

    if date_format:
        try:
            return {date_format: read(days, re.sub(r"\s*%z", "", date_format))}
        except (ValueError, re.error) as error:
            cause = say("{date_format} is not valid ({}); one is '%d/%m/%Y'.", str(error))
            raise ReadError(cause) from None
    quarters = [match for day in days if (match := _QUARTER.fullmatch(day))]
    if len(quarters) == len(days):
        months = [f"{m[1] or m[4]}-{3 * int(m[2] or m[3]) - 2}" for m in quarters]
        return {"quarter": read(months, "%Y-%m")}
    if all(re.fullmatch(r"\d{4}-?W\d\d", day) for day in days):
        return {"week": to_seconds([_start_of(int(d[:4]), int(d[-2:]), "week") for d in days])}
    iso = read(days, "ISO8601")
    if not np.isnan(iso).any():
        return {"ISO8601": iso}
    sample = [day for day in days[:: max(1, len(days) // 20)] if cell_kind(day) == "date"]
    forms = [form for form in _FORMATS if not np.isnan(read(sample, form)).all()]
    return {"ISO8601": iso} | {form: read(days, form) for form in forms}


def _hour_of_day(table: Table, name: str) -> np.ndarray:
    """Read the column after a date: times of day, hours, or hours and minutes as in 1430."""
    times = _read_plain(table, name)
    if times.kind != "number" or not (times.values > 25).any():  # A clock change makes 25 hours.
        return times.values
    hours, minutes = np.divmod(times.values, 100)
    if np.nanmax(hours) < 1 or (minutes >= 60).any() or (hours > 24).any():
        top = np.nanmax(times.values)
        raise ReadError(
            f"Column {quoted(name)} goes up to {top:g}, so it is no hour of the day.",
            say("If it counts within each day, make the date {individual} and it {time}."),
        )
    table.notes.append(f"Took the numbers in {quoted(name)} for hours and minutes.")
    return hours + minutes / 60


def _start_of(year: float, number: float, part: str) -> dt.date | None:
    """Return the first day of a day, an ISO week or a quarter of a year, if the year has it."""
    with suppress(ValueError, OverflowError):
        if year % 1 or number % 1:
            return None
        if part == "week":
            return dt.date.fromisocalendar(int(year), int(number), 1)
        if part == "quarter":
            return dt.date(int(year), 3 * int(number) - 2, 1)
        day = dt.date(int(year), 1, 1) + dt.timedelta(number - 1)
        return day if day.year == year else None
    return None


def _in_year(table: Table, names: list[str], part: str) -> Times:
    """Read a year and the number of a day, an ISO week or a quarter in it."""
    years, numbers = (_read_plain(table, name).values for name in names)
    codes = table.groups(names)
    first = np.unique(codes, return_index=True)[1]
    seconds = to_seconds([_start_of(years[i], numbers[i], part) for i in first])[codes]
    if (wrong := np.isnan(seconds) & ~np.isnan(years + numbers)).any():
        raise ReadError(
            f"{table.place(wrong, names[1])}: that year has no such {part}.",
            say("Correct it, or make the year {individual} and this column {time}."),
        )
    if part == "week":
        table.notes.append(f"Dated each week in {quoted(names[1])} by its Monday, as ISO does.")
    return Times(seconds, "date", "date")


def _day_of_year(table: Table, names: list[str]) -> Times:
    days = (_assemble(table, names, leap_year=True).values - to_seconds("2000-01-01")) / DAY + 1
    if (days == 60).any():
        table.notes.append("Left out 29 February, so that every year has 365 days.")
    return Times(np.where(days == 60, np.nan, days - (days > 60)), "number", "day of year")


def _assemble(table: Table, names: list[str], leap_year: bool = False) -> Times:
    units = ("year", "month", "day", "hour", "minute", "second")[leap_year:]
    parts = {
        unit: _read_plain(table, name).values for unit, name in zip(units, names, strict=False)
    }
    frame = pd.DataFrame({"year": 2000, "day": 1, **parts})
    given = frame.notna().all(axis=1).to_numpy()
    seconds = np.full(len(table), np.nan)
    seconds[given] = to_seconds(pd.to_datetime(frame[given], errors="coerce"))
    pairs = zip(units, map(plain, names), strict=False)
    misplaced = any(name != unit and name in CALENDAR for unit, name in pairs)
    if misplaced or len(names) > len(units) or (given & np.isnan(seconds)).any():
        raise ReadError(
            f"{table.place(given & np.isnan(seconds), names[0])}: {listing(names)} make no date.",
            say("Several columns in {time} are year, month, day, hour, in that order."),
        )
    return Times(seconds, "date", "date")


def _from_stamps(stamps: pd.DatetimeIndex, name: str) -> Times:
    local = to_seconds(stamps.tz_localize(None))
    offset = None if stamps.tz is None else np.round(local - to_seconds(stamps.tz_convert(None)))
    return Times(local, "date", name, offset)


def _not_a_time(table: Table, name: str, rows: np.ndarray, text: str) -> ReadError:
    return ReadError(
        f"{table.place(rows, name)}: {quoted(text)} does not read as a time like the others.",
        say("Correct it, list it in {missing} to skip such rows, or set {time} or {date_format}."),
    )
