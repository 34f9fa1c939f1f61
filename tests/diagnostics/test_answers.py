"""Shifts, stretches, events and trends, against delays that are known in days."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from skfda import FDataGrid

from skfda_ldm import RefinedLDM, analyse, apply_warps, load
from skfda_ldm.diagnostics import (
    bootstrap_bands,
    event_times,
    find_shapes,
    individual_timings,
    timing_effects,
)
from skfda_ldm.diagnostics._inference.dependence import Successive
from skfda_ldm.estimators import fit_and_align
from skfda_ldm.simulation import simulate
from tests.known_delays import hill, known_delays

DAYS = np.arange(120.0)


def fitted(X, ends="auto"):
    model = RefinedLDM(ends=ends)
    return model, fit_and_align(model, X)


def seasons(shifts, widths=14.0, seed=0):
    values = hill(DAYS, 60 + np.reshape(shifts, (-1, 1)), np.reshape(widths, (-1, 1)))
    noise = np.random.default_rng(seed).normal(0, 0.02, values.shape)
    return FDataGrid(values + noise, DAYS, argument_names=["day"])


@pytest.mark.parametrize("shape", ["season", "rise", "cycle", "cut off"])
def test_a_plain_shift_is_stated_in_full(shape):
    known = known_delays(0, shape, step=2, lead=7)
    result = analyse(known.X, by=known.group)
    own = np.diff(pd.Series(known.shifts).groupby(known.group).mean()).item()
    assert result.effects.table["effect"].item() == pytest.approx(own, rel=0.03)
    assert_allclose(result.effects.at_events["effect"].median(), own, rtol=0.05)
    assert result.leads["lead"].item() == pytest.approx(7, rel=0.03)
    errors = (result.timings["shift"] - known.shifts).abs()
    assert errors.mean() < 0.1 * known.shifts.std()
    assert (errors < 4 * result.timings["shift_se"]).all()
    assert_allclose(result.timings["stretch"], 1, atol=0.08)


@pytest.mark.parametrize(
    ("shape", "modes", "ends"),
    [
        ("season", "shift", "tied"),
        ("two peaks", "bend", "tied"),
        ("cycle", "bend", "tied"),
        ("cycle", "shift", "periodic"),
        ("cut off", "shift", "free"),
    ],
)
def test_ends_stay_tied_unless_the_curves_contradict_that(shape, modes, ends):
    X = known_delays(1, shape, modes, step=2).X
    model = RefinedLDM(ends="auto").fit(X)
    assert (model.ends_, model.period_) == (ends, 120 if ends == "periodic" else None)
    assert np.isfinite(model.transform(X).data_matrix).all()
    advice = [text for text in analyse(X, RefinedLDM()).warnings if "ends=" in text]
    assert [ends in text for text in advice] == [True] * (ends != "tied")


def test_a_complete_curve_goes_on_as_its_pattern_does(tmp_path):
    X = known_delays(1, "cut off", noise=0.005).X
    RefinedLDM(ends="auto").fit(X).save(tmp_path / "model.ldm")
    model, free = load(tmp_path / "model.ldm"), RefinedLDM(ends="free").fit(X)
    completed, seen = (each.transform(X).data_matrix[..., 0] for each in (model, free))
    assert np.isnan(seen).any()
    assert_allclose(completed[~np.isnan(seen)], seen[~np.isnan(seen)])
    assert_allclose(completed / model.amplitudes_ - model.latent_curve_(DAYS)[..., 0], 0, atol=0.05)
    assert np.isfinite(apply_warps(X, model.individual_warps_).data_matrix).all()


def test_a_season_that_lasts_a_quarter_longer():
    rng, longer = np.random.default_rng(0), np.arange(30) >= 15
    widths = np.where(longer, 15, 12)
    result = analyse(seasons(np.tile(rng.normal(0, 3, 15), 2), widths), by=longer)
    assert_allclose(result.timings["stretch"], widths / widths.mean(), atol=0.04)
    assert result.effects.table["stretch"].item() == pytest.approx(1.25, abs=0.02)
    assert "but not in one direction" in result.findings[2]
    assert "% longer in group True" in result.findings[2]


def test_a_stretch_across_the_cut_is_one_season():
    rng = np.random.default_rng(0)
    widths, shifts = rng.lognormal(0, 0.1, (30, 1)), rng.normal(0, 4, (30, 1))
    values = hill((DAYS - shifts + 60) % 120, 60, 14 * widths) + rng.normal(0, 0.01, (30, 120))
    found = individual_timings(*fitted(FDataGrid(values, DAYS), "periodic"))
    assert_allclose(found["stretch"], widths[:, 0] / widths.mean(), atol=0.04)


@pytest.mark.parametrize(
    ("event", "level", "widths_on"),
    [
        ("rise", 0.5, -np.sqrt(np.log(2))),
        ("fall", 0.2, np.sqrt(np.log(5))),
        ("steepest rise", 0.5, -np.sqrt(0.5)),
        ("steepest fall", 0.5, np.sqrt(0.5)),
    ],
)
def test_the_events_of_a_season(event, level, widths_on):
    rng = np.random.default_rng(1)
    shifts, widths = rng.normal(0, 3, 30), 14 * rng.lognormal(0, 0.1, 30)
    found = event_times(*fitted(seasons(shifts, widths)), at=event, level=level)
    errors = found["time"] - (60 + shifts + widths_on * widths)
    assert errors.abs().max() < 1
    assert (errors.abs() < 3 * found["se"]).mean() > 0.9


def test_a_rise_has_no_fall():
    known = known_delays(0, "rise")
    model, sample = fitted(known.X)
    for event in ("fall", "steepest fall"):
        with pytest.warns(UserWarning, match=f"has no {event}"):
            assert event_times(model, sample, at=event)["time"].isna().all()
    with pytest.raises(ValueError, match="has no fall"):
        timing_effects(model, sample, known.group, during="fall")
    with pytest.raises(ValueError, match="level applies"):
        event_times(model, sample, level=0.1)


def test_a_small_noisy_region_among_regions_of_all_sizes_keeps_its_timing():
    rng, days = np.random.default_rng(0), np.arange(60.0)
    sizes = np.r_[1.5, np.geomspace(20, 20_000, 19)][:, None]
    counts = rng.poisson(sizes * np.exp(-(((days - rng.normal(30, 3, (20, 1))) / 8) ** 2)) + 1)
    X = FDataGrid(counts.astype(float), days)
    assert individual_timings(RefinedLDM().fit(X), X)["shift"].notna().all()


def test_empty_wells_have_no_timing():
    rng, group = np.random.default_rng(2), np.repeat(["a", "b", "empty"], 10)
    X = seasons(rng.normal(0, 1, 30) + 5 * (group == "b"))
    X.data_matrix[20:] = rng.normal(0.3, 0.02, (10, 120, 1))
    model, sample = fitted(X)
    for found in (individual_timings(model, sample)["shift"], event_times(model, sample)["time"]):
        assert found.isna().tolist() == (group == "empty").tolist()
    later, empty = timing_effects(model, sample, group, n_permutations=99).table.itertuples()
    assert later.low < 5 < later.high
    assert np.isnan(empty.effect)
    assert empty.p_amplitude < 0.05


@pytest.mark.parametrize("memory", [0, 0.7])
def test_the_allowance_keeps_false_trends_rare(memory):
    rng, years = np.random.default_rng(3), np.arange(40.0)
    series = np.linalg.cholesky(memory ** np.abs(years - years[:, None])) @ rng.normal(
        size=(40, 200)
    )
    design, found = np.c_[np.ones(40), years], 0
    weights = np.linalg.pinv(design)[1]
    for each in series.T:
        error = np.sqrt(np.linalg.lstsq(design, each)[1].item() / 38 * weights @ weights)
        widening = Successive(years).allowance(each, design, weights).widening(38)
        found += abs(weights @ each) > 2.024 * error * widening
    assert 0.01 <= found / 200 <= (0.1 if memory else 0.06)


def test_years_are_known_by_their_names_and_get_their_trend():
    years = np.arange(1981, 2021)
    shifts = 0.3 * (years - 2000) + np.random.default_rng(4).normal(0, 1, 40)
    result = analyse(seasons(shifts).copy(sample_names=years))
    slope = 10 * np.polyfit(years, shifts, 1)[0]
    assert result.findings[2].startswith(f"Timing is {slope:.1f}"[:-1])
    assert "days later with each decade" in result.findings[2]
    assert "successive years" in result.findings[-1]
    assert "Does timing change over time?" in result.to_html()
    assert "successive" not in " ".join(analyse(seasons(shifts)).findings)


def test_order_widens_effects_and_bands_and_may_be_shuffled_dates():
    known = known_delays(5, step=3, later=0, memory=0.8)
    model, sample = fitted(known.X)
    days, rows = np.arange(40), np.random.default_rng(0).permutation(40)
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")
    plain, ordered, shuffled = (
        timing_effects(model, X, x, order=order, n_permutations=19).table["se"].item()
        for X, x, order in [
            (sample, days, None),
            (sample, days, days),
            (sample[rows], days[rows], dates[rows]),
        ]
    )
    assert ordered > 1.5 * plain
    assert shuffled == pytest.approx(ordered, rel=1e-3)
    narrow, wide = (
        np.ptp(
            bootstrap_bands(
                model, sample, order=order, n_resamples=10, random_state=0
            ).latent_curve.data_matrix,
            axis=0,
        )
        for order in (None, days)
    )
    assert wide.mean() > 1.5 * narrow.mean()
    with pytest.raises(ValueError, match="neither a number nor a date"):
        timing_effects(model, sample, days, order=["spring"] * 40)


@pytest.mark.parametrize("design", [{"lead": 5}, {"heights": 0.3}, {"drift": 0.1}])
def test_standard_errors_are_the_size_of_the_errors(design):
    ratios = []
    for seed in range(3):
        known = known_delays(seed, "two peaks", "bend", step=2, **design)
        model, sample = fitted(known.X, "tied")
        shifts, peaks = individual_timings(model, sample), event_times(model, sample)
        peaks = peaks.query("component == 'x1'")
        ratios += [
            [
                (shifts["shift"] - known.shifts) / shifts["shift_se"],
                (peaks["time"] - known.events["peak"]) / peaks["se"],
            ]
        ]
    assert_allclose(np.sqrt(np.square(ratios).mean(axis=(0, 2))), 1, atol=0.3)


@pytest.mark.parametrize("level", [0.1, 0.5])
def test_a_components_own_timing_does_not_move_its_events(level):
    rng = np.random.default_rng(0)
    shifts = rng.normal(0, 6, (40, 1)) + rng.normal(0, 5, (40, 3))
    values = hill(DAYS[:, None], 60 + shifts[:, None], 14) + rng.normal(0, 0.02, (40, 120, 3))
    found = event_times(*fitted(FDataGrid(values, DAYS)), at="rise", level=level)
    errors = found["time"] - (60 + shifts.ravel() - 14 * np.sqrt(-np.log(level)))
    assert abs(errors.mean()) < 0.3
    assert found["se"].median() < 2 * errors.std()


def test_a_components_own_timing_does_not_shrink_a_lead_that_changes():
    truth = simulate(sigma_d=1, sigma_e=1, random_state=0)
    t, rises = truth.data.grid_points[0], np.diff(truth.latent_curve.data_matrix.ravel())
    # When these very curves reach each stage of the latent curve, on average.
    passages = {}
    for j, name in enumerate(truth.data.coordinate_names):
        stages = np.interp(t, truth.component_distortions.data_matrix[0, :, j], t)
        warps = truth.componentwise_warps.data_matrix[..., j]
        passages[name] = np.mean([np.interp(stages, warp, t) for warp in warps], axis=0)
    leads = find_shapes(fitted(truth.data, "tied")[1]).leads
    assert len(leads) == 6
    for row in leads.itertuples():
        first, second = passages[row.leader], passages[row.follower]
        true = np.average((second - first)[1:], weights=rises**2 / np.diff(first + second))
        assert row.lead == pytest.approx(true, abs=0.005)
