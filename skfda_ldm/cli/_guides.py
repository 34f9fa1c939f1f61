"""The files behind ``--template`` and ``--landmarks``."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pandas as pd
from skfda import FDataGrid

from ..analysis import SavedFit, on_axis, with_components
from ..io import CurveData, ReadError, read_curves
from ._reading import read_named_times


def read_template(path: str, data: CurveData) -> FDataGrid:
    """The patterns of a result folder, or in a table of time and components, on the data's axis."""
    source = Path(path).expanduser()
    if source.is_dir():
        fit = SavedFit.read(source)
        patterns = fit.model.component_patterns_
        read = CurveData(curves=patterns, time_origin=fit.origin, time_unit=fit.axis.unit)
    else:
        try:
            read = read_curves(source, layout="columns")
        except ReadError as error:
            raise ValueError(
                f"The template {source} must have a column of times, and then a column for each "
                f"component. {error.cause}"
            ) from error
        columns = read.curves
        if read.n_averaged or columns.dim_codomain > 1:
            raise ValueError(
                f"The template {source} has several rows for one time. Give one curve for each "
                "component, such as the patterns.csv of a fit."
            )
        patterns = FDataGrid(
            columns.data_matrix.transpose(2, 1, 0),
            columns.grid_points,
            coordinate_names=columns.sample_names,
        )
        read = replace(read, curves=patterns)
    patterns = on_axis(read, data.time_origin, data.time_unit).curves
    if patterns.dim_codomain == data.curves.dim_codomain == 1:
        return patterns.copy(coordinate_names=data.curves.coordinate_names)
    return with_components(patterns, data.curves, "the template")


def read_landmarks(args: Namespace, data: CurveData) -> pd.DataFrame:
    """The times of events, by the individuals' names, on the data's time axis."""
    table = read_named_times(args, args.landmarks)
    for name in table.select_dtypes("datetime"):
        dates = table[name]
        if data.time_origin is not None:
            step = pd.Timedelta(1, data.time_unit)
            table[name] = (dates - data.time_origin.tz_localize(None)) / step
        elif args.cycle == "year":
            days = dates.dt.day_of_year - (dates.dt.is_leap_year & (dates.dt.day_of_year > 59))
            table[name] = days + 365 * (days < (args.cycle_start or 1))
        else:
            raise ValueError(
                f"The landmark {name!r} holds dates, but the curves' times are not dates. "
                f"Give it as numbers on the axis {data.curves.argument_names[0]!r}."
            )
    return table
