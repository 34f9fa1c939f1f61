"""Notice a matrix whose times run down its rows, as in R's fda, or whose edge holds labels."""

import re

import numpy as np
import pandas as pd

from .._cells.labels import calendar_period
from .._messages import ReadError, quoted, say
from .._names import DATE, MONTH, YEAR, is_named, names_time, time_rank
from .._options import Options, as_list
from .._spelling import cell_kind, plain


def may_be_transposed(
    row_name: str, row_labels: list[str], stems: list[str], times: list[str]
) -> bool:
    """Tell whether the rows have as good a claim to be the times as the columns.

    Each column's name is split into a stem and a supposed time, as 'boy' and '7'.
    """
    if is_named("individual", row_name):
        return False
    rank = time_rank(row_name)
    if rank is None and all(cell_kind(text) == "clock" for text in row_labels):
        rank = time_rank("hour")
    if rank is not None and (unit := _unit(times)) is not None:
        return rank > unit  # Days down the side and years across the top.
    if any(stem and names_time(stem) for stem in stems):
        return False
    if is_named("axis", row_name) or all(is_named("individual", stem) for stem in stems):
        return True
    numbers = pd.to_numeric([text.replace(",", ".") for text in row_labels], errors="coerce")
    steps = np.diff(numbers)
    if len(steps) < 4 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    # Ids are whole numbers, and if evenly spaced, then by one.
    is_scale = is_ruler(numbers) and abs(steps[0]) != 1 and any(map(plain, stems))
    return bool((numbers % 1).any() or (is_scale and rank is None))


def label_columns(values: np.ndarray, names: list[str], options: Options) -> list[int]:
    """Return the columns at a bare matrix's edges that hold a class or an id, not curve values.

    Such a column has whole numbers, and the step from it to its neighbour breaks the curves.
    """
    declared = {plain(name) for name in as_list(options.covariates)}
    found = [j for j, name in enumerate(names) if plain(name) in declared]
    inward = [j for j in range(len(names)) if j not in found]
    for order in inward, inward[::-1]:
        for k, j in enumerate(order[: min(4, max(0, len(order) - 7))]):
            edge, inner = values[:, j], values[:, order[k + 1 : k + 8]]
            if (edge % 1 != 0).any() or not edge.any():  # Many true curves start at 0.
                break
            step = np.nan_to_num(np.abs(np.diff(inner[:, 3:]))).mean()
            jump = np.nan_to_num(np.abs(edge - inner[:, 0])).mean()
            stands_out = len(edge) > 3 and np.ptp(edge) > 0 and (inner % 1 > 0).mean() > 0.5
            if stands_out and jump > 3 * step:
                found.append(j)
            elif options.layout or not (stands_out or jump > 10 * step > 0):
                break
            else:
                raise ReadError(
                    f"Column {quoted(names[j])} may label the individuals, or hold values.",
                    say("If it is a label, set {covariates}.", covariates=names[j]),
                    say("If it is part of the curves, set {layout}.", layout="wide"),
                )
    return found


def is_ruler(numbers: np.ndarray) -> bool:
    """Tell whether five or more numbers rise or fall in even steps, but for rounding."""
    steps = np.diff(numbers)
    return len(steps) > 3 and steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.02, atol=0)


def _unit(times: list[str]) -> int | None:
    """Return the rank of years, months or days, if the labels are those."""
    if all(re.fullmatch(r"(18|19|20)\d\d", text) for text in times):
        return YEAR
    if period := calendar_period(times):
        return MONTH if period == 12 else DATE
    return DATE if all(cell_kind(text) == "date" for text in times) else None
