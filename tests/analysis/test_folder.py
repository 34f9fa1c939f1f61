import json
import os
from pathlib import Path

import pytest

from skfda_ldm.analysis._folder.store import ResultFolder


def write(path, kind="fit", **files):
    writers = {name: lambda file, text=text: file.write_text(text) for name, text in files.items()}
    ResultFolder(path, kind).write(writers.items(), {"score": 1})


def contents(path):
    return {
        str(file.relative_to(path)): file.is_dir() or file.read_text() for file in path.rglob("*")
    }


def test_a_new_folder_appears_whole_with_ordinary_permissions(tmp_path):
    write(tmp_path / "deep" / "out", a="1")
    assert set(contents(tmp_path)) == {"deep", "deep/out", "deep/out/a", "deep/out/summary.json"}
    assert (tmp_path / "deep" / "out").stat().st_mode == (tmp_path / "deep").stat().st_mode
    summary = json.loads((tmp_path / "deep" / "out" / "summary.json").read_text())
    assert (summary["format_version"], summary["score"]) == (1, 1)


def test_earlier_results_are_replaced_and_the_users_files_kept(tmp_path):
    write(tmp_path, a="old", stale="old")
    (tmp_path / "notes.txt").write_text("mine")
    write(tmp_path, a="new")
    found = contents(tmp_path)
    assert set(found) == {"a", "notes.txt", "summary.json"}
    assert (found["a"], found["notes.txt"]) == ("new", "mine")


def test_the_current_folder_and_a_link_stay_what_they_are(tmp_path, monkeypatch):
    (tmp_path / "real").mkdir()
    (tmp_path / "real" / ".DS_Store").touch()
    (tmp_path / "link").symlink_to("real")
    monkeypatch.chdir(tmp_path / "real")
    write(Path(), a="1")
    write(tmp_path / "link", a="2")
    assert Path("a").read_text() == "2"
    assert (tmp_path / "link").is_symlink()


def foreign_file(path):
    (path / "thesis.tex").write_text("mine")


def foreign_summary(path):
    (path / "summary.json").write_text('{"format_version": 1}')


def edited_result(path):
    write(path, a="old")
    (path / "a").write_text("my remarks")


def name_in_use(path):
    write(path, b="old")
    (path / "a").write_text("mine")


def other_kind(path):
    write(path, "study", a="old")


def newer_format(path):
    (path / "summary.json").write_text('{"program": "skfda-ldm", "format_version": 2}')


@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (foreign_file, "did not write"),
        (foreign_summary, "did not write"),
        (edited_result, "a that was changed"),
        (name_in_use, "a file a that"),
        (other_kind, "skfda-ldm study"),
        (newer_format, "newer skfda-ldm"),
    ],
)
def test_what_is_not_ours_to_replace_is_left_untouched(tmp_path, prepare, message):
    prepare(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=message):
        write(tmp_path, a="new")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["file", "file/below"])
def test_a_file_is_not_a_folder(tmp_path, name):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(ValueError, match="is a file"):
        ResultFolder(tmp_path / name, "fit").check()
    assert contents(tmp_path) == {"file": "mine"}


@pytest.mark.parametrize("exists", [False, True])
def test_a_failure_in_writing_leaves_no_trace(tmp_path, exists):
    def disk_full(file):
        file.write_text("half")
        raise OSError(28, "No space left on device")

    if exists:
        write(tmp_path / "out", a="old")
    before = contents(tmp_path)
    with pytest.raises(OSError, match="No space"):
        ResultFolder(tmp_path / "out", "fit").write({"a": Path.touch, "b": disk_full}.items(), {})
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing_move", range(6))
def test_an_interrupted_replacement_is_undone(tmp_path, monkeypatch, failing_move):
    write(tmp_path, a="old", b="old")
    before, moves = contents(tmp_path), []

    def rename(source, destination):
        # Whenever there is a summary, even after a kill, the files beside it are of one run.
        if (tmp_path / "summary.json").exists():
            assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()
        moves.append(source)
        if len(moves) == failing_move + 1:
            raise KeyboardInterrupt
        os.rename(source, destination)

    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, a="new", b="new")
    assert contents(tmp_path) == before
