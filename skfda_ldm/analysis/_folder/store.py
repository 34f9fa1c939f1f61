"""The result folder: written whole or not at all, and never over a file that is not ours.

``summary.json`` lists the other files with their checksums. It is the first to go and the last
to arrive, so a folder that has one is complete.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, starmap
from pathlib import Path
from typing import Any

import pandas as pd

from ..._version import __version__
from ...io import CurveTable, write_csv
from .scratch import NEW, OLD, PREFIX, abandoned_in, discard, scratch_in

FORMAT_VERSION = 1
SUMMARY, REPORT = "summary.json", "report.html"
_PROGRAM = "skfda-ldm"
# What file managers leave in any folder that they show.
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}

Writer = Callable[[Path], object]


@dataclass(frozen=True)
class ResultFolder:
    """A folder for one kind of result.

    Args:
        path: Where it is, or is to be.
        kind: The command that makes them. Results only replace results of their own kind.
        working: Names that the command keeps there before it has any results.
        other: What an error tells the user to do, if this folder will not serve.
    """

    path: Path
    kind: str
    working: tuple[str, ...] = ()
    other: str = "name another folder"

    def check(self) -> None:
        """Clear up after killed runs, and refuse an unusable folder before the work starts."""
        self._clear_up()
        self._replaceable()
        with scratch_in(self._writable_base()):
            pass

    def read(self, names: Iterable[str]) -> dict[str, Any]:
        """Return the summary, once these files are known to be as they were written."""
        record = _record(self.path) if self.path.is_dir() else None
        again = f"Run `{_PROGRAM} {self.kind}` again."
        if record is None or record.get("kind") != self.kind:
            remedy = f"Name the folder that `{_PROGRAM} {self.kind}` wrote."
            raise self._refusal(f"holds no results of `{_PROGRAM} {self.kind}`", remedy)
        self._check_format(record, f"Upgrade {_PROGRAM}.")
        for name in names:
            if name not in record.get("files", ()):
                raise self._refusal(f"has no {name}, which earlier releases did not write", again)
            if not _is_intact(self.path, name, record):
                raise self._refusal(f"has lost its {name}, or holds one that was changed", again)
        return record

    def publish(
        self,
        tables: Iterable[tuple[str, pd.DataFrame | CurveTable]],
        report: str | Callable[[], str],
        summary: Mapping[str, Any],
        others: Iterable[tuple[str, Writer]] = (),
    ) -> Path:
        """Write tables as CSV files, the report and then other files. Return the report's path."""

        def page(path: Path) -> None:
            text = report if isinstance(report, str) else report()
            path.write_text(text, encoding="utf-8", errors="replace")

        # Tables are made one at a time, so that only one large one is in memory.
        self.write(chain(starmap(_as_file, tables), [(REPORT, page)], others), summary)
        return self.path / REPORT

    def write(self, files: Iterable[tuple[str, Writer]], summary: Mapping[str, Any]) -> None:
        """Write each file by its function, and ``summary``; replace any earlier results."""
        with scratch_in(self._writable_base()) as scratch:
            new, old = scratch / NEW, scratch / OLD
            new.mkdir()
            with ThreadPoolExecutor(1) as thread:  # hashes one file while the next is written
                pending = {}
                for name, writer in files:
                    writer(new / name)
                    del writer  # which holds a table, while the next is made
                    pending[name] = thread.submit(_checksum, new / name)
            checksums = {name: checksum.result() for name, checksum in pending.items()}
            record = {
                "program": _PROGRAM,
                "format_version": FORMAT_VERSION,
                "version": __version__,
                "kind": self.kind,
                **summary,
                "files": checksums,
            }
            text = json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False)
            # A file name that is not valid Unicode becomes a JSON escape.
            (new / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
            self._install(new, old, [*checksums, SUMMARY])
            shutil.rmtree(old, ignore_errors=True)

    def _clear_up(self) -> None:
        """Remove what killed runs left in the folder, or beside it while it did not exist."""
        target = self.path.resolve()
        for base in [folder for folder in (target, *target.parents) if folder.is_dir()][:2]:
            for scratch in abandoned_in(base):
                with suppress(OSError):
                    _settle(scratch)
                if not discard(scratch) and base == target:
                    warnings.warn(
                        f"A run was killed while it replaced the results in {self.path}. Earlier "
                        f"results are in {scratch / OLD}. Take what you need, and delete that "
                        "folder.",
                        stacklevel=2,
                    )

    def _install(self, new: Path, old: Path, names: list[str]) -> None:
        earlier = self._replaceable()
        target = self.path.resolve()
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            new.rename(target)
            return
        for name in names:
            if name not in earlier and os.path.lexists(target / name):
                raise self._refusal(f"holds a file {name} that {_PROGRAM} did not write")

        # File by file, since the folder may hold the user's own files or be a shell's directory.
        old.mkdir()
        moves = [(target / name, old / name) for name in earlier]
        moves += [(new / name, target / name) for name in names]
        started = []
        try:
            for source, destination in moves:
                started.append((source, destination))
                source.rename(destination)
        except BaseException:
            for source, destination in reversed(started):
                if not source.exists():
                    destination.rename(source)
            raise

    def _replaceable(self) -> list[str]:
        """Return the files of earlier results, the summary first; raise if the folder is taken."""
        if not self.path.exists():
            return []
        if not self.path.is_dir():
            raise self._refusal("is a file, not a folder")
        present = {name for name in os.listdir(self.path) if not name.startswith(PREFIX)}
        if present <= _LITTER.union(self.working):
            return []

        record = _record(self.path)
        if record is None:
            raise self._refusal(f"holds files that {_PROGRAM} did not write")
        self._check_format(record, f"Upgrade {_PROGRAM}, or {self.other}.")
        if record.get("kind") != self.kind:
            raise self._refusal(f"holds the results of `{_PROGRAM} {record.get('kind')}`")
        ours = sorted(present.intersection(record.get("files", ())))
        for name in ours:
            if not _is_intact(self.path, name, record):
                raise self._refusal(
                    f"holds a {name} that was changed after {_PROGRAM} wrote it",
                    f"Rename or delete that file, or {self.other}.",
                )
        return [SUMMARY, *ours]

    def _check_format(self, record: dict[str, Any], remedy: str) -> None:
        if record["format_version"] > FORMAT_VERSION:
            raise self._refusal(
                f"was written by a newer {_PROGRAM} (format {record['format_version']}, where "
                f"this one knows {FORMAT_VERSION})",
                remedy,
            )

    def _writable_base(self) -> Path:
        """Return the nearest existing folder: renames from there stay on one file system."""
        target = self.path.resolve()
        base = next(folder for folder in (target, *target.parents) if folder.exists())
        if not base.is_dir():
            raise self._refusal(f"cannot be made, since {base} is a file")
        if not os.access(base, os.W_OK | os.X_OK):
            raise self._refusal(f"cannot be written, since {base} is read-only")
        return base

    def _refusal(self, cause: str, remedy: str = "") -> ValueError:
        return ValueError(f"{self.path} {cause}. {remedy or f'{self.other.capitalize()}.'}")


def _settle(scratch: Path) -> None:
    """If a run was killed while it replaced results, finish its last step or undo them all."""
    new, old, here = scratch / NEW, scratch / OLD, scratch.parent
    if not old.is_dir() or not any(old.iterdir()):
        return
    unfinished, present = _record(new), _record(here)
    if present and not any(new.iterdir()):
        if all(_is_intact(here, name, present) for name in present["files"]):
            shutil.rmtree(old)
    elif unfinished and not present:
        arrived = [name for name in unfinished["files"] if not (new / name).exists()]
        for name in (name for name in arrived if _is_intact(here, name, unfinished)):
            (here / name).rename(new / name)
        names = sorted(os.listdir(old), key=lambda name: name == SUMMARY)
        if not any(os.path.lexists(here / name) for name in names):
            for name in names:
                (old / name).rename(here / name)


def _is_intact(folder: Path, name: str, record: dict[str, Any]) -> bool:
    file = folder / name
    return file.is_file() and _checksum(file) == record["files"][name]


def _record(folder: Path) -> dict[str, Any] | None:
    try:
        record = json.loads((folder / SUMMARY).read_bytes())
    except (FileNotFoundError, IsADirectoryError, ValueError):
        return None
    is_ours = (
        isinstance(record, dict)
        and record.get("program") == _PROGRAM
        and isinstance(record.get("format_version"), int)
    )
    return record if is_ours else None


def _as_file(name: str, table: pd.DataFrame | CurveTable) -> tuple[str, Writer]:
    return f"{name}.csv", table.write if isinstance(table, CurveTable) else partial(
        write_csv, table
    )


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
