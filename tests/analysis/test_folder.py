import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from skfda_ldm.analysis._folder import scratch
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


def scratches(path):
    return sorted(path.rglob(".ldm-partial-*"))


def killed_at_move(path, monkeypatch, n_moves):
    """Leave what a run leaves that is killed in its moves: the files, and a lock that is free."""
    moves, snapshot = [], path.with_name("snapshot")

    def rename(source, destination):
        if len(moves) == n_moves == 0:
            shutil.copytree(path, snapshot)
        moves.append(os.rename(source, destination))
        if len(moves) == n_moves:
            shutil.copytree(path, snapshot)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", rename)
        write(path, a="new", c="new")
    return snapshot


@pytest.mark.parametrize("n_moves", range(7))
def test_the_next_run_settles_a_replacement_that_was_killed(tmp_path, monkeypatch, n_moves):
    write(tmp_path / "out", a="old", b="old")
    before = contents(tmp_path / "out")
    folder = killed_at_move(tmp_path / "out", monkeypatch, n_moves)
    assert scratches(folder)
    ResultFolder(folder, "fit").check()
    assert contents(folder) == (contents(tmp_path / "out") if n_moves == 6 else before)


def test_the_only_copy_of_earlier_results_is_kept(tmp_path, monkeypatch):
    write(tmp_path / "out", a="old", b="old")
    folder = killed_at_move(tmp_path / "out", monkeypatch, 4)
    (folder / "a").write_text("edited since")
    with (
        pytest.warns(UserWarning, match="Earlier results are in"),
        pytest.raises(ValueError, match="did not write"),
    ):
        ResultFolder(folder, "fit").check()
    assert (scratches(folder)[0] / "old" / "a").read_text() == "old"
    assert (folder / "a").read_text() == "edited since"


def test_a_live_run_keeps_its_scratch_folder_and_a_killed_one_does_not(tmp_path):
    # The module alone, since the package takes seconds to import.
    code = (
        "import runpy, sys, pathlib\n"
        "with runpy.run_path(sys.argv[1])['scratch_in'](pathlib.Path(sys.argv[2])) as folder:\n"
        "    (folder / 'new').mkdir(); print(flush=True); input()"
    )
    command = [sys.executable, "-c", code, scratch.__file__, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        ResultFolder(tmp_path / "out", "fit").check()
        assert len(scratches(tmp_path)) == 1
        run.kill()
    write(tmp_path / "out", a="1")
    ResultFolder(tmp_path / "out", "fit").check()
    assert not scratches(tmp_path)


@pytest.mark.parametrize(
    ("name", "days", "is_removed"),
    [
        ("new", 0, False),
        ("new", 2, True),
        ("lock", 0, False),
        ("lock", 2, True),
        ("mine", 2, False),
    ],
)
def test_where_no_lock_tells_only_age_does(tmp_path, name, days, is_removed):
    folder = tmp_path / ".ldm-partial-0123456789abcdef"
    folder.mkdir()
    (folder / name).write_text("another machine\n")
    for path in folder / name, folder:
        os.utime(path, (path.stat().st_mtime - 86400 * days,) * 2)
    ResultFolder(tmp_path, "fit").check()
    assert folder.exists() != is_removed
