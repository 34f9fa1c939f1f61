"""``skfda-ldm study``."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING

from . import _common
from ._console import say, say_list, say_table
from ._parser import METHOD_NAMES

if TYPE_CHECKING:
    import pandas as pd

_CHECKPOINTS = "checkpoints"
_KEY = (
    "Ratios are geometric means over the cells, of our mean error to the published one: of the "
    "depth estimator, of Carroll and Müller's, and of the better in each cell.",
    "A cell is lost where our mean is not below the better published figure. It differs where "
    "depth or cm lies more than three standard errors from its own published figure.",
)
_CAPTION = (
    "Each cell's mean error over the better published figure. Below 1 is a win. Dashes are the "
    "published figures themselves."
)
_CELL_KEY = (
    "Ours is our mean error, beside the published means of depth and cm; the ratio is to the "
    "better of those. As in the paper, LISE and HMISE are multiplied by 1000."
)


def run(args: Namespace, warned: list[str]) -> None:
    """Do the runs that the folder lacks, then write and print the results of all that it holds."""
    folder = _common.open_folder(args, "study", working=(_CHECKPOINTS,))

    from ..analysis import page as html
    from ..analysis import records
    from ..plotting import PageFigure, plot_study
    from ..simulation import CREDIT, run_study

    study = run_study(
        args.methods or METHOD_NAMES,
        tables=args.table,
        n_runs=args.runs,
        checkpoints=folder.path / _CHECKPOINTS,
        n_jobs=args.jobs,
        random_state=args.seed,
    )
    cells = study.comparisons
    flagged = cells[cells["lost"] | cells["differs"].fillna(False)]
    figure = plot_study(study, fig=PageFigure())
    headed = study.summary.rename(columns=lambda name: name.replace("ratio_", "").replace("_", " "))
    parts = [
        html.table(headed),
        *(html.paragraph(text, "note") for text in (*_KEY, CREDIT)),
        html.figure(figure, _CAPTION),
        *(
            html.paragraph(f"Table {table}, row {row}: {note}", "note")
            for (table, row, note), _ in study.results.groupby(["table", "row", "note"])
            if note
        ),
    ]
    for method, rows in flagged.groupby("method"):
        parts += [
            html.heading(f"Where {method} loses or differs"),
            html.paragraph(_CELL_KEY, "note"),
            html.table(_narrow(rows)),
        ]
    report = folder.publish(
        {"results": study.results, "summary": study.summary, "lost_or_different": flagged}.items(),
        html.page("The simulation study, beside the published tables", parts),
        {
            "seed": args.seed,
            "summary": records(study.summary),
            "credit": CREDIT,
            "warnings": warned,
        },
        {"study.png": partial(figure.savefig, dpi=130)}.items(),
    )

    say("Mean errors as ratios to the published ones")
    say_table(headed)
    say_list([*_KEY, CREDIT])
    _common.say_where(report)


def _narrow(cells: pd.DataFrame) -> pd.DataFrame:
    """Return rows of ``Study.comparisons`` with few enough columns to fit the page."""
    design = [
        f"{'σW' if cell.h_setting == 1 else 'εW'} {cell.warp:g}, σD {cell.sigma_d:g}, "
        + (f"c {cell.contamination:g}" if cell.contamination else f"σE {cell.sigma_e:g}")
        for cell in cells.itertuples()
    ]
    names = {"mean": "ours", "published_depth": "depth", "published_cm": "cm"}
    shown = ["table", "row", "design", "measure", *names, "ratio", "lost", "differs"]
    return cells.assign(design=design)[shown].rename(columns=names)
