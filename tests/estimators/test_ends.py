"""Free and periodic ends, and curves on times of their own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid

from skfda_ldm import DepthLDM, RefinedLDM, apply_warps, load
from skfda_ldm.diagnostics import bootstrap_bands
from tests.cluster_designs import TWO_SHAPES
from tests.designs import (
    GRID,
    OPEN_SHAPES,
    PERIODIC_SHAPES,
    fitted_warps,
    noisy,
    peak,
    share_missed,
    shifted_sample,
    tied_warps,
    twin,
    values_of,
)

SHAPES = {"periodic": PERIODIC_SHAPES, "free": OPEN_SHAPES}
FIRST = {"periodic": PERIODIC_SHAPES["peak at the cut"], "free": OPEN_SHAPES["growth spurt"]}
each_kind = pytest.mark.parametrize("ends", SHAPES)


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.mark.parametrize(("ends", "name"), [(e, name) for e in SHAPES for name in SHAPES[e]])
def test_shifts_are_recovered_in_full(rng, ends, name):
    values, h, t = shifted_sample(rng, SHAPES[ends][name], ends)
    found = fitted_warps(values, t, ends=ends)
    assert share_missed(found, h, t) < 0.05
    slope = np.polyfit((h - t).mean(axis=1), (found - t).mean(axis=1), 1)[0]
    assert slope == pytest.approx(1, abs=0.05)


@each_kind
def test_curves_without_timing_get_none(rng, ends):
    values, _, t = shifted_sample(rng, FIRST[ends], ends, spread=0)
    assert np.abs(fitted_warps(values, t, ends=ends) - t).mean() < 0.002


@pytest.mark.parametrize("cut", [13, 50])
def test_the_cut_of_a_cycle_does_not_matter(rng, cut):
    values, _, t = shifted_sample(rng, PERIODIC_SHAPES["gait"], "periodic")
    leads = [fitted_warps(np.roll(values, k, axis=1), t, ends="periodic") - t for k in (0, cut)]
    assert np.abs(np.roll(leads[0], cut, axis=1) - leads[1]).mean() < 0.001


def test_periodic_warps_are_unwrapped_and_register_every_time(rng):
    values, _, t = shifted_sample(rng, FIRST["periodic"], "periodic", noise=0.001)
    X = FDataGrid(values, 1 + 100 * t)
    model = RefinedLDM(ends="periodic").fit(X)
    assert model.period_ == pytest.approx(100)
    warps, times = model.individual_warps_, np.array([1.0, 40.5, 100.5])
    assert_allclose(warps(times + 100), warps(times) + 100)
    assert_allclose(warps(model.warping_(times), aligned=False)[..., 0], [times] * 40, atol=0.02)
    registered = values_of(model.transform(X)) / model.amplitudes_
    assert registered.std(axis=0).max() < 0.01


def test_a_component_may_lead_across_the_cut(rng):
    _, h, t = shifted_sample(rng, FIRST["periodic"], "periodic", n=20)
    X = FDataGrid(noisy(rng, FIRST["periodic"](np.stack([h - 0.05, h + 0.07], axis=-1))), t)
    model = RefinedLDM(ends="periodic").fit(X)
    assert_allclose(values_of(model.transport(0, 1))[0] - t, 0.12, atol=0.01)
    lower, upper = values_of(
        bootstrap_bands(model, X, n_resamples=10, random_state=0).transport(0, 1)
    )
    assert np.mean((lower < t + 0.12) & (t + 0.12 < upper)) > 0.7
    assert (upper - lower).max() < 0.04


def test_free_ends_are_never_extrapolated(rng):
    values, _, t = shifted_sample(rng, FIRST["free"], "free")
    X = FDataGrid(values, t)
    model = RefinedLDM(ends="free").fit(X)
    found = values_of(model.individual_warps_)
    unseen = (t < found[:, :1]) | (t > found[:, -1:])
    assert unseen.any()
    assert_array_equal(np.isnan(values_of(model.transform(X))), unseen)
    assert np.std(values_of(model.reconstruct(X)) - values) < 1.05 * 0.02 * np.ptp(FIRST["free"](t))


@each_kind
def test_a_saved_model_keeps_its_ends(rng, ends, tmp_path):
    values, _, t = shifted_sample(rng, FIRST[ends], ends, n=12)
    X = FDataGrid(values, t)
    model = RefinedLDM(ends=ends).fit(X[:10])
    model.save(tmp_path / "model.ldm")
    loaded = load(tmp_path / "model.ldm")
    assert_array_equal(*(each.transform(X[10:]).data_matrix for each in (model, loaded)))
    assert_array_equal(*(each.individual_warps_(1.4) for each in (model, loaded)))


def test_a_period_shorter_than_the_data_is_refused(rng):
    with pytest.raises(ValueError, match="more than period="):
        RefinedLDM(ends="periodic", period=0.5).fit(FDataGrid(rng.random((4, 101)), GRID))


@pytest.fixture
def tied_model(rng):
    return RefinedLDM().fit(FDataGrid(noisy(rng, twin(tied_warps(rng, 30, 0.04))), GRID))


@pytest.mark.parametrize("lead", [-0.05, 0.07, 0.22])
@pytest.mark.parametrize(("start", "end"), [(0.01, 0.98), (0, 0.5), (0.3, 1)])
def test_a_new_curve_on_any_times_within_the_range(rng, tied_model, start, end, lead):
    t = np.sort(np.r_[start, rng.uniform(start, end, 60), end])
    h = t + lead * np.sin(np.pi * t)
    X = FDataGrid([noisy(rng, 2 * twin(h), 0.02)], t)
    found, steep = values_of(tied_model.estimate_warps(X))[0], twin(h) > 0.3
    assert np.abs(found - h)[steep].max() < 0.01
    unseen = (t < found[0]) | (t > found[-1])
    assert_array_equal(np.isnan(values_of(tied_model.transform(X))[0]), unseen)


def test_curves_beyond_the_range_are_refused(tied_model):
    with pytest.raises(ValueError, match="fitted on times from 0 to 1, but these curves run from"):
        tied_model.transform(FDataGrid([twin(GRID)], 365 * GRID))


def test_the_published_method_still_needs_whole_curves(rng):
    model = DepthLDM().fit(FDataGrid(twin(tied_warps(rng, 9, 0.04)), GRID))
    with pytest.raises(ValueError, match="RefinedLDM, which also takes partial"):
        model.transform(FDataGrid([twin(GRID[:50])], GRID[:50]))


def test_a_cycle_may_start_at_another_hour(rng):
    values, _, t = shifted_sample(rng, FIRST["periodic"], "periodic")
    model, night = RefinedLDM(ends="periodic").fit(FDataGrid(values, t)), t[:70] + 0.6
    found = model.estimate_warps(FDataGrid([FIRST["periodic"](night + 0.08)], night))
    assert_allclose(values_of(found)[0], night + 0.08, atol=0.01)


@pytest.mark.parametrize("ends", ["tied", *SHAPES])
def test_warps_carry_over_to_a_finer_signal_by_name_and_back(rng, ends):
    if ends == "tied":
        h, t = tied_warps(rng, 12, 0.04), GRID
        values = twin(h)
    else:
        values, h, t = shifted_sample(rng, FIRST[ends], ends, n=12, noise=0.002)
    names, fine = [f"p{i}" for i in range(12)], np.linspace(0, t[-1], 800)
    warps = RefinedLDM(ends=ends).fit(FDataGrid(values, t, sample_names=names)).individual_warps_
    signal = np.array([peak(np.interp(fine, t, row), 0.45, 0.015) for row in h])
    registered = apply_warps(FDataGrid(signal[:1:-1], fine, sample_names=names[:1:-1]), warps)
    assert registered.sample_names == tuple(names[:1:-1])
    assert fine[np.nanargmax(values_of(registered), axis=1)].std() < 0.004
    back = values_of(apply_warps(registered, warps, inverse=True))
    assert np.isnan(back).any() == (ends == "free")
    assert np.nanmax(np.abs(back - signal[:1:-1])) < 0.02


def test_one_result_goes_back_to_every_individuals_time():
    warps = FDataGrid([GRID**2, GRID], GRID, sample_names=["a", "b"])
    found = apply_warps(FDataGrid([2 * GRID], GRID), warps, inverse=True)
    assert found.sample_names == ("a", "b")
    assert_allclose(values_of(found), [2 * GRID**2, 2 * GRID])


@pytest.mark.parametrize(
    ("Y", "message"),
    [
        (FDataGrid([GRID], GRID, sample_names=["c"]), "no warps for 'c', only for 'a' and 'b'"),
        (FDataGrid([GRID] * 3, GRID), "3 individuals, but warps for 2"),
        (FDataGrid([GRID] * 2, 10 * GRID), "known on times from 0 to 1"),
    ],
)
def test_signals_that_do_not_match_the_warps_are_refused(Y, message):
    with pytest.raises(ValueError, match=message):
        apply_warps(Y, FDataGrid([GRID**2, GRID], GRID, sample_names=["a", "b"]))


def test_curves_are_not_taken_for_warps():
    with pytest.raises(ValueError, match="curves first and the warps"):
        apply_warps(FDataGrid([GRID], GRID), FDataGrid([twin(GRID)], GRID))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(8))
def test_curves_that_cannot_pin_free_warps_down_get_warps_or_a_reason(seed):
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, 5)
    on = (
        np.sin(2 * np.pi * (t[:, None] + rng.normal(0, 0.05, (20, 1, 1)) + np.arange(6) / 50)) > 0.3
    )
    X = FDataGrid(on * rng.lognormal(0, 0.2, (20, 1, 6)), t)
    try:
        outcome = RefinedLDM(ends="free").fit(X).individual_warps_
    except ValueError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert "do not pin them down" in outcome
    else:
        assert (np.diff(values_of(outcome)) > 0).all()


@pytest.mark.parametrize("seed", [1014, 1015])
def test_a_curve_that_runs_off_the_pattern_does_not_pass_for_a_perfect_fit(seed):
    values, is_empty = TWO_SHAPES["empty wells that drift"](np.random.default_rng(seed), 60)
    model = RefinedLDM(ends="free").fit(values)
    # A well may drift just as the pattern rises, but it cannot be a whole range away.
    assert np.abs(values_of(model.individual_warps_)[model.weights_ > 0] - GRID).max() < 0.5
    assert model.weights_[is_empty == 1].mean() < 0.1
    assert model.weights_[is_empty == 0].mean() > 0.95
