"""The finished runs of a study on disk: for each method, a file of JSON lines that only grows."""

from __future__ import annotations

import hashlib
import json
import os
import re
import warnings
from pathlib import Path
from typing import Any

from .._version import __version__

FORMAT_VERSION = 1

Record = dict[str, Any]


class Checkpoints:
    """A folder of runs that share one seed."""

    def __init__(self, folder: Path, seed: int) -> None:
        self._folder = folder
        self._header = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "seed": seed,
        }

    def load(self) -> list[Record]:
        """Return every finished run; raise if they cannot be pooled with those to come."""
        records = []
        for path in sorted(self._folder.glob("*.jsonl")):
            first, *lines = path.read_bytes().split(b"\n")
            method = self._method_of(path, _parse(first))
            # A line cut short by a kill does not parse, and that run is simply done again.
            records += [{**run, "method": method} for run in map(_parse, lines) if run]
        return records

    def append(self, records: list[Record]) -> None:
        """Add finished runs, each to the file of its method."""
        for method in dict.fromkeys(record["method"] for record in records):
            runs = (
                {key: value for key, value in record.items() if key != "method"}
                for record in records
                if record["method"] == method
            )
            # The line break comes first, so that a line cut short never spoils the next.
            with self._file(method).open("a", encoding="ascii") as file:
                file.write("".join("\n" + json.dumps(run) for run in runs))

    def _file(self, method: str) -> Path:
        stem = re.split(r"\W", method)[0]
        if stem != method:
            stem += "-" + hashlib.sha256(method.encode()).hexdigest()[:12]
        path = self._folder / f"{stem}.jsonl"
        if not path.exists():
            self._folder.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}.partial")
            draft.write_text(json.dumps({**self._header, "method": method}), encoding="ascii")
            draft.replace(path)
        return path

    def _method_of(self, path: Path, header: Record) -> str:
        if not isinstance(header.get("format_version"), int):
            raise ValueError(f"{path} is not a checkpoint of a study. Use another folder.")
        if header["format_version"] > FORMAT_VERSION:
            raise ValueError(
                f"{path} was written by a newer skfda-ldm (format {header['format_version']}, "
                f"where this one knows {FORMAT_VERSION}). Upgrade, or use another folder."
            )
        if header.get("seed") != self._header["seed"]:
            raise ValueError(
                f"{path} holds runs made with the seed {header.get('seed')}, which cannot be "
                f"pooled with runs made with the seed {self._header['seed']}. "
                "Use another folder, or delete that file."
            )
        if header.get("version") != self._header["version"]:
            warnings.warn(
                f"{path} was begun with skfda-ldm {header.get('version')}, and this is "
                f"{self._header['version']}. Its runs are kept. To redo them, delete that file.",
                stacklevel=4,
            )
        return str(header["method"])


def _parse(line: bytes) -> Record:
    try:
        record = json.loads(line)
    except ValueError:
        return {}
    return record if isinstance(record, dict) else {}
