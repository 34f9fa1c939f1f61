"""Clusters of shape, against samples whose shapes are known."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from sklearn.base import clone, is_clusterer
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score, completeness_score

import skfda_ldm
from skfda_ldm import ClusteredLDM, DepthLDM, RefinedLDM
from skfda_ldm._core.clusters import find_clusters
from skfda_ldm._core.clusters.distances import distances
from skfda_ldm._core.ends import TIED
from tests.cluster_designs import (
    ONE_SHAPE,
    TWO_SHAPES,
    T,
    bump,
    measured,
    rise,
    two_peaks,
    warps,
    with_gaps,
)
from tests.real_data import data_folder


def labels_of(x, count=None, grid=T):
    values = np.atleast_3d(x).transpose(0, 2, 1)
    return find_clusters(values, grid, TIED, count).labels


@pytest.fixture(scope="module")
def mixture():
    x, labels = TWO_SHAPES["one hump"](np.random.default_rng(0), 60)
    return FDataGrid(x, T), labels


@pytest.fixture(scope="module")
def fitted(mixture):
    return ClusteredLDM().fit(mixture[0][::2])


def test_the_distance_is_that_of_the_cheapest_path():
    outlines = np.random.default_rng(0).normal(size=(35, 1, 8))

    def cheapest(a, b):
        cost = np.full((9, 9), np.inf)
        cost[0, 0] = 0
        for s, t in np.ndindex(8, 8):
            before = min(cost[s, t], cost[s + 1, t] + 0.05, cost[s, t + 1] + 0.05)
            cost[s + 1, t + 1] = before + (a[s] - b[t]) ** 2 if abs(s - t) <= 4 else np.inf
        return cost[8, 8] / 8

    expected = [[cheapest(a, b) for b in outlines[:, 0]] for a in outlines[:, 0]]
    assert_allclose(distances(outlines, None, False, signs=False)[0], expected, atol=1e-5)


@pytest.mark.parametrize("design", ONE_SHAPE)
def test_one_shape_is_one_cluster(design):
    assert not labels_of(ONE_SHAPE[design](np.random.default_rng(0), 60)).any()


@pytest.mark.parametrize("design", TWO_SHAPES)
def test_two_shapes_are_two_clusters(design):
    x, truth = TWO_SHAPES[design](np.random.default_rng(0), 60)
    assert_array_equal(labels_of(x), truth)


def test_many_individuals_of_three_shapes_with_outliers():
    rng = np.random.default_rng(1)
    h, truth = warps(rng, 400), rng.choice(3, 400, p=[0.5, 0.3, 0.2])
    x = np.choose(truth[:, None], [two_peaks(h), rise(h), bump(h, 0.5, 0.15)])
    x[:8] = np.sin(rng.uniform(15, 40, (8, 1)) * T)
    for count in (None, 3):
        assert_array_equal(labels_of(measured(rng, x), count)[8:], truth[8:])


def test_neither_order_nor_units_matter():
    rng = np.random.default_rng(2)
    x, truth = TWO_SHAPES["no second peak"](rng, 40)
    order, sizes = rng.permutation(40), 10.0 ** rng.uniform(-100, 100, (40, 1))
    assert_array_equal(labels_of(((x + 50) * sizes)[order], grid=1e9 + 1e3 * T), truth[order])


@pytest.mark.parametrize("grid", [np.linspace(0, 1, 15), T**1.5, np.linspace(0, 1, 1500)], ids=len)
def test_any_grid_serves(grid):
    rng = np.random.default_rng(3)
    h, truth = warps(rng, 40, t=grid), np.arange(40) < 15
    x = measured(rng, np.where(truth[:, None], bump(h, 0.5, 0.15), two_peaks(h)))
    assert_array_equal(labels_of(x, grid=grid), truth)


def test_on_a_circle_the_phase_is_no_shape():
    rng = np.random.default_rng(4)
    t, truth = np.arange(48) / 48, np.arange(40) < 15
    phases = (t + rng.random((40, 1))) % 1
    x = measured(rng, np.where(truth[:, None], bump(phases, 0.5, 0.15), two_peaks(phases)))
    model = ClusteredLDM(estimator=RefinedLDM(ends="periodic"))
    assert_array_equal(model.fit_predict(FDataGrid(x, t)), truth)
    opposite = (t + np.arange(40)[:, None] % 2 / 2) % 1
    assert model.fit(FDataGrid(measured(rng, two_peaks(opposite)), t)).n_clusters_ == 1


@pytest.mark.parametrize("x", [np.ones((12, 20)), np.tile(two_peaks(T[::5]), (12, 1))])
def test_equal_curves_are_one_cluster_or_as_many_as_are_asked_for(x):
    grid = np.arange(x.shape[1], dtype=float)
    assert not labels_of(x, grid=grid).any()
    assert_array_equal(np.bincount(labels_of(x, 4, grid)), [3, 3, 3, 3])


def test_each_cluster_has_the_model_of_its_members(mixture, fitted):
    X, truth = mixture[0][::2], mixture[1][::2]
    assert_array_equal(fitted.labels_, truth)
    for label, model in enumerate(fitted.models_):
        alone = RefinedLDM().fit(X[truth == label])
        assert_allclose(model.individual_warps_.data_matrix, alone.individual_warps_.data_matrix)
        assert model.individual_warps_.sample_names == tuple(np.flatnonzero(truth == label))


def test_new_curves_join_their_shape_also_with_gaps_or_on_other_times(mixture, fitted):
    X, truth = mixture
    assert_array_equal(fitted.predict(X), truth)
    x = X.data_matrix[..., 0]
    assert_array_equal(fitted.predict(FDataGrid(x[:, ::4], T[::4])), truth)
    assert_array_equal(fitted.predict(FDataGrid(with_gaps(np.random.default_rng(0), x), T)), truth)
    assert_array_equal(fitted.predict(X[0]), truth[:1])


@pytest.mark.parametrize(
    ("count", "estimator"), [("auto", DepthLDM(warp_stride=10)), (1, "refined")]
)
def test_it_is_saved_whole(mixture, count, estimator, tmp_path):
    X = mixture[0]
    model = ClusteredLDM(count, estimator=estimator).fit(X[::2])
    model.save(tmp_path / "clusters.ldm")
    for again in (skfda_ldm.load(tmp_path / "clusters.ldm"), pickle.loads(pickle.dumps(model))):
        assert repr(again) == repr(model)
        assert_array_equal(again.labels_, model.labels_)
        assert_array_equal(again.predict(X), model.predict(X))
        assert [each.score(X) for each in again.models_] == pytest.approx(
            [each.score(X) for each in model.models_]
        )


def test_it_is_a_clusterer_that_must_be_fitted(mixture, fitted, tmp_path):
    assert is_clusterer(fitted)
    with pytest.raises(NotFittedError):
        clone(fitted).predict(mixture[0])
    with pytest.raises(NotFittedError):
        clone(fitted).save(tmp_path / "clusters.ldm")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_clusters": 0}, "whole number"),
        ({"n_clusters": "best"}, "whole number"),
        ({"n_clusters": 4}, "Too few curves for n_clusters=4"),
        ({"estimator": "kmeans"}, "not a method"),
        ({"estimator": RefinedLDM(template=FDataGrid(two_peaks(T), T))}, "template"),
    ],
)
def test_bad_settings_are_refused(mixture, settings, message):
    with pytest.raises(ValueError, match=message):
        ClusteredLDM(**settings).fit(mixture[0][:10])


@pytest.mark.skipif(data_folder() is None, reason="needs the folder of real data")
def test_the_classes_of_trace():
    archive = np.load(data_folder() / "ucr/Trace.npz")
    X, classes = archive["X_train"][..., 0], archive["y_train"]
    assert adjusted_rand_score(classes, ClusteredLDM(4).fit_predict(X)) > 0.9
    found = ClusteredLDM().fit(X)
    assert found.n_clusters_ >= 3
    assert completeness_score(classes, found.labels_) == pytest.approx(1)
