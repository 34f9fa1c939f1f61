"""Numbers as they stand in a sentence."""

import re
from dataclasses import replace

import numpy as np

from .time_axis import TimeAxis

#: A value at one time is stated beside the mean over time if it is this many times as large.
NOTABLY_MORE = 1.25


def named_axis(axis: TimeAxis) -> TimeAxis:
    """An axis with some name, so that no time stands in a sentence as a bare number."""
    return axis if axis.unit or axis.name else replace(axis, name="time")


def moment(axis: TimeAxis, time: float, grid: object) -> str:
    """A point in time: a date where the data had dates, and "age 60" and not "60 years"."""
    is_age = re.match(r"age(\b|_)", axis.name or "", re.IGNORECASE) and not axis.has_dates
    return (TimeAxis(name="age") if is_age else axis).time(time, grid)


def amount_with_interval(axis: TimeAxis, value: float, low: float, high: float) -> tuple[str, str]:
    """A length of time, and its limits with digits enough to tell them apart."""
    number, _, unit = axis.duration(2).partition(" ")
    factor, percent = float(number.removesuffix("%")) / 2, "%" * number.endswith("%")
    width = max((high - low) * factor, 1e-4 * abs(value) * factor, 1e-12)
    decimals = max(0, 1 - int(np.floor(np.log10(min(2 * width, max(abs(value) * factor, width))))))
    middle, start, end = (
        f"{round(x * factor, decimals) + 0.0:.{decimals}f}".replace("-", "−") + percent
        for x in (value, low, high)
    )
    if middle.lstrip("−") == "1":
        unit = axis.duration(1 / factor).partition(" ")[2]
    return f"{middle} {unit}", f"{start} to {end}"


def percent(share: float) -> str:
    """A share, never rounded to all or nothing."""
    return "over 99%" if share >= 0.995 else "under 1%" if share < 0.005 else f"{share:.0%}"


def p_value(p: float) -> str:
    """As a journal would print it."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"
