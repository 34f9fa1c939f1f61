"""Choose among the readings of a table: take a clear winner, and otherwise ask.

A reading's merit comes from the score of its curves and from its claim: what the names and the
order of the rows say for it. So the usual reading of noisy data stands, and clear curves overturn
a reading that only the names speak for.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from .._cells import Table
from .._messages import Message, Option, ReadError, listing, say

# The claims. A usual reading stands against any other that gives curves about as good.
NONE, POSSIBLE, USUAL, STATED = 0.0, 0.15, 0.35, 0.75
_CLEAR_LEAD = 0.25
# The scores from which values count as faint curves, as curves, and as good ones.
_FAINT, _CURVES, GOOD = 0.2, 0.4, 0.6


class Reading(NamedTuple):
    """One way to read a table. ``score`` is called only if there is something to decide.

    A reading that is not ``is_whole`` can be offered, but not taken: a series lacks its cycle, and
    columns that are unlike each other may be components.
    """

    layout: Literal["long", "wide", "columns", "series"]
    individual: list[str]
    time: list[str]
    values: list[str]
    claim: float
    score: Callable[[], float]
    is_whole: Callable[[], bool] = lambda: True


def choose(table: Table, readings: list[Reading]) -> Reading:
    """Return the clear winner, or raise the question that settles it."""
    if len(readings) == 1 and readings[0].claim >= USUAL and readings[0].is_whole():
        return readings[0]
    scored = [(reading, reading.score()) for reading in readings]
    # Beside a usual reading that gives only noise, even faint curves are worth a question.
    is_noise = any(reading.claim == USUAL and score < _FAINT / 4 for reading, score in scored)
    least = _FAINT if is_noise else _CURVES
    scored = [(reading, score) for reading, score in scored if reading.claim or score >= least]
    if not scored:
        raise _no_curves(table, readings)
    # Squared, since a score of 0.9 says far more than twice what one of 0.45 does.
    merits = [reading.claim + score**2 for reading, score in scored]
    best = scored[merits.index(max(merits))][0]
    left = [
        reading
        for (reading, score), merit in zip(scored, merits, strict=True)
        # Better curves are no reason to overturn good ones.
        if merit > max(merits) - _CLEAR_LEAD
        or (reading.claim >= best.claim and score >= GOOD)
        or (is_noise and not reading.claim)
    ]
    if left == [best] and best.is_whole():
        return best
    # The user may know better than the curves, so what the names speak for is offered too.
    raise _question([reading for reading, _ in scored if reading in left or reading.claim >= USUAL])


def is_clearly_better(score: float, other: float) -> bool:
    """Compare the scores of two readings with the same claim."""
    return score >= _CURVES and score - other >= _CLEAR_LEAD


def _question(readings: list[Reading]) -> ReadError:
    first, layouts = readings[0], [reading.layout for reading in readings]
    time = listing(first.time) or "the rows' order"
    if layouts == ["long", "long"]:
        names = listing(first.time + first.individual)
        return ReadError(
            f"Either of {names} may be the time, and the other the individual.",
            say("For the first, set {time}.", time=first.time[0]),
            say("For the second, set {time}.", time=first.individual[0]),
        )
    if "wide" in layouts and len(first.time) > 1:
        across = listing(readings[-1].values, 3)
        cause = f"Each row has a date in {time}, but {across} may be times too."
    elif "wide" in layouts:
        cause = f"The times may run down the rows, in {time}, or across the columns."
    elif "long" in layouts:
        cause = f"The rows may be one series along {time}, since no time comes twice."
    else:
        cause = f"The time runs down the rows, in {time}, but nothing names the individuals."
        series = say("To cut one long series into cycles, set {cycle}, and perhaps {time}.")
        return ReadError(cause, series, _remedy(first))
    return ReadError(cause, *map(_remedy, readings))


def _remedy(reading: Reading) -> Message:
    """Return the options that ask for a reading."""
    owner = reading.individual if len(reading.individual) != 1 else reading.individual[0]
    if reading.layout == "series":
        return say("To cut it into years, days or other cycles, set {cycle}.")
    if reading.layout == "columns":
        return say("If each column is an individual, set {layout}.", layout="columns")
    if reading.layout == "long":
        text = "If {} names the individuals, set {individual} and {time}."
        return say(text, listing(reading.individual), individual=owner, time=reading.time[0])
    if len(reading.individual) > 1:
        text = "If each row is one, set {individual} and {layout}."
        return say(text, individual=owner, layout="wide")
    rows = Option("individual", owner) if owner else Option("layout", "wide")
    return say("If each row is one, set {}.", rows)


def _no_curves(table: Table, readings: list[Reading]) -> ReadError:
    filled = [name for name in table.names if table.kind(name) != "empty"]
    cause = (
        f"Cannot tell which of the filled columns {listing(filled, 12)} name the individual "
        "and the time."
    )
    for reading in [reading for reading in readings if reading.layout == "long"][:1]:
        roles = f"{listing(reading.individual)} and {listing(reading.time)}"
        cause += f" With {roles}, the values do not look like curves."
    return ReadError(
        cause,
        say("Set {individual} and {time}. For one long series, set {cycle}."),
        say("For one column per individual, set {layout}.", layout="columns"),
    )
