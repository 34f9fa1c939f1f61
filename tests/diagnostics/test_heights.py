import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfda_ldm._core.ends import TIED, Periodic
from skfda_ldm.diagnostics._inference.heights import equalise_heights
from skfda_ldm.diagnostics._inference.regression import Regression

T = np.arange(100) / 100
TALLER = np.array([[0.0], [0], [1], [1]])
BY_GROUP = Regression(TALLER, np.arange(4), ["taller"])
WARPS = T + np.array([[0.02], [-0.01], [0.01], [0]]) * np.sin(np.pi * T) ** 2


def hills(t, second=0.8):
    return sum(h * np.exp(-(((t % 1 - at) / 0.05) ** 2)) for h, at in [(1, 0.3), (second, 0.7)])


@pytest.mark.parametrize(("ends", "cut"), [(TIED, 0), (Periodic(), 0.3)])
def test_both_groups_get_the_patterns_heights_at_their_own_times(ends, cut):
    values = 5 + 3 * hills(WARPS + cut, second=0.5 + 0.6 * TALLER)
    values[0, 50:53] = np.nan
    found = equalise_heights(values, WARPS, hills(T + cut), T, ends, BY_GROUP)
    assert_array_equal(np.isnan(found), np.isnan(values))
    shapes = (found[1:] - found[1:].min(axis=1)[:, None]) / np.ptp(found[1:], axis=1)[:, None]
    assert_allclose(shapes, hills(WARPS[1:] + cut), atol=0.02)


@pytest.mark.parametrize("pattern", [T**2, np.ones(100)])
def test_a_pattern_without_a_peak_changes_nothing(pattern):
    assert_array_equal(equalise_heights(WARPS, WARPS, pattern, T, TIED, BY_GROUP), WARPS)
