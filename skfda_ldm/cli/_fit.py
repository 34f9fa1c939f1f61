"""``skfda-ldm fit`` and ``skfda-ldm demo``."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .._progress import SAVING_STEPS, Progress, analysis_steps
from . import _common
from ._console import say
from ._parser import flag, with_flags
from ._reading import read_input

if TYPE_CHECKING:
    from ..io import CurveData

_RESAMPLES = 200
#: The options that shape the time axis. New curves must be read with the same.
AXIS_OPTIONS = ("cycle", "cycle_start", "align", "timezone")
#: The options that say how a file is laid out. A new file gets them if it cannot be read without.
LAYOUT_OPTIONS = (
    *("individual", "time", "components", "key", "value", "layout"),
    *("decimal", "date_format", "missing", "encoding"),
)


def run(args: Namespace, warned: list[str]) -> None:
    """Read and analyse; write the folder; print the summary."""
    settings = _common.settings_by_method(args, [args.method])[args.method]
    given = [name for name in ("template", "landmarks", "own_times") if getattr(args, name, None)]
    if given and args.method != "refined":
        raise ValueError(f"{flag(given[0])} is for --method refined. Leave one of them out.")
    if args.subjects and not args.by:
        raise ValueError("--subjects only matters for a comparison. Give --by too.")
    resamples = args.resamples or _RESAMPLES * args.bands
    steps = [*analysis_steps(covariates=bool(args.by), bands=bool(resamples)), *SAVING_STEPS]
    with Progress(steps) as step, _common.announce_compiling():
        with _common.compile_meanwhile(args.method):
            from ..analysis import analyse, write_analysis
            from ..estimators import METHODS
            from ._guides import read_landmarks, read_template

            folder = _common.open_folder(args, "fit")
            data, title, credit = _demo(args.data) if args.command == "demo" else _file(args)
        if args.method == "refined":
            settings.setdefault("ends", "auto")
        if "template" in given:
            settings["template"] = read_template(args.template, data)
        model = METHODS[args.method](**settings)
        if "random_state" in model.get_params():
            model.set_params(random_state=args.seed)
        _common.announce_long_fit([args.method], data)
        earlier = list(warned)
        result = analyse(
            data,
            model,
            by=args.by and list(dict.fromkeys(args.by)),
            subjects=args.subjects,
            landmarks=read_landmarks(args, data) if "landmarks" in given else None,
            n_clusters=args.clusters or "auto",
            bands=resamples,
            time_unit=args.time_unit,
            title=title,
            credit=credit,
            random_state=args.seed,
            n_jobs=args.jobs,
            progress=step,
        )
        result = replace(result, warnings=[*map(with_flags, result.warnings), *earlier])
        options = {"reading": _given(args, AXIS_OPTIONS), "layout": _given(args, LAYOUT_OPTIONS)}
        report = write_analysis(result, folder, options, step)
    # What Python warned of is on standard error already.
    say(str(replace(result, warnings=[text for text in result.warnings if text not in warned])))
    _common.say_where(report)


def _given(args: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    given = {name: getattr(args, name, None) for name in names}
    return {name: value for name, value in given.items() if value is not None}


def _demo(name: str) -> tuple[CurveData, str, str | None]:
    import pandas as pd

    from .. import datasets
    from ..io import CurveData

    if name == "bikes":
        X, credit, covariates = datasets.load_bike_sharing(), datasets.BIKE_SHARING_CREDIT, {}
        note = "Hourly rentals in Washington on non-working days of 2011; an individual is a day."
    else:
        X, credit = datasets.load_lifespans(), datasets.LIFESPANS_CREDIT
        covariates = {"year": [float(year) for year in X.sample_names]}
        note = (
            "An individual is a calendar year from 1940 to 2017. Its curves give the deaths at "
            "each age among 100,000 men and 100,000 women, at that year's death rates."
        )
    table = pd.DataFrame(covariates, index=list(X.sample_names))
    return CurveData(curves=X, notes=(note,), covariates=table), X.dataset_name, credit


def _file(args: Namespace) -> tuple[CurveData, str, str | None]:
    from ..analysis import declared_columns

    by = [name for name in dict.fromkeys(args.by or ()) if name != args.cycle]
    if args.cycle in (args.by or ()):  # Years that were cut from dates are names, not a column.
        args.by = [*by, "id"]
    implied = declared_columns(by, args.subjects)
    # An error must name the option that the user typed.
    typed_as = "--by or --subjects" if args.subjects else "--by"
    if args.covariates or not implied:
        typed_as = "--covariates"
    args.covariates = [*(args.covariates or ()), *implied] or None
    try:
        is_refined = args.method == "refined"
        keeps_times = is_refined and getattr(args, "amplitude", None) != "varying"
        own_times = args.own_times or (keeps_times and "auto")
        data = read_input(args, keep_missing=is_refined, own_times=own_times)
    except ValueError as error:
        raise ValueError(str(error).replace("--covariates", typed_as)) from error
    return data, _common.source_name(args), None
