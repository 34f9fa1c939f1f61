"""Simulated files in the publishers' layouts, so that every example can run on any machine.

Each has a planted answer. The folder has the same layout as SKFDA_LDM_DATA.
"""

import numpy as np
import pandas as pd
import rdata
from rdata.conversion.to_r import build_r_object
from rdata.parser import RObjectType

from skfda_ldm.datasets._maternity import _PAPER as COUNTRIES
from tests.real_data import COVID, NSIDC

GIRLS_DELAY = -2  # years
ATLANTIC_DELAY = 8  # days
PATIENTS_DELAY = 5  # % of the stance, at the peak
MOTHERS_DELAY = 1.5  # years a decade
MELT_DELAY = -3  # days a decade
NEW_PEAK_WEEK = 13


def _hill(t, at, width):
    return np.exp(-(((t - at) / width) ** 2))


def _place(folder, name):
    (folder / name).parent.mkdir(exist_ok=True)
    return folder / name


def _centred(rng, size, count):
    """Individual delays that leave a group's mean where it was planted."""
    delays = rng.normal(0, size, (count, 1))
    return delays - delays.mean()


def _as_r_matrix(table, converter):
    attributes = {"dim": np.array(table.shape), "dimnames": [None, np.array(list(table))]}
    return build_r_object(
        RObjectType.REAL,
        value=table.to_numpy().ravel(order="F"),
        attributes=converter.convert_to_r_attributes(attributes),
    )


def growth(folder, rng):
    ages, groups = np.arange(5, 18.1, 0.5), {}
    for key, sex, delay in ("hgtm", "boy", 0), ("hgtf", "girl", GIRLS_DELAY):
        stage = ages - 13.5 - delay - _centred(rng, 0.6, 15)
        heights = 160 - 5 * np.logaddexp(0, 1 - stage) + 6 * np.tanh(stage / 1.2)
        heights += rng.normal(0, 0.1, heights.shape)
        groups[key] = pd.DataFrame({f"{sex}{i}": each for i, each in enumerate(heights)})
    path, objects = _place(folder, "fda/growth.rda"), {"growth": {**groups, "age": ages}}
    rdata.write_rda(path, objects, constructor_dict={pd.DataFrame: _as_r_matrix})


def temperature(folder, rng):
    regions = np.repeat(["Arctic", "Atlantic", "Continental", "Pacific"], 4)
    delays = np.vstack([_centred(rng, 2, 4) for _ in range(4)])
    delays[regions == "Atlantic"] += ATLANTIC_DELAY
    seasons = np.cos(2 * np.pi * (np.arange(1, 366) - 200 - delays) / 365)
    celsius = rng.normal(0, 5, (16, 1)) + rng.uniform(10, 20, (16, 1)) * seasons
    celsius += rng.normal(0, 0.5, celsius.shape)
    places = np.array([f"station {i}" for i in range(16)])
    weather = {"dailyAv": celsius.T[..., None], "place": places, "region": regions}
    rdata.write_rda(_place(folder, "fda/CanadianWeather.rda"), {"CanadianWeather": weather})


def muscle_force(folder, rng):
    stance, group = np.linspace(0, 100, 101), np.repeat([0, 1], 12)[:, None]
    peaks = 22 + PATIENTS_DELAY * group + np.vstack([_centred(rng, 1.5, 12)] * 2)
    force = rng.uniform(0.3, 1, group.shape) * (0.1 + _hill(stance, peaks, 10))
    force += rng.normal(0, 0.005, force.shape)
    path = _place(folder, "muscle_force/Besier2009-vastus.csv")
    np.savetxt(path, np.c_[group, force], delimiter=",")


def influenza(folder, rng):
    states, weeks, rows = ["New York", *"ABCDEFGHI"], np.arange(1, 37), []
    for year, peak in (2022, 12), (2023, 18), (2025, NEW_PEAK_WEEK):
        dates = pd.date_range(f"{year}-09-15", periods=len(weeks), freq="W-SAT")
        rates = 10 * _hill(weeks, peak + _centred(rng, 1, len(states)), 4)
        rates += 0.3 + rng.normal(0, 0.05, rates.shape)
        for state, each in zip(states, rates, strict=True):
            rows += [(date, state, state, rate) for date, rate in zip(dates, each, strict=True)]
    table = pd.DataFrame(rows, columns=["date", "location", "location_name", "weekly_rate"])
    table.to_csv(_place(folder, "influenza/target-hospital-admissions.csv"), index=False)


def maternity(folder, rng):
    ages, countries, rows = np.arange(15, 50), COUNTRIES.split(), []
    for country, delay in zip(countries, _centred(rng, 1, len(countries)), strict=True):
        for year in 2000, 2010, 2014, 2020:
            peak = 29 + delay + MOTHERS_DELAY * (year - 2010) / 10 + rng.normal(0, 0.2)
            births = rng.poisson(1e5 * _hill(ages, peak, 7))
            rows += [(f"Y{age}", country, year, n) for age, n in zip(ages, births, strict=True)]
    table = pd.DataFrame(rows, columns=["age", "geo", "TIME_PERIOD", "OBS_VALUE"])
    counts = _place(folder, "eurostat/estat_demo_fordagec_defaultview_filtered_en.csv")
    table.assign(ord_brth="TOTAL").to_csv(counts, index=False)
    table.to_csv(counts.with_name("estat_demo_frate.tsv"), index=False)


def sea_ice(folder, rng):
    calendar = pd.date_range("2000-01-01", "2000-12-31")
    days, years = np.arange(len(calendar)), np.arange(1979, 2025)[:, None]
    peaks = 250 + MELT_DELAY * (years - 2000) / 10 + _centred(rng, 1, len(years))
    seas = "Beaufort", "Chukchi", "East-Siberian", "Laptev", "Kara", "Greenland", "Barents"
    with pd.ExcelWriter(_place(folder, NSIDC)) as book:
        for sea in seas:
            extent = 1e6 - 7e5 * _hill(days, peaks, 55) + rng.normal(0, 5e3, (len(years), 366))
            sheet = pd.DataFrame(extent.T.round(), columns=years.ravel())
            sheet.insert(0, "day", calendar.day)
            sheet.insert(0, "month", calendar.month_name())
            sheet.to_excel(book, sheet_name=f"{sea}-Extent-km^2", index=False)


def covid(folder, rng):
    dates, regions = pd.date_range("2020-02-24", "2020-07-10"), []
    lags = {"nuovi_positivi": 0, "ricoverati_con_sintomi": 10, "terapia_intensiva": 5}
    for k, delay in enumerate(_centred(rng, 3, 16)):
        counts = {
            name: rng.poisson(2000 * _hill(np.arange(len(dates)), 40 + lag + delay, 18))
            for name, lag in lags.items()
        }
        regions.append(pd.DataFrame({"data": dates, "regione": f"region {k}", **counts}))
    pd.concat(regions).to_csv(_place(folder, COVID), index=False)


DILUTION_DELAY = 3.4


def dilutions(folder, rng):
    cycles, wells = np.arange(1.0, 46), {}
    for step, name in enumerate([15, 150, 1500, 15000]):
        for well in range(1, 6):
            middle = 20 + DILUTION_DELAY * step + rng.normal(0, 0.03)
            rise = rng.uniform(4000, 5000) / (1 + np.exp((middle - cycles) / 1.6))
            wells[f"F{name}_{well}"] = 5000 + rise + rng.normal(0, 10, len(cycles))
    (folder / "qpcr").mkdir()
    table = pd.DataFrame({"Cycles": cycles, **wells})
    rdata.write_rda(folder / "qpcr/dil4reps94.rda", {"dil4reps94": table})
