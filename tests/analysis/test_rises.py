"""A rise that is cut off gives the true delay, or a warning that it cannot."""

import numpy as np
import pandas as pd
import pytest
from skfda import FDataGrid

from skfda_ldm import analyse

GROUP = pd.Series(np.tile(["early", "late"], 20), name="group")
SHIFTS = np.random.default_rng(1).normal(np.where(GROUP == "late", 0.5, -0.5), 0.5)
DELAY = SHIFTS[1::2].mean() - SHIFTS[::2].mean()


def rises(start, stop, with_levels):
    rng, times = np.random.default_rng(2), np.linspace(start, stop, 25)
    values = rng.lognormal(0, 0.15, (40, 1)) / (1 + np.exp(SHIFTS[:, None] - times))
    values += with_levels * rng.normal(3, 0.2, (40, 1))
    return FDataGrid(rng.normal(values, 0.01), times)


def is_warned(result):
    return any("a late curve from one that differs in height" in x for x in result.warnings)


@pytest.mark.parametrize("with_levels", [False, True])
def test_a_whole_rise_gives_its_delay_without_a_warning(with_levels):
    result = analyse(rises(-6, 6, with_levels), by=GROUP)
    assert not is_warned(result)
    assert result.effects.table["effect"].iloc[0] == pytest.approx(DELAY, rel=0.1)


@pytest.mark.parametrize(("stretch", "with_levels"), [((0, 5), 1), ((-6, 0), 1), ((-6, 0), 0)])
@pytest.mark.parametrize("sign", [1, -1])
def test_half_a_rise_or_fall_gets_the_warning(stretch, with_levels, sign):
    assert is_warned(analyse(sign * rises(*stretch, with_levels)))


@pytest.mark.parametrize("stretch", [(0, 5), (-6, 0)])
def test_the_remedy_recovers_the_delay(stretch):
    result = analyse(rises(*stretch, with_levels=True), by=GROUP, own_times=True)
    assert not is_warned(result)
    assert result.effects.table["effect"].iloc[0] == pytest.approx(DELAY, rel=0.15)


def test_a_peak_in_another_component_is_enough():
    X = rises(0, 5, with_levels=True)
    peaks = np.exp(-((X.grid_points[0] - 2.5 - SHIFTS[:, None]) ** 2))
    assert not is_warned(analyse(X.concatenate(X.copy(data_matrix=peaks), as_coordinates=True)))
