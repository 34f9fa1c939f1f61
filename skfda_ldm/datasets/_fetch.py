"""Read a publisher's file from a path, or download it and keep it for a while."""

import ftplib
import os
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from ..io import Option, ReadError, read_bytes

Source = str | os.PathLike[str]
Download = Callable[[str, Path], None]
T = TypeVar("T")

_DAYS_KEPT = 30


def download(address: str, path: Path) -> None:
    """Write what an address gives to a file."""
    from pooch.downloaders import choose_downloader

    choose_downloader(address)(address, str(path), None)


def fetch(
    source: Source,
    parse: Callable[[bytes], T],
    cache_dir: Source | None,
    refresh: bool | None,
    download: Download = download,
) -> T:
    """Return the parsed content of a path or an address.

    A download replaces the kept copy only once it has been parsed. If ``refresh`` is None, a copy
    is renewed when it is old or damaged, and an old one still serves while the publisher fails.
    """
    if not (isinstance(source, str) and source.startswith(("http://", "https://", "ftp://"))):
        return _read(source, parse)

    from pooch.utils import os_cache, unique_file_name

    folder = Path(os_cache("skfda_ldm") if cache_dir is None else cache_dir).expanduser()
    kept = folder / unique_file_name(source)
    age = (time.time() - kept.stat().st_mtime) / 86400 if kept.is_file() else None
    if age is not None and (refresh is False or (refresh is None and age < _DAYS_KEPT)):
        try:
            return _read(kept, parse)
        except ValueError:
            age = None
    try:
        return _renew(source, kept, parse, download)
    except (OSError, ValueError) as error:
        if age is None or refresh:
            raise
        warnings.warn(f"Used a copy that is {age:.0f} days old. {error}", stacklevel=3)
        return _read(kept, parse)


def _renew(address: str, kept: Path, parse: Callable[[bytes], T], download: Download) -> T:
    kept.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=kept.parent) as scratch:
        new = Path(scratch) / "download"
        try:
            download(address, new)
            parsed = _read(new, parse)
        except ftplib.all_errors as error:  # OSError, and so the errors of requests, among them
            raise OSError(
                f"Could not download {address} ({error}). Try again later, or download the file "
                "yourself and give its path."
            ) from error
        except ValueError as error:
            raise ValueError(f"{address} did not give the expected file: {error}") from error
        new.replace(kept)
    return parsed


def _read(path: Source, parse: Callable[[bytes], T]) -> T:
    try:
        return parse(read_bytes(path))
    except ReadError as error:
        # The loaders do not have the table reader's options.
        if any(isinstance(part, Option) for remedy in error.remedies for part in remedy.parts):
            remedy = "Correct it, or use the publisher's file unchanged."
            raise ReadError(error.cause, remedy) from None
        raise
