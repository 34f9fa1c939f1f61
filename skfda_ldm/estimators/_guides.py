"""What a user may know beforehand: a template of the patterns, and the times of events."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.baseline import fill_gaps
from .._core.ends import Ends
from .._core.grid import Array
from .._core.refine.family import WarpFamily
from .._core.refine.patterns import pattern_nodes
from .._core.refine.sample import Patterns
from .._words import individual_names
from ._validation import Curves, check_components, check_curves
from ._warps import rows_by_name


def check_template(template: Any, curves: Curves) -> Curves:
    """Return the template, or say why these curves cannot be aligned to it."""
    checked = check_curves(template, allow_missing=True)
    if len(checked.values) != 1:
        raise ValueError(
            f"template must hold one individual, but holds {len(checked.values)}. Pass one curve "
            "for each component, such as another model's component_patterns_."
        )
    check_components(checked.source, curves.source, "The template has")
    if checked.constant.all():
        raise ValueError("The template is constant, so it has no timing. Pass one with a shape.")
    return checked


def template_patterns(template: Curves, grid: Array, ends: Ends, family: WarpFamily) -> Patterns:
    """The template on the scale where `grid`, or the period, runs from 0 to 1."""
    times, values = (template.grid - grid[0]) / ends.length(grid), template.values[0]
    nodes = pattern_nodes(times, family)
    seen = times[~np.isnan(values).all(axis=0)]
    values = family.ends.continued(fill_gaps(values, times), times, nodes)
    return Patterns(values / template.sup[0, :, None].clip(1e-300), ends.support(seen), np.empty(0))


def check_landmarks(landmarks: Any, curves: Curves, ends: Ends) -> Array:
    """Return the times (n, k) of the events in the order of the curves, or say what is wrong."""
    names, grid = curves.source.sample_names, curves.grid
    try:
        table = pd.DataFrame(landmarks)
        if any(kind.kind in "mM" for kind in table.dtypes):
            raise TypeError("they are dates or durations")
        times = table.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"landmarks must be numbers on the curves' own time axis, but {error}. Pass a row for "
            "each individual and a column for each event, with NaN where a time is unknown."
        ) from error
    unnamed = isinstance(table.index, pd.RangeIndex) and set(table.index) != set(names)
    given = (None,) * len(table) if unnamed else tuple(table.index)
    times = times[rows_by_name(names, given, "landmarks")]
    if not np.isfinite(times).any():
        raise ValueError("No landmark has a time. Give at least one, or leave landmarks out.")

    def refuse(bad: Array, problem: str) -> None:
        if bad.any():
            i, k = np.argwhere(bad)[0]
            raise ValueError(
                f"Landmark {table.columns[k]!r} of individual {individual_names(names)[i]!r}, at "
                f"{times[i, k]:g}, {problem}, or set it to NaN."
            )

    last = grid[0] + ends.length(grid)
    refuse(
        (times < grid[0]) | (times > last),
        f"is out of range: times run from {grid[0]:g} to {last:g}. Correct it",
    )
    if not ends.margin:
        at_end = (times == grid[0]) | (times == last)
        moved = at_end & (np.fmax.reduce(times) > np.fmin.reduce(times))
        refuse(moved, 'is at an end of the range, where warps are tied. Use ends="free"')
    counted = unwrapped(times, ends.period)
    earlier = np.fmax.accumulate(np.c_[np.full(len(times), -np.inf), counted[:, :-1]], axis=1)
    refuse(counted <= earlier, "is out of order: each must follow those to its left. Correct it")
    return times


def unwrapped(times: Array, period: float | None) -> Array:
    """On a circle, count each event's times from near their mean, and the means from the first."""
    if period is None:
        return times
    turns = np.angle(np.nansum(np.exp(2j * np.pi * times / period), axis=0)) / (2 * np.pi)
    centres = period * (turns[0] + (turns - turns[0]) % 1)
    return centres + (times - centres + period / 2) % period - period / 2
