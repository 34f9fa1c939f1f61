"""A sample's clusters and clocks, each with the facts of an analysis of its own."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._core.grid import Array
from ...diagnostics import Clocks, Membership
from ...estimators import ClusteredLDM
from .facts import Facts


@dataclass(frozen=True)
class Parts:
    """The facts of one model of all the curves, and of the parts that it should not have mixed."""

    facts: Facts
    labels: Array  #: (n,), each individual's cluster
    clocks: Clocks
    clusters: list["Parts"] = field(default_factory=list)  #: empty if there is only one
    by_clock: list["Parts"] = field(default_factory=list)  #: empty if there is only one
    clusterer: ClusteredLDM | None = None
    memberships: list[Membership] = field(default_factory=list)
    untimed: list[str] = field(default_factory=list)  #: components that keep none of the clocks
    is_blank: bool = False  #: whether this is a cluster of curves that are only noise
    raised: list[str] = field(default_factory=list)  #: the warnings of its own fit

    @property
    def with_patterns(self) -> list["Parts"]:
        """The clusters that have a pattern to be timed by."""
        return [each for each in self.clusters if not each.is_blank]

    @property
    def has_timing(self) -> bool:
        """Whether the individuals differ in timing, within some cluster and on some clock."""
        if parts := self.with_patterns or self.by_clock:
            return any(each.has_timing for each in parts)
        return self.facts.timing.found and not self.is_blank

    @property
    def timings(self) -> pd.DataFrame:
        """Each individual's shift and stretch, against the pattern of its own cluster."""
        if self.clusters:
            return in_sample_order([each.timings for each in self.clusters], self.labels)
        return self.facts.timings * (np.nan if self.is_blank else 1)

    @property
    def timing_share(self) -> float:
        """The mean of the parts' shares, by their numbers of curves."""
        if parts := self.with_patterns or self.by_clock:
            sizes = [len(each.labels) * len(each.facts.sample.names) for each in parts]
            return float(np.average([each.timing_share for each in parts], weights=sizes))
        return self.facts.timing.share if self.has_timing else 0.0


def in_sample_order(tables: list[pd.DataFrame], labels: Array) -> pd.DataFrame:
    """One table from those of the clusters, each of which has a row for each member."""
    return pd.concat(tables).iloc[np.argsort(np.argsort(labels, kind="stable"))]
