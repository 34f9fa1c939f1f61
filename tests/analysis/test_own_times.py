"""The analysis of a few measurements for each individual, at times of its own."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from skfda import FDataGrid

from skfda_ldm import DepthLDM, RefinedLDM, analyse
from skfda_ldm.diagnostics import event_times
from tests.benchmarks import cohorts


def rng(seed=0):
    return np.random.default_rng(seed)


def measured(course, n=80, times=None, seed=0):
    """Four visits each, with a shift of 1 and a level of 5 as standard deviations."""
    random, rows = rng(seed), []
    for i in range(n):
        ages = np.sort(random.uniform(8, 18, 4)) if times is None else times(random)
        values = course(ages - random.normal()) + random.normal(0, 5)
        rows += zip([i] * len(ages), ages, values + random.normal(0, 0.5, len(ages)), strict=True)
    return cohorts.table_of(rows)


def spurt(ages):
    return 150 + 25 * np.tanh((ages - 13) / 2)


@pytest.fixture(scope="module")
def cohort():
    table, shifts = cohorts.spurt(rng(), 80, visits=(1, 7))
    table = table.drop_duplicates(["id", "t"], ignore_index=True)
    return table, shifts, analyse(table)


def test_everyone_gets_a_shift(cohort):
    _, shifts, result = cohort
    found = result.timings.rename(index=int).sort_index()
    assert result.has_timing
    assert found.notna().all(axis=None)
    assert np.corrcoef(found["shift"], shifts)[0, 1] > 0.9
    assert not result.warnings
    assert set(result.clusters) == {0}


def test_the_folder_holds_each_measurement_once(cohort, tmp_path):
    table, _, result = cohort
    report = result.save(tmp_path / "out").read_text(encoding="utf-8")
    registered, warps, fitted = (
        pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("registered", "warps", "fitted")
    )
    assert_allclose(registered[["id", "measured_at", "y"]], table)
    assert_allclose(registered["t"], warps["h"])
    assert (fitted["y"] - table["y"]).std() < 0.5
    data = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))["data"]
    assert (data["n_interpolated"], data["n_missing"], data["dropped"]) == (0, 0, [])
    assert "Each point is a measurement" in report


def test_the_age_at_the_steepest_rise(cohort):
    table, shifts, result = cohort
    found = event_times(result.model, table, at="steepest rise").astype({"id": int})
    deviates = (found["time"] - 13 - shifts[found["id"]]) / found["se"]
    assert np.mean(abs(deviates) < 1.96) > 0.88
    assert found["se"].median() < 0.25


@pytest.mark.parametrize(
    "table",
    [
        cohorts.spurt(rng(), 100, timing=0)[0],
        cohorts.spurt(rng(), 100, timing=0, drift=1)[0],
        cohorts.hormone(rng(), 50, timing=0)[0],
        cohorts.seasons(rng(), timing=0)[0],
        cohorts.yes_or_no(rng(), timing=0)[0],
        cohorts.whole_years(rng(), timing=0)[0],
    ],
    ids=["levels", "trends", "unequal peaks", "seasons", "yes or no", "rounded ages"],
)
def test_no_timing_is_claimed(table):
    result = analyse(table)
    assert not result.has_timing
    assert not result.outliers["phase"].any()


def test_shifts_beyond_the_width_of_the_peaks():
    result = analyse(cohorts.two_waves(rng(), 20, timing=2.5)[0])
    assert result.timing_share > 0.8


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (measured(spurt, times=lambda r: r.normal([10, 13, 16], 0.05)), "on 3 occasions"),
        (measured(lambda ages: 6 * ages), "as good as straight"),
    ],
    ids=["three ages", "a line"],
)
def test_a_sample_that_cannot_show_timing_says_why(table, reason):
    result = analyse(table)
    assert not result.has_timing
    assert "cannot show" in result.findings[0]
    assert reason in result.findings[0]


def test_a_lead_between_components_measured_apart():
    random, rows = rng(), []
    for i in range(120):
        shift = random.normal(0, 4)
        for name, lag in ("cases", 0), ("deaths", 7):
            days = random.uniform(0, 100, 5)
            values = cohorts.bump(days - shift - lag, 45, 15) + random.normal(0, 0.03, 5)
            rows += zip([i] * 5, days, [name] * 5, values, strict=True)
    result = analyse(cohorts.table_of(rows, "what", "value"), key="what")
    (lead,) = result.leads.itertuples()
    assert (lead.leader, result.clock_groups) == ("cases", [["cases", "deaths"]])
    assert 6 < lead.low < 7 < lead.high < 8
    assert (result.left_out < 0.7).all()


def test_a_constant_component_changes_nothing(cohort):
    result = analyse(cohort[0].assign(z=3.0), components=["y", "z"])
    assert_allclose(result.timings["shift_se"], cohort[2].timings["shift_se"], rtol=0.1)
    assert not result.warnings


def test_a_wide_table_that_is_mostly_empty():
    random, ages = rng(), np.arange(8.0, 19)
    shifts, values = random.normal(size=60), np.full((60, 11), np.nan)
    for row, shift in zip(values, shifts, strict=True):
        seen = random.choice(11, random.integers(2, 6), replace=False)
        row[seen] = (
            spurt(ages[seen] - shift) + random.normal(0, 5) + random.normal(0, 0.5, len(seen))
        )
    result = analyse(FDataGrid(values, ages))
    assert np.std(result.timings["shift"] - shifts) < 0.45
    assert result.model.transform(FDataGrid(values, ages)).data_matrix.shape == (60, 11, 1)
    assert "Each point is a measurement" in result.to_html()


@pytest.mark.parametrize(
    "asked", [{"n_points": 20}, {"model": DepthLDM()}, {"model": RefinedLDM(amplitude="varying")}]
)
def test_what_needs_a_grid_gets_one(asked):
    times = (np.arange(30) + rng().uniform(size=(10, 30))) / 30
    values = cohorts.bump(times, np.linspace(0.4, 0.6, 10)[:, None], 0.15)
    table = cohorts.table_of(zip(np.arange(300) // 30, times.ravel(), values.ravel(), strict=True))
    assert any("Interpolated" in note for note in analyse(table, **asked).notes)


def test_clusters_are_not_sought(cohort):
    with pytest.raises(ValueError, match="need whole curves"):
        analyse(cohort[0], cohort[2].model, n_clusters=2)
