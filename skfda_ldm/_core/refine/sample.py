"""Curves prepared for fitting, and the call that fits warps to them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..grid import Array
from ..threads import by_blocks, for_blocks
from ..warps import interpolate
from .amplitude import Scale, usual
from .family import WarpFamily
from .gauss_newton import Problem, WarpFits, descend
from .misfit import LONG_RUN, MISFIT, Metric
from .spline_sums import Splines

#: A known event is lined up to about this share of the domain.
LANDMARK_TOLERANCE = 1e-4
# Gauss-Newton needs three or four steps from a fair start.
_MAX_STEPS = 11
# The slopes of a pattern have most of their power near this share of the highest frequency kept.
_TELLING = 0.4


@dataclass(frozen=True)
class Patterns:
    """Each component's typical curve, at the family's `pattern_times`."""

    values: Array  #: (p, M)
    support: Array  #: the two times between which they are known
    events: Array  #: (k,), the times in them of the landmarks


class Detail(NamedTuple):
    """What smoothing took from curves."""

    widths: Array  #: (p,), 0 where it took nothing
    noise: Array  #: (n, p), the variance of the white noise that it shows


@dataclass(frozen=True)
class Sample:
    """Standardised curves, with the two exchangeable parts of the objective."""

    curves: Array  #: (n, p, m), NaN where missing
    times: Array  #: (m,), within [0, 1]. For `fit` alone, (n, m) gives each individual its own.
    usable: Array  #: (n, p); the other curves inform no estimate
    landmarks: Array  #: (n, k), NaN where unknown
    family: WarpFamily
    amplitude: Scale
    reliability: Array | None = None  #: (n, p, m), weights of the single values
    heights: Array | None = None  #: (n, p, 5), a prior on a and b, as `Metric` describes it
    detail: Detail | None = None  #: if the curves were smoothed
    spectra: tuple[int, ...] = ()  #: the components whose lines the search sees at one height

    def select(self, rows: Array) -> "Sample":
        """Only these individuals."""
        return replace(
            self,
            curves=self.curves[rows],
            usable=self.usable[rows],
            landmarks=self.landmarks[rows],
            detail=self.detail and self.detail._replace(noise=self.detail.noise[rows]),
        )

    def components(self, kept: Array) -> "Sample":
        """Only these components, of curves on a grid."""
        detail = self.detail and Detail(self.detail.widths[kept], self.detail.noise[:, kept])
        return replace(
            self,
            curves=self.curves.take(kept, axis=1),
            usable=self.usable.take(kept, axis=1),
            amplitude=replace(self.amplitude, memory=self.amplitude.memory[kept]),
            detail=detail,
            spectra=tuple(k for k, j in enumerate(kept) if j in self.spectra),
        )

    def standardised(self, amplitude: Scale) -> "Sample":
        """These curves under this treatment."""
        curves = by_blocks(lambda block: amplitude.standardise(block, self.times), self.curves, 20)
        if detail := self.detail:
            size = amplitude.location(self.curves, self.times)[1][..., 0]
            detail = detail._replace(noise=detail.noise / size**2)
        curves = np.ascontiguousarray(curves)
        return replace(self, curves=curves, amplitude=amplitude, detail=detail)

    def standard(self, patterns: Patterns) -> Patterns:
        """Patterns on the scale of the curves."""
        family, values = self.family, patterns.values
        inner = family.inner(family.pattern_times(values.shape[1]))
        level, size = self.amplitude.location(family.inner(values), inner)
        return replace(patterns, values=(values - level) / size)

    @property
    def together(self) -> Array:
        """The positions of each individual's curves, for one warp an individual."""
        return np.arange(self.usable.size).reshape(self.usable.shape)

    @property
    def alone(self) -> Array:
        """The position of each curve, for one warp a curve."""
        return self.together.reshape(-1, 1)

    @cached_property
    def _compiled(self) -> tuple[Metric, Splines, Array]:
        known = ~np.isnan(self.landmarks)
        marks = self.family.basis(np.where(known, self.landmarks, 0)) * known[..., None]
        splines, m = self.family.splines(self.times), self.times.shape[-1]
        if self.times.ndim == 1:
            metric = self.amplitude.metric(self.times)
        else:  # measurements at times of their own count alike, and their errors are independent
            metric = Metric(np.ones((1, m)), np.zeros((1, m)), 0, self.amplitude.has_offset, 0.0)
        if self.reliability is not None:
            metric = metric._replace(weights=(metric.weights * self.reliability).reshape(-1, m))
        if self.heights is not None:
            metric = metric._replace(heights=np.ascontiguousarray(self.heights).reshape(-1, 5))
        return metric, splines, np.ascontiguousarray(marks / LANDMARK_TOLERANCE)

    def fit(
        self,
        patterns: Patterns,
        members: Array,
        start: Array,
        noise: Array,
        variances: Array,
        *,
        centres: Array | None = None,
        max_steps: int = _MAX_STEPS,
    ) -> WarpFits:
        """Minimise the objective from `start`, for one warp to each row of `members`.

        The modes are those of the departure from `centres`, by default the identity.
        """
        (n_warps, n_members), size, m = members.shape, self.family.size, self.times.shape[-1]
        metric, splines, marks = self._compiled
        problem = Problem(
            self.curves.reshape(-1, m),
            np.where(self.usable, noise, np.inf).ravel(),
            np.ascontiguousarray(patterns.values),
            float(self.family.ends.margin),
            np.array(patterns.support, dtype=float),
            self.family.precision(variances),
            np.zeros((1, size)) if centres is None else np.ascontiguousarray(centres),
            marks,
            np.ascontiguousarray(np.nan_to_num(patterns.events - self.landmarks))
            / LANDMARK_TOLERANCE,
        )
        linearised = n_warps if max_steps else 0
        fits = WarpFits(
            np.array(start, order="C"),
            np.empty(n_warps),
            np.empty((linearised, size, size)),
            np.empty((linearised, size)),
            np.empty((n_warps, n_members, 4)),
            np.empty((n_warps, n_members, m)),
        )
        members = np.ascontiguousarray(members)

        def work(first: int, stop: int) -> None:
            descend(problem, metric, splines, members, max_steps, fits, first, stop)

        for_blocks(work, n_warps, cost_of_row=(200 if max_steps else 30) * n_members * m)
        return fits

    def evaluate(self, patterns: Patterns, members: Array, parameters: Array) -> WarpFits:
        """The amplitudes and residuals of these warps as they are."""
        flat = np.full(self.family.size, np.inf)
        return self.fit(patterns, members, parameters, np.ones(1), flat, max_steps=0)

    def support(self, parameters: Array, weights: Array) -> Array:
        """Where patterns are known, from the warps of individuals with these weights."""
        counted = parameters[(weights > 0) | (not weights.any())]
        return self.family.ends.support(self.family.evaluate(counted, self.times[[0, -1]]))

    def misfit(self, fits: WarpFits) -> Array:
        """Each curve's mean squared residual, after whitening: (n, p)."""
        return fits.summary[..., MISFIT].reshape(self.usable.shape)

    def long_run_variance(self, fits: WarpFits) -> Array:
        """For each curve, the white noise that would mislead a warp as much as its residuals."""
        return np.maximum(fits.summary[..., LONG_RUN].reshape(self.usable.shape), self.least_noise)

    @cached_property
    def least_noise(self) -> Array | float:
        """The noise (n, p) that the detail of smoothed curves showed, in the units of the misfit.

        A warp absorbs much of smoothed noise, so the residuals alone would understate it.
        """
        if self.detail is None:
            return 0.0
        metric, step = self._compiled[0], np.median(np.diff(self.times))
        turns = _TELLING * metric.lag * step / np.maximum(self.detail.widths, 1e-9)
        link = metric.links[:, -1]
        whitened = (1 + link**2 - 2 * link * np.cos(turns.clip(0, np.pi / 2))) / (1 - link**2)
        return np.asarray(self.detail.noise * whitened)

    def signal(self, patterns: Patterns) -> Array:
        """Each pattern's variance, in the units of the misfit."""
        if (key := patterns.values.tobytes()) not in self._signals:
            nodes = self.family.pattern_times(patterns.values.shape[1])
            values = interpolate(self.times, nodes, patterns.values)
            squares = self.whiten(values - values.mean(axis=1, keepdims=True)) ** 2
            self._signals.clear()
            self._signals[key] = squares.mean(axis=1)
        return self._signals[key]

    @cached_property
    def _signals(self) -> dict[bytes, Array]:
        """That of the latest patterns, which each round asks for several times."""
        return {}

    def whiten(self, values: Array) -> Array:
        """Of values (..., p, m), the part that earlier ones do not predict, at equal variance."""
        metric = self._compiled[0]
        if not metric.lag:
            return values
        earlier = np.roll(values, metric.lag, axis=-1)
        return (values - metric.links * earlier) / np.sqrt(1 - metric.links**2)

    def usual(self, variances: Array, patterns: Patterns, floor: float) -> Array:
        """Each component's median variance, but at least that of `floor` times its pattern."""
        return np.maximum(usual(variances, self.usable), floor**2 * self.signal(patterns) + 1e-24)


def adopt(fits: WarpFits, rows: Array, other: WarpFits, margin: float = 1.0) -> None:
    """Take these rows of `fits` from `other`, wherever its objective is lower by the margin."""
    better = other.objective < fits.objective[rows] - margin
    for ours, theirs in zip(fits, other, strict=True):
        ours[rows[better]] = theirs[better]
