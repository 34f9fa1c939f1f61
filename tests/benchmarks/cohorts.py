"""Long tables of a few measurements for each individual, with the true shifts."""

import numpy as np
import pandas as pd


def table_of(rows, *components):
    return pd.DataFrame(rows, columns=["id", "t", *(components or ["y"])])


def bump(t, at, width):
    return np.exp(-(((t - at) / width) ** 2))


def spurt(rng, n=200, timing=1.0, visits=(2, 7), drift=0.0):
    """Heights that rise by 50 around the age of 13. `drift` gives each a trend of its own."""
    shifts, rows = rng.normal(0, timing, n), []
    for i, shift in enumerate(shifts):
        ages, size = (
            np.sort(rng.uniform(8, 18, rng.integers(visits[0], visits[1] + 1))),
            rng.normal(0, 5),
        )
        heights = 150 + size + 25 * np.tanh((ages - 13 - shift) / 2)
        if drift:
            heights += rng.normal(0, drift) * (ages - 13)
        rows += [
            (i, round(a, 2), round(y + rng.normal(0, 0.5), 1))
            for a, y in zip(ages, heights, strict=True)
        ]
    return table_of(rows), shifts


def seasons(rng, n=15, timing=1.0):
    """Greenness on 12 or 40 clear days of each year, with a gain of the year's own."""
    shifts, rows = rng.normal(0, 10 * timing, n), []
    for i, shift in enumerate(shifts):
        days = np.sort(rng.choice(365, 40 if i % 3 else 12, replace=False))
        green = 0.2 + rng.normal(0.5, 0.05) * bump(days - shift, 190, 55)
        rows += zip([i] * len(days), days, green + rng.normal(0, 0.02, len(days)), strict=True)
    return table_of(rows), shifts


def hormone(rng, n=80, timing=1.0):
    """An early, narrow peak of very unequal heights, with noise of 8% of the value."""
    shifts, rows = rng.normal(0, 1.5 * timing, n), []
    for i, shift in enumerate(shifts):
        days = np.sort(rng.uniform(0, 28, rng.integers(4, 13)))
        level = rng.lognormal(0, 0.3) * (2 + 10 * bump(days - shift, 9, 3))
        rows += zip([i] * len(days), days, level * rng.lognormal(0, 0.08, len(days)), strict=True)
    return table_of(rows), shifts


def clinic(rng, n=150, timing=1.0):
    """A marker that rises and one that falls, measured apart, in a window of each one's own."""
    shifts, rows = rng.normal(0, 3 * timing, n), []
    for i, shift in enumerate(shifts):
        start, levels = rng.uniform(50, 72), rng.normal(0, 0.05, 2)
        for j, (middle, sign) in enumerate([(66, 1), (72, -1)]):
            for age in start + rng.uniform(0, 14, rng.integers(1, 5)):
                values = [np.nan, np.nan]
                values[j] = sign / (1 + np.exp((middle + shift - age) / 4)) + levels[j]
                values[j] += rng.normal(0, 0.03)
                rows.append((i, age, *values))
    return table_of(rows, "marker", "score").sort_values(["id", "t"]), shifts


def two_waves(rng, n=40, timing=1.0):
    """Two narrow peaks that move by about their width, seen 15 to 30 times."""
    shifts, rows = rng.normal(0, 0.06 * timing, n), []
    for i, shift in enumerate(shifts):
        t = np.sort(rng.uniform(0, 1, rng.integers(15, 31)))
        y = rng.normal(1, 0.1) * (bump(t - shift, 0.35, 0.07) + 0.7 * bump(t - shift, 0.65, 0.07))
        rows += zip([i] * len(t), t, y + rng.normal(0, 0.03, len(t)), strict=True)
    return table_of(rows), shifts


def two_groups(rng, later, taller, n=120):
    """The spurt, with every other individual later and taller by these amounts; and the groups."""
    rows = []
    for i in range(n):
        ages = np.sort(rng.uniform(8, 18, rng.integers(2, 6)))
        shift, size = rng.normal(later * (i % 2), 1), rng.normal(taller * (i % 2), 5)
        heights = 150 + size + 25 * np.tanh((ages - 13 - shift) / 3) + rng.normal(0, 0.5, len(ages))
        rows += zip([i] * len(ages), ages, heights, strict=True)
    return table_of(rows), pd.Series(["a", "b"] * (n // 2), map(str, range(n)), name="group")


def yes_or_no(rng, n=100, timing=1.0):
    """Whether something has happened, with a chance that rises as the spurt does."""
    table, shifts = spurt(rng, n, 2 * timing, visits=(6, 12))
    chances = (1 + np.tanh((table["t"] - 13 - shifts[table["id"]]) / 2)) / 2
    return table.assign(y=(rng.uniform(size=len(table)) < chances) * 1), shifts


def whole_years(rng, n=100, timing=1.0):
    """The spurt, with ages that were rounded."""
    table, shifts = spurt(rng, n, timing)
    return table.assign(t=table["t"].round()).drop_duplicates(["id", "t"]), shifts
