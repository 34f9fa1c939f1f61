"""Times and durations in the user's own terms: with their unit, or as dates."""

import re
from dataclasses import dataclass
from datetime import MAXYEAR, MINYEAR
from typing import Any

import numpy as np
import pandas as pd

from .._core.grid import Array

_SECONDS = {"weeks": 604800, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
_UNIT = r"(year|month|week|day|hour|minute|second|millisecond)"
_SYMBOLS = {"h": "hours", "min": "minutes", "s": "seconds", "ms": "milliseconds"}
_SYMBOLS |= {"hr": "hours", "sec": "seconds", "d": "days", "wk": "weeks", "yr": "years"}
# An axis with such a name counts things, which are then its unit.
_COUNTED = r"(cycle|frame|sample|step|visit|scan|read|trial|epoch|generation|round|session|pixel)s?"
_MEASURES = r"[nµμmck]?m|[kM]?Hz|°[CF]?|ppm"
_SHARE = "share of duration"
_DAY_OF_YEAR = "day of year"
# Day 1 is then the first of two years without a leap day.
_EVE_OF_A_COMMON_YEAR = pd.Timestamp("2000-12-31")


def format_time(time: float, grid: Array) -> str:
    """Write a time to about a hundredth of the domain, however far that lies from zero."""
    decimals = max(0, int(np.ceil(2 - np.log10(np.ptp(grid)) - 1e-9)))
    return np.format_float_positional(round(time, decimals) + 0.0, decimals, trim="-")


def format_duration(duration: float) -> str:
    """Write a length of time to two digits."""
    return np.format_float_positional(abs(duration), 2, fractional=False, trim="-")


def _words(name: str | None) -> str:
    return (name or "").replace("_", " ").lower()


def _unit_in(name: str | None) -> str | None:
    """The unit of "day", "age in years" or "time (s)". "Time of day" names none."""
    words = _words(name)
    if found := re.match(rf"{_UNIT}s?\b", words) or re.search(rf"\b{_UNIT}s\b", words):
        return f"{found[1]}s"
    if found := re.fullmatch(rf"{_COUNTED}( ?(n[or]\.?|number|#))?", words):
        return f"{found[1]}s"
    symbol = re.search(r"[(\[]([\w°]+)[)\]]$", name or "")
    if symbol and re.fullmatch(_MEASURES, symbol[1]):
        return symbol[1]
    return _SYMBOLS.get(symbol[1].lower()) if symbol else None


def _unnamed_unit(name: str) -> str:
    """What to call the unit of an axis whose name does not give it away."""
    words = _words(name)
    if words in ("index", "idx", "k", "i", "n", "row names"):
        return "steps"
    return f"{words} units" if words.isalpha() and len(words) > 2 else "time units"


def _origin_in(name: str | None) -> pd.Timestamp | None:
    """The date in a name such as the reader gives to an axis of dates."""
    found = re.fullmatch(r"\w+ since (\d{4}-\d\d-\d\d(?: [\d:.]+)?(?: UTC)?)", name or "")
    origin = pd.to_datetime(found[1], errors="coerce") if found else None
    return None if pd.isna(origin) else origin


@dataclass(frozen=True)
class TimeAxis:
    """What the numbers on a grid mean, so that sentences and figures can say it.

    Args:
        unit: The unit in the plural, such as "days", if it is known.
        origin: The date at time 0, if the times are dates. The unit must then be "weeks",
            "days", "hours", "minutes" or "seconds".
        name: The name of the axis. Times on the axis "day of year" are written as dates without
            a year.

    Raises:
        ValueError: If there is an origin, and the unit has no fixed length.

    Examples:
        >>> axis = TimeAxis("days", "2020-03-01")
        >>> axis.time(13, range(100)), axis.duration(1.84)
        ('14 March 2020', '1.8 days')
    """

    unit: str | None = None
    origin: Any = None
    name: str | None = None

    def __post_init__(self) -> None:
        if self.origin is not None and self.unit not in _SECONDS:
            raise ValueError(
                f"With an origin, unit must be one of {', '.join(map(repr, _SECONDS))}, "
                f"not {self.unit!r}."
            )

    @classmethod
    def of(cls, data: Any) -> "TimeAxis":
        """Take the axis from what the reader found, or else from the name of the time.

        Args:
            data: An ``FDataGrid``, or the result of :func:`skfda_ldm.io.read_curves`.

        Returns:
            The axis. It has no unit unless the data or the name state one.

        Examples:
            >>> from skfda import FDataGrid
            >>> TimeAxis.of(FDataGrid([[1, 2]], argument_names=["age (years)"])).unit
            'years'
        """
        curves = getattr(data, "curves", data)
        name = curves.argument_names[0]
        name = None if name in (None, "t") else str(name)
        unit = getattr(data, "time_unit", None) or _unit_in(name)
        origin = getattr(data, "time_origin", None) or _origin_in(name)
        axis = cls(unit, origin if unit in _SECONDS else None, name)
        limits = curves.grid_points[0] if hasattr(curves, "grid_points") else curves.domain_range[0]
        if axis.origin is not None and not all(map(axis._is_date, (limits[0], limits[-1]))):
            return cls(unit, None, name)
        return axis

    @property
    def has_dates(self) -> bool:
        """Whether times are written as dates."""
        return self.origin is not None or _words(self.name) == _DAY_OF_YEAR

    def _is_date(self, time: float) -> bool:
        try:
            return MINYEAR < date_at(self, time).year < MAXYEAR
        except (OverflowError, ValueError):
            return False

    def time(self, time: float, grid: Any) -> str:
        """Write a point in time.

        Args:
            time: A number on the axis.
            grid: The observed times, whose range decides how many digits are written.

        Returns:
            Text such as "14 March", "week 12" or "11.5 years".

        Examples:
            >>> TimeAxis("weeks", name="week").time(12.04, range(53))
            'week 12'
        """
        grid = np.asarray(grid, dtype=float)
        if self.has_dates:
            return self._date_in_words(time, grid)
        number = format_time(time, grid)
        if self.name == _SHARE:
            return f"{format_time(100 * time, 100 * grid)}%"
        if self.unit is None:
            return number if self.name is None else f"{self.name} {number}"
        singular = self.unit.removesuffix("s")
        counts_units = singular != self.unit and _words(self.name).startswith(singular)
        return f"{singular} {number}" if counts_units else f"{number} {self.unit}"

    def _date_in_words(self, time: float, grid: Array) -> str:
        span = date_at(self, grid[-1]) - date_at(self, grid[0])
        if span >= pd.Timedelta(days=10) or self.origin is None:
            # Count whole days from the first time, so that daily readings keep their own date.
            first = date_at(self, grid[0])
            date, clock = first + (date_at(self, time) - first).round("D"), ""
        elif span >= pd.Timedelta(hours=1):
            date = date_at(self, time).round("min")
            clock = f", {date:%H:%M}"
        else:
            date = date_at(self, time).round("s" if span >= pd.Timedelta(minutes=1) else "ms")
            clock = f", {date:%H:%M:%S.%f}"[:-3].removesuffix(".000")
        year = "" if self.origin is None else f" {date.year}"
        return f"{date.day} {date.month_name()}{year}{clock}"

    def duration(self, duration: float) -> str:
        """Write a length of time, without its sign.

        Args:
            duration: A difference of two numbers on the axis.

        Returns:
            Text such as "1.8 days", to two digits.

        Examples:
            >>> TimeAxis("hours").duration(-0.748)
            '0.75 hours'
        """
        number = format_duration(duration)
        if self.name == _SHARE:
            return f"{format_duration(100 * duration)}% of the duration"
        unit = self.unit or ("days" if self.has_dates else None)
        if unit is None:
            if self.name is None:
                return number
            unit = _unnamed_unit(self.name)
        return f"{number} {unit.removesuffix('s') if number == '1' else unit}"


def date_at(axis: TimeAxis, time: float) -> pd.Timestamp:
    """The date of a time on an axis of dates."""
    origin = _EVE_OF_A_COMMON_YEAR if axis.origin is None else pd.Timestamp(axis.origin)
    return origin + pd.Timedelta(seconds=time * _SECONDS[axis.unit or "days"])


def axis_label(axis: TimeAxis) -> str:
    """The name of an axis of numbers, with its unit."""
    name = axis.name or "t"
    return name if axis.unit in (None, _unit_in(axis.name)) else f"{name} ({axis.unit})"


def axis_of(time_axis: TimeAxis | None, curves: Any) -> TimeAxis:
    """Check the parameter ``time_axis``, whose default is the axis of the curves."""
    if time_axis is not None and not isinstance(time_axis, TimeAxis):
        raise TypeError(
            f"time_axis must be a TimeAxis, not {type(time_axis).__name__}. "
            'Pass TimeAxis.of(data), or one such as TimeAxis("days").'
        )
    return time_axis or TimeAxis.of(curves)
