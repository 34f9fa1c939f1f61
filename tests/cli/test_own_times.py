"""The command on a few measurements for each individual, at dates of its own."""

import numpy as np
import pandas as pd
import pytest

from skfda_ldm.cli import main
from skfda_ldm.io import to_frame
from tests.analysis.test_rises import DELAY, GROUP, rises
from tests.benchmarks import cohorts

START = pd.Timestamp("2020-01-01")


def dated(table):
    return table.assign(t=START + pd.to_timedelta((10 * table["t"]).round(), "D"))


def test_fit_and_then_apply_to_one_visit_and_to_many(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table, shifts = cohorts.spurt(np.random.default_rng(0), 60)
    dated(table).to_csv("cohort.csv", index=False)
    assert main(["fit", "cohort.csv", "--out", "fit", "--debug"]) == 0
    assert "measurements at their own times" in capsys.readouterr().out

    visits = [("once", 13.5), *(("late", age) for age in (10, 13, 15, 17))]
    rows = [(name, age, 150 + 25 * np.tanh((age - 14.5) / 2)) for name, age in visits]
    dated(cohorts.table_of(rows)).to_csv("new.csv", index=False)
    assert main(["apply", "fit", "new.csv", "--out", "new", "--debug"]) == 0
    found = pd.read_csv("new/timings.csv", index_col="id")
    assert found.at["late", "shift"] == pytest.approx(10 * (1.5 - shifts.mean()), abs=2)
    assert found.at["once", "shift_se"] > 3 * found.at["late", "shift_se"]
    assert len(pd.read_csv("new/registered.csv")) == len(rows)

    assert main(["warp", "fit", "cohort.csv", "--out", "there", "--debug"]) == 0
    assert main(["warp", "fit", "there/registered.csv", "--inverse", "--out", "back"]) == 0
    registered, there, back = map(
        pd.read_csv, ["fit/registered.csv", "there/registered.csv", "back/own_time.csv"]
    )
    np.testing.assert_allclose(there[["t", "y"]], registered[["t", "y"]], atol=1e-6)
    np.testing.assert_allclose(back["t"], registered["measured_at"], atol=1e-6)


def test_the_flag_that_a_warning_names_mends_a_rise_that_is_cut_off(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = to_frame(rises(0, 5, with_levels=True))
    table.assign(group=np.repeat(GROUP.to_numpy(), 25)).to_csv("rises.csv", index=False)
    assert main(["fit", "rises.csv", "--by", "group"]) == 0
    assert "--own-times" in capsys.readouterr().out
    assert main(["fit", "rises.csv", "--by", "group", "--own-times"]) == 0
    assert pd.read_csv("ldm-rises/effects.csv").at[0, "effect"] == pytest.approx(DELAY, rel=0.15)
    assert main(["fit", "rises.csv", "--own-times", "--method", "depth"]) == 1
