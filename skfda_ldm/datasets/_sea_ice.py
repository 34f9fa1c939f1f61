"""Arctic sea ice by region, from NSIDC or OSI SAF."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from ..io import (
    Options,
    Rows,
    Table,
    as_list,
    listing,
    match_names,
    numbered_labels,
    plain,
    quoted,
    table_from_rows,
    to_utf8,
    workbook,
)
from ._fetch import Source, fetch

if TYPE_CHECKING:
    from skfda import FDataGrid

_URL = (
    "https://noaadata.apps.nsidc.org/NOAA/G02135/seaice_analysis/"
    "N_Sea_Ice_Index_Regional_Daily_Data_G02135_v4.0.xlsx"
)
_GROUPS = {
    "arctic": ("Beaufort", "Chukchi", "East Siberian", "Laptev", "Kara"),
    "atlantic": ("Greenland", "Barents", "Svalbard"),
}
_PAPER = _GROUPS["arctic"] + _GROUPS["atlantic"]
_OSI_SAF_CODES = dict(
    zip(("beau", "chuk", "ess", "lap", "kara", "fram", "bar", "sval"), _PAPER, strict=True)
)
_LONGEST_GAP = 92  # days; with a season missing, a straight line is no longer a fair guess

Daily = list[tuple[str, str, pd.Series]]  # region, measure, km² by date


def load_sea_ice(
    source: Source | Sequence[Source] = _URL,
    *,
    seas: str | Sequence[str] | None = None,
    measure: Literal["extent", "area"] | None = None,
    years: Iterable[int] | None = None,
    window: int = 15,
    cache_dir: Source | None = None,
    refresh: bool | None = None,
) -> FDataGrid:
    """Load yearly curves of daily sea ice, prepared as in the paper's section 5.1.

    Missing days are interpolated linearly and counted in a warning; a gap above 92 days is refused.
    The whole series is smoothed by a centred moving average, then cut into whole years without
    29 February.

    Args:
        source: The path or address of NSIDC's regional daily workbook; or OSI SAF daily text
            files, one per region: one, a list, or a folder. By default NSIDC's address.
        seas: "arctic" (Beaufort, Chukchi, East Siberian, Laptev, Kara) or "atlantic" (Greenland,
            Barents, and Svalbard if the source has it), the two groups that the paper fits
            apart; or names of regions. By default both groups, or else all that the source has.
        measure: "extent" or "area". By default the extent, unless the source has only the area.
        years: The years to keep. By default all whole ones.
        window: The odd number of days in the moving average; 1 for none.
        cache_dir: Where downloads are kept. By default the user's cache folder.
        refresh: True downloads the file again, and False uses a kept copy of any age. By default
            a copy is renewed after 30 days, and used with a warning if that fails.

    Returns:
        Millions of km² on days 1 to 365, with years as individuals and seas as components.

    Raises:
        ValueError: If the source is not such a file, or lacks a sea, a year or a season.
        OSError: If the download fails.

    Examples:
        >>> X = load_sea_ice(seas="arctic", years=range(1990, 2020))  # doctest: +SKIP
        >>> X.data_matrix.shape  # doctest: +SKIP
        (30, 365, 5)

    References:
        National Snow and Ice Data Center. Sea Ice Index (G02135). NSIDC asks that you cite it.

        EUMETSAT OSI SAF. Sea Ice Index (OSI-420).
    """
    from skfda import FDataGrid

    if measure not in (None, "extent", "area"):
        raise ValueError(f"`measure` must be 'extent' or 'area', not {measure!r}.")
    if not isinstance(window, int | np.integer) or window < 1 or window % 2 == 0:
        raise ValueError(f"`window` must be an odd number of days, not {window!r}.")
    group = _GROUPS.get(seas) if isinstance(seas, str) else None
    wanted = list(group or as_list(seas) or _PAPER)
    found: Daily = []
    for item in _sources(source):
        parse = partial(_parse, str(item), wanted, measure or "extent")
        found += fetch(item, parse, cache_dir, refresh)

    measures = {kind for _, kind, _ in found}
    chosen = measure or ("extent" if "extent" in measures else "area")
    if chosen not in measures:
        raise ValueError(f"The source has no sea ice {chosen}, only the {measures.pop()}.")
    names = [region for region, kind, _ in found if kind == chosen]
    series = [values for _, kind, values in found if kind == chosen]
    if len(set(names)) < len(names):
        raise ValueError(f"The source has a region twice: {listing(sorted(names))}.")
    if seas is None:
        wanted = [sea for sea in _PAPER if sea in names] or names
    elif group and "Svalbard" not in names:
        wanted = [sea for sea in wanted if sea != "Svalbard"]
    picked = match_names(wanted, names, "seas", "region")
    daily = pd.DataFrame({names[j]: series[j] for j in picked}).sort_index().asfreq("D")

    kept = _whole_years(daily, years)
    days = daily.index
    used = days.year.isin(kept) & ~((days.month == 2) & (days.day == 29))
    _report_gaps(daily[used].isna())
    filled = daily.interpolate(limit_area="inside")
    smooth = filled.rolling(window, center=True, min_periods=1).mean()[used]
    return FDataGrid(
        # A running sum can leave -1e-17 where the sea is free of ice.
        smooth.to_numpy().clip(0).reshape(len(kept), 365, -1) / 1e6,
        np.arange(1.0, 366),
        dataset_name=f"Sea ice {chosen} (million km²)",
        sample_names=[str(year) for year in kept],
        coordinate_names=list(daily.columns),
        argument_names=["day of year"],
    )


def _report_gaps(missing: pd.DataFrame) -> None:
    years = missing.index[missing.any(axis=1)].year.unique()
    if len(years):
        when = (
            f"{years[0]}" if len(years) == 1 else f"{len(years)} years, {years[0]} to {years[-1]}"
        )
        warnings.warn(
            f"Interpolated {missing.sum().sum():,} of {missing.size:,} daily values, in {when}.",
            stacklevel=3,
        )


def _sources(source: Source | Sequence[Source]) -> list[Source]:
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        files: list[Source] = [*sorted(Path(source).glob("*daily*.txt*"))]
    else:
        files = as_list(source)
    if not files:
        raise ValueError(f"There are no OSI SAF files (*daily*.txt) in {source}.")
    return files


def _whole_years(daily: pd.DataFrame, asked: Iterable[int] | None) -> list[int]:
    seen = daily.notna()
    covered = daily.index[(seen.cummax() & seen[::-1].cummax()[::-1]).all(axis=1)]
    whole = [
        int(y)
        for y, n in covered.year.value_counts().sort_index().items()
        if n == pd.Timestamp(y, 12, 31).day_of_year
    ]
    if not whole:
        raise ValueError("The source covers no whole year.")
    years = whole if asked is None else sorted({int(year) for year in as_list(asked)})
    if not years or not set(years) <= set(whole):
        raise ValueError(f"`years` must be among the whole years, {whole[0]} to {whole[-1]}.")
    for sea in daily:
        dates = daily.index[seen[sea]]
        for i in np.flatnonzero(np.diff(dates) > pd.Timedelta(days=_LONGEST_GAP + 1)):
            if any(dates[i].year <= year <= dates[i + 1].year for year in years):
                raise ValueError(
                    f"{sea} has no values between {dates[i]:%Y-%m-%d} and {dates[i + 1]:%Y-%m-%d}, "
                    "too long to fill. Choose other `years`."
                )
    return years


def _parse(name: str, wanted: list[str], measure: str, content: bytes) -> Daily:
    if workbook.recognises(content):
        return _parse_nsidc(content, wanted, measure)
    return _parse_osi_saf(to_utf8(content, None, []).decode(), name)


def _parse_nsidc(content: bytes, wanted: list[str], measure: str) -> Daily:
    """List every region. A sheet takes a while, so those that are not wanted stay empty."""
    found, asked = [], {plain(part) for name in wanted for part in str(name).split(",")}
    with workbook.open_workbook(content) as sheets:
        for title, sheet in sheets.items():
            if match := re.fullmatch(r"(.+)-(Extent|Area)-km\^2", title.strip(), re.I):
                region = re.sub(r"-|(?<=[a-z])(?=[A-Z])", " ", match[1])
                needed = plain(region) in asked and match[2].lower() == measure
                values = _nsidc_sheet(workbook.read_sheet(sheet)) if needed else _by_date([], [])
                found.append((region, match[2].lower(), values))
    if not found:
        raise ValueError("The workbook has no sheet named like NSIDC's 'Barents-Extent-km^2'.")
    return found


def _nsidc_sheet(rows: Rows) -> pd.Series:
    """Read days by years; a month is named on its first row only."""
    table = Table(table_from_rows(rows, Options(), []), Options(), [])
    years = [name for name in table.names if re.fullmatch(r"\d{4}", name)]
    columns = {plain(name): name for name in table.names}
    months = None
    if years and {"month", "day"} <= set(columns):
        codes, labels = table.labels(columns["month"])
        named = pd.Series([labels[code] or None for code in codes]).ffill()
        months = numbered_labels(list(named.fillna("")))
    if months is None:
        raise ValueError("A sheet lacks NSIDC's columns: the month, the day and one for each year.")
    parts = {
        "year": np.tile(np.array(years, dtype=int), len(table)),
        "month": np.repeat(months[0], len(years)),
        "day": np.repeat(table.numbers(columns["day"]), len(years)),
    }
    return _by_date(pd.to_datetime(parts, errors="coerce"), table.measurements(years))


def _parse_osi_saf(text: str, name: str) -> Daily:
    """Read comment lines, then: fractional year, year, month, day, km², and perhaps a source."""
    rows, width = [], 0
    for number, line in enumerate(text.split("\n"), 1):
        if (fields := line.split()) and not fields[0].startswith("#"):
            try:
                rows.append((pd.Timestamp(*map(int, fields[1:4])), float(fields[4])))
            except (ValueError, TypeError, IndexError):
                raise ValueError(
                    f"Line {number}, {quoted(line)}, is not from an OSI SAF daily file, nor is "
                    "this NSIDC's regional workbook. Other series load with "
                    "skfda_ldm.io.read_curves(path, cycle='year')."
                ) from None
            if len(fields) == 5 < width:  # Without the source after it, the value may be cut.
                raise ValueError(
                    f"Line {number}, {quoted(line)}, is cut short. Remove it, or fetch the file "
                    "again."
                )
            width = len(fields)
    if not rows:
        raise ValueError("The file has no daily values.")
    header = dict(re.findall(r"^# *(\w+): *(.*\S)", text, re.M))
    words = re.split(r"[_.]", re.split(r"[/\\]", name)[-1].lower())
    regions = [_OSI_SAF_CODES[word] for word in words if word in _OSI_SAF_CODES]
    area = header.get("Area", "_".join(words[:-1]))
    regions += [sea for sea in _PAPER if plain(sea) in plain(area.replace("-", " "))]
    is_area = "area" in header.get("Quantity", "").lower() or bool({"sia", "area"} & set(words))
    dates, values = zip(*rows, strict=True)
    return [([*regions, area][0], "area" if is_area else "extent", _by_date(dates, values))]


def _by_date(dates: Iterable[object], values: Iterable[float]) -> pd.Series:
    """Return the valid values. Negative ones, such as -999, mark a missing day."""
    series = pd.Series(list(values), pd.DatetimeIndex(dates), dtype=float)
    return series[series.index.notna() & series.between(0, 1e9)].groupby(level=0).mean()
