"""A flag needs support in the data: none for noise, rounding, or what was never observed."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from skfda import FDataGrid

from skfda_ldm import DepthLDM, RefinedLDM
from skfda_ldm.outliers import WarpOutlierDetector, _sample, screen_curves
from skfda_ldm.outliers._curve_rules import CurveRules
from skfda_ldm.outliers._evidence import warp_evidence
from skfda_ldm.outliers._gaps import observed_stretches
from tests.outliers.families import T, curves_of, exponential, fourier, magnitude_outlier, sample

pytestmark = pytest.mark.filterwarnings("ignore:A constant curve", "ignore:No warp shared")


def peaks(t):
    return np.exp(-(((t - 0.35) / 0.1) ** 2)) + 0.6 * np.exp(-(((t - 0.7) / 0.08) ** 2))


def screened(values, method=RefinedLDM, **options):
    X = FDataGrid(values, T)
    return screen_curves(method().fit(X), X, **options)


WITHOUT_TIMING = {
    "white noise": lambda rng: rng.normal(5, 1, (40, 101)),
    "smooth noise": lambda rng: gaussian_filter1d(rng.normal(size=(40, 101)), 5, mode="wrap"),
    "random walks": lambda rng: rng.normal(size=(40, 101)).cumsum(axis=1),
    "constants": lambda rng: rng.normal(50, 4, (40, 1)) + 0 * T,
    "one shape": lambda rng: rng.normal(3, 1, (40, 1)) + peaks(T) + rng.normal(0, 0.03, (40, 101)),
}


@pytest.mark.parametrize("method", [DepthLDM, RefinedLDM])
@pytest.mark.parametrize("kind", WITHOUT_TIMING)
def test_about_nobody_is_flagged_without_timing_or_outliers(kind, method):
    table = screened(WITHOUT_TIMING[kind](np.random.default_rng(8)), method)
    assert table["phase"].sum() <= 1
    assert table["amplitude"].sum() <= 1


@pytest.mark.parametrize(
    ("steps", "verdict"), [(0.001, "neither"), (0.05, "neither"), (3, "phase only")]
)
def test_a_shift_counts_once_the_grid_resolves_it(steps, verdict):
    warps = np.tile(T, (30, 1))
    warps[4] += 0.01 * steps * np.sin(np.pi * T)
    assert WarpOutlierDetector().fit_predict(FDataGrid(warps, T))[4] == (-1 if steps > 1 else 1)
    assert (
        screened(peaks(warps))["verdict"].tolist() == ["neither"] * 4 + [verdict] + ["neither"] * 25
    )


def test_an_unresolved_wiggle_on_an_ordinary_shift_is_no_outlier():
    warps = T + np.linspace(-0.05, 0.05, 30)[:, None] * T * (1 - T)
    warps[25] += 5e-4 * np.sin(12 * np.pi * T)
    detector = WarpOutlierDetector().fit(FDataGrid(warps, T))
    rough = detector.detectors_["roughness"]
    assert rough.roughness_[25] > rough.max_inlier_roughness_
    assert not detector.table()["outlier"].any()


def test_the_same_warp_counts_in_a_clear_curve_and_not_in_a_faint_one():
    rng = np.random.default_rng(0)
    model = RefinedLDM().fit(FDataGrid(peaks(T) + rng.normal(0, 0.01, (20, 101)), T))
    own = np.tile(T + 0.03 * np.sin(np.pi * T), (2, 1))
    values = (peaks(own) + rng.normal(0, [[0.02], [2]], own.shape))[:, None]
    clear, faint = warp_evidence(
        model.align(FDataGrid(values[:, 0], T)), values, own, np.tile(T, (2, 1)), T
    )
    assert clear > 1 > faint


def test_no_one_is_flagged_for_timing_that_is_known_to_be_absent():
    rng = np.random.default_rng(1)
    values = curves_of(sample(exponential, rng, 30, magnitude_outlier), rng).data_matrix
    assert screened(values)["phase"].iloc[0]
    table = screened(values, has_timing=False)
    assert not table[["phase", "boxplot", "outliergram", "ms_plot", "roughness"]].any(axis=None)
    assert (table["description"] == "").all()
    assert (table["score"] <= 1).all()


def test_a_description_keeps_to_the_observed_stretch():
    rng = np.random.default_rng(2)
    warps = sample(exponential, rng, 30)
    warps.data_matrix[0, :, 0] = magnitude_outlier(exponential, 1)
    values = curves_of(warps, rng).data_matrix
    values[0, 56:] = np.nan
    row = screened(values).iloc[0]
    assert row["verdict"] == "phase only"
    assert row["end"] == pytest.approx(0.55)


def test_short_gaps_are_bridged_and_long_ones_are_not():
    seen = np.ones((2, 101), dtype=bool)
    seen[0, [0, 20, 21, *range(50, 70)]] = False
    seen[1] = np.arange(101) % 10 == 0
    first, sparse = observed_stretches(seen, T)
    assert np.flatnonzero(~first).tolist() == [0, *range(50, 70)]
    assert sparse.all()


@pytest.mark.parametrize("gap", [np.s_[:, :, 30:60], np.s_[:20, :, 40:], np.s_[:36, 1, ::2]])
def test_gaps_raise_no_alarm_and_hide_no_outlier(gap):
    rng = np.random.default_rng(3)
    values = rng.normal(size=(40, 2, 1)) + 0.3 * rng.normal(size=(40, 2, 101))
    values[5, 0, 10:20] += 12
    complete = CurveRules(values, T).score(values).flagged()
    values[gap] = np.nan
    flagged = CurveRules(values, T).score(values).flagged()
    assert flagged[5]
    assert (flagged <= complete).all()


@pytest.fixture(scope="module")
def trained():
    rng = np.random.default_rng(4)
    X = curves_of(sample(fourier, rng, 50), rng)
    warps = np.array([T, magnitude_outlier(fourier, 1), T])
    new = curves_of(FDataGrid(warps, T), rng).copy(sample_names=["usual", "late", "tall"])
    new.data_matrix[2, :, 1] *= 4
    return RefinedLDM().fit(X), X, new


def test_new_curves_are_judged_one_by_one_against_the_reference(trained):
    model, X, new = trained
    together = screen_curves(model, new, reference=X)
    assert together["verdict"].tolist() == ["neither", "phase only", "amplitude or shape only"]
    assert together.loc["late", "kind"] == "late"
    alone = screen_curves(model, new[1], reference=X)
    np.testing.assert_allclose(
        alone.filter(like="score"), together.filter(like="score")[1:2], atol=1e-3
    )
    coarse = screen_curves(model, new.to_grid(T[::4]), reference=X)
    assert coarse["verdict"].equals(together["verdict"])
    with pytest.raises(ValueError, match="as `reference`"):
        screen_curves(model, new[0])


def test_a_large_sample_is_scored_much_as_if_all_were_the_reference(monkeypatch):
    rng = np.random.default_rng(5)
    values = rng.normal(size=(900, 1, 1)) + 0.3 * rng.normal(size=(900, 2, 12))
    values[77] += 9
    grid = np.arange(12.0)
    whole = CurveRules(values, grid).score(values)
    monkeypatch.setattr(_sample, "REFERENCE_SIZE", 400)
    part = CurveRules(values, grid).score(values)
    for name, coordinate in whole.coordinates.items():
        assert np.corrcoef(coordinate, part.coordinates[name])[0, 1] > 0.98
    assert part.flagged()[77]
    order = rng.permutation(900)
    shuffled = CurveRules(values[order], grid).score(values[order])
    np.testing.assert_allclose(shuffled.coordinates["fdo"], part.coordinates["fdo"][order])
