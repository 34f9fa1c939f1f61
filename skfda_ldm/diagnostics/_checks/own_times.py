"""Do individuals differ in timing, if each was measured at a few times of its own?"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ..._core.grid import Array
from ..._core.measurements import Measurements
from ...estimators import MIN_POINTS, MIN_SAMPLES, OwnTimesSample

_LEVEL = 0.01
# No model of heights is exact, and in a large sample timing would mend its small faults.
_LEAST_SHARE = 0.05
# The fitted model was free to choose its patterns and its warps' spread, so it must gain a χ² of
# this much for each component, and of this much for each individual.
_FOR_PATTERN, _FOR_INDIVIDUAL = 20.0, 0.5
# Times this share of the range apart are one occasion, and this share of them may lie between.
_ONE_OCCASION, _STRAYS = 0.05, 0.05
# Below this share, a level and a gain do all that a shift would.
_STRAIGHT = 0.01


class Verdict(NamedTuple):
    """The fields of `TimingEvidence` that the measurements decide."""

    found: bool
    possible: bool
    shares: Array
    obstacle: str | None


def _occasions(data: Measurements, most: int) -> int:
    """How many narrow windows hold nearly all the times, counting no further than `most`."""
    times, width = np.sort(data.times), _ONE_OCCASION * np.ptp(data.times)
    for count in range(1, most):
        held = np.searchsorted(times, times + width, "right") - np.arange(len(times))
        times = np.delete(times, slice(held.argmax(), held.argmax() + held.max()))
        if len(times) <= _STRAYS * len(data.times):
            return count
    return most


def _fault_of_design(data: Measurements) -> str | None:
    if (count := _occasions(data, MIN_POINTS)) < MIN_POINTS:
        return (
            f"nearly all measurements were made on {count} occasion{'s' * (count > 1)}. The "
            "course between those is unknown, so an individual that is later there is also one "
            f"that is higher or lower. It takes at least {MIN_POINTS} different times"
        )
    if (data.counts.sum(axis=1) > 1).sum() < MIN_SAMPLES:
        return (
            "hardly anyone was measured twice. One value cannot tell a late individual from a "
            "low one, or from noise. It takes repeated measurements"
        )
    return None


def timing_at_own_times(sample: OwnTimesSample) -> Verdict:
    """Timing is found if it explains what drifting heights do not, and possible if they do too."""
    p = len(sample.names)
    if obstacle := _fault_of_design(sample.visits):
        return Verdict(False, False, np.full(p, np.nan), obstacle)
    evidence, critical = sample.evidence_of_timing(), chdtri(2, _LEVEL / p)
    is_large = evidence.of_fit > _FOR_INDIVIDUAL + p * _FOR_PATTERN / evidence.n_individuals
    shares = evidence.shares
    found = bool(is_large or ((evidence.beyond_drift > critical) & (shares >= _LEAST_SHARE)).any())
    likelier = (evidence.beyond_heights > critical) & (evidence.fitted_shares >= _LEAST_SHARE)
    possible = bool(likelier.any()) and not found
    varies = np.ptp(sample.patterns, axis=1) > 0
    if not found and not possible and varies.any() and (evidence.bends[varies] < _STRAIGHT).all():
        obstacle = (
            "the typical course is as good as straight, or exponential. There an individual that "
            "is later is also one that is lower or smaller. It takes a bend, a peak or a plateau "
            "within the times that were observed"
        )
    return Verdict(found, possible, np.where(varies, shares, np.nan), obstacle)
