"""``skfda-ldm read`` shows the curves, and fits and writes nothing."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from skfda_ldm.cli import main


@pytest.fixture
def plate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cycles = np.arange(1, 41)
    wells = {f"A{k}": 1 / (1 + np.exp((12 + 1.5 * k - cycles) / 2)) for k in range(1, 13)}
    table = pd.DataFrame({"time": cycles, **wells}).round(3)
    table.loc[35:37, "A1"] = np.nan
    table.to_csv("plate.csv", index=False)
    return "plate.csv"


def test_the_sketch_shows_each_rise_at_its_time(plate, tmp_path, capsys):
    assert main(["read", plate]) == 0
    out = capsys.readouterr().out
    assert "one individual from each column; time in 'time'" in out
    assert "Shown are 8 of the 12 individuals." in out
    lines = dict(line.split(maxsplit=1) for line in out.splitlines() if line.startswith("  "))
    halfway = {
        name: min(map(line.index, set(line) & set("▅▆▇█"))) + 1 for name, line in lines.items()
    }
    assert (halfway["A1"], halfway["A9"]) == (14, 26)
    assert lines["A1"].endswith("█   ██")
    assert [path.name for path in tmp_path.iterdir()] == [plate]


def test_a_terminal_without_block_characters(plate, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), "ascii"))
    assert main(["read", plate]) == 0
    assert b"____" in raw.getvalue()
    assert b"\\u" not in raw.getvalue()


def test_options_apply_and_errors_name_flags(plate, capsys):
    assert main(["read", plate, "--layout", "columns", "--value", "A2,A3"]) == 0
    assert "2 individuals" in capsys.readouterr().out
    assert main(["read", plate, "--time", "hour"]) == 1
    assert "--time asks for 'hour'" in capsys.readouterr().err
