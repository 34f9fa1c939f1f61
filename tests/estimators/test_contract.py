"""What every estimator promises."""

import pickle
import warnings
from copy import deepcopy
from dataclasses import asdict, is_dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.preprocessing.dim_reduction import FPCA
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from skfda_ldm import CarrollMullerLDM, DepthLDM, RefinedLDM
from skfda_ldm.simulation import simulate

WARPS = ("individual_warps_", "componentwise_warps_", "component_distortions_", "warping_")
CURVES = ("latent_curve_", "component_patterns_")
ESTIMATORS = {"depth": DepthLDM(), "refined": RefinedLDM(), "cm": CarrollMullerLDM(random_state=0)}
N, P, M = 12, 3, 41
GRID = np.linspace(0, 1, M)


@pytest.fixture(params=ESTIMATORS)
def estimator(request):
    return clone(ESTIMATORS[request.param])


def sample(seed=0, n=N, m=M, sigma_e=0.5):
    X = simulate(n, P, n_points=m, warp=0.9, sigma_e=sigma_e, random_state=seed).data
    return X.copy(sample_names=[f"id{i}" for i in range(n)])


def regrid(X, grid):
    return X.copy(grid_points=grid, domain_range=(grid[0], grid[-1]))


def assert_valid_warps(curves, grid):
    warps = curves.data_matrix.transpose(0, 2, 1)
    assert (np.diff(warps) > 0).all()
    assert (warps[..., [0, -1]] == grid[[0, -1]]).all()


def assert_valid(model, X):
    grid = X.grid_points[0]
    for warps in (*(getattr(model, name) for name in WARPS), model.estimate_warps(X)):
        assert_valid_warps(warps, grid)
    for curves in (*(getattr(model, name) for name in CURVES), model.reconstruct(X)):
        assert np.isfinite(curves.data_matrix).all()
    assert np.isfinite(model.score(X))


def test_attributes_have_the_users_grid_and_names(estimator):
    X = regrid(sample(), 1990 + 30 * GRID).copy(argument_names=["year"])
    model = estimator.fit(X)
    shapes = [(N, M, 1), (N, M, P), (1, M, P), (N, M, 1), (1, M, 1), (1, M, P)]
    for name, shape in zip(WARPS + CURVES, shapes, strict=True):
        curves = getattr(model, name)
        assert curves.data_matrix.shape == shape
        assert_array_equal(curves.grid_points[0], X.grid_points[0])
        assert curves.argument_names == ("year",)
        assert (curves.sample_names == X.sample_names) == (shape[0] == N)
        assert (curves.coordinate_names == X.coordinate_names) == (shape[2] == P)
    assert model.amplitudes_.shape == (N, P)


@pytest.mark.parametrize("seed", range(5))
def test_warps_are_valid_even_for_random_walks(estimator, seed):
    rng = np.random.default_rng(seed)
    n, p, m = rng.integers(3, 10), rng.integers(1, 4), rng.integers(4, 40)
    grid = rng.normal(0, 100) + np.cumsum(rng.uniform(0.05, 1, m))
    X = FDataGrid(rng.normal(size=(n, m, p)).cumsum(axis=1), grid)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert_valid(estimator.fit(X), X)


def with_values(change):
    return lambda X: X.copy(data_matrix=change(X.data_matrix))


def uneven(X):
    kept = np.r_[0:20, 20:M:4]
    return FDataGrid(X.data_matrix[:, kept], GRID[kept])


AWKWARD = {
    "calendar years": lambda X: regrid(X, np.arange(1979, 1979 + M)),
    "seconds since 1970": lambda X: regrid(X, 1.7e9 + 60 * np.arange(M)),
    "uneven grid": uneven,
    "integers": with_values(lambda x: x.round().astype(int)),
    "negative": with_values(lambda x: -x),
    "centred": with_values(lambda x: x - x.mean(axis=1, keepdims=True)),
    "clipped plateaus": with_values(lambda x: np.minimum(x, 0.8 * x.max(axis=1, keepdims=True))),
    "one component": lambda X: X.coordinates[0],
    "twelve points": lambda _: sample(m=12),
    "near 1e-12": with_values(lambda x: x * 1e-14),
    "near 1e150": with_values(lambda x: x * 1e148),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_give_valid_warps_that_follow_the_truth(estimator, case):
    X = AWKWARD[case](sample())
    model = estimator.fit(X)
    assert_valid(model, X)
    truth = simulate(N, P, n_points=M, warp=0.9, random_state=0).individual_warps
    found = model.individual_warps_.data_matrix.mean(axis=(1, 2))
    assert np.corrcoef(found, truth.data_matrix.mean(axis=(1, 2)))[0, 1] > 0.9


def test_identical_curves_get_the_identity(estimator):
    X = FDataGrid(np.tile(sample(sigma_e=0).data_matrix[:1], (N, 1, 1)), GRID)
    model = estimator.fit(X)
    assert_valid(model, X)
    assert np.abs(model.individual_warps_.data_matrix[..., 0] - GRID).max() < 1e-3


@pytest.mark.parametrize("level", [0, 50])
def test_a_constant_curve_gets_the_identity_and_is_named(estimator, level):
    X = sample()
    X.data_matrix[4, :, 1] = level
    with pytest.warns(UserWarning, match="identity warp: individual 'id4', component 'x2'"):
        assert_valid(estimator.fit(X), X)
    assert_array_equal(estimator.componentwise_warps_.data_matrix[4, :, 1], GRID)


def test_all_constant_curves_get_the_identity(estimator):
    X = FDataGrid(np.ones((4, M, 2)), GRID)
    with pytest.warns(UserWarning, match="constant curve"):
        assert_valid(estimator.fit(X), X)
    assert_allclose(estimator.individual_warps_.data_matrix[..., 0], [GRID] * 4, atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_results_follow_units_and_a_shift_of_the_domain(estimator, seed):
    X, units = sample(seed), np.array([1e-3, 1, 4e5])
    model = clone(estimator).fit(X)
    moved = estimator.fit(regrid(X.copy(data_matrix=X.data_matrix * units), 1900 + 50 * GRID))
    for name in WARPS:
        found = (getattr(moved, name).data_matrix - 1900) / 50
        assert_allclose(found, getattr(model, name).data_matrix, atol=1e-5, err_msg=name)
    assert_allclose(moved.latent_curve_.data_matrix, model.latent_curve_.data_matrix, atol=1e-5)
    assert_allclose(moved.amplitudes_, model.amplitudes_ * units, rtol=1e-5)


# Carroll and Müller draw random pairs, so the order matters there.
@pytest.mark.parametrize("kind", [DepthLDM, RefinedLDM])
@pytest.mark.parametrize("seed", range(3))
def test_results_follow_a_permutation_of_individuals(kind, seed):
    X, order = sample(seed, n=15), np.random.default_rng(seed).permutation(15)
    model, shuffled = kind().fit(X), kind().fit(X[order])
    for name in ("individual_warps_", "componentwise_warps_"):
        expected = getattr(model, name).data_matrix[order]
        assert_allclose(getattr(shuffled, name).data_matrix, expected, atol=1e-8)
    assert_allclose(shuffled.latent_curve_.data_matrix, model.latent_curve_.data_matrix, atol=1e-8)


def test_composing_with_warping_is_transform(estimator):
    X = sample()
    registered = estimator.fit_transform(X)
    assert_allclose(X.compose(estimator.warping_)(GRID), registered.data_matrix, rtol=1e-9)
    assert registered.sample_names == X.sample_names


def test_using_a_model_changes_neither_it_nor_the_data(estimator):
    X, new = sample(), sample(1, n=1)
    untouched = deepcopy(X)
    before = estimator.fit(X).score(X)
    state = deepcopy(vars(estimator))
    for method in ("transform", "estimate_warps", "reconstruct", "score"):
        getattr(estimator, method)(new)
    for name, value in vars(estimator).items():
        if isinstance(value, FDataGrid):
            assert value.equals(state[name])
        elif is_dataclass(value):
            np.testing.assert_equal(asdict(value), asdict(state[name]))
        else:
            np.testing.assert_equal(value, state[name])
    assert estimator.score(X) == before
    assert X.equals(untouched)


def test_new_individuals_on_another_grid_get_their_warps(estimator):
    truth = simulate(40, n_points=81, warp=0.9, random_state=0)
    model = estimator.fit(truth.data[:30].to_grid(GRID))
    found = model.estimate_warps(truth.data[30:])
    assert_valid_warps(found, truth.data.grid_points[0])
    true = truth.individual_warps[30:].data_matrix
    assert np.corrcoef(found.data_matrix[:, 40, 0], true[:, 40, 0])[0, 1] > 0.97


def test_score_is_its_definition(estimator):
    X = sample()
    curves = X.data_matrix
    shapes = (curves / np.abs(curves).max(axis=1, keepdims=True)).mean(axis=0)
    unwarped = shapes * (curves * shapes).sum(axis=1, keepdims=True) / (shapes**2).sum(axis=0)
    residual = curves - estimator.fit(X).reconstruct(X).data_matrix
    expected = 1 - (residual**2).sum() / ((curves - unwarped) ** 2).sum()
    assert estimator.score(X) == pytest.approx(expected)


def test_transport_carries_one_true_pattern_to_another(estimator):
    truth = simulate(30, random_state=0)
    transport = estimator.fit(truth.data).transport("x1", 2).data_matrix.ravel()
    grid, (first, _, third, _) = (
        truth.data.grid_points[0],
        truth.component_patterns.data_matrix[0].T,
    )
    carried = np.interp(transport, grid, first)
    assert np.mean((carried - third) ** 2) < 0.05 * np.mean((first - third) ** 2)
    with pytest.raises(ValueError, match="no component 'x9'"):
        estimator.transport("x9", 0)


def test_clone_pickle_and_pipeline(estimator):
    X = sample()
    restored = pickle.loads(pickle.dumps(estimator.fit(X)))
    assert restored.transform(X).equals(estimator.transform(X))
    with pytest.raises(NotFittedError):
        clone(estimator).transform(X)
    pipeline = Pipeline([("register", clone(estimator)), ("fpca", FPCA(n_components=2))])
    assert pipeline.fit_transform(X.coordinates[0]).shape == (N, 2)


@pytest.mark.parametrize(
    ("model", "name", "poor", "good"),
    [(DepthLDM(), "warp_stride", 39, 5), (RefinedLDM(), "penalty", 1e10, 0.1)],
)
def test_grid_search_finds_the_better_setting(model, name, poor, good):
    search = GridSearchCV(model, {name: [poor, good]}, cv=2, error_score="raise")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert search.fit(sample(n=20, sigma_e=0)).best_params_ == {name: good}


def spoilt(value):
    X = sample()
    X.data_matrix[2, 10, 1] = value
    return X


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (spoilt(np.inf), "infinite value for individual 'id2', component 'x2' at time 0.25"),
        (sample()[:2], "Too few curves: got 2"),
        (FDataGrid(np.eye(3)), "Too few points"),
        (FDataGrid(np.eye(5), [0, 1, 3, 2, 4]), "3 is followed by 2. Sort"),
        (FDataGrid(np.ones((3, 4, 4)), [np.arange(4)] * 2), "one argument"),
    ],
)
def test_bad_curves_get_a_cause_and_a_remedy(estimator, X, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(X)


@pytest.mark.parametrize("kind", [DepthLDM, CarrollMullerLDM])
def test_a_missing_value_is_named(kind):
    with pytest.raises(ValueError, match=r"NaN\) for individual 'id2', component 'x2'.*RefinedLDM"):
        kind().fit(spoilt(np.nan))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X.coordinates[:2], "fitted on 3 component"),
        (lambda X: X.copy(coordinate_names=["x2", "x1", "x3"]), "same order"),
        (lambda X: regrid(X, 2 * GRID), "same interval"),
    ],
)
def test_other_curves_than_the_models_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        DepthLDM().fit(sample()).transform(change(sample()))
