"""Wild values, what is fixed to the clock, idle detail, and spectra."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d
from skfda import FDataGrid

import skfda_ldm
from skfda_ldm import DepthLDM, RefinedLDM
from skfda_ldm._core.refine.scales import smooth
from skfda_ldm.diagnostics import timing_evidence
from tests.designs import GRID, noisy, peak, share_missed, tied_warps, twin, values_of
from tests.timing_designs import BLEMISHES


@pytest.fixture
def rng():
    return np.random.default_rng(21)


@pytest.fixture
def h(rng):
    return tied_warps(rng, 30, 0.03)


def fitted(values, grid=GRID, **options):
    X = FDataGrid(values, grid)
    return RefinedLDM(**options).fit(X).align(X)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("cycles", [2, 8, 30])
def test_a_wave_keeps_the_stated_share_of_its_height(cycles, periodic):
    t = np.arange(400) / 400
    wave, inner = np.sin(2 * np.pi * cycles * t + 1), slice(None) if periodic else slice(80, 320)
    expected = wave / (1 + (2 * np.pi * cycles * 0.02) ** 4)
    assert_allclose(smooth(wave, t, 0.02, periodic)[inner], expected[inner], atol=0.01)


def test_smoothing_keeps_a_line_across_gaps_and_uneven_times(rng):
    t = np.sort(rng.random(60))
    lines = np.outer([1, -3], t) + 5
    assert_allclose(smooth(np.where(rng.random((2, 60)) < 0.3, np.nan, lines), t, 0.03), lines)


@pytest.mark.parametrize("blemish", BLEMISHES)
def test_a_blemish_leaves_the_warps_and_the_verdict_as_they_are(rng, h, blemish):
    values = noisy(rng, BLEMISHES[blemish](rng, twin(h)))
    sample = fitted(values.copy())
    assert share_missed(sample.warps, h) < 0.04
    assert timing_evidence(sample).share > 0.8
    assert_array_equal(sample.measured[:, 0], values)


@pytest.mark.parametrize("blemish", BLEMISHES)
def test_a_blemish_makes_no_timing(rng, blemish):
    values = BLEMISHES[blemish](rng, rng.uniform(1, 2, (30, 1)) * twin(GRID))
    assert not timing_evidence(fitted(noisy(rng, values))).found


@pytest.mark.parametrize("noise", [0.01, 0.2])
def test_white_noise_is_no_disturbance(rng, h, noise):
    sample = fitted(noisy(rng, twin(h), noise))
    assert not sample.disturbances.to_numpy().any()
    assert sample.courses is sample.curves


@pytest.mark.parametrize("length", [1, 3])
def test_the_wild_values_are_named_in_training_and_new_curves(rng, h, length):
    first = rng.integers(0, 102 - length, (30, 1))
    first[:2, 0] = 0, 101 - length
    wild = (first <= np.arange(101)) & (np.arange(101) < first + length)
    X = FDataGrid(noisy(rng, twin(h)) + wild * rng.choice([-2, 4], (30, 1)), GRID)
    model = RefinedLDM().fit(X[:25])
    assert_array_equal(model.wild_values_[..., 0], wild[:25])
    table = model.align(X[25:]).wild_values
    assert_array_equal(table["time"], GRID[np.nonzero(wild[25:])[1]])
    assert_array_equal(table["value"], X.data_matrix[25:, :, 0][wild[25:]])
    assert DepthLDM().fit(X).align(X).wild_values.empty


@pytest.mark.parametrize("width", [0.004, 0.008])
def test_a_true_peak_as_narrow_as_the_grid_keeps_its_weight(rng, h, width):
    values = rng.lognormal(0, 0.2, (30, 1)) * peak(h, 0.4, width) + 0.5 * peak(h, 0.7, 0.08)
    assert fitted(noisy(rng, values, 0.03)).wild_values.empty


def test_records_that_move_in_whole_steps_have_no_wild_values(rng, h):
    for values in (rng.random(h.shape) < 0.02 + 0.7 * twin(h), rng.poisson(0.05 + 3 * twin(h))):
        assert fitted(values.astype(float)).wild_values.empty


def weekly_counts(rng, n, first_weekday=0):
    days, peaks = np.arange(126), rng.normal(63, 5, n)
    week = np.array([2, 1.2, 1.1, 1, 1, 0.6, 0.1])[(days + first_weekday) % 7]
    return FDataGrid(
        rng.poisson(400 * peak(days, peaks[:, None], 14) * week + 3) * 1.0, days
    ), peaks


def spread_left(warps, times):
    grid = warps.grid_points[0]
    return np.std(
        [
            np.interp(*each)
            for each in zip(times, [grid] * len(times), values_of(warps), strict=True)
        ]
    ) / np.std(times)


def test_a_weekly_cycle_stays_out_of_the_pattern_and_is_saved(rng, tmp_path):
    X, peaks = weekly_counts(rng, 30)
    model = RefinedLDM().fit(X)
    assert model.align(X).disturbances["clock"].all()
    assert spread_left(model.individual_warps_, peaks) < 0.12
    assert np.abs(np.diff(values_of(model.component_patterns_))).sum() < 2.1  # one rise, one fall

    model.save(tmp_path / "model.ldm")
    new, peaks = weekly_counts(rng, 12)
    found = skfda_ldm.load(tmp_path / "model.ldm").estimate_warps(new)
    assert_array_equal(values_of(found), values_of(model.estimate_warps(new)))
    assert spread_left(found, peaks) < 0.15
    assert_allclose(values_of(model.estimate_warps(new[3])), values_of(found[3]), atol=1e-6)


def test_each_individual_may_have_its_own_weekday(rng):
    X, peaks = weekly_counts(rng, 30, rng.integers(0, 7, (30, 1)))
    assert spread_left(RefinedLDM().fit(X).individual_warps_, peaks) < 0.12


def test_only_the_component_with_a_clock_loses_it(rng, h):
    values = noisy(rng, np.stack([twin(h), BLEMISHES["shared weather"](rng, twin(h))], axis=-1))
    sample = fitted(values)
    assert sample.disturbances["clock"].tolist() == [False, True]
    assert_allclose(sample.values[:, 0], values[..., 0])
    assert_allclose(
        fitted(values * [1, 1e4] + [0, 3e5], amplitude="affine").warps,
        fitted(values, amplitude="affine").warps,
        atol=1e-5,
    )


def test_the_heights_of_overlapping_peaks_are_no_clock(rng):
    values = sum(rng.lognormal(0, 0.3, (30, 1)) * peak(GRID, at, 0.065) for at in (0.3, 0.5, 0.7))
    sample = fitted(noisy(rng, values, 0.02))
    assert not sample.disturbances["clock"].any()
    assert np.std(sample.warps - GRID) < 0.003


def test_smoothing_leaves_the_errors_of_the_warps_honest(rng):
    h = tied_warps(rng, 80, 0.02)
    sample = fitted(noisy(rng, BLEMISHES["weekends"](rng, twin(h)), 0.05))
    assert sample.disturbances["smoothing"].all()
    errors, steep = sample.warps - h, sample.shows_timing()
    scores = (errors - errors.mean(axis=0)) / sample.posterior.standard_errors.clip(1e-9)
    assert 0.7 < scores[:, steep].std() < 1.25


def test_yes_or_no_records_of_when_people_get_up(rng):
    t = np.linspace(0, 24, 720)
    up, moods = rng.normal(8, 1.3, 40), gaussian_filter1d(rng.normal(size=(40, 720)), 2)
    awake = (t > up[:, None]) & (t < rng.normal(22, 0.7, (40, 1)))
    sample = fitted(1.0 * (awake & (3 * moods + rng.normal(size=moods.shape) > 0)), t)
    assert spread_left(sample.own_warps, up) < 0.35
    assert timing_evidence(sample).found


@pytest.mark.parametrize(("sign", "drift"), [(1, 0), (-1, 0.5)])
def test_a_dozen_lines_of_unequal_heights_find_their_own_kind(rng, sign, drift):
    t = np.linspace(0, 1, 500)
    h, places = tied_warps(rng, 16, 0.03, t), np.linspace(0.08, 0.92, 12) + rng.normal(0, 0.01, 12)
    lines = sum(rng.lognormal(0, 0.7, (16, 1)) * peak(h, at, 0.0035) for at in places)
    found = fitted(noisy(rng, sign * lines + rng.normal(0, drift, (16, 1)) * t), t).warps
    landed = [np.interp(places, true, ours) for true, ours in zip(h, found, strict=True)]
    assert np.ptp(landed, axis=0).max() < 0.015


def test_a_model_of_format_2_aligns_rough_curves_as_its_release_did():
    """The release with that format saved this model, and these warps of curves with spikes."""
    folder = Path(__file__).parents[1] / "data" / "model-2"
    old, new = skfda_ldm.load(folder / "rough.ldm"), np.load(folder / "new.npz")
    sample = old.align(FDataGrid(new["curves"], GRID[::2]))
    assert_allclose(sample.warps, new["warps"][..., 0], atol=1e-6)
    assert sample.courses is sample.curves
    assert not old.wild_values_.any()
