"""Real curves with events that can be read off them, to judge warps that never saw the events."""

import numpy as np
import pandas as pd
from scipy.interpolate import interp1d
from scipy.ndimage import gaussian_filter1d
from skfda import FDataGrid

from skfda_ldm.io import read_curves
from tests.real_data import COVID, REAL_DATA


class Events:
    """Reads times off curves that are blurred over `blur` steps of their grid."""

    def __init__(self, X, blur=1):
        grid = X.grid_points[0]
        self.times = np.linspace(grid[0], grid[-1], 10 * len(grid))
        dense = interp1d(grid, X.data_matrix[..., 0])(self.times)
        self.values = gaussian_filter1d(dense, 10 * blur, mode="nearest")

    def highest(self, start=-np.inf, stop=np.inf, sign=1):
        within = (start <= self.times) & (self.times <= stop)
        return self.times[within][np.argmax(sign * self.values[:, within], axis=1)]

    def halfway(self, sign=1):
        """The first and the last time beyond the middle of each curve's range."""
        middle = (self.values.max(axis=1) + self.values.min(axis=1)) / 2
        beyond = np.where(sign * (self.values - middle[:, None]) > 0, self.times, np.nan)
        return [np.nanmin(beyond, axis=1), np.nanmax(beyond, axis=1)]


def temperature(folder):
    daily = read_curves(folder / "fda/CanadianWeather.rda", sheet="CanadianWeather$dailyAv")
    X = daily.curves.coordinates[0]
    return X, Events(X, blur=7).halfway()


def growth(folder):
    groups = ["growth$hgtm", "growth$hgtf"]
    heights = read_curves(folder / "fda/growth.rda", sheet=groups, covariates="sheet name").curves
    ages = heights.grid_points[0]
    X = FDataGrid(np.gradient(heights.data_matrix, ages, axis=1)[:, ages >= 7], ages[ages >= 7])
    return X, [Events(X).highest(start=9)]


def lip(folder):
    X = read_curves(folder / "fda/lip.rda", sheet="lip").curves
    return X, [Events(X).highest(sign=-1), Events(X).halfway(sign=-1)[1]]


def muscle(folder):
    forces = np.loadtxt(folder / "muscle_force/Besier2009-vastus.csv", delimiter=",")[:, 1:]
    X = FDataGrid(forces, np.linspace(0, 100, forces.shape[1]))
    return X, [Events(X).highest(stop=50), Events(X).highest(start=70)]


def _influenza(year):
    def load(folder):
        rows = pd.read_csv(folder / "influenza/target-hospital-admissions.csv")
        rows = rows.query(f"location != 'US' and '{year}-09-15' <= date <= '{year + 1}-05-31'")
        rates = rows.set_index(["location", "date"])["weekly_rate"].unstack().dropna()
        X = FDataGrid(rates.to_numpy(), np.arange(rates.shape[1], dtype=float))
        return X, [Events(X).highest()]

    return load


#: Each takes the folder of the publishers' files, and gives the curves and the events' times.
EVENT_DATA = {
    "temperature": temperature,
    "growth": growth,
    "lip": lip,
    "muscle force": muscle,
    "influenza 2022/23": _influenza(2022),
    "influenza 2023/24": _influenza(2023),
}


def _winter(folder):
    X = temperature(folder)[0]
    X = X.copy(data_matrix=np.roll(X.data_matrix, -181, axis=1))
    return X, Events(X, blur=7).halfway(sign=-1)


def _halfway(name, component, blur, sign=1):
    def load(folder):
        X = REAL_DATA[name](folder).coordinates[component]
        X = X[~np.isnan(X.data_matrix).any(axis=(1, 2))]
        return X, Events(X, blur).halfway(sign)

    return load


def _covid(column, first, last):
    def load(folder):
        X = read_curves(folder / COVID, components=[column]).curves
        X = FDataGrid(X.data_matrix[:, first:last], np.arange(first, last, dtype=float))
        return X, [Events(X, blur=4).halfway()[0], Events(X, blur=4).highest()]

    return load


#: The same for further sets. Those with a star, and those above, were in view when the fit's
#: constants were chosen.
FURTHER_EVENT_DATA = {
    "temperature, July to June*": _winter,
    "influenza 2024/25*": _influenza(2024),
    "COVID cases, first wave*": _covid("nuovi_positivi", 0, 140),
    "COVID cases, second wave*": _covid("nuovi_positivi", 200, 340),
    "COVID cases, third wave": _covid("nuovi_positivi", 345, 470),
    "COVID cases, summer 2021": _covid("nuovi_positivi", 490, 600),
    "COVID intensive care, first wave": _covid("terapia_intensiva", 0, 140),
    "sea ice, first Arctic sea*": _halfway("sea ice, Arctic seas", 0, 3, -1),
    "sea ice, second Arctic sea": _halfway("sea ice, Arctic seas", 1, 3, -1),
    "sea ice, fourth Arctic sea": _halfway("sea ice, Arctic seas", 3, 3, -1),
    "bike rentals, registered": _halfway("bike sharing", 1, 1),
}


def spread_left(model, events):
    """The events' standard deviation after registration over that before: a geometric mean."""
    warps = model.individual_warps_
    after = [warps(times[:, None, None], aligned=False).std() / times.std() for times in events]
    return float(np.exp(np.log(np.maximum(after, 0.05)).mean()))
