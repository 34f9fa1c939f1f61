"""Do the individuals differ in timing at all?

A warp can absorb a part of any variation, so a smaller residual proves nothing. Each component's
variation about its pattern γ is split instead, by maximum likelihood, into

    timing·γ′ + gain·γ + baseline + noise,

where the first three are smooth random curves. Timing gets no variance that the others explain as
well, which corrects for the warps' flexibility. No model is fitted again, and any estimator serves.

The split holds as it stands for small shifts. For large ones it is made after linearising the
curves about their fitted warps (Lindstrom and Bates, 1990, Biometrics 46). Timing is proved if
either split is clearly more likely than one without it.

A broad hump that moves is also a hump with a sloping gain, and no likelihood tells these apart.
Such timing is only possible. It counts as found if the likelihood does not speak against it, and
something else bears it out: the other components predict it, the warps leave almost nothing, or the
fit saw no varying amplitude.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..._core.baseline import fill_gaps, least_squares_amplitudes
from ..._core.grid import Array, cell_weights
from ...estimators import MIN_SAMPLES, AlignedSample, mean_where_seen
from .left_out import PREDICTED, left_out_residuals
from .variance_split import FEWEST_TIMES, LEAST_VARIANCE, VarianceModel

_LEVEL = 0.01
# No model of amplitude is exact, and in a large sample timing would mend its small faults. So it
# must make up this much of the variation in the directions in which it acts.
_LEAST_PURITY = 0.25
# Linearising garbles fine detail, so noise of this share of the variation is added to hide it.
_BLUR = 0.3
# Fitted warps flatter twice the log-likelihood by up to this much for each individual.
_FLATTERY = 0.3
# The χ² limit is too low for few individuals, so it is raised by the factor 1 + this / n. Both
# allowances come from samples without timing: see tests/benchmarks/findings.py.
_FEW_INDIVIDUALS = 12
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

    @property
    def share(self) -> float:
        """The mean share over the components, and 0 unless timing was found."""
        return float(np.nanmean(self.shares)) if self.found else 0.0


class _Component(NamedTuple):
    share: float = np.nan  #: of its variation, that the individuals' shared warps explain
    proved: bool = False
    possible: bool = False
    contradicted: bool = False  #: whether heights alone are clearly more likely than its warps
    nearly_all: bool = False  #: whether its own warps leave almost nothing
    uncorrected: float = np.nan  #: the share, before the correction for the warps' flexibility


def timing_evidence(sample: AlignedSample) -> TimingEvidence:
    """Test each component for timing, and estimate the share of its variation that is timing."""
    p, left_out = len(sample.names), left_out_residuals(sample)
    if len(sample) < MIN_SAMPLES:  # as only a template allows
        return TimingEvidence(False, False, np.full(p, np.nan), left_out)
    parts = [_examine(sample, j, chdtri(2, _LEVEL / p)) for j in range(p)]
    found = any(
        part.proved
        or (
            part.possible
            and not part.contradicted
            and (part.nearly_all or sample.has_plain_amplitude or ratio < PREDICTED)
        )
        for part, ratio in zip(parts, left_out, strict=True)
    )
    possible = any(part.possible for part in parts) and not found
    shares, uncorrected = np.transpose([(part.share, part.uncorrected) for part in parts])
    # What the other components' warps explain owes nothing to flexibility.
    predicted = np.minimum(1 - left_out.to_numpy(), uncorrected)
    return TimingEvidence(found, possible, np.fmax(shares, predicted), left_out)


def _examine(sample: AlignedSample, j: int, critical: float) -> _Component:
    grid, ends, values = sample.grid, sample.ends, sample.standardised(j)
    used = ((~np.isnan(values)).sum(axis=1) >= FEWEST_TIMES) & (sample.weights > 0)
    values, weights, warps = values[used], sample.weights[used], sample.componentwise[used, j]
    seen, size = (~np.isnan(values)).sum(axis=0) >= 2, weights.sum()
    if seen.sum() < FEWEST_TIMES:
        return _Component()
    registered = ends.compose(values, ends.invert(warps, grid), grid)
    mean, pattern = fill_gaps(
        np.array([mean_where_seen(each, weights) for each in (values, registered)]), grid
    )
    plain, _ = _residuals(values, np.broadcast_to(mean, values.shape), grid)
    shared, _ = _residuals(values, ends.continued(pattern, grid, sample.warps[used]), grid)
    own, gains = _residuals(values, ends.continued(pattern, grid, warps), grid)
    before, *after = np.square([plain, own, shared]) @ (seen * cell_weights(grid)) @ weights
    if before <= LEAST_VARIANCE * size:
        return _Component()

    model = VarianceModel(grid, seen, weights, ends.name)
    linearised = own + gains[:, None] * np.gradient(pattern, grid) * (warps - grid)
    split = model.split(linearised, pattern)
    # The warps also absorbed some of the other sources, and get no credit for that.
    absorbed = max(split.other - model.variance(own, pattern), 0)
    explained = np.clip(1 - np.array(after) / before, 0, 1)
    own_share, share = explained * split.timing / max(split.timing + absorbed, 1e-300)

    blur = _BLUR * model.variance(plain, mean)
    with_warps = model.split(linearised, pattern, blur).likelihood
    statistic = 2 * (size - 1) * (with_warps - model.without_timing(plain, mean, blur))
    limit = critical * (1 + _FEW_INDIVIDUALS / size)
    component = _Component(share, uncorrected=explained[1])
    if statistic - _FLATTERY * (size - 1) > limit and own_share >= _LEAST_SHARE:
        return component._replace(proved=True)
    # Warps also line up smooth noise. That builds a pattern, but the plain mean does not show it.
    if mean[seen].var() <= max(_VISIBLE_SHAPE, 6 / size):
        return component
    small = model.split(plain, mean)
    likelier = 2 * (size - 1) * (small.likelihood - model.without_timing(plain, mean)) > critical
    return component._replace(
        proved=bool(likelier and small.purity >= _LEAST_PURITY and explained[0] > 0.01),
        # On a shape in smooth noise, the share seldom passes the second limit.
        possible=bool(own_share > (_LEAST_SHARE if likelier else 0.15 + 0.8 / np.sqrt(size))),
        contradicted=bool(statistic < -critical and not likelier),
        nearly_all=bool(explained[0] > _NEARLY_ALL),
    )


def _residuals(values: Array, shapes: Array, grid: Array) -> tuple[Array, Array]:
    """What a·shape + b leaves of each curve, with its gaps bridged; and the a."""
    gains, levels = least_squares_amplitudes(values, shapes, cell_weights(grid), affine=True)
    return fill_gaps(values - gains[:, None] * shapes - levels[:, None], grid), gains
