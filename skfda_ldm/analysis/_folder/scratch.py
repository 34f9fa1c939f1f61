"""The hidden folder in which a run writes its results, and what to do if the run was killed.

A run holds a lock on a file in that folder. The system releases the lock however the run ends, so
a lock that can be taken marks a folder that no one uses.
"""

import os
import platform
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

PREFIX = ".ldm-partial-"
#: In the folder: the results that are being written, and the earlier ones while they are replaced.
NEW, OLD = "new", "old"
_LOCK = "lock"
# Where no lock can tell: a folder of an earlier release, or of another machine on a shared disk.
_IDLE_SECONDS = 24 * 3600


@contextmanager
def scratch_in(base: Path) -> Iterator[Path]:
    """Make a scratch folder, and remove it afterwards unless it holds earlier results."""
    # Not mkdtemp: on Windows, what is made in its private folder stays private when moved.
    scratch = base / f"{PREFIX}{secrets.token_hex(8)}"
    scratch.mkdir()
    try:
        with (scratch / _LOCK).open("wb", buffering=0) as file:
            # The name comes second, so that a file without one is never taken for an open lock.
            if _take_lock(file):
                file.write(_machine())
            yield scratch
    finally:
        discard(scratch)


def discard(scratch: Path) -> bool:
    """Remove a scratch folder, unless it may hold the only copy of earlier results."""
    if (scratch / OLD).exists() and any((scratch / OLD).iterdir()):
        return False
    shutil.rmtree(scratch, ignore_errors=True)
    return True


def abandoned_in(base: Path) -> Iterator[Path]:
    """Yield the scratch folders that no live run uses, and hold each one's lock meanwhile."""
    found = []
    with suppress(OSError):
        found = sorted(base.glob(f"{PREFIX}*"))
    for scratch in found:
        # What cannot be read, or has just gone, is someone else's business.
        with suppress(OSError):
            if scratch.is_symlink() or not set(os.listdir(scratch)) <= {NEW, OLD, _LOCK}:
                continue
            lock = scratch / _LOCK
            if lock.exists() and lock.read_bytes() == _machine():
                with lock.open("r+b") as file:
                    if _take_lock(file):
                        yield scratch
                # Windows cannot remove a file that is open.
                if os.listdir(scratch) == [_LOCK] and sys.platform == "win32":
                    shutil.rmtree(scratch)
            elif all(_is_idle(path) for path in (scratch, *scratch.rglob("*"))):
                yield scratch


def _machine() -> bytes:
    return f"{platform.node()}\n".encode(errors="replace")


def _is_idle(path: Path) -> bool:
    return time.time() - path.lstat().st_mtime > _IDLE_SECONDS


def _take_lock(file: IO[bytes]) -> bool:
    """Return False if another run has the lock, or if the file system has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
