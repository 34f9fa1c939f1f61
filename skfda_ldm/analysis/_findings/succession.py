"""Whether the individuals follow each other, as years and days do."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._core.grid import Array
from ...io import CurveData

# The steps that a trend over dates may be stated for, in days.
_STEPS = {"decade": 3652.5, "year": 365.25, "month": 365.25 / 12, "week": 7.0, "day": 1.0}
# A trend is stated for the longest step that the individuals span this many times.
_SPANNED = 1.5


@dataclass(frozen=True)
class Succession:
    """When each individual came."""

    times: Array  #: years, days from 1970, or the numbers of cycles
    kind: str  #: "year", "date" or "cycle"

    @property
    def step(self) -> tuple[str, float]:
        """What a trend is stated for, and its length in the unit of `times`."""
        if self.kind == "cycle":
            return "cycle", 1.0
        days = _STEPS["year"] if self.kind == "year" else 1.0
        span = np.ptp(self.times) * days
        name = next((name for name, size in _STEPS.items() if span >= _SPANNED * size), "day")
        return name, _STEPS[name] / days


def numbers_in(names: Any) -> pd.Series:
    """The names as numbers, or NaN. A season such as 2022/2023 counts as its first year."""
    texts = [
        re.sub(r"^(\d{4})[/-](\d{4}|1[3-9]|[2-9]\d)$|^(\d{4})/\d\d$", r"\1\3", str(x))
        for x in names
    ]
    return pd.to_numeric(pd.Series(texts), errors="coerce").astype(float)


def are_years(numbers: pd.Series) -> bool:
    """Whether these can only be calendar years."""
    return bool(numbers.between(1500, 2200).all() and (numbers % 1 == 0).all())


def succession_of(data: CurveData, covariates: Any = None) -> Succession | None:
    """From names that are years or dates, from the cutting of one series, or from a covariate."""
    names = data.curves.sample_names
    numbers, found = numbers_in(names), None
    if are_years(numbers):
        found = Succession(numbers.to_numpy(), "year")
    elif numbers.notna().all() and any(note.startswith("Cut the series") for note in data.notes):
        found = Succession(numbers.to_numpy(), "cycle")
    elif all(re.match(r"\d{4}-\d\d", str(name)) for name in names):
        dates = pd.to_datetime(list(map(str, names)), format="ISO8601", errors="coerce", utc=True)
        days = (dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
        found = Succession(np.asarray(days, dtype=float), "date")
    elif (years := _year_among(covariates, len(names))) is not None:
        found = Succession(years, "year")
    is_whole = found is not None and np.isfinite(found.times).all()
    return found if found and is_whole and len(np.unique(found.times)) == len(names) else None


def _year_among(covariates: Any, count: int) -> Array | None:
    """A covariate called "year" that is in the individuals' own order."""
    if isinstance(covariates, pd.Series):
        covariates = covariates.to_frame()
    if isinstance(covariates, pd.DataFrame) and not covariates.index.equals(pd.RangeIndex(count)):
        return None
    for name in covariates if isinstance(covariates, dict | pd.DataFrame) else ():
        if str(name).casefold() == "year" and are_years(years := numbers_in(covariates[name])):
            return years.to_numpy()
    return None
