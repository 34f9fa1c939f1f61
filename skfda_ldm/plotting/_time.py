"""Axes of time, with the data's unit or dates."""

from datetime import timedelta

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator

from .._core.grid import Array
from .._words import TimeAxis, axis_label, date_at
from ._style import label, literal

# Inches that a date needs along an axis.
_ROOM_FOR_A_DATE = 0.5


class _Calendar:
    """Converts between numbers on a time axis and matplotlib's dates."""

    def __init__(self, axis: TimeAxis) -> None:
        start, later = (date_at(axis, time).tz_localize(None) for time in (0, 1))
        self.origin = dates.date2num(start)
        self.days_per_unit = (later - start) / timedelta(days=1)
        self.has_years = axis.origin is not None
        self.locator = dates.AutoDateLocator(tz="UTC", minticks=2)

    def dates(self, times: Array) -> Array:
        return self.origin + self.days_per_unit * np.asarray(times)


class _DateTicks(Locator):
    """Round dates, such as the first of a month, and no more than there is room for."""

    def __init__(self, calendar: _Calendar, ax: Axes) -> None:
        self._calendar, self._ax = calendar, ax

    def __call__(self) -> list[float]:
        calendar = self._calendar
        low, high = calendar.dates(np.sort(self._ax.get_xlim()))
        ticks = np.asarray(calendar.locator.tick_values(*dates.num2date([low, high], tz="UTC")))
        ticks = ticks[(low <= ticks) & (ticks <= high)]
        room = max(2, int(self._ax.bbox.width / self._ax.figure.dpi / _ROOM_FOR_A_DATE))
        ticks = ticks[:: max(1, -(-len(ticks) // room))]
        return ((ticks - calendar.origin) / calendar.days_per_unit).tolist()


class _DateLabels(Formatter):
    """matplotlib's concise dates, for numbers on a time axis."""

    def __init__(self, calendar: _Calendar) -> None:
        self._calendar = calendar
        self._concise = concise = dates.ConciseDateFormatter(calendar.locator, tz="UTC")
        concise.formats[2] = concise.zero_formats[2] = "%d %b"
        concise.offset_formats = ["", "%Y", "%Y", "%d %b %Y", "%d %b %Y", "%d %b %Y %H:%M"]
        if not calendar.has_years:
            concise.formats[0] = concise.zero_formats[0] = concise.zero_formats[1] = "%b"
            concise.show_offset = False

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        return self._concise.format_ticks(self._calendar.dates(np.array(values)).tolist())

    def get_offset(self) -> str:
        return self._concise.get_offset()


def label_over_time(ax: Axes, axis: TimeAxis, title: str = "", y: str = "") -> None:
    """`label`, for a panel with time along the bottom."""
    if axis.has_dates:
        calendar = _Calendar(axis)
        ax.xaxis.set_major_locator(_DateTicks(calendar, ax))
        ax.xaxis.set_major_formatter(_DateLabels(calendar))
        name = "date"
    else:
        name = axis_label(axis)
    label(ax, title, literal(name), y)


def in_units(quantity: str, axis: TimeAxis) -> str:
    """The label of a quantity that is a length of time."""
    unit = axis.unit or axis.name
    return quantity if unit is None else f"{quantity} ({literal(unit, 20)})"


def lead_label(axis: TimeAxis, warp: str = "h") -> str:
    """The label of a warp less the identity."""
    return in_units(f"{warp}(t) − t", axis)
