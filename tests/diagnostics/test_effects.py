from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from skfda import FDataGrid

from skfda_ldm import CarrollMullerLDM, DepthLDM, RefinedLDM
from skfda_ldm.diagnostics import event_times, timing_effects, warp_standard_errors
from skfda_ldm.diagnostics._inference.regression import Regression
from skfda_ldm.diagnostics._inference.shrinkage import Shrinkage
from tests.two_groups import FIRST_PEAK, SECOND_PEAK, SPREAD, two_groups

ENDS = ["tied", "free", "periodic"]


@cache
def fitted(**design):
    sample = two_groups(0, **design)
    return RefinedLDM(ends=design.get("ends", "tied")).fit(sample.X), sample


def effects(model, X, covariates, **options):
    return timing_effects(model, X, covariates, n_permutations=199, **options)


def sample_effect(sample):
    """The groups' difference in the time of the first peak, among these very individuals."""
    return np.diff(pd.Series(sample.peak_times).groupby(sample.group).mean()).item()


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("ends", ENDS)
def test_a_later_group_differs_in_timing_alone(ends, missing):
    model, sample = fitted(later=2, ends=ends, missing=missing)
    found = effects(model, sample.X, sample.group, during=FIRST_PEAK)
    row = found.table.loc["covariate: b"]
    assert row["effect"] == pytest.approx(sample_effect(sample), abs=0.002)
    assert row["p_timing"] < 0.01 < row["p_amplitude"]
    assert found.lower(FIRST_PEAK).item() <= row["low"] < row["high"]
    assert row["high"] <= found.upper(FIRST_PEAK).item()


def test_a_taller_peak_is_no_difference_in_timing():
    model, sample = fitted(taller=0.5)
    found = effects(model, sample.X, sample.group)
    level_model, level_sample = fitted()
    level = effects(level_model, level_sample.X, sample.group)
    assert_allclose(found.curves.data_matrix, level.curves.data_matrix, atol=0.15 * SPREAD)
    assert found.table["p_amplitude"].item() < 0.01
    assert found.amplitude_curves(SECOND_PEAK).item() == pytest.approx(0.5, abs=0.08)


def test_noise_does_not_shrink_an_effect():
    model, sample = fitted(later=1, noise=0.35, sizes=(150, 150))
    found = effects(model, sample.X, sample.group, during=FIRST_PEAK).table["effect"].item()
    assert found == pytest.approx(sample_effect(sample), rel=0.15)


def test_each_covariate_is_adjusted_for_the_others():
    model, sample = fitted(later=2, ends="tied", missing=0)
    dose = 1000 * sample.peak_times
    found = effects(model, sample.X, {"group": sample.group, "dose": dose}, during=FIRST_PEAK)
    assert_allclose(found.table["effect"] * [1, 100], [0, 0.1], atol=0.005)


def test_copies_of_a_trial_add_no_evidence():
    model, sample = fitted()
    rows = np.repeat(np.arange(40), 3)
    once = effects(model, sample.X, sample.group)
    table = pd.DataFrame({"group": sample.group[rows], "person": rows})
    thrice = effects(model, sample.X[rows], table, subjects="person")
    assert thrice.n_subjects == 40
    assert thrice.table["se"].item() == pytest.approx(once.table["se"].item(), rel=0.05)


def test_units_and_the_seed_behave():
    model, sample = fitted()
    days = FDataGrid(1000 * sample.X.data_matrix, 100 + 365 * sample.X.grid_points[0])
    first, again = (effects(model, sample.X, sample.group).table for _ in range(2))
    other = effects(RefinedLDM().fit(days), days, sample.group).table
    pd.testing.assert_frame_equal(first, again)
    columns = ["effect", "low", "high", "p_timing", "p_amplitude"]
    assert_allclose(other[columns], first[columns] * [365, 365, 365, 1, 1], rtol=0.02)


def test_a_stretch_is_averaged_and_may_cross_the_cut():
    model, sample = fitted(later=2, ends="periodic", missing=0)
    found = effects(model, sample.X, sample.group, during=(0.873, 0.31))
    times = np.linspace(0.873, 1.31, 5000)
    delays = np.interp(
        times, found.curves.grid_points[0], found.curves.data_matrix.ravel(), period=1
    )
    assert found.table["effect"].item() == pytest.approx(delays.mean(), rel=1e-4)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_equal_curves_show_no_effect():
    X = two_groups(0, noise=0).X[[0] * 8]
    row = effects(RefinedLDM().fit(X), X, list("aaaabbbb")).table.iloc[0]
    assert row[["effect", "p_timing", "p_amplitude"]].tolist() == pytest.approx([0, 1, 1], abs=1e-6)


@pytest.mark.parametrize("estimator", [DepthLDM, CarrollMullerLDM])
def test_other_estimators_say_what_they_cannot_know(estimator):
    sample = two_groups(0, later=3, noise=0, sizes=(8, 8))
    model = estimator().fit(sample.X)
    with pytest.warns(UserWarning, match="taken as exact"):
        assert effects(model, sample.X, sample.group).table["low"].item() > 0
    with pytest.warns(UserWarning, match="se is NaN"):
        peaks = event_times(model, sample.X)
    assert np.corrcoef(peaks["time"], sample.peak_times)[0, 1] > 0.9
    assert peaks["se"].isna().all()
    with pytest.raises(ValueError, match="Use RefinedLDM"):
        warp_standard_errors(model, sample.X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"during": (0.5, 2)}, "runs from 0 to 1"),
        ({"during": (0.6, 0.4)}, "ends before it starts"),
        ({"during": "spring"}, "a time or a pair"),
        ({"level": 95}, "level must be"),
        ({"n_permutations": 5}, "at least 19"),
    ],
)
def test_bad_options_are_refused(options, message):
    model, sample = fitted()
    with pytest.raises(ValueError, match=message):
        timing_effects(model, sample.X, sample.group, **options)


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("ends", ENDS)
def test_peak_times_beat_the_highest_point_and_are_covered(ends, missing):
    model, sample = fitted(later=2, ends=ends, missing=missing)
    found = event_times(model, sample.X)
    grid = sample.X.grid_points[0]
    highest = grid[np.nanargmax(sample.X.data_matrix[:, grid < 0.5, 0], axis=1)]
    errors = found["time"] - sample.peak_times
    assert np.mean(errors**2) < 0.2 * np.mean((highest - sample.peak_times) ** 2)
    assert 0.5 < np.sqrt(np.mean((errors / found["se"]) ** 2)) < 1.5


def test_a_trough_a_later_peak_and_a_given_time():
    model, sample = fitted()
    first, second = (event_times(model, sample.X, during=d)["time"] for d in (None, (0.5, 1)))
    assert (second - first).mean() == pytest.approx(SECOND_PEAK - FIRST_PEAK, abs=0.01)
    mirrored = -sample.X
    troughs = event_times(RefinedLDM().fit(mirrored), mirrored, at="trough")["time"]
    assert_allclose(troughs, first, atol=0.003)
    given = event_times(model, sample.X, at=0.4)["time"]
    assert_allclose(given, model.warping_(0.4).ravel(), atol=1e-6)


def test_a_peak_at_the_cut_is_found():
    _, sample = fitted(later=2, ends="periodic", missing=0)
    X = sample.X.copy(data_matrix=np.roll(sample.X.data_matrix, -15, axis=1))
    errors = event_times(RefinedLDM(ends="periodic").fit(X), X)["time"] - sample.peak_times
    assert np.abs((errors + FIRST_PEAK + 0.5) % 1 - 0.5).max() < 0.006
    assert np.ptp(errors) < 0.01


def test_rows_are_named_and_a_ramp_has_no_peak():
    _, sample = fitted()
    values = np.concatenate([sample.X.data_matrix, sample.X.data_matrix.cumsum(axis=1)], axis=2)
    names = {"sample_names": list("abcdef"), "coordinate_names": ["rate", "total"]}
    X = FDataGrid(values[:6], sample.X.grid_points, **names)
    with pytest.warns(UserWarning, match="'total' has no peak"):
        found = event_times(RefinedLDM().fit(X), X)
    assert found.loc[:2, ["id", "component"]].sum(axis=1).tolist() == ["arate", "atotal", "brate"]
    assert found["time"].isna().tolist() == [False, True] * 6


@pytest.mark.parametrize("at", ["top", 1.5, np.nan, [0.2, 0.4], True, None])
def test_a_bad_event_is_refused(at):
    model, sample = fitted()
    with pytest.raises(ValueError, match=r"at must be|outside"):
        event_times(model, sample.X, at=at)


def test_errors_are_wide_where_nothing_was_seen():
    model, sample = fitted(later=2, ends="free", missing=0)
    whole, grid = sample.X[0], sample.X.grid_points[0]
    begun = whole.copy(data_matrix=np.where(grid[:, None] < 0.45, whole.data_matrix, np.nan))
    seen, unseen = (warp_standard_errors(model, X)([0.25, 0.75]).ravel() for X in (whole, begun))
    assert unseen[0] < 2 * seen[0]
    assert unseen[1] > 1.5 * seen[1]
    cut = FDataGrid(whole.data_matrix[:, grid < 0.45], grid[grid < 0.45])
    padded, short = (event_times(model, X, at=SECOND_PEAK) for X in (begun, cut))
    assert_allclose(padded[["time", "se"]], short[["time", "se"]], rtol=0.05)


def test_warps_that_vary_without_information_are_not_magnified():
    """The second mode has almost no information, but varies as if it had never been shrunk."""
    rng, n = np.random.default_rng(0), 200
    group, kept = np.arange(n) % 2, np.array([0.5, 0.001])
    scores = np.c_[0.5 * (group - 0.5 + rng.normal(0, 1.2, n)), rng.normal(0, 1.5, n)]
    posterior = SimpleNamespace(
        basis=np.eye(2),
        scores=scores,
        warps=scores,
        prior_variances=np.ones((n, 2)),
        covariances=np.tile(np.diag(1 - kept), (n, 1, 1)),
    )
    regression = Regression(group[:, None] * 1.0, np.arange(n), ["group"])
    undone = Shrinkage(posterior, regression, regression.basis).warps
    gains = regression.coefficients(undone) / regression.coefficients(scores)
    assert_allclose(gains, [[2, 1]], rtol=0.02)
