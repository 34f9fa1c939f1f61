"""What an analysis says of several shapes, and of several clocks."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import fisher_exact
from skfda import FDataGrid

import skfda_ldm
from skfda_ldm import DepthLDM, RefinedLDM, analyse
from skfda_ldm.diagnostics import Covariates, memberships
from tests.cluster_designs import (
    ONE_CLOCK,
    TWO_CLOCKS,
    TWO_SHAPES,
    T,
    bump,
    measured,
    two_peaks,
    warps,
)

N = 40
HUMPED = np.arange(N) % 8 < 3
LATE = np.arange(N) % 2 == 1
DELAY = 4  # days of 100, at the middle


def shapes(h):
    return np.where(HUMPED[:, None], bump(h, 0.5, 0.15), two_peaks(h))


def names_of(groups):
    return [[f"x{j + 1}" for j in group] for group in groups]


@pytest.fixture(scope="module")
def mixed():
    rng = np.random.default_rng(0)
    h = warps(rng, N, 0.01) - LATE[:, None] * DELAY / 100 * np.sin(np.pi * T)
    by = pd.DataFrame({"arm": np.where(LATE, "late", "early"), "kind": np.where(HUMPED, "b", "a")})
    return analyse(
        FDataGrid(measured(rng, shapes(h)), 100 * T), RefinedLDM(), by=by, time_unit="days"
    )


def test_clusters_come_first_and_then_how_the_groups_fall_into_them(mixed):
    assert_array_equal(mixed.clusters, HUMPED)
    assert "2 clusters" in mixed.findings[0]
    assert "by arm were not found to fall into different clusters" in mixed.findings[2]
    assert "cluster 1 holds 15 of the 15 in group b" in mixed.findings[3]
    assert all(text.startswith(("Cluster ", "In cluster ")) for text in mixed.findings[4:])
    assert sum("too much alike to compare by kind" in text for text in mixed.findings) == 2


def test_timing_is_compared_within_each_cluster(mixed):
    for label, part in enumerate(mixed.by_cluster):
        assert list(part.clusters.index) == list(np.flatnonzero(label == HUMPED))
        assert list(part.effects.table["covariate"]) == ["arm"]
        middle = part.effects.curves.data_matrix[0, 50, 0]
        assert middle == pytest.approx(DELAY, abs=1)


def test_the_one_model_stays_and_outliers_are_held_against_their_own_cluster(mixed):
    assert mixed.model.individual_warps_.n_samples == N
    assert list(mixed.outliers.index) == list(range(N))
    assert not mixed.outliers["shape_not_explained"].any()
    pd.testing.assert_frame_equal(mixed.outliers[HUMPED], mixed.by_cluster[1].outliers)


def test_the_folder_has_each_cluster(mixed, tmp_path):
    page = mixed.save(tmp_path).read_text(encoding="utf-8")
    assert "Cluster 1: 15 individuals" in page
    assert_array_equal(pd.read_csv(tmp_path / "clusters.csv")["cluster"], HUMPED)
    own = pd.read_csv(tmp_path / "cluster_1_warps.csv")
    assert_allclose(own["h"], mixed.by_cluster[1].model.individual_warps_.data_matrix.ravel())
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert [each["n_individuals"] for each in summary["by_cluster"]] == [25, 15]
    clusterer = skfda_ldm.load(tmp_path / "clusters.ldm")
    assert_array_equal(clusterer.predict(FDataGrid(shapes(np.tile(T, (N, 1))), 100 * T)), HUMPED)


def test_two_shapes_are_no_timing_and_can_be_kept_together():
    X = FDataGrid(measured(np.random.default_rng(1), shapes(np.tile(T, (N, 1)))), T)
    result = analyse(X, RefinedLDM())
    assert (len(result.by_cluster), result.has_timing, result.timing_share) == (2, False, 0)
    together = analyse(X, result.model, n_clusters=1)
    assert together.by_cluster == together.by_clock == [together]
    assert not together.clusters.any()


def test_empty_wells_are_set_apart_and_get_no_timing():
    x, empty = TWO_SHAPES["empty wells"](np.random.default_rng(2), N)
    result = analyse(FDataGrid(x, T))
    assert_array_equal(result.clusters, empty)
    assert "cluster 1 has 10 (only noise" in result.findings[0]
    assert [each.has_timing for each in result.by_cluster] == [True, False]


@pytest.mark.filterwarnings("ignore:The warps miss a landmark")
def test_each_cluster_keeps_its_landmarks():
    rng = np.random.default_rng(3)
    h = warps(rng, N)
    marks = np.array([[np.interp(0.5, each, T)] for each in h])
    result = analyse(FDataGrid(measured(rng, shapes(h)), T), RefinedLDM(), landmarks=marks)
    assert_array_equal(result.by_cluster[1].model.landmarks_, marks[HUMPED])


@pytest.mark.parametrize("design", ONE_CLOCK)
def test_one_clock_is_one_group(design):
    x = ONE_CLOCK[design](np.random.default_rng(0), 30)
    assert analyse(FDataGrid(x[:, ::2], T[::2]), RefinedLDM()).clock_groups == names_of(
        [range(x.shape[2])]
    )


@pytest.mark.parametrize("design", TWO_CLOCKS)
def test_two_clocks_are_two_groups(design):
    draw, groups = TWO_CLOCKS[design]
    result = analyse(FDataGrid(draw(np.random.default_rng(0), N)[:, ::2], T[::2]), RefinedLDM())
    assert result.clock_groups == names_of(groups)
    for part, names in zip(result.by_clock, result.clock_groups, strict=True):
        assert list(part.model.component_patterns_.coordinate_names) == names
        assert part.timing_share > 0.7


@pytest.mark.parametrize("kind", ["template", "windows"])
def test_a_setting_for_each_component_follows_it_to_its_clock(kind):
    rng = np.random.default_rng(1)
    x = np.stack([two_peaks(warps(rng, N, 0.04)), bump(warps(rng, N, 0.04), 0.5, 0.15)], axis=-1)
    template = FDataGrid(np.stack([two_peaks(T), bump(T, 0.5, 0.15)], axis=-1)[None], T)
    model = (
        RefinedLDM(template=template)
        if kind == "template"
        else DepthLDM(smoothing=[3, 5], warp_stride=5)
    )
    own = analyse(FDataGrid(x, T), model).by_clock[1].model
    if kind == "template":
        assert_array_equal(own.template.data_matrix[0, :, 0], bump(T, 0.5, 0.15))
    else:
        assert own.smoothing == [5]


def test_clusters_and_clocks_together(tmp_path):
    rng = np.random.default_rng(4)
    t = T[::2]
    first, second = warps(rng, N, 0.04, t), warps(rng, N, 0.04, t)
    x = np.stack([shapes(first), two_peaks(first), two_peaks(second), bump(second, 0.5, 0.15)], -1)
    result = analyse(FDataGrid(measured(rng, x), t), RefinedLDM())
    assert_array_equal(result.clusters, HUMPED)
    assert result.clock_groups == [["x1", "x2"], ["x3", "x4"]]
    assert_array_equal(result.by_clock[1].clusters, HUMPED)
    found = result.by_cluster[0].by_clock[1].model.individual_warps_.data_matrix[..., 0]
    assert np.corrcoef(found[:, 25], second[~HUMPED, 25])[0, 1] > 0.98


def test_the_test_of_membership_is_fishers_and_respects_subjects():
    labels, groups = np.repeat([0, 1, 0, 1], [8, 2, 3, 7]), np.repeat(["a", "b"], 10)
    exact = fisher_exact([[8, 2], [3, 7]]).pvalue
    (found,) = memberships(Covariates.of(groups, None, [None] * 20), labels, 0)
    assert found.p_value == pytest.approx(exact, abs=0.02)
    # Five trials of each subject are no more evidence than one.
    trials = Covariates.of(groups.repeat(5), np.arange(20).repeat(5), [None] * 100)
    assert memberships(trials, labels.repeat(5), 0)[0].p_value == pytest.approx(exact, abs=0.02)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_cluster_of_short_curves_stays_on_the_grid_of_the_whole(tmp_path):
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 14)
    values = bump(times - rng.normal(0, 0.02, (60, 1)), 0.4, 0.15)
    values[:15] *= -1
    values += rng.normal(0, 0.02, values.shape)
    values[:15, 10:] = np.nan
    X = FDataGrid(values, times)
    result = analyse(X, n_clusters=2)
    assert_array_equal(result.clusters, np.arange(60) < 15)
    assert result.save(tmp_path / "results").exists()
    for model in skfda_ldm.ClusteredLDM(2).fit(X).models_:
        assert_array_equal(model.component_patterns_.grid_points[0], times)
    assert analyse(X[:15]).model._state.own_times is not None
    assert analyse(X[:15], own_times=False).model._state.own_times is None
