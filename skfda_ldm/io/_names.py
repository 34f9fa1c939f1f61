"""The usual names of columns, and the parts of a date. Every stage may use these."""

import re
from typing import Any, NamedTuple

from ._spelling import plain

SHEET = "sheet name"
ROW_NAMES = "row names"

_USUAL = {
    "individual": r"(.+[ .])?id|id[ .].+|(individual|subject|u?subj|sample|curve|patient"
    r"|participant|person)( ?(id|name|no|number))?",
    "component": r"component|variable|var|key|coordinate|channel|measure|feature|indicator"
    r"|param(eter|cd)?|analyte|metric",
    "value": r"(obs )?values?|a?val|measurement",
    "class": r"(class|group|target)( ?label)?|label|classval",
    # An argument other than time.
    "axis": r"(wave ?(length|number)|nm|frequency|depth|distance|percent|%)( .*)?"
    r"|.* (cycle|stance)( .*)?",
    # A vector beside an array, as 'liptime' is beside 'lip'.
    "grid": r".*time.*|t+|tvec|ages?|days?|years?|x|grid|argvals",
    "visit": r"(a?visit|occasion|wave|session|index|obs|frame) ?(n|no|num|number)?",
    # What a plate reader or a spreadsheet puts beside a column for each individual.
    "beside wells": r"(temp|temperature|t ?°|mean|average|median|sd|sem?|stdev|total)([ .(\[].*)?",
    "date": r"(.* )?(date|datetime|datum|fecha|data)( .*)?",
}


class DatePart(NamedTuple):
    """What a column counts, if it holds one part of a date."""

    seconds: int | None = None  # its length, if that is fixed
    period: int | None = None  # after how many it starts again
    of_year: str | None = None  # the unit in which it makes a date together with a year


# From coarse to fine. Columns with these names are put in this order to make a time.
CALENDAR = {
    "year": DatePart(),
    "month": DatePart(period=12),
    "week": DatePart(604800, 52, "week"),
    "weekday": DatePart(86400, 7),
    "day": DatePart(86400, of_year="day"),
    "hour": DatePart(3600, 24),
    "minute": DatePart(60),
    "second": DatePart(1),
}
_DATE_PARTS = {
    **CALENDAR,
    **dict.fromkeys(("doy", "day of year"), DatePart(period=365, of_year="day")),
    **dict.fromkeys(("yday", "julian day"), DatePart(of_year="day")),
    **dict.fromkeys(("wk", "iso week"), DatePart(of_year="week")),
    **dict.fromkeys(("quarter", "qtr"), DatePart(of_year="quarter")),
}
# Beside a date, these names are surely its parts. A 'second' or a 'quarter' may be something else.
_SURE_PARTS = {*CALENDAR, "doy"} - {"second"}
# What R and pandas call the row names of a file that they read, and then save as a column.
OLD_ROW_NAMES = re.compile(r"X(\.\d+)?|Unnamed: 0(\.\d+)?|\.\.\.\d+")
# Words for time, from coarse to fine. Of two such columns, the coarser names the individual.
_TIMES = [
    re.compile(rf"({words})( ?[(\[].*| (s|ms|sec|min|h|hours|days|years))?")
    for words in (
        "years?|yr",
        "months?",
        "weeks?",
        "dates?|days?|doy|day of year|yyyyddd|yyyymmdd",
        "age( ?(in )?(days|weeks|months|years))?",
        "hours?|hr",
        "minutes?",
        "seconds?|ms|frame",
        "t|times?|time ?(stamp|point|period)|date ?time|argvals?|zeit|temps|tiempo|tempo",
    )
]
YEAR, MONTH, WEEK, DATE, AGE, HOUR, MINUTE, SECOND, PLAIN_TIME = range(len(_TIMES))


def time_rank(name: str) -> int | None:
    """Return how fine a unit of time the name is, or None if it is no word for time."""
    return next((rank for rank, words in enumerate(_TIMES) if words.fullmatch(plain(name))), None)


def names_time(stem: str) -> bool:
    """Tell whether what stands before a number, as in 'wk3', makes that number a time."""
    return plain(stem) in ("", "h", "d", "m", "w", "wk", "min") or time_rank(stem) is not None


def is_named(role: str, name: Any) -> bool:
    """Tell whether a name is a usual one for a role, such as 'individual' or 'component'."""
    return bool(re.fullmatch(_USUAL[role], plain(name)))


def date_part(name: str) -> DatePart:
    """Return what a column's name says about it as a part of a date, which may be nothing."""
    return _DATE_PARTS.get(plain(name), DatePart())


def date_parts(names: list[str], at_least: int = 1) -> list[str]:
    """Return the columns that are parts of a date, such as month and day, if there are enough."""
    parts = [name for name in names if plain(name) in _SURE_PARTS]
    return parts if len(parts) >= at_least else []
