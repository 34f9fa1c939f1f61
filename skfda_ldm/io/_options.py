"""The reading options and the size limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ._messages import Option, ReadError, count, listing, quoted, say
from ._spelling import label, plain

MAX_BYTES = 500_000_000
MAX_VALUES = 50_000_000

CYCLES = ("year", "week", "day")
_LAYOUTS = ("long", "wide", "columns")
_SMALLER = "Keep only the rows and columns that you need."


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of ``read_curves``, which documents them."""

    individual: Any = None
    time: Any = None
    components: Any = None
    key: Any = None
    covariates: Any = None
    value: Any = None
    layout: str | None = None
    where: Mapping[str, Any] | None = None
    start: Any = None
    end: Any = None
    cycle: str | float | None = None
    cycle_start: float | None = None
    timezone: str | None = None
    align: str | None = None
    grid: Any = None
    n_points: int | None = None
    max_gap: float | None = None
    drop_incomplete: bool = False
    keep_missing: bool = False
    own_times: bool | str = False
    sheet: Any = None
    decimal: str | None = None
    date_format: str | None = None
    missing: Any = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        def require(name: str, holds: Any, wanted: str) -> None:
            if not (holds or (given := getattr(self, name)) is None):
                raise ReadError(say("{} must be {}.", Option(name), f"{wanted}, not {given!r}"))

        cycle, points, gap = self.cycle, self.n_points, self.max_gap
        require("layout", self.layout in _LAYOUTS, f"one of {listing(_LAYOUTS)}")
        require("align", self.align in ("start", "span"), "one of 'start', 'span'")
        require("decimal", self.decimal in (".", ","), "one of '.', ','")
        is_cycle = cycle in CYCLES or (isinstance(cycle, Real) and 0 < cycle < 1e300)
        require("cycle", is_cycle, f"one of {listing(CYCLES)} or a positive number")
        is_size = isinstance(points, Integral) and points >= 2
        require("n_points", is_size, "a whole number from 2 up")
        require("max_gap", isinstance(gap, Real) and gap >= 0, "a number from 0 up")
        require("where", isinstance(self.where, Mapping), "a mapping of columns to values")
        require("own_times", self.own_times in (False, True, "auto"), "True, False or 'auto'")
        if self.own_times is True and (points or gap is not None or self.drop_incomplete):
            raise ReadError(
                say("{n_points}, {max_gap} and {drop_incomplete} make a grid."),
                say("Give either those or {own_times}."),
            )
        if self.cycle_start is not None and cycle is None:
            raise ReadError(say("{cycle_start} needs {cycle}."))
        if self.align and cycle is not None:
            raise ReadError(say("Give either {cycle} or {align}."))


def as_list(option: Any) -> list[Any]:
    """Return an option that takes nothing, one item or several as a list."""
    if isinstance(option, Iterable) and not isinstance(option, str):
        return list(option)
    return [] if option is None else [option]


def match_names(wanted: Any, names: list[str], option: str, noun: str) -> list[int]:
    """Find the names that an option asks for, forgiving case and spacing."""
    found = []
    for item in as_list(wanted):
        hits = [i for i, name in enumerate(names) if name == label(item)]
        hits = hits or [i for i, name in enumerate(names) if plain(name) == plain(item)]
        if len(hits) == 1:
            found += hits
        elif not hits and isinstance(item, str) and "," in item:
            found += match_names(item.split(","), names, option, noun)
        else:
            fault = f"{quoted(item)}, but there is {'more than one' if hits else 'no'} such {noun}"
            choices = f"There are {listing(names, 40)}." if names else ""
            raise ReadError(say("{} asks for {}.", Option(option), fault), choices)
    return list(dict.fromkeys(found))


def check_bytes(size: int) -> None:
    """Refuse a file that is too large, before or after unpacking."""
    if size > MAX_BYTES:
        limit = f"{MAX_BYTES / 1e6:g} MB"
        raise ReadError(f"The file holds more than the limit of {limit} (unpacked).", _SMALLER)


def check_cells(size: int) -> None:
    """Refuse a table or an array that is too large."""
    if size > MAX_VALUES:
        raise ReadError(f"The data have more than the limit of {MAX_VALUES:,} cells.", _SMALLER)


def check_shape(n: int, m: int, p: int) -> None:
    """Refuse curves that would be too large, before any memory is taken for them."""
    if n * m * p > MAX_VALUES:
        raise ReadError(
            f"{count(n, 'individual')} at {count(m, 'time')} with {count(p, 'component')} make "
            f"{n * m * p:,} values, above the limit of {MAX_VALUES:,}.",
            say("Check that the right columns are read, or set {n_points} for a coarser grid."),
        )
