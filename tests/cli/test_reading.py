import argparse
import inspect
import shlex

import pytest

from skfda_ldm.cli._reading import add_reading_options, as_flag, read_input, read_named_times
from skfda_ldm.io import Option, read_curves

TEXT = "who;sex;t;x;y\n" + "".join(
    f"{who};{sex};{t};{t},5;{-t}\n" for who, sex in ("aF", "bM", "cX") for t in range(4)
)


def parse(*words):
    parser = argparse.ArgumentParser()
    parser.add_argument("file")
    add_reading_options(parser)
    assert "%d/%m/%Y" in parser.format_help()
    return parser.parse_args(words)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "data.csv").write_text(TEXT)
    return str(tmp_path / "data.csv")


def test_every_option_for_files_has_a_flag():
    implied = {"source", "grid", "keep_missing", "own_times"}
    options = set(inspect.signature(read_curves).parameters) - implied
    assert set(vars(parse("file"))) == options | {"file"}


@pytest.mark.parametrize(
    "words",
    [
        "--components y x --where sex=F --where sex=M",
        "--components y,x --where sex=F,M --individual WHO --time t --decimal ,",
    ],
)
def test_options(path, words):
    curves = read_input(parse(path, "--start", "1", *words.split()), keep_missing=False).curves
    assert (curves.sample_names, curves.coordinate_names) == (("a", "b"), ("y", "x"))
    assert curves.data_matrix[0].tolist() == [[-1, 1.5], [-2, 2.5], [-3, 3.5]]


def test_messages_name_flags(path):
    with pytest.raises(ValueError, match=r"^--points must be"):
        read_input(parse(path, "--points", "1"), keep_missing=False)
    data = read_input(parse(path, "--where", "sex=F,M"), keep_missing=False)
    assert "Kept 8 of 12 rows, as --where asks." in data.notes


@pytest.mark.parametrize(
    ("name", "value", "parsed"),
    [
        ("sheet", "growth$hgtf", ["growth$hgtf"]),
        ("missing", ["not done", "<5"], ["not done", "<5"]),
        ("missing", ["-x"], ["-x"]),
        ("individual", ["a b", "c"], "a b,c"),
        ("where", {"sex": "F"}, [("sex", "F")]),
        ("drop_incomplete", True, True),
        ("max_gap", 2.5, 2.5),
    ],
)
def test_a_remedy_can_be_pasted_into_a_shell(name, value, parsed):
    assert getattr(parse("file", *shlex.split(as_flag(Option(name, value)))), name) == parsed


def test_named_times(tmp_path):
    (tmp_path / "marks.csv").write_text("id;peak;onset\n007;1,5;2020-03-01\nNA;;2020-03-04\n")
    table = read_named_times(parse("file"), tmp_path / "marks.csv")
    assert table.loc["007", "peak"] == 1.5
    assert str(table.loc["NA", "onset"].date()) == "2020-03-04"
