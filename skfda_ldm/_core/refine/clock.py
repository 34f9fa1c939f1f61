"""What is fixed to the clock: weekdays, holidays, weather, hum.

A *term* adds u·(c(t) + g(t)·level(t)) to a curve, where `level` is the curve's own broad course,
standardised, and u its own strength. So it may add to the values, as weather does, or multiply
them, as a weekend does. One term has a free form. Others are the sines and cosines of a steady
rhythm, which each individual may have at a phase of its own. Terms are arrays (k, 2, m).
"""

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.ndimage import median_filter
from scipy.signal import find_peaks

from ..grid import Array, cell_weights
from .amplitude import Affine
from .scales import smooth

#: The width that divides a curve's broad course from its detail.
BROAD = 0.03
# g is taken as zero where the curves' levels differ by less than this, in standard deviations.
_LEVELS_DIFFER = 0.1
# The clock bends the level that it multiplies. That settles within these rounds.
_ROUNDS = 4
# A rhythm has at least this many cycles, and this many times the power of the frequencies within
# this many cycles of it. The strongest few are kept.
_FEWEST_CYCLES, _LINE, _NEIGHBOURS, _MOST_RHYTHMS = 7, 6.0, 8, 3
# Frequencies are tried at this many to a cycle.
_OVERSAMPLING = 16


def levels_of(curves: Array, times: Array, periodic: bool) -> Array:
    """The broad course of each curve, standardised."""
    return Affine.initial(1).standardise(smooth(curves, times, BROAD, periodic), times)


def shared_term(details: Array, levels: Array, weights: Array) -> Array:
    """The term of free form, by regressing the details (n, m) on the levels at each time."""
    weights = weights[:, None] * ~np.isnan(details)
    weights = weights / np.maximum(weights.sum(axis=0), 1e-9)
    details = np.nan_to_num(details)
    mean, level = (weights * details).sum(axis=0), (weights * levels).sum(axis=0)
    spread = (weights * (levels - level) ** 2).sum(axis=0) + _LEVELS_DIFFER**2
    gain = (weights * (levels - level) * details).sum(axis=0) / spread
    return np.array([[mean - gain * level, gain]])


def rhythm_terms(details: Array, times: Array) -> Array:
    """Four terms for each sharp line in the mean spectrum of details (n, m), on an even grid."""
    if np.ptp(cell_weights(times)):
        return np.empty((0, 2, len(times)))
    size = next_fast_len(_OVERSAMPLING * len(times))
    power = np.zeros(size // 2 + 1)
    for each in np.nan_to_num(details):
        power += np.abs(rfft(each, size)) ** 2
    cycles, coarse = np.arange(len(power)) * len(times) / size, slice(None, None, _OVERSAMPLING)
    around = median_filter(power[coarse], 2 * _NEIGHBOURS + 1, mode="mirror")
    least = _LINE * np.interp(cycles, cycles[coarse], around) + 1e-3 * power.max()
    lines = find_peaks(power, height=least, distance=_NEIGHBOURS / 2 * _OVERSAMPLING)[0]
    lines = lines[cycles[lines] >= _FEWEST_CYCLES]
    lines = lines[np.argsort(-power[lines])[:_MOST_RHYTHMS]]
    angles = 2 * np.pi * np.outer(lines, np.arange(len(times))) / size
    waves = np.r_[np.cos(angles), np.sin(angles)]
    return np.r_[np.stack([waves, 0 * waves], axis=1), np.stack([0 * waves, waves], axis=1)]


def fit_terms(values: Array, levels: Array, terms: Array, times: Array, periodic: bool) -> Array:
    """The sum of the terms that best matches the detail of each row of values (n, m)."""
    if not len(terms):
        return np.zeros(values.shape)
    seen, columns = ~np.isnan(values), terms[:, 0] + terms[:, 1] * levels[:, None]
    both = np.where(seen[:, None], np.concatenate([columns, values[:, None]], axis=1), np.nan)
    both = np.nan_to_num(both - smooth(both, times, BROAD, periodic))
    products = both[:, :-1] @ both.swapaxes(1, 2)
    gram, pulls = products[..., :-1], products[..., -1:]
    ridge = 1e-4 * np.einsum("ikk->ik", gram) + 1e-24
    strengths = np.linalg.solve(gram + ridge[..., None] * np.eye(len(terms)), pulls)
    return np.asarray((strengths * columns).sum(axis=1))


def clock_part(curves: Array, terms: Array, times: Array, periodic: bool) -> Array:
    """The part of curves (n, m) that these terms explain, in the curves' own units."""
    part = np.zeros(curves.shape)
    for _ in range(_ROUNDS):
        part = fit_terms(curves, levels_of(curves - part, times, periodic), terms, times, periodic)
    return part
