"""What the fit set aside as no part of the timing, in words."""

from ..._words import listing, moment
from .facts import Facts

_NAMED_AT_MOST = 3


def set_aside(facts: Facts) -> list[str]:
    """The wild values, and the components that have a part fixed to the clock."""
    return [*_wild_values(facts), *_clock(facts)]


def _wild_values(facts: Facts) -> list[str]:
    table, sample = facts.sample.wild_values, facts.sample
    if table.empty:
        return []
    places = [
        f"{row.id}{f' ({row.component})' * (len(sample.names) > 1)} at "
        f"{moment(facts.axis, time, sample.grid)}"
        for row, time in zip(table.itertuples(), table["time"], strict=True)
    ]
    one = len(table) == 1
    return [
        f"{len(table):,} wild value{' lies' if one else 's lie'} far off the course of "
        f"{'its curve and was' if one else 'their curves and were'} set aside: "
        f"{listing(places, _NAMED_AT_MOST, '; ')}. The table of wild values lists "
        f"{'it' if one else 'them'}, and your data are unchanged."
    ]


def _clock(facts: Facts) -> list[str]:
    has_clock = facts.sample.disturbances["clock"]
    if not has_clock.any():
        return []
    what = "the curves" if has_clock.all() else listing(has_clock.index[has_clock])
    return [
        f"A part of {what} is fixed to the clock, as weekdays, weather or hum are. It does not "
        "move with an individual's timing, and was left out of the pattern."
    ]
