"""Templates, landmarks, covariates, and the commands that start from a saved fit."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import skfda_ldm
from skfda_ldm.cli import main
from skfda_ldm.io import to_frame
from tests.timing_designs import T, humps, observe, peak, warps

START = pd.Timestamp("2021-03-01")
H = warps(np.random.default_rng(0), 20, 0.02)
NAMES = [f"{i:03}" for i in range(20)]


def dates(times):
    return START + pd.to_timedelta(np.round(100 * np.asarray(times), 6), "D")


def table_of(h, names):
    X = observe(np.random.default_rng(1), humps(h), 2 * humps(h), sample_names=names)
    return to_frame(X).assign(t=lambda table: dates(table["t"]))


def run(command):
    return main([*command.split(), "--debug"])


def summary_of(folder):
    return json.loads(Path(folder, "summary.json").read_bytes())


@pytest.fixture(scope="module")
def fitted_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    table = table_of(H, NAMES)
    table["arm"] = np.repeat(np.where(H[:, 50] > 0.5, "early", "late"), len(T))
    table.to_csv(folder / "curves.csv", index=False)
    assert main(["fit", f"{folder}/curves.csv", "--by", "arm", "--out", f"{folder}/fit"]) == 0
    return folder


@pytest.fixture
def fit(fitted_once, tmp_path, monkeypatch):
    """A new current folder with links to curves.csv and to its results."""
    monkeypatch.chdir(tmp_path)
    for name in ("curves.csv", "fit"):
        Path(name).symlink_to(fitted_once / name)


def test_the_folder_holds_effects_events_errors_and_the_model(fit):
    summary = summary_of("fit")
    assert summary["findings"][2].startswith("Group late (by arm) is ")
    assert (summary["settings"]["amplitude"], summary["fit"]["amplitude"]) == ("auto", "scale")
    late = H[:, 50] <= 0.5
    shifts = [np.average(np.interp(T, h, T) - T, weights=np.gradient(humps(T)) ** 2) for h in H]
    effect = 100 * (np.mean(shifts, where=late) - np.mean(shifts, where=~late))
    assert pd.read_csv("fit/effects.csv")["effect"].item() == pytest.approx(effect, abs=0.3)
    assert "What does timing depend on?" in Path("fit/report.html").read_text(encoding="utf-8")

    peaks = pd.read_csv("fit/event_times.csv").query("event == 'peak' and component == 'a'")
    assert_allclose(peaks["time"], [100 * np.interp(0.32, h, T) for h in H], atol=0.5)
    assert (peaks["se"] > 0).all()
    assert pd.read_csv("fit/warp_errors.csv")["se"].between(0, 3).all()
    warps = skfda_ldm.load("fit/model.ldm").individual_warps_.data_matrix
    assert_allclose(pd.read_csv("fit/warps.csv")["h"], warps.ravel())


def test_a_partial_curve_with_its_own_first_date_is_screened(fit, capsys):
    h = np.array([T - 0.12 * np.sin(np.pi * T), T])
    table = table_of(h, ["slow", "usual"])[["id", "t", "b", "a"]]
    table[table["t"].between(*dates([0.1, 0.9]))].to_csv("new.csv", index=False)
    assert run("apply fit new.csv") == 0
    assert list(pd.read_csv("ldm-apply-new/outliers.csv")["phase"]) == [True, False]
    warps = pd.read_csv("ldm-apply-new/warps.csv").query("t == 50")
    assert_allclose(
        warps["h"], [38 - 100 * H[:, 50].mean() + 50, 100 - 100 * H[:, 50].mean()], atol=1
    )
    assert "slow is late by up to" in capsys.readouterr().out


def test_other_signals_are_registered_and_mapped_back(fit):
    fine = np.linspace(0, 1, 401)
    signal = peak(np.array([np.interp(fine, T, h) for h in H]), 0.4, 0.02)
    rows = {"id": np.repeat(NAMES, 401), "t": np.tile(dates(fine), 20), "emg": signal.ravel()}
    pd.DataFrame(rows)[::-1].to_csv("emg.csv", index=False)
    assert run("warp fit emg.csv --out there") == 0
    registered = pd.read_csv("there/registered.csv")
    assert registered.loc[registered.groupby("id")["emg"].idxmax(), "t"].std() < 0.4
    assert run("warp fit there/registered.csv --inverse --out back") == 0
    back = pd.read_csv("back/own_time.csv").sort_values(["id", "t"])
    assert_allclose(back["emg"], signal.ravel(), atol=0.02)


@pytest.mark.parametrize("template", ["fit", "template.csv"])
def test_one_curve_is_aligned_to_a_template(fit, template):
    pd.DataFrame({"day": dates(T), "b": humps(T), "a": humps(T)}).to_csv(
        "template.csv", index=False
    )
    table_of(np.array([T + 0.06 * np.sin(np.pi * T)]), ["new"]).to_csv("one.csv", index=False)
    assert run(f"fit one.csv --template {template}") == 0
    assert pd.read_csv("ldm-one/warps.csv")["h"][50] == pytest.approx(56, abs=1)
    assert summary_of("ldm-one")["findings"][0].endswith("days early.")


def test_landmarks_may_be_dates_in_any_order_of_individuals(fit):
    events = (90 + np.arange(20) % 5) / 100
    marks = pd.DataFrame({"who": NAMES, "event": dates(events)})
    marks.loc[3, "event"] = pd.NaT
    marks[::-1].to_csv("marks.csv", index=False)
    assert run("fit curves.csv --landmarks marks.csv") == 0
    h = pd.read_csv("ldm-curves/warps.csv")["h"].to_numpy().reshape(20, -1)
    assert np.delete(h[np.arange(20), np.round(100 * events).astype(int)], 3).std() < 0.3


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("apply . curves.csv", "holds no results"),
        ("apply old curves.csv", "has no model.ldm"),
        ("apply fit curves.csv --components a", "Add b"),
        ("apply fit curves.csv --out fit", "holds the results of `skfda-ldm fit`"),
        ("fit curves.csv --by a", "'a'"),
        ("fit curves.csv --by nothing", "nothing"),
        ("fit curves.csv --template curves.csv", "template"),
        ("fit curves.csv --method depth --template fit", "is for --method refined"),
        ("fit curves.csv --ends tied --period 3", "--ends periodic"),
    ],
)
def test_bad_requests(fit, capsys, command, message):
    Path("old").mkdir()
    record = {"program": "skfda-ldm", "format_version": 1, "kind": "fit", "files": {}}
    Path("old/summary.json").write_text(json.dumps(record))
    assert main(command.split()) == 1
    error = capsys.readouterr().err
    assert message in error
    assert "fault in skfda-ldm" not in error


@pytest.mark.parametrize("encoding", ["ascii", "cp932"])
def test_help_prints_in_any_encoding(encoding):
    command = [sys.executable, "-m", "skfda_ldm", "compare", "--help"]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert b"Muller" in done.stdout


def test_apply_falls_back_on_the_layout_of_the_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = table_of(H, NAMES).drop(columns="b")
    table["a"] = table["a"].astype(object).mask(table.index % 50 == 7, "lost")
    table.to_csv("curves.csv", index=False)
    assert run("fit curves.csv --missing lost --out fit") == 0
    assert run("apply fit curves.csv --out new") == 0
    assert summary_of("new")["data"]["n_missing"] == summary_of("fit")["data"]["n_missing"] > 0


def test_an_unknown_column_is_blamed_on_the_option_that_named_it(fit, capsys):
    assert main(["fit", "curves.csv", "--by", "sex"]) == 1
    assert "--by asks for 'sex'" in capsys.readouterr().err
