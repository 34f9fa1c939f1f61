import dataclasses

import numpy as np
import pytest

from skfda_ldm import DepthLDM, RefinedLDM, analyse
from skfda_ldm._core.refine.shared import SharedWarps
from skfda_ldm.diagnostics import event_times
from skfda_ldm.estimators import _validation
from skfda_ldm.simulation import simulate
from tests.known_delays import known_delays


@pytest.fixture(scope="module")
def X():
    return simulate(20, 2, sigma_e=1, random_state=0).data


@pytest.mark.parametrize("estimator", [RefinedLDM, DepthLDM])
def test_the_sample_holds_what_the_methods_return(estimator, X):
    model = estimator().fit(X[:15])
    sample = model.align(X[15:])
    grid = sample.grid
    for delay, warp in zip(sample.delays, sample.warps, strict=True):
        np.testing.assert_allclose(np.interp(grid + delay, grid, warp), grid, atol=1e-6)
    np.testing.assert_allclose(sample.registered.data_matrix, model.transform(X[15:]).data_matrix)
    assert (sample.posterior is None) == (estimator is DepthLDM)
    assert model.align(sample) is sample


def test_the_sample_cannot_be_changed_and_outlives_a_new_fit(X):
    model = RefinedLDM().fit(X[:10])
    sample, expected = model.align(X[10:]), event_times(model, X[10:])
    with pytest.raises(dataclasses.FrozenInstanceError):
        sample.model = None
    with pytest.raises(ValueError, match="read-only"):
        sample.warps[0] = 0
    model.fit(X[5:])
    assert event_times(sample.model, sample).equals(expected)
    assert model.align(sample) is not sample


def test_a_part_of_the_sample_is_what_its_curves_alone_give(X):
    model, rows = RefinedLDM().fit(X[:10]), np.array([14, 11])
    part, alone = model.align(X)[rows], model.align(X[rows])
    np.testing.assert_allclose(part.warps, alone.warps, atol=1e-9)
    np.testing.assert_allclose(part.posterior.covariances, alone.posterior.covariances, rtol=1e-6)


def test_an_analysis_checks_and_aligns_its_curves_once(tmp_path, monkeypatch):
    # The curves are flat at their ends, so no other ends need a trial.
    X, checked, aligned = known_delays(0, step=2, lead=5).X, [], []
    convert, solve = _validation.as_fdatagrid, SharedWarps.solve
    monkeypatch.setattr(
        _validation, "as_fdatagrid", lambda x, **k: checked.append(x) or convert(x, **k)
    )
    monkeypatch.setattr(
        SharedWarps, "solve", lambda *a: aligned.append(len(a[0]._sample.curves)) or solve(*a)
    )
    analyse(X).save(tmp_path)
    # The detectors check the warps, which are no curves.
    assert sum(np.array_equal(each.data_matrix, X.data_matrix) for each in checked) == 1
    assert aligned.count(len(X)) == 1  # The standard errors are checked on other, drawn curves.
