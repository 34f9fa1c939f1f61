"""Do the individuals differ in timing at all?

A warp can absorb a part of any variation, so a smaller residual proves nothing. Each component's
variation about its pattern γ is split instead, by maximum likelihood, into

    timing·γ′ + gain·γ + baseline + noise,

where the first three are smooth random curves. Timing gets no variance that the others explain as
well, which corrects for the warps' flexibility. Any estimator serves.

The split holds as it stands for small shifts. For large ones it is made after linearising the
curves about their fitted warps (Lindstrom and Bates, 1990, Biometrics 46). Timing is proved if
either split is clearly more likely than one without it. What fitted warps gain by chance is
simulated (`warp_gain`).

A broad hump that moves is also a hump with a sloping gain, and no likelihood tells these apart.
Such timing is only possible. It counts as found if the likelihood does not speak against it, and
something else bears it out: the other components predict it, or the warps leave almost nothing, or
the fit saw no varying amplitude and drifting baselines cannot stand in for it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..._core.grid import Array
from ...estimators import MIN_SAMPLES, AlignedSample, OwnTimesSample
from .left_out import PREDICTED, left_out_residuals
from .own_times import timing_at_own_times
from .variance_split import FEWEST_TIMES, LEAST_VARIANCE
from .warp_gain import Warped, gain_beyond_chance

_LEVEL = 0.01
# No model of amplitude is exact, and in a large sample timing would mend its small faults. So it
# must make up this much of the variation in the directions in which it acts.
_LEAST_PURITY = 0.25
# A gain of this much for each individual is plain: it needs no simulation, and no purity.
_PLAIN_GAIN = 2.0
# A mean curve with less of the curves' variance may hide a shape, or there may be none.
_VISIBLE_SHAPE = 0.2
_LEAST_SHARE, _NEARLY_ALL = 0.05, 0.97


@dataclass(frozen=True)
class TimingEvidence:
    """What timing adds to a model of the curves that has none."""

    found: bool  #: whether the individuals differ in timing beyond chance
    possible: bool  #: whether they may, while smooth differences in height explain as much
    shares: Array  #: (p,) of each component's variation; NaN if it has none
    left_out: pd.Series
    obstacle: str | None = None  #: why no sample of this kind could show timing, as a clause

    @property
    def share(self) -> float:
        """The mean share over the components, and 0 unless timing was found."""
        return float(np.nanmean(self.shares)) if self.found else 0.0


class _Component(NamedTuple):
    share: float = np.nan  #: of its variation, that the individuals' shared warps explain
    proved: bool = False
    possible: bool = False
    beyond_baselines: bool = False  #: whether baselines, peak heights and noise fail to explain it
    contradicted: bool = False  #: whether heights alone are clearly more likely than its warps
    nearly_all: bool = False  #: whether its own warps leave almost nothing
    uncorrected: float = np.nan  #: the share, before the correction for the warps' flexibility
    doubtful: bool = False  #: whether only a simulation can tell if its warps gain enough


def timing_evidence(sample: AlignedSample) -> TimingEvidence:
    """Test each component for timing, and estimate the share of its variation that is timing."""
    p, left_out = len(sample.names), left_out_residuals(sample)
    if len(sample) < MIN_SAMPLES:  # as only a template allows
        return TimingEvidence(False, False, np.full(p, np.nan), left_out)
    if isinstance(sample, OwnTimesSample):
        return TimingEvidence(left_out=left_out, **timing_at_own_times(sample)._asdict())
    critical = chdtri(2, _LEVEL / p)
    parts = [_examine(sample, j, critical) for j in range(p)]

    def is_borne_out(part: _Component, ratio: float) -> bool:
        by_itself = part.beyond_baselines and (part.nearly_all or sample.has_plain_amplitude)
        # Untied warps can explain nearly all of smooth noise too.
        by_itself |= part.nearly_all and sample.ends.name == "tied"
        return part.possible and not part.contradicted and (by_itself or ratio < PREDICTED)

    found = any(
        part.proved or is_borne_out(part, x) for part, x in zip(parts, left_out, strict=True)
    )
    found = found or any(
        part.doubtful and gain_beyond_chance(_warped(sample.with_detail, j), critical)
        for j, part in enumerate(parts)
    )
    possible = any(part.possible for part in parts) and not found
    shares, uncorrected = np.transpose([(part.share, part.uncorrected) for part in parts])
    # What the other components' warps explain owes nothing to flexibility.
    predicted = np.minimum(1 - left_out.to_numpy(), uncorrected)
    return TimingEvidence(found, possible, np.fmax(shares, predicted), left_out)


def _warped(sample: AlignedSample, j: int, used: Array | None = None) -> Warped:
    values = sample.standardised(j)
    used = _counted(sample, values) if used is None else used
    warps, weights = sample.componentwise[used, j], sample.weights[used]
    return Warped(values[used], warps, weights, sample.grid, sample.ends)


def _counted(sample: AlignedSample, values: Array) -> Array:
    return np.asarray(((~np.isnan(values)).sum(axis=1) >= FEWEST_TIMES) & (sample.weights > 0))


def _examine(sample: AlignedSample, j: int, critical: float) -> _Component:
    used = _counted(sample, sample.standardised(j))
    courses = _warped(sample, j, used)
    size = courses.weights.sum()
    if courses.seen.sum() < FEWEST_TIMES:
        return _Component()
    before = courses.squares(courses.plain)
    if before @ courses.weights <= LEAST_VARIANCE * size:
        return _Component()
    # The shares are of the curves as the fit compares them. The likelihoods need the noise as it
    # was measured, since they have a term for white noise and none for smoothed noise.
    curves = courses if sample.with_detail is sample else _warped(sample.with_detail, j, used)
    after = np.array(
        [courses.squares(courses.under(h)[0]) for h in (courses.warps, sample.warps[used])]
    )
    explained = np.clip(1 - after @ courses.weights / (before @ courses.weights), 0, 1)

    model = curves.model
    split = model.split(curves.linearised, curves.pattern)
    # The warps also absorbed some of the other sources, and get no credit for that.
    absorbed = max(split.other - model.variance(curves.under(curves.warps)[0], curves.pattern), 0)
    credit = split.timing / max(split.timing + absorbed, 1e-300)
    own_share, share = explained * credit
    component = _Component(share, uncorrected=explained[1], doubtful=own_share >= _LEAST_SHARE)
    plain_gain = critical + _PLAIN_GAIN * (size - 1)
    if component.doubtful and curves.gain > plain_gain:
        return component._replace(proved=True)
    # Warps also line up smooth noise. That builds a pattern, but the plain mean does not show it.
    if courses.mean[courses.seen].var() <= max(_VISIBLE_SHAPE, 6 / size):
        return component
    gain, purity = curves.small_shifts(with_gain=True)
    likelier = gain > critical
    if likelier and purity >= _LEAST_PURITY and explained[0] > 0.01:
        return component._replace(proved=True)
    if not component.doubtful:
        return component
    gain, purity = curves.small_shifts(with_gain=False)
    beyond_baselines = gain > plain_gain or (gain > critical and purity >= _LEAST_PURITY)
    # On a shape in smooth noise, a usual individual's share seldom passes this limit.
    usual_share = min(own_share, credit * float(np.median(1 - after[0] / (before + 1e-300))))
    return component._replace(
        possible=bool(likelier or beyond_baselines or usual_share > 0.15 + 0.8 / np.sqrt(size)),
        beyond_baselines=bool(beyond_baselines),
        contradicted=bool(curves.gain < -critical and not likelier),
        nearly_all=bool(explained[0] > _NEARLY_ALL),
    )
