"""A remedy that gives an option its value works when it is followed."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

from skfda_ldm.io import ReadError, read_curves
from tests.io.curves import CURVES, GROUPS, TIMES

LONG = pd.DataFrame({"id": np.repeat(range(10), 25), "t": np.tile(range(25), 10)})
LONG["x"] = CURVES.ravel()
STAGGERED = LONG.assign(t=pd.Timestamp("2020") + pd.to_timedelta(LONG["t"] + 9 * LONG["id"], "D"))
NOISE = np.random.default_rng(0).normal(size=CURVES.shape)
FAULTY = {
    "one gap": (LONG.drop(range(30, 40)), ["max_gap", "drop_incomplete"]),
    "a gap in all": (LONG.assign(x=LONG["x"].mask(LONG["t"].between(8, 16))), ["max_gap"]),
    "a short component": (LONG.assign(y=LONG["x"].mask(LONG["t"] > 9)), ["components", "max_gap"]),
    "text in two columns": (
        LONG.assign(x=["lost", *CURVES.ravel()[1:]], y=[*CURVES.ravel()[1:], "absent"]),
        ["missing"],
    ),
    "staggered": (STAGGERED, ["align", "align", "max_gap"]),
    "one value": (LONG.drop(range(1, 25)), ["drop_incomplete"]),
    "text": (LONG.assign(x=["lost", "x?", *CURVES.ravel()[2:]]), ["missing"]),
    "marks": ("id;t;x\na;0;1.234\na;1;2.345\n", ["decimal"] * 2),
    "dates": ("id,t,x\na,01/02/2020,1\na,01/03/2020,2\n", ["date_format"] * 2),
    "roles": (LONG.assign(x=NOISE.ravel()).set_axis(["year", "plot", "x"], axis=1), ["time"] * 2),
    "turned": (pd.DataFrame(CURVES[:4].T).add_prefix("V"), ["layout"] * 2),
    "columns": (pd.DataFrame(NOISE.T, TIMES).add_prefix("boy"), ["layout", "individual"]),
    "a flag": (
        pd.DataFrame({"flag": np.where(NOISE.ravel() > 0, "ok", "poor"), "day": range(250)}).assign(
            x=CURVES.ravel()
        ),
        ["individual", "time"],
    ),
    "arms": (pd.DataFrame(CURVES, pd.Index(GROUPS, name="arm"), TIMES), ["covariates", "layout"]),
}


def source(case):
    return io.StringIO(case) if isinstance(case, str) else case


@pytest.mark.parametrize(("case", "options"), FAULTY.values(), ids=FAULTY)
def test_following_a_remedy(case, options):
    with pytest.raises(ReadError) as refusal:
        read_curves(source(case))
    settings = [remedy.settings for remedy in refusal.value.remedies if remedy.settings]
    assert [name for setting in settings for name in setting] == options
    for setting in settings:
        assert read_curves(source(case), **setting).curves.n_samples


@pytest.mark.parametrize("days", [1, 2])
def test_staggered_starts_get_a_hint_where_they_are_read(days):
    table = LONG.assign(t=LONG["t"] + days * LONG["id"])
    assert "`align` to 'start'" in " ".join(read_curves(table, keep_missing=True).changes)
    assert not read_curves(table, align="start").changes


def test_a_users_text_is_never_taken_for_an_option():
    with pytest.raises(ReadError) as refusal:
        read_curves(LONG.rename(columns={"x": "`time` {end}"}), time="{start}")
    error = pickle.loads(pickle.dumps(refusal.value))
    assert error.worded(lambda option: option.name.upper()) == (
        "TIME asks for '{start}', but there is no such column. There are 'id', 't', '`time` {end}'."
    )


def test_a_flagged_number_is_not_to_be_declared_missing():
    with pytest.raises(ReadError, match="Move units and flags") as refusal:
        read_curves(LONG.assign(x=["1.5 b", *CURVES.ravel()[1:]]))
    assert not any(remedy.settings for remedy in refusal.value.remedies)
