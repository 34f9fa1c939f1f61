"""The commands on a file of two shapes, and on empty wells."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid

from skfda_ldm.cli import main
from skfda_ldm.io import to_frame
from tests.cluster_designs import T, bump, measured, two_peaks, warps

KINDS = np.tile([0, 1, 0, 2, 0, 1], 6)
TIMES = T[::2]


def write(path, rng):
    h = warps(rng, len(KINDS), t=TIMES)
    x = measured(rng, np.choose(KINDS[:, None], [two_peaks(h), bump(h, 0.5, 0.15), 0 * h]))
    names = [f"well {i}" for i in range(len(x))]
    to_frame(FDataGrid(x, TIMES, sample_names=names)).to_csv(path, index=False)
    return h


def run(*arguments):
    assert not main(list(map(str, arguments)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("clusters")
    write(path / "plate.csv", np.random.default_rng(0))
    run("fit", path / "plate.csv", "--out", path / "fit")
    return path


def test_new_curves_are_held_against_their_own_cluster(folder):
    assert_array_equal(pd.read_csv(folder / "fit/clusters.csv")["cluster"], KINDS)
    h = write(folder / "new.csv", np.random.default_rng(1))
    run("apply", folder / "fit", folder / "new.csv", "--out", folder / "new")
    assert_array_equal(pd.read_csv(folder / "new/clusters.csv")["cluster"], KINDS)
    shifts = pd.read_csv(folder / "new/timings.csv")["shift"]
    assert_array_equal(shifts.isna(), KINDS == 2)
    for kind in (0, 1):
        assert np.corrcoef(shifts[kind == KINDS], -h[kind == KINDS, 25])[0, 1] > 0.95
    assert pd.read_csv(folder / "new/outliers.csv")["shape_not_explained"].sum() <= 1


def test_other_signals_get_the_warps_of_their_own_cluster(folder):
    run("warp", folder / "fit", folder / "plate.csv", "--out", folder / "warp")
    moved = pd.read_csv(folder / "warp/registered.csv")
    own = pd.read_csv(folder / "fit/cluster_1_registered.csv")
    assert_allclose(moved[moved["id"].isin(own["id"])].iloc[:, -1], own.iloc[:, -1], atol=1e-6)


def test_the_number_of_clusters_can_be_given(folder):
    run("fit", folder / "plate.csv", "--clusters", 1, "--out", folder / "one")
    assert json.loads((folder / "one/summary.json").read_bytes())["n_clusters"] == 1
