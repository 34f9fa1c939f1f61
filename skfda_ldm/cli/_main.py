"""Run a subcommand, and turn its errors and warnings into plain messages."""

from __future__ import annotations

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from ._console import say
from ._parser import build_parser, with_flags

# These speak to whoever maintains the code, and the user of a command can do nothing about them.
_FOR_DEVELOPERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)
# Raised with a cause and a remedy, except that NumPy's LinAlgError is a ValueError too.
_EXPLAINED = (ValueError, OSError, ImportError, RuntimeError)
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``skfda-ldm`` with these arguments, by default those of the process.

    Args:
        argv: The words after the program's name.

    Returns:
        The exit status: 0 on success, 1 after an error, 130 after Ctrl-C.

    Raises:
        SystemExit: With the status 2 for a wrong option, and with 0 after ``--help``.

    Examples:
        >>> main(["demo", "--subjects", "year"])  # which needs --by
        1
    """
    args = build_parser().parse_args(argv)
    if argv is None:  # the process is ours
        _collect_seldom()
    try:
        with _plain_warnings() as warned:
            import_module(args.module, __package__).run(args, warned)
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        resume = " Give the same command again to resume." if args.command == "study" else ""
        say(f"Interrupted.{resume}", file=sys.stderr)
        return 130
    except Exception as error:
        if args.debug:
            raise
        say(_explain(error), prefix="Error: ", file=sys.stderr)
        return 1
    return 0


def _collect_seldom() -> None:
    """Spare the second that Python spends on searching the libraries' objects for garbage."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


@contextmanager
def _plain_warnings() -> Iterator[list[str]]:
    """Print each distinct warning once, as it comes, and collect them for the results."""
    warned: list[str] = []

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        text = with_flags(str(message))
        if text not in warned and not issubclass(category, _FOR_DEVELOPERS):
            warned.append(text)
            say(text, prefix="Warning: ", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield warned


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    elif isinstance(error, MemoryError):
        text = "Out of memory. Use fewer individuals, components or time points."
    elif isinstance(error, _EXPLAINED) and type(error).__name__ != "LinAlgError":
        text = with_flags(str(error))
    else:
        text = (
            f"{type(error).__name__}: {error}\n"
            "This is a fault in skfda-ldm. Add --debug to see the traceback for a bug report."
        )
    return "\n".join([text, *getattr(error, "__notes__", ())])
