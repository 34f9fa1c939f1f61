"""Every example in the manual runs, and finds what was planted in its data."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from tests import stand_in_files as planted

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"

pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")


@pytest.fixture
def example(request, tmp_path, monkeypatch):
    """The variables of the example that the test is named after."""
    name = request.node.name.removeprefix("test_")
    if write := getattr(planted, name, None):
        write(tmp_path, np.random.default_rng(0))
    monkeypatch.setenv("SKFDA_LDM_DATA", str(tmp_path))
    yield runpy.run_path(str(EXAMPLES / f"plot_{name}.py"))
    plt.close("all")


def test_every_example_has_a_test():
    names = {path.stem.replace("plot_", "test_") for path in EXAMPLES.glob("plot_*.py")}
    assert names - set(globals()) == set()


def test_dilutions(example):
    effects = example["table"]["effect"].to_numpy()
    assert effects == pytest.approx(planted.DILUTION_DELAY * np.arange(1, 4), abs=0.1)


def test_growth(example):
    assert example["at_spurt"].table["effect"].item() == pytest.approx(planted.GIRLS_DELAY, abs=0.2)


def test_temperature(example):
    effects = example["effects"].table["effect"].tolist()
    assert effects == pytest.approx([planted.ATLANTIC_DELAY, 0, 0], abs=1)


def test_muscle_force(example):
    assert example["effects"].curves(25).item() == pytest.approx(planted.PATIENTS_DELAY, abs=0.5)


def test_influenza(example):
    weeks = pd.DataFrame(example["rows"]).loc["median peak week"]
    assert weeks.to_numpy() == pytest.approx(planted.NEW_PEAK_WEEK, abs=0.7)


def test_maternity(example):
    assert example["trend"].table["effect"].item() == pytest.approx(planted.MOTHERS_DELAY, abs=0.15)


def test_sea_ice(example):
    melt = example["trends"]["Arctic", "melt"].table["effect"].item()
    assert melt == pytest.approx(planted.MELT_DELAY, abs=0.5)


def test_covid(example):
    assert example["patterns"].idxmax().is_unique
    assert example["patterns"].idxmax().idxmin() == "nuovi_positivi"


def test_cohort(example):
    assert example["effect"]["low"] < example["LATER"] < example["effect"]["high"]
    assert example["covered"].mean() > 0.9
    assert example["found"]["se"].median() < 0.25


def test_outliers(example):
    verdicts = example["simulated"].query("verdict != 'neither'")["verdict"].to_dict()
    assert verdicts == {"late day": "phase only", "busy day": "amplitude or shape only"}


def test_workflows(example):
    accuracy = example["accuracy"]
    chance = accuracy.pop("the larger class")
    assert min(accuracy.values()) > chance + 0.1
