"""``skfda-ldm compare``."""

from __future__ import annotations

import warnings
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from .._progress import Progress
from . import _common
from ._console import say, say_list, say_table
from ._parser import METHOD_NAMES
from ._reading import read_input

if TYPE_CHECKING:
    import pandas as pd

    from ..diagnostics import Comparison

_KEY = (
    "The score is 1 for an exact fit, and 0 for one no better than no warping.",
    "Warp size is the root mean square of h(t) - t, and 'to 1' the root mean square difference "
    "from the warps of method 1. Both are percentages of the time range.",
)


def run(args: Namespace, warned: list[str]) -> None:
    """Fit every method, write the folder, and print the table."""
    settings = _common.settings_by_method(args, args.methods or METHOD_NAMES)
    if args.cm_no_smooth and args.cm_source is None:
        raise ValueError("--cm-no-smooth is for the published code. Give --cm-source too.")
    with Progress(["Reading the data", "Fitting the methods", "Writing the results"]) as step:
        folder = _common.open_folder(args, "compare")
        data = read_input(args, keep_missing=False)

        from ..analysis import comparison_tables, describe_data, records, size_in_words
        from ..diagnostics import compare
        from ..estimators import METHODS

        step("Fitting the methods")
        estimators = [METHODS[method](**chosen) for method, chosen in settings.items()]
        _common.announce_long_fit(settings, data)
        comparison = compare(data.curves, [*estimators, *_references(args)])
        if hurt := "; ".join(comparison.table.query("score < 0")["method"]):
            warnings.warn(f"These fit worse than no warping at all: {hurt}.", stacklevel=1)
        step("Writing the results")
        name = _common.source_name(args)
        page = _report(comparison, name, data.notes, warned)
        summary = {
            "source": name,
            "data": describe_data(data),
            "settings": settings,
            "comparison": records(comparison.table),
            "warnings": warned,
        }
        report = folder.publish(comparison_tables(comparison).items(), page, summary)

    say(f"{name}: {size_in_words(data)}")
    say_list(data.notes)
    say_table(_compact(comparison.table))
    say_list(_KEY)
    _common.say_where(report)


def _references(args: Namespace) -> list[Any]:
    if args.depth_source is None and args.cm_source is None:
        return []
    from ..r_bridge import CarrollMullerReference, DepthReference

    references = [] if args.depth_source is None else [DepthReference(args.depth_source)]
    if args.cm_source is None:
        return references
    return [*references, CarrollMullerReference(args.cm_source, smooth=not args.cm_no_smooth)]


def _compact(table: pd.DataFrame) -> pd.DataFrame:
    """Number the methods, so that the distances between them fit on a line."""
    compact = table[["method", "seconds", "score"]].copy()
    compact["warp size"] = 100 * table["warp_size"]
    for number, method in enumerate(table["method"], 1):
        compact[f"to {number}"] = 100 * table[f"distance to {method}"].mask(
            table["method"] == method
        )
    compact.insert(0, "", range(1, len(table) + 1))
    return compact


def _report(comparison: Comparison, name: str, notes: tuple[str, ...], warned: list[str]) -> str:
    from ..analysis import page as html
    from ..plotting import PageFigure, plot_comparison

    caption = (
        "The estimates of each method. Above: the latent curve and the components' distortions. "
        "Below: every individual's mean shift, then the warps of three individuals. Above zero is "
        "early."
    )
    parts = [
        *(html.paragraph(text, "warning") for text in warned),
        html.table(_compact(comparison.table)),
        *(html.paragraph(text, "note") for text in _KEY),
        html.figure(plot_comparison(comparison, fig=PageFigure()), caption),
        html.heading("How the data were read"),
        html.bullets(notes),
    ]
    return html.page(f"Methods compared on {name}", parts)
