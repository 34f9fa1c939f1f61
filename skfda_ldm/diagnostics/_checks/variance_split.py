"""Variance components of curves about a shape: timing, gain, baseline and noise."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from ..._core.grid import Array, to_unit

FEWEST_TIMES = 4
#: Variation below this share of a curve's own variance is rounding, not evidence.
LEAST_VARIANCE = 1e-6
# Neighbouring times are averaged down to this many, which bounds the cost.
_MOST_BINS = 52
# The length scales that get a variance each, as shares of the time range.
_AMPLITUDE_SCALES = (0.4, 0.15, 0.06, 0.025)
_TIMING_SCALES = (1.0, 0.3, 0.1)
# A peak or a trough with this share of the shape's range may have a height of its own.
_LEAST_PROMINENCE = 0.1
_ROUNDS = 30


@dataclass(frozen=True)
class Split:
    """A fit that includes timing."""

    likelihood: float  #: the mean log-likelihood of a curve
    timing: float  #: the squared size of a curve's part that is timing
    other: float  #: and of the rest
    purity: float  #: of the variation in the directions in which timing acts, that is timing


def _smooth_curves(times: Array, scale: float) -> Array:
    """Columns whose sums with standard normal weights have a Gaussian correlation of this scale."""
    frequencies = np.pi * np.arange(np.ceil(5 / np.pi / scale) + 1) / max(1, 2 * scale)
    sizes, angles = np.exp(-((frequencies * scale) ** 2) / 4), np.outer(times, frequencies)
    return np.c_[sizes * np.cos(angles), (sizes * np.sin(angles))[:, 1:]]


def _heights_of_turns(shape: Array) -> tuple[Array, Array]:
    """The peaks, troughs and ends, and columns (m, k) that raise one each without moving it."""
    least = _LEAST_PROMINENCE * np.ptp(shape)
    peaks, troughs = (find_peaks(sign * shape, prominence=least)[0] for sign in (1, -1))
    turns = np.unique(np.r_[0, peaks, troughs, len(shape) - 1])
    columns = np.zeros((len(shape), len(turns)))
    for k, (start, end) in enumerate(pairwise(turns)):
        rise = shape[end] - shape[start]
        part = shape[start : end + 1] - shape[start]
        way = part / rise if abs(rise) > least else np.linspace(0, 1, len(part))
        columns[start : end + 1, k : k + 2] = np.c_[1 - way, way]
    return turns, columns


def fit_variances(scatter: Array, kernels: Array) -> tuple[Array, Array]:
    """The θ ≥ 0 that maximise the Gaussian likelihood of C = Σ θ_k K_k, and that C.

    Each round multiplies θ_k by the ratio of the two terms in its likelihood equation.
    """
    size, flat = len(scatter), kernels.reshape(len(kernels), -1)
    floor = LEAST_VARIANCE * np.eye(size)
    variances = np.trace(scatter) / len(kernels) / np.fmax(np.einsum("kii->k", kernels), 1e-100)
    for _ in range(_ROUNDS):
        precision = np.linalg.inv(floor + (variances @ flat).reshape(size, size))
        found, expected = flat @ (precision @ scatter @ precision).ravel(), flat @ precision.ravel()
        variances = variances * np.fmax(found, 0) / np.fmax(expected, 1e-100)
    return variances, floor + (variances @ flat).reshape(size, size)


def _likelihood(scatter: Array, covariance: Array) -> float:
    squares = np.trace(np.linalg.solve(covariance, scatter))
    return float(-(np.linalg.slogdet(covariance)[1] + squares) / 2)


class VarianceModel:
    """The covariances that residual curves (n, m) can have at the times that were ``seen``.

    Each curve's own level and size are taken out first, as in restricted maximum likelihood.
    ``blur`` adds white noise of that squared size, so that finer detail does not count.
    Without ``with_gain``, each peak keeps a height of its own, but no gain varies smoothly.
    """

    def __init__(self, grid: Array, seen: Array, weights: Array, ends: str) -> None:
        self.grid, self.seen, self.weights = grid, seen, weights / weights.sum()
        places = (np.cumsum(seen) - 1) // -(-seen.sum() // _MOST_BINS)
        members = seen & (places == np.arange(places.max() + 1)[:, None])
        # With rows of length 1, white noise stays white.
        self.bins = members / np.sqrt(members.sum(axis=1, keepdims=True))
        times = to_unit(grid, grid)
        self.amplitudes = [_smooth_curves(times, scale) for scale in _AMPLITUDE_SCALES]
        shifts = [_smooth_curves(times, scale) for scale in _TIMING_SCALES]
        self.shifts = [np.sin(np.pi * times)[:, None] * each for each in shifts]
        if ends != "tied":
            self.shifts += [np.ones((len(times), 1)), *shifts]

    def without_timing(
        self, residuals: Array, shape: Array, blur: float = 0, with_gain: bool = True
    ) -> float:
        """The mean log-likelihood of a curve if gain, baseline and noise are all there is."""
        contrasts, scatter = self._scatter(residuals, shape, blur)
        kernels = self._kernels(contrasts, shape, with_gain)
        return _likelihood(scatter, fit_variances(scatter, kernels)[1])

    def draw_without_timing(
        self, residuals: Array, shape: Array, rng: np.random.Generator, count: int
    ) -> Array:
        """Residuals (count, n, m) as that model, fitted to these, would give them."""
        contrasts, scatter = self._scatter(residuals, shape, 0)
        root = np.linalg.cholesky(fit_variances(scatter, self._kernels(contrasts, shape))[1])
        return np.asarray(rng.normal(size=(count, len(residuals), len(root))) @ root.T @ contrasts)

    def split(
        self, residuals: Array, shape: Array, blur: float = 0, with_gain: bool = True
    ) -> Split:
        """Fit all four sources of variation."""
        contrasts, scatter = self._scatter(residuals, shape, blur)
        others = self._kernels(contrasts, shape, with_gain)
        effects = [np.gradient(shape, self.grid)[:, None] * each for each in self.shifts]
        kernels = np.array([f @ f.T for f in (contrasts @ each for each in effects)])
        variances, covariance = fit_variances(scatter, np.r_[kernels, others])
        timing = np.tensordot(variances[: len(kernels)], kernels, 1)
        # Given the curves, each part is expected to hold its best guess and that guess's error.
        guess = np.linalg.solve(covariance, timing).T
        rest = np.eye(len(guess)) - guess
        error = np.trace(rest @ timing)
        own, modelled, observed = (np.sum(timing * each) for each in (timing, covariance, scatter))
        return Split(
            likelihood=_likelihood(scatter, covariance),
            timing=np.trace(guess @ scatter @ guess.T) + error,
            other=np.trace(rest @ scatter @ rest.T) + error,
            # The data, and not only the model, must vary in those directions beyond the rest.
            purity=min(own, observed - (modelled - own)) / max(modelled, 1e-300),
        )

    def variance(self, residuals: Array, shape: Array) -> float:
        """The squared size of a curve's variation, on the scale of a `Split`."""
        return float(np.trace(self._scatter(residuals, shape, 0)[1]))

    def _scatter(self, residuals: Array, shape: Array, blur: float) -> tuple[Array, Array]:
        """The contrasts that are free of level and size, and their sample covariance."""
        fixed = self.bins @ np.c_[np.ones_like(shape), shape]
        contrasts = np.linalg.qr(fixed, mode="complete")[0][:, 2:].T @ self.bins
        data = (residuals - self.weights @ residuals) @ contrasts.T
        white_noise = blur * np.eye(len(contrasts)) / len(contrasts)
        return contrasts, (data.T * self.weights) @ data + white_noise

    def _kernels(self, contrasts: Array, shape: Array, with_gain: bool = True) -> Array:
        """The covariances of all sources but timing."""
        # Gain acts on the height above the lowest level, or on the depth below the highest.
        heights = [np.ones_like(shape), shape - shape.min(), shape.max() - shape]
        noise = [(contrasts * each) @ contrasts.T for each in (*heights, heights[1] ** 2)]
        turns, columns = _heights_of_turns(shape)
        smooth = heights if with_gain else heights[:1]
        effects = [height[:, None] * each for height in smooth for each in self.amplitudes]
        effects += [columns * height[turns] for height in heights]
        return np.array(noise + [f @ f.T for f in (contrasts @ each for each in effects)])
