"""Which components keep the same clock?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._core.clocks import group_by_clock
from ...estimators import AlignedSample, OwnTimesSample


@dataclass(frozen=True)
class Clocks:
    """Groups of components whose warps agree."""

    groups: list[list[str]]  #: in the data's order
    #: The correlation of every two components' delays, corrected for their errors. NaN where one
    #: shows too little timing, or the two show it at different times.
    agreement: pd.DataFrame


def find_clocks(sample: AlignedSample) -> Clocks:
    """Group the components, from the individuals whose shape the model explains."""
    rows, names = sample.weights > 0, sample.names
    if isinstance(sample, OwnTimesSample):  # whose components are too sparse for warps of their own
        unknown = np.where(np.eye(len(names)), 1, np.nan)
        return Clocks([names], pd.DataFrame(unknown, names, names))
    groups, agreement = group_by_clock(
        sample.values[rows], sample.patterns, sample.componentwise[rows], sample.grid, sample.ends
    )
    return Clocks(
        [[names[j] for j in group] for group in groups], pd.DataFrame(agreement, names, names)
    )
