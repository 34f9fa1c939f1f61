"""A few measurements for each individual, at times of its own, against known shifts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.representation import FDataIrregular

import skfda_ldm
from skfda_ldm import DepthLDM, RefinedLDM
from skfda_ldm.diagnostics import bootstrap_bands, individual_timings, timing_effects, whyra
from skfda_ldm.outliers import screen_curves
from skfda_ldm.plotting import plot_screening
from tests.benchmarks import cohorts

pytestmark = pytest.mark.filterwarnings("error", "ignore:Averaged")


def rng(seed=0):
    return np.random.default_rng(seed)


def timings(model, table):
    return individual_timings(model, table).rename(index=int).sort_index()


def height(ages, shift=0, size=0):
    return 150 + size + 25 * np.tanh((np.asarray(ages) - 13 - shift) / 2)


def child(ages, shift=0, size=0, name=0):
    X = FDataIrregular([0], np.array(ages, float), height(ages, shift, size), sample_names=[name])
    return X.copy(coordinate_names=["y"])


@pytest.fixture(scope="module")
def cohort():
    table, shifts = cohorts.spurt(rng(), 300, visits=(1, 7))
    return table, shifts, RefinedLDM(ends="auto").fit(table)


@pytest.mark.parametrize(
    ("design", "bar"),
    [
        (cohorts.seasons, 0.25),
        (cohorts.hormone, 0.3),
        (cohorts.clinic, 0.4),
        (cohorts.two_waves, 0.06),
    ],
)
def test_shifts_are_found(design, bar):
    table, shifts = design(rng())
    model = RefinedLDM(ends="auto").fit(table)
    assert (model.ends_, model.converged_) == ("free", True)
    assert np.std(timings(model, table)["shift"] - shifts) < bar * shifts.std()


def test_errors_are_honest_whatever_the_number_of_visits(cohort):
    table, shifts, model = cohort
    found, visits = timings(model, table), table.groupby("id").size()
    errors = found["shift"] - shifts
    deviates = (errors - errors.mean()) / found["shift_se"]
    assert deviates.groupby(visits > 3).std().between(0.8, 1.2).all()
    assert found["shift_se"].groupby(visits).mean()[[1, 2, 4, 7]].is_monotonic_decreasing
    assert found["shift_se"].max() < 1.1 * shifts.std()


@pytest.mark.parametrize("ages", [[9, 15.5], [9, 17.5], [12], [8.5, 9.5, 14]])
def test_the_posterior_is_that_of_brute_force(cohort, ages):
    """On knees and plateaus, a normal approximation about the best warp would be poor."""
    fit = cohort[2].align(child(ages, -0.3, 2)).alignment.own_times
    model, data, found = fit.model, fit.data, fit.aligned.posterior
    scores = rng().normal(0, np.sqrt(model.variances.shared), (100_000, model.family.size))
    scores[:500, 0] *= 3  # the heavy tail
    shapes = model.shapes(model.family.evaluate(scores @ model.family.modes.T, data.times))[0][0]
    linear = np.stack([shapes, np.ones_like(shapes)], axis=-1)
    noise = model.noise * (1 + model.pattern_error) * np.eye(len(ages))
    covariances = linear @ model.covariances[0] @ linear.swapaxes(1, 2) + noise
    residuals = (data.values[:, 0] - shapes)[..., None]
    squares = (residuals * np.linalg.solve(covariances, residuals)).sum(axis=(1, 2))
    weights = np.exp(-squares / 2) / np.sqrt(np.linalg.det(covariances))
    mean = np.average(scores[:, 0], weights=weights)
    spread = np.sqrt(np.average((scores[:, 0] - mean) ** 2, weights=weights))
    assert found.scores[0, 0] == pytest.approx(mean, abs=0.15 * spread)
    assert np.sqrt(found.covariances[0, 0, 0]) == pytest.approx(spread, rel=0.1)


def test_each_measurement_is_kept_with_its_registered_time(cohort):
    table, shifts, model = cohort
    found = model.align(table).measurements.astype({"id": int})
    given = table.groupby(["id", "t"], as_index=False).mean()
    assert_array_equal(found[["id", "t", "value"]], given)
    steep = (abs(found["t"] - 13) < 2) & (found.groupby("id")["t"].transform("size") > 3)
    true = found["t"] - (shifts - shifts.mean())[found["id"]]
    assert (found["registered_t"] - true)[steep].std() < 0.15
    assert (found["value"] - found["fitted"]).std() < 0.5


def test_order_units_and_container_do_not_matter():
    table = cohorts.hormone(rng(), 30)[0]
    found = timings(RefinedLDM(ends="free").fit(table), table)
    other = table.sample(frac=1, random_state=0).assign(
        t=lambda x: 24 * x.t + 5, y=lambda x: 1e6 * x.y
    )
    assert_allclose(
        timings(RefinedLDM(ends="free").fit(other), other)["shift"] / 24, found["shift"], atol=1e-4
    )
    X = FDataIrregular(np.flatnonzero(np.diff(table["id"], prepend=-1)), table["t"], table["y"])
    assert_allclose(individual_timings(RefinedLDM(ends="free").fit(X), X), found, atol=1e-8)


def test_slips_of_the_pen_are_set_aside():
    table, shifts = cohorts.spurt(rng(1), 100, visits=(4, 7))
    slips = table.groupby("id").nth(2).index[::12]
    table.loc[slips, "y"] *= np.resize([10, 0.1, 0.8], len(slips))
    model = RefinedLDM(ends="free").fit(table)
    wild = model.align(table).wild_values
    assert set(table.loc[slips, "y"]) <= set(wild["value"])
    assert len(wild) <= len(slips) + 2
    assert np.std(timings(model, table)["shift"] - shifts) < 0.25


def test_a_saved_model_aligns_alike(cohort, tmp_path):
    cohort[2].save(tmp_path / "model.ldm")
    new = cohorts.spurt(rng(5), 20)[0]
    pd.testing.assert_frame_equal(
        timings(skfda_ldm.load(tmp_path / "model.ldm"), new), timings(cohort[2], new)
    )


def test_a_new_individual_may_lack_a_component():
    table = cohorts.clinic(rng(), 40)[0]
    model, ages = RefinedLDM(ends="free").fit(table), np.array([60.0, 66, 70, 76])
    values = np.c_[1 / (1 + np.exp((69 - ages) / 4)), np.full(4, np.nan)]
    found = individual_timings(model, FDataIrregular([0], ages, values)).iloc[0]
    assert found["shift"] == pytest.approx(3, abs=1.5)
    with pytest.warns(UserWarning, match="agree whatever"):
        whyra(model)
    with pytest.raises(ValueError, match="plot_individual"):
        plot_screening(screen_curves(model, table))


def test_a_model_of_whole_curves_takes_a_few_visits():
    random, ages = rng(), np.linspace(8, 18, 41)
    shifts, sizes = random.normal(0, [[[1]], [[5]]], (2, 60, 1))
    X = FDataGrid(height(ages, shifts, sizes) + random.normal(0, 0.5, (60, 41)), ages)
    model = RefinedLDM(ends="free").fit(X)
    table, truth = cohorts.spurt(random, 150, visits=(1, 5))
    found = timings(model, table)
    errors = found["shift"] - truth + shifts.mean()
    assert errors.std() < 0.55
    assert np.mean(abs(errors) < 1.96 * found["shift_se"]) > 0.88


def test_a_season_across_the_cut():
    random, rows = rng(), []
    shifts = random.normal(0, 15, 30)
    for i, shift in enumerate(shifts):
        days = np.sort(random.uniform(0, 365, 10))
        values = np.exp(2 * np.cos(2 * np.pi * (days - shift) / 365)) + random.normal(0, 0.1, 10)
        rows += zip([i] * 10, days, values, strict=True)
    table = cohorts.table_of(rows)
    model = RefinedLDM(ends="periodic", period=365).fit(table)
    assert np.std(timings(model, table)["shift"] - shifts) < 0.2 * shifts.std()


def test_a_template_sets_the_origin_of_the_shifts():
    table, shifts = cohorts.spurt(rng(), 40, visits=(4, 7))
    ages = np.linspace(6, 20, 71)
    model = RefinedLDM(ends="free", template=FDataGrid([height(ages, -0.5)], ages)).fit(table)
    assert np.median(timings(model, table)["shift"] - shifts) == pytest.approx(0.5, abs=0.1)


def test_landmarks_pin_those_who_have_one():
    table, shifts = cohorts.spurt(rng(), 40, visits=(1, 4))
    landmarks = np.where(np.arange(40) % 2, np.nan, 13 + shifts)[:, None]
    model = RefinedLDM(ends="free").fit(table, landmarks=landmarks)
    assert np.std((timings(model, table)["shift"] - shifts)[::2]) < 0.1


def test_plain_multiples_have_no_offsets():
    table, shifts = cohorts.hormone(rng())
    model = RefinedLDM(ends="free", amplitude="scale").fit(table)
    assert not model.offsets_.any()
    assert np.std(timings(model, table)["shift"] - shifts) < 0.3 * shifts.std()


@pytest.mark.parametrize(("later", "taller"), [(0, 15), (1.5, 0)])
def test_a_taller_group_is_not_an_earlier_one(later, taller):
    table, groups = cohorts.two_groups(rng(), later, taller, n=400)
    model = RefinedLDM(ends="free").fit(table)
    row = timing_effects(model, table, groups, n_permutations=199, random_state=0).table.iloc[0]
    assert row["low"] < later < row["high"]
    assert (row["p_timing"] < 0.02, row["p_amplitude"] < 0.02) == (later > 0, taller > 0)


def test_the_late_and_the_tall_are_told_apart(cohort):
    ages = [9, 11, 13, 14.5, 16, 18]
    for change, verdict in [
        ({}, "neither"),
        ({"shift": 4}, "phase only"),
        ({"size": 25}, "amplitude or shape only"),
    ]:
        assert screen_curves(cohort[2], child(ages, **change))["verdict"].item() == verdict
    assert (
        screen_curves(cohort[2], cohort[2].align(cohort[0]))["verdict"] != "neither"
    ).mean() < 0.03


def test_bands_hold_the_pattern():
    table, shifts = cohorts.spurt(rng(), 20, visits=(5, 7))
    model = RefinedLDM(ends="free").fit(table)
    low, high = bootstrap_bands(
        model, table, n_resamples=20, random_state=0
    ).component_patterns.data_matrix[..., 0]
    true = height(model.align(table).grid, shifts.mean())
    true = (true - true.min()) / np.ptp(true)
    assert ((low < true) & (true < high))[20:80].all()


def test_transform_still_gives_a_grid_and_the_published_estimator_still_gets_one():
    random = rng()
    times = (np.arange(40) + random.uniform(size=(12, 40))) / 40
    values = cohorts.bump(times, random.normal(0.5, 0.03, (12, 1)), 0.15)
    X = FDataIrregular(np.arange(12) * 40, times.ravel(), values.ravel())
    registered = RefinedLDM().fit_transform(X).data_matrix[..., 0]
    assert registered.std(axis=0).max() < 0.03
    with pytest.warns(UserWarning, match="Interpolated"):
        assert DepthLDM().fit(X).individual_warps_.n_samples == 12


def test_what_cannot_be_fitted_is_refused_with_the_reason(cohort):
    fixed = cohorts.table_of([(i, t, height(t, i / 9)) for i in range(9) for t in (10, 13, 16)])
    for table in fixed, fixed.drop(index=[1, 5]):
        with pytest.raises(ValueError, match="cannot show timing"):
            RefinedLDM().fit(table)
    with pytest.raises(ValueError, match="fitted on times from"):
        cohort[2].align(child([100, 130]))
