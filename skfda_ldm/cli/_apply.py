"""``skfda-ldm apply`` and ``skfda-ldm warp``: further curves beside an earlier fit."""

from __future__ import annotations

from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from .._progress import Progress
from . import _common
from ._console import say, say_list
from ._fit import AXIS_OPTIONS
from ._reading import read_input

if TYPE_CHECKING:
    from ..analysis import SavedFit
    from ..io import CurveData


def run(args: Namespace, warned: list[str]) -> None:
    """Read the fit and the file, write the folder, and print the findings."""
    with Progress(["Reading the data", "Aligning the curves", "Writing the results"]) as step:
        from ..analysis import SavedFit, screen_new_curves, size_in_words, warp_signals

        fit = SavedFit.read(Path(args.folder).expanduser())
        folder = _common.open_folder(args, args.command)
        data = _read(args, fit)
        step("Aligning the curves")
        with _common.announce_compiling():
            if args.command == "apply":
                outcome = screen_new_curves(fit, data)
            else:
                outcome = warp_signals(fit, data, inverse=args.inverse)
        step("Writing the results")
        report = outcome.write(folder, _common.source_name(args), fit, warned)

    say(f"{_common.source_name(args)}: {size_in_words(outcome.data)}")
    say_list(outcome.data.notes)
    say()
    say_list(outcome.findings)
    _common.say_where(report)


def _read(args: Namespace, fit: SavedFit) -> CurveData:
    """Read the file onto the fit's time axis; if need be, also with the fit's layout."""
    from ..estimators import reading_for

    options = vars(args)
    # The tables of a result folder are on the fit's axis already.
    is_result = (Path(args.file).parent / "summary.json").exists() and args.command == "warp"
    if not is_result and all(options[name] is None for name in AXIS_OPTIONS):
        options = options | fit.summary["reading"]
    kept = reading_for(fit.model, options)
    if args.command == "warp":  # of other signals, which may be whole curves
        kept = {"keep_missing": True, "own_times": kept["own_times"] is True and "auto"}
    try:
        return read_input(Namespace(**options), **kept)
    except ValueError:
        layout = fit.summary.get("layout", {})
        inherited = {name: value for name, value in layout.items() if options[name] is None}
        if inherited and args.file != "-":
            with suppress(ValueError):
                return read_input(Namespace(**options | inherited), **kept)
        raise
