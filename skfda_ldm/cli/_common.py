"""What the subcommands share: from options to estimators, folders and files."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._console import say
from ._parser import SETTINGS, flag

if TYPE_CHECKING:
    from ..analysis import ResultFolder
    from ..io import CurveData

# In individuals² × components × points: about half a minute of pairwise warps.
_LONG_PAIRWISE_FIT = 3e8


def open_folder(args: Namespace, kind: str, working: tuple[str, ...] = ()) -> ResultFolder:
    """Return the result folder, once it is known to be usable."""
    from ..analysis import ResultFolder

    stem = re.sub(r"(\.\w{1,5})?(\.(gz|bz2|xz|zip))?$", "", source_name(args), count=1)
    default = args.default_folder.replace("NAME", re.sub(r"[^\w.]+", "-", stem)[:60].strip("-."))
    path = Path(args.out or default).expanduser()
    folder = ResultFolder(path, kind, working, other="name another folder with --out")
    folder.check()
    return folder


def source_name(args: Namespace) -> str:
    """Return what to call the input."""
    file = getattr(args, "file", "")
    name = "standard input" if file == "-" else Path(file).name
    return name.encode(errors="replace").decode()


def settings_by_method(args: Namespace, methods: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Share the given settings out among the methods; refuse one that none of them has."""
    chosen: dict[str, dict[str, Any]] = {method: {} for method in methods}
    for name, (owners, _) in SETTINGS.items():
        if not hasattr(args, name):
            continue
        takers = [method for method in chosen if method in owners]
        if not takers:
            raise ValueError(
                f"{flag(name)} is a setting of {' and '.join(owners)}, not of "
                f"{' or '.join(chosen)}. Leave it out, or use --method {owners[0]}."
            )
        if len(takers) > 1:
            raise ValueError(
                f"{flag(name)} has another scale in {takers[0]} than in {takers[1]}. "
                "Leave it out, or leave one of them out of --method."
            )
        chosen[takers[0]][name] = getattr(args, name)
    return chosen


def announce_long_fit(methods: Iterable[str], data: CurveData) -> None:
    """Say why the command is about to fall silent, if it is."""
    if "cm" not in methods:
        return
    n, m, p = data.curves.data_matrix.shape
    if n * n * p * m > _LONG_PAIRWISE_FIT:
        say(
            f"cm aligns the {n} individuals pair by pair, which may take minutes or more. "
            "--method refined and depth are far quicker.",
            file=sys.stderr,
        )


def announce_compiling() -> AbstractContextManager[None]:
    """Within this context, explain the wait if a loop is not yet in numba's cache."""
    from .._core.jit import before_compiling

    text = "Compiling the inner loops. Only the first run takes this long."
    return before_compiling(cache(lambda: say(text, file=sys.stderr)))


def compile_meanwhile(method: str) -> AbstractContextManager[None]:
    """In a first run, compile the refined estimator's loops while this context runs."""
    from .._core import precompile

    if method == "refined" and precompile.is_worthwhile():
        return precompile.compiling_ahead()
    return nullcontext()


def say_where(report: Path) -> None:
    """End the printed summary."""
    say(f"\nTables and summary.json are in {report.parent}. Open {report} in a browser.")
