"""Choosing the ends from the curves: tied, unless a trial with other ends contradicts that.

A smaller residual is no guide. A tied warp can bend any rise onto any other, and a free one has
two more parameters. So a trial with free ends is asked whether the individuals are still early or
late there, and fits are compared by their marginal likelihood, which also charges for the warps.

References:
    Kass and Raftery (1995). Bayes factors. Journal of the American Statistical Association 90.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._core.baseline import fill_gaps
from .._core.ends import TIED, Ends, Periodic
from .._core.grid import Array, to_unit
from .._core.monotone import nonzero
from ._aligned import AlignedSample, mean_where_seen
from ._validation import Curves

#: The trials use at most this many individuals.
TRIAL_SIZE = 60
# The share of the time range that counts as an end.
_END = 0.1
# Where a curve moves by less than this share of its range, timing does not show, and tying is safe.
_FLAT = 0.05
# A seam may be this many times as uneven as the rougher stretches within the curves.
_ROUGHER = 2
# Residuals below this share of a curve's spread are the error of interpolating, and no evidence.
_EXACT = 0.005
# Twice the log Bayes factor, here for each individual, that is positive and strong evidence.
_POSITIVE, _STRONG = 2.0, 6.0
_STANDARD_ERRORS, _NEARLY_ALL = 2.0, 0.8


def choose_ends(trial: Callable[[Ends], AlignedSample]) -> AlignedSample:
    """The fit whose ends suit the curves. `trial` fits them with any ends."""
    tied = trial(TIED)
    if not _ends_matter(tied):
        return tied
    free = trial(Ends())
    # A fit with the wrong ends may put timing down to the clock, so all are judged on these curves.
    courses = free.courses
    distance, carried = _at_the_ends(free)
    is_likelier = distance > _STANDARD_ERRORS and _likelier(free, tied, _POSITIVE, courses)
    # Where warps explain nearly everything, tied ones can too, by squeezing time at the ends.
    is_shifted = free.score > _NEARLY_ALL and distance > 1 and carried > 1 / 2
    if not (is_likelier or (is_shifted and not _likelier(tied, free, _STRONG, courses))):
        return tied
    if (period := _closing_period(free)) is None:
        return free
    periodic = trial(Periodic(period))
    return free if _likelier(free, periodic, _POSITIVE, courses) else periodic


def _at_the_ends(free: AlignedSample) -> tuple[float, float]:
    """How far a usual warp moves an end, in standard errors; and the share of a shift left there.

    That share is 0 if all individuals start and end together, and 1 if they are plainly shifted.
    """
    posterior, rows = free.posterior, free.weights >= np.median(free.weights)
    assert posterior is not None
    leads = (posterior.warps - free.grid)[rows]
    shifts, at_ends = leads @ free.timing_weights, leads[:, [0, -1]]
    distances = np.abs(at_ends) / nonzero(posterior.standard_errors[rows][:, [0, -1]])
    carried = shifts @ at_ends.mean(axis=1) / nonzero(shifts @ shifts)
    return float(np.median(distances, axis=0).max()), float(carried)


def _residuals(sample: AlignedSample, curves: Curves) -> tuple[Array, Array]:
    """What a fit leaves of these curves, and the fit, in units of each one's spread."""
    fitted = sample.fitted.data_matrix.transpose(0, 2, 1)
    size = nonzero(curves.sup)[..., None]
    spread = np.where(
        curves.constant[..., None], np.inf, np.nanstd(curves.values / size, -1)[..., None]
    )
    return (curves.values - fitted) / size / spread, fitted / size / spread


def _ends_matter(tied: AlignedSample) -> bool:
    """Whether the curves move near an end, or the tied fit misses them there."""
    residuals, fitted = _residuals(tied, tied.courses)
    times = to_unit(tied.curves.grid, tied.curves.grid)
    noise = np.nanmedian(np.abs(np.diff(residuals)))
    for end in (times <= max(_END, times[1]), times >= min(1 - _END, times[-2])):
        misses = np.abs(np.nan_to_num(residuals[..., end]).mean(axis=-1))
        moves = np.ptp(fitted[..., end], axis=-1) + misses - 2 * noise / np.sqrt(end.sum())
        if (np.quantile(moves - _FLAT * np.ptp(fitted, axis=-1), 0.9, axis=0) > 0).any():
            return True
    return False


def _deviances(sample: AlignedSample, curves: Curves) -> tuple[Array, Array, Array]:
    """Each curve's log residual and independent values (n, p), and each warp's price (n,)."""
    residuals, posterior = _residuals(sample, curves)[0], sample.posterior
    assert posterior is not None
    count, residuals = np.isfinite(residuals).sum(axis=-1), np.nan_to_num(residuals)
    squares = (residuals**2).sum(axis=-1) + count * _EXACT**2
    memory = np.median((residuals[..., 1:] * residuals[..., :-1]).sum(axis=-1) / squares, axis=0)
    memory, priors = memory.clip(0), posterior.prior_variances
    # Laplace's approximation: the prior's density, and how much the data have narrowed it.
    narrowing = np.log(priors).sum(axis=1) - np.linalg.slogdet(posterior.covariances)[1]
    price = (posterior.scores**2 / priors).sum(axis=1) + narrowing
    return np.log(squares), count * (1 - memory) / (1 + memory), price


def _likelier(first: AlignedSample, second: AlignedSample, by: float, curves: Curves) -> bool:
    (log_1, count_1, price_1), (log_2, count_2, price_2) = (
        _deviances(x, curves) for x in (first, second)
    )
    gains = ((count_1 + count_2) / 2 * (log_2 - log_1)).sum(axis=1) + price_2 - price_1
    # A few individuals whose shape neither fit explains must not decide.
    gains = gains.clip(*np.quantile(gains, [0.1, 0.9]))
    return bool(gains.mean() > by + _STANDARD_ERRORS * gains.std() / np.sqrt(len(gains)))


def _closing_period(sample: AlignedSample) -> float | None:
    """The period with which the curves run on smoothly from their end into their start, if any.

    The last time may be one step before the next cycle, or repeat the first.
    """
    grid = sample.curves.grid
    reach, step = max(2, round(_END * len(grid))), float(np.median(np.diff(grid)))
    if len(grid) < 4 * reach:
        return None
    # Smoothing would have rounded off the inside, but not the seam.
    measured = np.where(np.isnan(sample.courses.values), np.nan, sample.curves.values)
    residuals, fitted = _residuals(sample, replace(sample.curves, values=measured))
    means = mean_where_seen(
        residuals + fitted - fitted.mean(axis=-1)[..., None], sample.weights + 1e-9
    )
    if np.isnan(means[:, [0, -1]]).any():
        return None
    means = fill_gaps(means, grid)
    starts = np.linspace(0, len(grid) - 2 * reach, 20).astype(int)
    inside = [_unevenness(grid[k], means[:, k]) for k in starts[:, None] + np.arange(2 * reach)]
    allowed = np.maximum(_ROUGHER * np.quantile(inside, 0.9, axis=0), _EXACT)
    around, span = np.arange(-reach, reach), float(np.ptp(grid))
    period = span if _repeats_its_start(residuals + fitted, fitted) else span + step
    seam = _unevenness(grid[around] + period * (around >= 0), means[:, around])
    return period if (seam <= allowed).all() else None


def _repeats_its_start(values: Array, fitted: Array) -> bool:
    """Whether the last value is the first again, and not one of three steps across the cut."""
    across, around = values[..., 0] - values[..., -1], fitted[..., 1] - fitted[..., -2]
    across, around = across[~np.isnan(across)], around[~np.isnan(across)]
    share = across @ around / nonzero(around @ around)
    error = np.std(across - share * around) / nonzero(np.sqrt(around @ around))
    return bool(abs(share) + _STANDARD_ERRORS * error < 1 / 6)


def _unevenness(times: Array, values: Array) -> Array:
    """What a cubic leaves of a stretch of each component (p, k): large at a jump or a kink."""
    basis = np.vander(to_unit(times, times), min(4, len(times) - 1))
    return np.std(values.T - basis @ np.linalg.lstsq(basis, values.T, rcond=None)[0], axis=0)
