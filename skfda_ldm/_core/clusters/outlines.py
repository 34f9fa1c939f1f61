"""Outlines: curves on an even lattice, without gaps, noise, size or level."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..baseline import fill_gaps
from ..ends import Ends
from ..grid import Array
from ..monotone import nonzero
from ..refine.search import running_means
from ..warps import interpolate
from .blanks import are_blank, blank_limits

_COARSEST, _FINEST = 24, 100
# A straight line bridges a gap of up to this share of the domain, or this many of the grid's steps.
_BRIDGED_SHARE, _BRIDGED_STEPS = 0.08, 2.5
# Smoothing leaves this share of the variance to noise, if a kernel of at most this width can.
_NOISE_LEFT, _WIDEST = 0.01, 0.03
# A gap is filled from other curves, weighted by this power of their misfit: the best few decide.
_DONOR_POWER = -6


@dataclass(frozen=True)
class Lattice:
    """How the curves of one sample, and later new ones, become outlines."""

    times: Array  #: (L,), in the user's time
    period: float  #: 0 unless the lattice is a whole circle
    widths: Array  #: (p,), of the smoothing, in steps of the lattice
    blank_below: Array  #: (2, p), as `blank_limits` gives them

    @classmethod
    def of(cls, values: Array, grid: Array, ends: Ends) -> "Lattice":
        """The lattice that suits curves (n, p, m)."""
        size = int(np.clip(len(grid), _COARSEST, _FINEST))
        times, period = np.linspace(grid[0], grid[-1], size), 0.0
        if ends.period:
            circle = grid[0] + np.arange(size) / size * ends.period
            if not np.isnan(ends.compose(grid, circle, grid)).any():
                times, period = circle, ends.period
        p = values.shape[1]
        plain = cls(times, period, np.zeros(p), np.zeros((2, p)))
        noise = _noise_share(plain.resample(values, grid))
        widths = np.clip(noise / (2 * np.sqrt(np.pi) * _NOISE_LEFT), 0.5, _WIDEST * size)
        return cls(times, period, widths, blank_limits(values))

    def resample(self, values: Array, grid: Array) -> Array:
        """The curves on the lattice, (n, p, L): NaN in long gaps, and 0 if blank."""
        times, step = self.times, self.times[1] - self.times[0]
        unit = nonzero(np.fmax.reduce(np.abs(values), axis=-1, keepdims=True))
        values = np.where(are_blank(values, self.blank_below)[..., None], 0, values / unit)
        if self.period:
            grid, kept = np.unique((grid - times[0]) % self.period + times[0], return_index=True)
            grid = np.r_[grid - self.period, grid, grid + self.period]
            values = np.tile(values[..., kept], 3)
        bridged = max(_BRIDGED_SHARE * np.ptp(times), _BRIDGED_STEPS * np.median(np.diff(grid)))
        lost = _gap_lengths(~np.isnan(values), grid, times) > bridged
        values = fill_gaps(values, grid)
        found = interpolate(times, grid, values)
        if np.median(np.diff(grid)) < 0.75 * step:
            means = running_means(values, grid, times, step / 2)
            found = np.where(np.isnan(means), found, means)
        return np.where(lost, np.nan, found)

    def outlines(self, resampled: Array, donors: Array) -> Array:
        """Fill the gaps from the most similar donors, smooth, and standardise."""
        mode, found = "wrap" if self.period else "nearest", np.empty(resampled.shape)
        for j, width in enumerate(self.widths):
            whole = _filled(resampled[:, j], donors[:, j])
            found[:, j] = gaussian_filter1d(whole, width, mode=mode)
        return standardised(found)


def standardised(curves: Array) -> Array:
    """Mean 0 and variance 1 along each curve's own rises and falls, which no warp changes."""
    climbs = np.abs(np.gradient(curves, axis=-1))
    climbs /= nonzero(climbs.sum(axis=-1, keepdims=True))
    centred = curves - (climbs * curves).sum(axis=-1, keepdims=True)
    spread = np.sqrt((climbs * centred**2).sum(axis=-1, keepdims=True))
    return centred / np.where(spread > 1e-13, spread, np.inf)


def _gap_lengths(seen: Array, grid: Array, times: Array) -> Array:
    """The time between the values on either side of each time. Beyond them, twice the way back."""
    if seen.all():
        seen = seen[:1, :1]
    before = np.maximum.accumulate(np.where(seen, grid, -np.inf), axis=-1)
    after = np.minimum.accumulate(np.where(seen, grid, np.inf)[..., ::-1], axis=-1)[..., ::-1]
    cell = np.searchsorted(grid, times).clip(1, len(grid) - 1)
    back, ahead = np.abs(times - before[..., cell - 1]), np.abs(after[..., cell] - times)
    lengths = np.where(np.isinf(back + ahead), 2 * np.minimum(back, ahead), back + ahead)
    # What the grid itself leaves out, no other curve can supply.
    return np.where(seen[..., cell - 1] & seen[..., cell], 0, lengths) + 2 * np.maximum(
        np.maximum(grid[0] - times, times - grid[-1]), 0
    )


def _noise_share(curves: Array) -> Array:
    """The usual share of white noise in the variance of a curve, for each component."""
    shares = np.zeros(curves.shape[1])
    for j, part in enumerate(curves.swapaxes(0, 1)):
        bends = np.ma.masked_invalid(np.diff(part, 2) ** 2)
        variances = np.ma.masked_invalid(part).var(axis=1)
        # The median of a squared second difference is 6 × 0.455 times the noise variance.
        ratios = (np.ma.median(bends, axis=1) / 2.73 / variances).compressed()
        shares[j] = np.median(ratios) if len(ratios) else 0
    return shares


def _filled(curves: Array, donors: Array) -> Array:
    """Curves (n, L) whose gaps follow those donors that fit them best where both are seen."""
    rows, steps = np.flatnonzero(np.isnan(curves).any(axis=1)), np.arange(curves.shape[1])
    if not len(rows):
        return curves
    seen, given = ~np.isnan(curves[rows]) * 1.0, ~np.isnan(donors) * 1.0
    y, x = np.nan_to_num(curves[rows]), np.nan_to_num(donors)
    count = (seen @ given.T).clip(1)
    mean_y, mean_x = y @ given.T / count, seen @ x.T / count
    spread_y, spread_x = y**2 @ given.T / count - mean_y**2, seen @ x.T**2 / count - mean_x**2
    gains = (y @ x.T / count - mean_y * mean_x).clip(0) / spread_x.clip(1e-14)
    misfits = (1 - gains**2 * spread_x / spread_y.clip(1e-14)).clip(1e-4)
    weights = misfits**_DONOR_POWER * (count >= seen.sum(axis=1, keepdims=True) / 2)
    total = weights @ given
    guesses = (weights * gains) @ x + (weights * (mean_y - gains * mean_x)) @ given
    guesses = _bridged(guesses / np.where(total > 0, total, np.nan), steps)
    whole = curves.copy()
    whole[rows] = guesses + _bridged(curves[rows] - guesses, steps)
    return whole


def _bridged(curves: Array, times: Array) -> Array:
    return fill_gaps(np.where(np.isnan(curves).all(axis=1, keepdims=True), 0, curves), times)
