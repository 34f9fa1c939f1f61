"""``skfda-ldm read``: how a file would be read, without fitting."""

from __future__ import annotations

import sys
from argparse import Namespace
from typing import TYPE_CHECKING

import numpy as np

from . import _common
from ._console import encodable, say, say_list
from ._reading import read_input

if TYPE_CHECKING:
    from .._core.grid import Array

_BLOCKS, _PLAIN_BLOCKS = "▁▂▃▄▅▆▇█", "_.:-=+*#"
_WIDTH, _NAME_WIDTH, _MOST_CURVES, _MOST_COMPONENTS = 56, 20, 8, 3


def run(args: Namespace, warned: list[str]) -> None:
    """Print the account of the reading, and sketch a few of the curves."""
    from .._words import TimeAxis, component_names, individual_names, listing, moment
    from ..analysis import size_in_words
    from ..io import is_irregular, times_of

    data = read_input(args, keep_missing=True, own_times="auto")
    X, axis = data.curves, TimeAxis.of(data)
    grid, components = np.unique(times_of(X)), component_names(X.coordinate_names)
    say(f"{_common.source_name(args)}: {size_in_words(data)}")
    say_list(data.notes)
    if len(data.covariates.columns):
        say_list([f"Constant within each individual: {listing(data.covariates.columns)}."])

    rows = np.linspace(0, X.n_samples - 1, min(X.n_samples, _MOST_CURVES)).round().astype(int)
    names = [str(individual_names(X.sample_names)[i])[:_NAME_WIDTH] for i in rows]
    blocks = _BLOCKS if encodable(_BLOCKS, sys.stdout) == _BLOCKS else _PLAIN_BLOCKS
    start, end = (moment(axis, time, grid) for time in grid[[0, -1]])
    for j, component in enumerate(components[:_MOST_COMPONENTS]):
        say(f"\n{component}, from {start} to {end}:")
        for name, i in zip(names, rows, strict=True):
            if is_irregular(X):
                own, values = X[int(i)], np.full(len(grid), np.nan)
                values[np.searchsorted(grid, times_of(own))] = own.values[:, j]
            else:
                values = X.data_matrix[i, :, j]
            line = _sketch(grid, values, blocks)
            say(f"  {name:>{max(map(len, names))}}  {line}")
    shown = f"{len(rows)} of the {X.n_samples:,} individuals" if len(rows) < X.n_samples else ""
    if len(components) > _MOST_COMPONENTS:
        shown += f"{', in ' * bool(shown)}the first {_MOST_COMPONENTS} components"
    remark = f" Shown are {shown}." if shown else ""
    say(f"\nEach curve is drawn from its lowest to its highest value.{remark}")
    say("If these are your curves, give the same file and options to `skfda-ldm fit`.")


def _sketch(grid: Array, values: Array, blocks: str) -> str:
    """One character for each stretch of time: its mean height, or a blank without a value."""
    seen, width = ~np.isnan(values), min(_WIDTH, len(grid))
    place = np.round((grid - grid[0]) / np.ptp(grid) * (width - 1)).astype(int)[seen]
    counts = np.bincount(place, minlength=width)
    means = np.bincount(place, values[seen], width)[counts > 0] / counts[counts > 0]
    if not len(means):
        return ""
    levels = np.round((means - means.min()) / (np.ptp(means) or 1) * (len(blocks) - 1))
    line = np.full(width, " ")
    line[counts > 0] = [blocks[int(level)] for level in levels]
    return "".join(line).rstrip()
