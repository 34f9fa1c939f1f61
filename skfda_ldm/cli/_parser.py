"""The subcommands and their options."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Callable
from typing import Any

from .._version import __version__
from ._console import encodable
from ._reading import add_reading_options

# The keys of `estimators.METHODS`, which takes seconds to import. The first is the default.
METHOD_NAMES = ("refined", "depth", "cm")
_METHOD_HELP = (
    "refined: this package's extension; depth: the paper's estimator; "
    "cm: our implementation of Carroll and Müller's"
)
_FILE_HELP = (
    "a CSV, TSV, xlsx, .rds or .RData file, or - for standard input; by default a long table: "
    "individual, time, then one column per component"
)


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return whole_number


def _jobs(text: str) -> int:
    return -1 if text == "-1" else _at_least(1)(text)


def _smoothing(text: str) -> str | int | list[int] | None:
    words = {"auto": "auto", "none": None}
    if text.lower() in words:
        return words[text.lower()]
    windows = [_at_least(1)(part.strip()) for part in text.split(",")]
    return windows if len(windows) > 1 else windows[0]


# By the name of the estimator's parameter: the methods that it is for, and the option.
SETTINGS: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "amplitude": (
        ("refined",),
        {
            "choices": ["auto", "scale", "affine", "varying"],
            "help": "each curve has its own size (scale), also its own baseline (affine), or both "
            "vary along it (varying); by default (auto) the data decide",
        },
    ),
    "ends": (
        ("refined",),
        {
            "choices": ["auto", "tied", "free", "periodic"],
            "help": "timing is fixed at both ends (tied), a curve may start late or "
            "stop early (free), or it is one turn of a cycle (periodic); by default, fit chooses "
            "from the curves (auto)",
        },
    ),
    "period": (
        ("refined",),
        {
            "metavar": "LENGTH",
            "type": float,
            "help": "of the cycle, which makes the ends periodic (default: range plus one step)",
        },
    ),
    "n_basis": (
        ("refined",),
        {"metavar": "N", "type": _at_least(1), "help": "spline coefficients in a warp"},
    ),
    "penalty": (
        ("refined", "cm"),
        {"metavar": "X", "type": float, "help": "larger values give plainer warps"},
    ),
    "max_iter": (
        ("refined",),
        {"metavar": "N", "type": _at_least(1), "help": "the most rounds (default: 50)"},
    ),
    "smoothing": (
        ("depth",),
        {
            "metavar": "WINDOW",
            "type": _smoothing,
            "help": "auto, none, a window in grid points, or one per component as in 15,6",
        },
    ),
    "warp_stride": (
        ("depth",),
        {"metavar": "N", "type": _at_least(1), "help": "grid points between a warp's knots"},
    ),
    "combine": (
        ("depth",),
        {
            "choices": ["mean", "median", "trimmed_mean"],
            "help": "how the components' warps make one",
        },
    ),
    "n_deepest": (
        ("depth",),
        {"metavar": "N", "type": _at_least(1), "help": "average this many deepest curves"},
    ),
    "bandwidth": (
        ("cm",),
        {"metavar": "X", "type": float, "help": "of the smoother, as a share of the time range"},
    ),
    "n_knots": (
        ("cm",),
        {"metavar": "N", "type": _at_least(1), "help": "inner knots of a pairwise warp"},
    ),
}


def flag(name: str) -> str:
    """Return the option that sets an estimator's parameter."""
    return "--" + name.replace("_", "-")


def with_flags(text: str) -> str:
    """Spell the library's parameters as options, except plain words and a user's quoted names."""
    text = re.sub(rf'(?<!\S)({"|".join(SETTINGS)})="(\w+)"', r"--\1 \2", text)
    text = text.replace(" own_times=True", " --own-times")
    names = "|".join(name for name in (*SETTINGS, "time_unit") if "_" in name)
    return re.sub(rf"(?<!\S)({names})(?=[\s,=]|\.(?!\w))", lambda match: flag(match[1]), text)


class _Parser(argparse.ArgumentParser):
    """Its help prints in any encoding. Errors go to standard error, which always does."""

    def format_help(self) -> str:
        return encodable(super().format_help(), sys.stdout)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. Its ``module`` names the module whose ``run`` does the work."""
    parser = _Parser(
        prog="skfda-ldm",
        description="Separate timing from shape in multivariate curves, with the latent "
        "deformation model.",
        epilog="Start with `skfda-ldm demo`. For a command's options: skfda-ldm COMMAND --help",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def add(name: str, module: str, text: str, folder: str) -> argparse.ArgumentParser:
        reads_file, reads_fit = "NAME" in folder or not folder, module == "._apply"
        command = commands.add_parser(
            name,
            help=text,
            description=f"{text[0].upper()}{text[1:]}.",
            usage=f"%(prog)s{' FOLDER' * reads_fit}{' FILE' * reads_file} [options]",
            prog=f"{parser.prog} {name}",
            # An abbreviation that works today would break when an option is added.
            allow_abbrev=False,
        )
        command.set_defaults(module=module, default_folder=folder)
        if reads_fit:
            command.add_argument("folder", metavar="FOLDER", help="the results of `skfda-ldm fit`")
        if reads_file:
            command.add_argument("file", metavar="FILE", help=_FILE_HELP)
        if folder:
            where = f"the result folder (default: {folder})"
            command.add_argument("--out", metavar="DIR", help=where)
        command.add_argument("--debug", action="store_true", help="show an error's traceback")
        return command

    demo = add("demo", "._fit", "analyse a bundled example", "ldm-demo")
    demo.add_argument(
        "--data",
        choices=["lifespans", "bikes"],
        default="lifespans",
        help="ages at death since 1940, or hourly bike rentals (default: %(default)s)",
    )
    _add_fit_options(demo)
    add_reading_options(add("read", "._read", "show how a file is read, without fitting", ""))
    fit = add("fit", "._fit", "fit the curves in a file, and write a report", "ldm-NAME")
    _add_fit_options(fit)
    fit.add_argument(
        "--own-times",
        action="store_true",
        help="fit each measurement at its own time, and learn how much heights vary, also where "
        "the curves share a grid (refined)",
    )
    _add_guides(fit)
    add_reading_options(fit)
    text = "register and screen new curves against an earlier fit"
    add_reading_options(add("apply", "._apply", text, "ldm-apply-NAME"))
    text = "register other signals of the same individuals by the warps of an earlier fit"
    warp = add("warp", "._apply", text, "ldm-warp-NAME")
    warp.add_argument(
        "--inverse", action="store_true", help="map registered curves back to their own times"
    )
    add_reading_options(warp)
    compare = add("compare", "._compare", "run several methods on one file", "ldm-compare-NAME")
    _add_compare_options(compare)
    add_reading_options(compare)
    _add_study_options(add("study", "._study", "rerun the paper's simulations", "ldm-study"))
    return parser


def _add_fit_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=METHOD_NAMES,
        default=METHOD_NAMES[0],
        help=f"{_METHOD_HELP} (default: %(default)s)",
    )
    parser.add_argument(
        "--time-unit", metavar="UNIT", help="such as days, if the data do not state it"
    )
    parser.add_argument(
        "--clusters",
        metavar="N",
        type=_at_least(1),
        help="the number of clusters of shape; 1 keeps all individuals together (default: as many "
        "as are distinct)",
    )
    group = parser.add_argument_group("what timing depends on")
    group.add_argument(
        "--by",
        metavar="COLUMN",
        action="append",
        help="a group or a number that is constant within individuals, or id for their names if "
        "these are numbers such as years; may be repeated",
    )
    group.add_argument(
        "--subjects", metavar="COLUMN", help="with --by: whose repeated trial each curve is"
    )
    group = parser.add_argument_group("uncertainty")
    group.add_argument("--bands", action="store_true", help="add 95%% bootstrap bands")
    group.add_argument(
        "--resamples",
        metavar="N",
        type=_at_least(10),
        help="the number of refits behind the bands (default: 200); implies --bands",
    )
    _add_seed_and_jobs(group, "the resamples, the permutations and the pairs that cm draws")
    _add_settings(parser)


def _add_guides(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what is known beforehand (refined)")
    group.add_argument(
        "--template",
        metavar="FILE",
        help="align to these patterns: a table of time and the components, or a result folder",
    )
    group.add_argument(
        "--landmarks",
        metavar="FILE",
        help="line up known events: a table of the individuals' names and each event's time",
    )


def _add_compare_options(parser: argparse.ArgumentParser) -> None:
    _add_methods(parser)
    group = parser.add_argument_group(
        "published R code", "Also run your own copy of it. This needs R and skfda-ldm[r]."
    )
    group.add_argument("--cm-source", metavar="FILE", help="Carroll and Müller's est_comp.R")
    group.add_argument(
        "--cm-no-smooth",
        action="store_true",
        help="run their code without smoothing, which is its own default",
    )
    group.add_argument("--depth-source", metavar="DIR", help="the folder that holds DB_est.R")
    _add_settings(parser)


def _add_study_options(parser: argparse.ArgumentParser) -> None:
    _add_methods(parser)
    parser.add_argument(
        "--table",
        metavar="N",
        type=int,
        choices=range(1, 7),
        nargs="+",
        action="extend",
        help="which of the paper's Tables 1 to 6 (default: all)",
    )
    parser.add_argument(
        "--runs",
        metavar="N",
        type=_at_least(1),
        default=100,
        help="data sets per cell (default: %(default)s, as in the paper)",
    )
    _add_seed_and_jobs(parser, "the whole study")


def _add_methods(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        dest="methods",
        metavar="NAME",
        choices=METHOD_NAMES,
        nargs="+",
        action="extend",
        help=f"one or more of {_METHOD_HELP} (default: all three)",
    )


def _add_seed_and_jobs(group: Any, seeded: str) -> None:
    group.add_argument(
        "--seed",
        metavar="N",
        type=_at_least(0),
        default=0,
        help=f"the seed of {seeded} (default: 0)",
    )
    group.add_argument(
        "--jobs",
        metavar="N",
        type=_jobs,
        default=1,
        help="worker processes, or -1 for one per core; no result depends on it (default: 1)",
    )


def _add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings of a method")
    for name, (methods, option) in SETTINGS.items():
        described: dict[str, Any] = option | {"help": f"{', '.join(methods)}: {option['help']}"}
        group.add_argument(flag(name), default=argparse.SUPPRESS, **described)
