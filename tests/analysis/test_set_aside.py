"""The result says what the fit set aside, and keeps the data as they were."""

import numpy as np
import pandas as pd
from numpy.testing import assert_array_equal

from skfda_ldm import analyse
from tests.timing_designs import BLEMISHES, T, humps, observe, warps


def test_wild_values_and_a_clock_are_named_and_listed(tmp_path):
    rng = np.random.default_rng(0)
    h = warps(rng, 20)
    names = [f"site {i}" for i in range(20)]
    X = observe(rng, humps(h), BLEMISHES["weekends"](rng, humps(h)), sample_names=names)
    X.data_matrix[[3, 11], [10, 52], 0] = 7, -4
    given = X.data_matrix.copy()
    result = analyse(X)

    expected = {"id": ["site 3", "site 11"], "component": "a", "time": T[[10, 52]]}
    expected = pd.DataFrame(expected | {"value": [7.0, -4.0]})
    pd.testing.assert_frame_equal(result.wild_values, expected)
    assert result.findings[-2].startswith("2 wild values lie")
    assert "site 11 (a)" in result.findings[-2]
    assert result.findings[-1].startswith("A part of b is fixed to the clock")
    assert not result.outliers["amplitude"].any()

    folder = result.save(tmp_path / "result").parent
    pd.testing.assert_frame_equal(pd.read_csv(folder / "wild_values.csv"), expected)
    assert_array_equal(np.load(folder / "curves.npy"), given)
    assert_array_equal(X.data_matrix, given)
