"""Where a table allows several readings, the curves that they give decide."""

import io

import numpy as np
import pandas as pd
import pytest

from skfda_ldm.io import ReadError, read_curves
from skfda_ldm.io._layout.evidence import curve_score, matrix_score

CYCLES = np.arange(1, 41)
NAMES = {
    "wells": [f"{row}{k}" for row in "ABCDEFGH" for k in range(1, 4)],
    "mice": [f"M{k}" for k in range(1, 25)],
    "replicates": [f"F{d}.{k}" for d in range(1, 7) for k in range(1, 5)],
    "genes": [f"{gene}_{k}" for gene in ("actin", "gapdh", "tubulin") for k in range(1, 9)],
    "samples": [f"sample {k}" for k in range(1, 25)],
    "numbers": list(range(1, 25)),
    "words": [a + b for a in ("An", "Be", "Ca", "Do") for b in ("na", "ra", "lo", "mi", "th", "x")],
}


def rises(seed, n=24):
    rng = np.random.default_rng(seed)
    curves = rng.uniform(8, 12, (n, 1)) / (1 + np.exp((rng.normal(20, 3, (n, 1)) - CYCLES) / 2))
    return (curves + rng.normal(0, 0.05, curves.shape)).round(3)


def read(frame, **options):
    return read_curves(io.StringIO(frame.to_csv(index=False)), **options)


def plate(values, names, time="Cycle"):
    return pd.DataFrame(values.T, pd.Index(CYCLES, name=time), names).reset_index()


@pytest.mark.parametrize("time", ["Cycle", "time", "Zyklus", "Time (min)", "read"])
@pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)
def test_a_column_per_well_whatever_the_names(names, time):
    values = rises(len(time))
    curves = read(plate(values, names, time)).curves
    np.testing.assert_array_equal(curves.data_matrix[..., 0], values)
    assert curves.sample_names == tuple(map(str, names))
    assert curves.grid_points[0].tolist() == CYCLES.tolist()


@pytest.mark.parametrize("side", ["plot", "Cycle", "patient", "year"])
@pytest.mark.parametrize("pattern", ["x{}", "score.{}", "{}", "week {}"])
@pytest.mark.parametrize("in_order", [False, True])
def test_a_row_per_individual_whatever_the_names(side, pattern, in_order):
    values = rises(0)
    values = values[np.argsort(values[:, 20])] if in_order else values
    rows = pd.Index(range(1, 25), name=side)
    table = pd.DataFrame(values, rows, [pattern.format(k) for k in CYCLES]).reset_index()
    np.testing.assert_array_equal(read(table).curves.data_matrix[..., 0], values)


def test_what_a_plate_reader_adds_is_left_out():
    values = rises(0)
    values[::3] = np.random.default_rng(0).normal(0, 0.05, (8, 40)).round(3)  # empty wells
    table = plate(values, NAMES["wells"], "Cycle Nr.")
    table.insert(1, "Time [s]", 600.5 * (CYCLES - 1))
    table.insert(2, "Temp. [°C]", 37 + CYCLES % 3 / 10)
    data = read(table)
    np.testing.assert_array_equal(data.curves.data_matrix[..., 0], values)
    assert data.curves.argument_names == ("Time [s]",)
    assert data.changes == ("Left out the columns 'Cycle Nr.', 'Temp. [°C]'.",)


def test_a_well_with_a_word_for_a_name_and_columns_of_statistics():
    values = rises(0)
    table = plate(values, ["control", *NAMES["mice"][1:]])
    data = read(table.assign(Mean=values.mean(axis=0), SD=values.std(axis=0)))
    np.testing.assert_array_equal(data.curves.data_matrix[..., 0], values)
    assert data.changes == ("Left out the columns 'Mean', 'SD'.",)


def test_a_column_of_remarks_changes_nothing():
    values = rises(0)
    rows = pd.DataFrame(values, pd.Index(range(1, 25), name="plot")).add_prefix("x").reset_index()
    for table in rows, plate(values, NAMES["genes"]):
        found = read(table.assign(remarks="checked")).curves
        np.testing.assert_array_equal(found.data_matrix[..., 0], values)


def test_a_bad_cell_is_named_and_does_not_turn_the_table():
    table = plate(rises(0), NAMES["genes"]).astype(object)
    table.loc[30, "gapdh_2"] = "OVRFLW"
    with pytest.raises(ReadError, match="Line 32, column 'gapdh_2'"):
        read(table)


def test_options_overrule_the_curves():
    table = plate(rises(0), NAMES["genes"])
    assert read(table, layout="wide").curves.data_matrix.shape == (40, 8, 3)
    assert read(table, individual="Cycle").curves.n_samples == 40
    assert read(table, time="Cycle").curves.n_samples == 24


def test_curves_in_both_directions_are_not_turned_unasked():
    steps = 1 / (1 + np.exp((np.linspace(12, 30, 24)[:, None] - CYCLES) / 2))
    noisy_across = steps * np.random.default_rng(0).uniform(0.85, 1.15, (24, 1))
    with pytest.raises(ReadError, match="down the rows, in 'Cycle', or across"):
        read(plate(noisy_across, [f"well{k}" for k in range(24)]))


def test_faint_curves_against_none_are_asked_about():
    values = rises(0) + np.random.default_rng(1).normal(0, 4, (24, 40))
    with pytest.raises(ReadError, match="down the rows, in 'Cycle', or across"):
        read(plate(values, NAMES["genes"]))


def test_columns_in_different_units_are_no_individuals():
    values = rises(0, 8) * 4.0 ** np.arange(8)[:, None]
    with pytest.raises(ReadError, match="nothing names the individuals"):
        read(plate(values, NAMES["words"][:8], "time"))


def series(n=160):
    rng, days = np.random.default_rng(0), 16 * np.arange(n)
    green = 0.5 - 0.3 * np.cos(2 * np.pi * days / 365.25) + rng.normal(0, 0.03, n)
    return pd.DataFrame({"date": pd.Timestamp("2010") + pd.to_timedelta(days, "D"), "y": green})


def test_stations_over_years_may_be_cut_into_years():
    table = series()
    table[list("abcdef")] = table[["y"]].to_numpy() + np.arange(6) / 100
    with pytest.raises(ReadError, match=r"`cycle`.*'columns'"):
        read(table)


@pytest.mark.parametrize("sort", ["date", "quality"])
@pytest.mark.parametrize("is_seasonal", [False, True])
def test_a_flag_names_no_individual(sort, is_seasonal):
    table = series()
    drawn = np.random.default_rng(1).choice(["good", "fair", "cloud"], len(table))
    table["quality"] = np.where(is_seasonal & (table["y"] < 0.3), "snow", drawn)
    with pytest.raises(ReadError, match=r"one series along 'date'.*`cycle`"):
        read(table.sort_values(sort, kind="stable"), keep_missing=True)


def test_sensors_that_take_turns_are_individuals():
    table = series(300).assign(sensor=list("abc") * 100)
    table["y"] += np.tile([0, 0.2, -0.1], 100)
    assert read(table).curves.sample_names == ("a", "b", "c")


@pytest.mark.parametrize("order", [["km", "river"], ["river", "km"]])
def test_two_numbered_columns_in_either_order(order):
    values = rises(0)
    table = pd.DataFrame({"river": np.repeat(range(24), 40), "km": np.tile(CYCLES, 24)})
    found = read(table[order].assign(x=values.ravel())).curves
    np.testing.assert_array_equal(found.data_matrix[..., 0], values)


@pytest.mark.parametrize("order", ["child age height", "height age child", "sex age height child"])
@pytest.mark.parametrize("rows", ["child", "age", "height"])
def test_a_few_visits_at_each_ones_own_ages(order, rows):
    rng = np.random.default_rng(0)
    child = np.repeat(range(60), rng.integers(4, 8, 60))
    age = rng.uniform(8, 18, len(child)).round(2)
    height = 150 + rng.normal(0, 5, 60)[child] + 25 * np.tanh((age - 13) / 2)
    table = pd.DataFrame({"child": child, "age": age, "height": height.round(1)})
    table = table.assign(sex=np.where(child % 2, "F", "M")).sort_values([rows, "age"])
    try:
        account = read(table[order.split()], keep_missing=True).notes[0]
    except ReadError as error:  # The roles are right even if the visits make no grid.
        account = str(error)
    assert "individuals in 'child'; time in 'age'" in account


def test_components_that_take_turns_are_not_mixed():
    rng, values = np.random.default_rng(0), rises(0).ravel()
    table = pd.DataFrame({"id": np.repeat(range(24), 40), "t": np.tile(CYCLES, 24)})
    table["what"] = rng.choice(["cases", "deaths"], len(table))
    assert read(table.assign(value=values)).curves.coordinate_names == ("value",)
    mixed = np.where(table["what"] == "cases", values, values / 5)
    found = read(table.assign(value=mixed), keep_missing=True).curves
    assert sorted(found.coordinate_names) == ["cases", "deaths"]
    with pytest.raises(ReadError, match="set `key` to 'what'"):
        read(table.assign(count=mixed))
    with pytest.raises(ReadError, match="set `key` to 'what'"):
        read(table.assign(value=mixed).sample(150, random_state=0))


def test_a_survey_holds_no_curves():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"sex": rng.choice(["F", "M"], 80), "age": rng.uniform(20, 70, 80)})
    with pytest.raises(ReadError, match="'sex' and 'age', the values do not look like curves"):
        read(table.assign(income=rng.lognormal(size=80)), keep_missing=True)


@pytest.mark.parametrize("shape", [(1, 12), (3, 5), (40, 3), (10, 50)])
def test_noise_scores_low(shape):
    rng, time = np.random.default_rng(0), np.arange(shape[1])
    assert max(matrix_score(rng.normal(size=shape), time) for _ in range(25)) < 0.4


def test_the_score_ignores_units_and_the_order_of_rows():
    curve, time, value = np.repeat(range(24), 40), np.tile(CYCLES, 24), rises(0).ravel()
    order = np.random.default_rng(0).permutation(len(value))
    score = curve_score(curve, time, value)
    assert score > 0.85
    assert curve_score(curve[order], 60 * time[order], 5 - 9 * value[order]) == pytest.approx(score)


@pytest.mark.parametrize(
    ("path", "shape"),
    [
        ("qpcr/reps.rda", (28, 49, 1)),
        ("qpcr/dil4reps94.rda", (375, 45, 1)),
        ("plate/growthdata.rda", (96, 145, 1)),
    ],
)
def test_published_plates(data_dir, path, shape):
    assert read_curves(data_dir / path).curves.data_matrix.shape == shape
