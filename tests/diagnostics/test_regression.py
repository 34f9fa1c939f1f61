from itertools import combinations, product
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skfda_ldm.diagnostics._inference.regression import Regression, simultaneous_quantile
from skfda_ldm.diagnostics._inference.shrinkage import Shrinkage


def regression(*columns, subjects=None):
    subjects = np.arange(len(columns[0])) if subjects is None else subjects
    return Regression(np.column_stack(columns).astype(float), subjects, "abc"[: len(columns)])


def t_statistic(fit, y, term=0):
    error = np.linalg.norm(fit.influence(term, y[:, None]))
    return fit.coefficients(y[:, None])[term, 0] / error


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_two_groups_give_welchs_statistic(rng):
    group = np.arange(17) >= 5
    y = rng.normal(size=17) * np.where(group, 1, 4)
    welch = stats.ttest_ind(y[group], y[~group], equal_var=False)
    assert t_statistic(regression(group), y) == pytest.approx(welch.statistic)
    assert regression(np.arange(20) % 2).degrees_of_freedom(0) == pytest.approx(18)


def test_slopes_are_those_of_least_squares_in_any_unit(rng):
    years, dose, y = 1990 + np.arange(30), 1e-9 * rng.random(30), rng.normal(size=(30, 3))
    expected = np.linalg.lstsq(np.c_[np.ones(30), years, 1e9 * dose], y)[0][1:] * [[1], [1e9]]
    assert_allclose(regression(years, dose).coefficients(y), expected)


def test_trials_of_one_subject_count_as_its_mean(rng):
    subjects = np.repeat(np.arange(10), rng.integers(1, 6, 10))
    y = rng.normal(size=len(subjects))
    means = np.bincount(subjects, y) / np.bincount(subjects)
    fit, welch = regression(subjects >= 5, subjects=subjects), stats.ttest_ind(means[5:], means[:5])
    assert t_statistic(fit, y) == pytest.approx(welch.statistic)
    assert fit.degrees_of_freedom(0) == pytest.approx(8)


def test_a_condition_within_subjects_gives_the_paired_statistic(rng):
    subjects, after = np.repeat(np.arange(9), 2), np.arange(18) % 2 == 1
    y = rng.normal(size=18) + 10 * rng.normal(size=9)[subjects]
    fit, paired = regression(after, subjects=subjects), stats.ttest_rel(y[after], y[~after])
    assert t_statistic(fit, y) == pytest.approx(paired.statistic)
    assert fit.degrees_of_freedom(0) == pytest.approx(8)


def test_groups_are_compared_at_the_same_mix_of_conditions(rng):
    subjects = np.repeat(np.arange(12), 6)
    group = subjects >= 6
    fast = rng.random(72) < np.where(group, 0.8, 0.3)
    found = regression(group, fast, subjects=subjects).coefficients(2.0 * fast[:, None] + 1)
    assert_allclose(found.ravel(), [0, 2], atol=1e-12)


def test_the_p_value_is_that_of_all_relabellings(rng):
    y = rng.normal(size=(9, 30)) + 0.35 * (np.arange(9) < 4)[:, None]

    def statistic(members):
        a, b = y[list(members)], np.delete(y, members, axis=0)
        variance = a.var(axis=0, ddof=1) / 4 + b.var(axis=0, ddof=1) / 5
        return ((a.mean(axis=0) - b.mean(axis=0)) ** 2).sum() / variance.sum()

    every = np.array([statistic(members) for members in combinations(range(9), 4)])
    found = regression(np.arange(9) < 4).p_value(0, y, 20_000, rng)
    assert found == pytest.approx(np.mean(every >= every[0]), abs=0.01)


def test_the_p_value_within_subjects_is_that_of_all_swaps(rng):
    subjects, after = np.repeat(np.arange(7), 2), np.arange(14) % 2 == 1
    y = rng.normal(size=(14, 2)) + 0.5 * after[:, None] + 5 * rng.normal(size=(7, 2))[subjects]
    changes = np.array(list(product([1, -1], repeat=7)))[..., None] * (y[after] - y[~after])
    every = (changes.mean(axis=1) ** 2).sum(axis=1) / changes.var(axis=1).sum(axis=1)
    found = regression(after, subjects=subjects).p_value(0, y, 20_000, rng)
    assert found == pytest.approx(np.mean(every >= every[0] * (1 - 1e-9)), abs=0.01)


def test_a_confounded_covariate_and_unequal_spread_keep_the_level(rng):
    group = np.arange(30) < 10
    age = rng.normal(size=30) + group
    fit = regression(group, age)
    p_values = [
        fit.p_value(0, 3 * age[:, None] + rng.normal(size=(30, 2)) * (1 + group[:, None]), 39, rng)
        for _ in range(600)
    ]
    assert 0.02 < np.mean(np.less_equal(p_values, 0.05)) < 0.08


def test_gaps_are_filled_by_the_fit_to_the_other_rows():
    group = np.arange(6) >= 3
    y = np.array([[1, 3, np.nan, 5, 7, np.nan], [1, 2, 3, np.nan, np.nan, np.nan]]).T
    fit = regression(group)
    filled, determined = fit.fill(y, fit.basis)
    assert_allclose(filled[:, 0], [1, 3, 2, 5, 7, 6])
    assert determined.tolist() == [True, False]


def test_the_band_lies_between_one_point_and_independent_points(rng):
    assert simultaneous_quantile(np.ones((3, 9)), 12, 0.95, rng) == pytest.approx(2.18, abs=0.06)
    sidak = stats.norm.isf((1 - 0.95 ** (1 / 9)) / 2)
    assert simultaneous_quantile(np.eye(9), 1e9, 0.95, rng) == pytest.approx(sidak, abs=0.06)


def test_effects_on_shrunk_scores_are_unbiased_and_covered(rng):
    """Scores with an exact Gaussian posterior. One group has far less information."""
    n, group = 60, np.arange(60) >= 30
    effect, prior = np.array([1.0, 0.3]), np.array([1.25, 0.3])
    information = np.where(group[:, None], [0.7, 1.0], [4.0, 2.0])
    fit, covariances = regression(group), 1 / (information + 1 / prior)
    naive, found, covered = [], [], []
    for _ in range(400):
        true = np.outer(group - 0.5, effect) + rng.normal(size=(n, 2)) * [1, 0.5]
        scores = covariances * information * (true + rng.normal(size=(n, 2)) / information**0.5)
        posterior = SimpleNamespace(
            warps=scores,
            scores=scores,
            basis=np.eye(2),
            prior_variances=np.tile(prior, (n, 1)),
            covariances=covariances[..., None] * np.eye(2),
        )
        shrinkage = Shrinkage(posterior, fit, fit.basis)
        estimate = fit.coefficients(shrinkage.warps)[0, 0]
        influence = shrinkage.hidden_influence(0)
        influence[:n] += fit.influence(0, -shrinkage.warps)
        error = np.linalg.norm(influence[:, 0])
        naive.append(fit.coefficients(scores)[0, 0])
        found.append(estimate)
        covered.append(abs(estimate - 1) < 2 * error)
    assert np.mean(naive) < 0.7
    assert np.mean(found) == pytest.approx(1, abs=0.05)
    assert 0.92 < np.mean(covered) < 0.98
