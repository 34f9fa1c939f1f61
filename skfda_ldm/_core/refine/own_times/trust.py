"""How far each measurement and each individual counts."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from ...grid import Array
from ...measurements import Measurements
from .posterior import Population, Posterior

# Beyond this many standard deviations a value loses weight, as its residual's inverse square.
_WILD = 3.5
# A curve counts as noisier than the others once chance explains its residual less often than this.
_NOISY = 1e-3
# An individual loses its say once chance gives heights so unusual less often than this.
_UNUSUAL = 1e-6
# Values say nothing of a direction in which they remove less than this share of the variance.
_LEAST_SHOWN = 0.1


class Trust(NamedTuple):
    """The weight of each value, beside the noise of its component, as a product of three."""

    by_size: Array  #: (N, p), where noise grows with the value
    by_value: Array  #: (N, p), below 1 for a wild one
    by_curve: Array  #: (n, p), below 1 for one that fits worse than the others throughout

    def reliability(self, data: Measurements) -> Array:
        """(N, p)."""
        return self.by_size * self.by_value * self.by_curve[data.individual]


def first_trust(data: Measurements, model: Population) -> Trust:
    """Before any fit, only a value far from all that the patterns reach is doubted."""
    inner = model.family.inner(model.patterns.values)
    extremes = np.stack([inner.min(axis=1), inner.max(axis=1)])
    linear = np.stack([extremes, np.ones_like(extremes)], axis=-1)
    spread = np.einsum("ejk,jkl,ejl->ej", linear, model.covariances, linear).max(axis=0)
    reached = data.values.clip(*np.sort((linear * model.means).sum(axis=-1), axis=0))
    squares = np.nan_to_num(data.values - reached) ** 2
    noise = model.noise * model.sizes(reached) ** model.powers
    far = squares > _WILD**2 * (spread + noise)
    by_value = np.where(far, noise / np.maximum(squares, noise), 1)
    return Trust(model.noise / noise, by_value, np.ones(data.counts.shape))


def trust(data: Measurements, model: Population, found: Posterior) -> Trust:
    """The weights that follow from these residuals."""
    by_size = model.sizes(found.fitted) ** -model.powers
    squares = found.squares * by_size / model.noise
    limits = chdtri(np.maximum(data.totals(found.freedom), 1), _NOISY)
    # One wild value is to cost its curve nothing, but many do.
    own = np.maximum(data.totals(squares * (squares < _WILD**2)), _typical_total(data, squares))
    by_curve = limits / np.maximum(own, limits)
    by_value = _WILD**2 / np.maximum(squares * by_curve[data.individual], _WILD**2)
    return Trust(by_size, by_value, by_curve)


def _typical_total(data: Measurements, squares: Array) -> Array:
    """What each curve's squares would add up to, by their lower median."""
    totals = np.empty(data.counts.shape)
    for j, counts in enumerate(data.counts.T):
        column = np.where(np.isnan(data.values[:, j]), np.inf, squares[:, j])
        ordered = column[np.lexsort((column, data.individual))]
        middle = ordered[data.bounds[:-1] + np.maximum(counts - 1, 0) // 2]
        totals[:, j] = np.where(counts > 0, middle, 0) * counts / chdtri(1, 0.5)
    return totals


def height_squares(model: Population, heights: Array) -> Array:
    """How unusual each curve's amplitude and offset are, as a χ² with two degrees: (n, p)."""
    away = heights - model.means
    return np.einsum("ipk,pkl,ipl->ip", away, np.linalg.inv(model.covariances), away)


def individual_weights(model: Population, found: Posterior, trusted: Trust) -> Array:
    """From 1 for an individual that the model describes down to 0."""
    limit = chdtri(2, _UNUSUAL)
    usual = limit / np.maximum(height_squares(model, found.heights), limit)
    return np.minimum(usual, trusted.by_curve).min(axis=1)


def surprise(means: Array, covariances: Array, prior: Array) -> Array:
    """The chance of posterior means (..., k) so far from zero, if the prior is right.

    Such means vary by the prior's covariance less their own, so few values can surprise too.
    """
    root = np.linalg.inv(np.linalg.cholesky(prior))
    left, directions = np.linalg.eigh(root @ covariances @ root.swapaxes(-1, -2))
    sizes, shown = ((root @ means[..., None]) * directions).sum(axis=-2), left < 1 - _LEAST_SHOWN
    squares = (shown * sizes**2 / np.maximum(1 - left, _LEAST_SHOWN)).sum(axis=-1)
    return chdtrc(np.maximum(shown.sum(axis=-1), 1), squares)
