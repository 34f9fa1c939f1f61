"""What instruments and registries add to curves, and that says nothing about their timing.

A measurement is y = s + clock + detail + wild, and only the course s is compared with the warped
pattern. The clock and the detail do not move with the warp, so they are found before it is.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..baseline import least_squares_amplitudes
from ..grid import Array, cell_weights
from ..threads import by_blocks
from ..warps import interpolate
from .clock import clock_part
from .gauss_newton import WarpFits
from .learning import Learned, align
from .lines import spectra_among
from .sample import Detail, Sample
from .scales import split
from .wild import Yardstick, abrupt_values, unexplained, usual_jumps


@dataclass(frozen=True, eq=False)
class Disturbances:
    """What was learned about them from a sample, for each component."""

    #: (p, 2, stretches), the largest spike, and dip, that is not wild. Empty if none ever is.
    usual_jumps: Array
    clock: Array  #: (p, k, 2, m), the terms at `clock_times`; zero where a component has fewer
    clock_times: Array  #: (m,)
    widths: Array  #: (p,), below which detail has no weight; 0 keeps all of it
    spectra: tuple[int, ...] = ()  #: the components whose lines have heights of their own

    @classmethod
    def none(cls, n_components: int) -> "Disturbances":
        """Every value counts as it was measured."""
        no_clock = np.zeros((n_components, 1, 2, 2))
        return cls(np.empty(0), no_clock, np.arange(2.0), np.zeros(n_components))

    @classmethod
    def at_sight(cls, raw: Sample) -> tuple["Disturbances", Array]:
        """What this sample shows before any fit, and which of its values look wild."""
        yardstick = Yardstick.of(raw.curves)
        usual = usual_jumps(raw.curves, yardstick, raw.times, raw.usable)
        suspects = abrupt_values(raw.curves, yardstick, raw.times, usual)
        spectra = spectra_among(_without(raw.curves, suspects), raw.usable)
        return replace(cls.none(len(usual)), usual_jumps=usual, spectra=spectra), suspects

    @property
    def has_clock(self) -> Array:
        """For each component."""
        return np.asarray(self.clock.any(axis=(1, 2, 3)))

    @property
    def changes_values(self) -> bool:
        """Whether a curve without wild values differs from its course."""
        return bool(self.has_clock.any() or self.widths.any())

    def suspects(self, raw: Sample) -> Array:
        """The values (n, p, m) that look wild before their curves are aligned."""
        if not self.usual_jumps.size:
            return np.zeros(raw.curves.shape, dtype=bool)
        return abrupt_values(raw.curves, Yardstick.of(raw.curves), raw.times, self.usual_jumps)

    def clock_parts(self, curves: Array, times: Array, periodic: bool) -> Array:
        """What curves (n, p, m) have of the clock, also in their gaps."""
        parts = np.zeros(curves.shape)
        for j in np.flatnonzero(self.has_clock):
            terms = self.clock[j, self.clock[j].any(axis=(1, 2))]
            terms = interpolate(times, self.clock_times, terms)
            parts[:, j] = clock_part(curves[:, j], terms, times, periodic)
        return parts

    def steady(self, raw: Sample, wild: Array) -> Sample:
        """The sample without these wild values and without the clock."""
        curves = _without(raw.curves, wild)
        if self.has_clock.any():
            curves = curves - self.clock_parts(curves, raw.times, is_periodic(raw))
        return replace(raw, curves=curves, spectra=self.spectra)

    def compared(self, raw: Sample, wild: Array) -> Sample:
        """What is compared with the patterns, in raw units. Smoothing bridges its short gaps."""
        return smoothed(self.steady(raw, wild), self.widths)

    def courses(self, raw: Sample, wild: Array) -> Sample:
        """The same, with no value where none was measured or trusted."""
        sample = self.compared(raw, wild)
        return replace(sample, curves=np.where(wild | np.isnan(raw.curves), np.nan, sample.curves))


def _without(curves: Array, wild: Array) -> Array:
    return np.where(wild, np.nan, curves) if wild.any() else curves


def smoothed(sample: Sample, widths: Array) -> Sample:
    """The curves without their detail finer than each component's width."""
    if not widths.any():
        return sample
    curves, times, noise = sample.curves.copy(), sample.times, np.zeros(sample.usable.shape)
    for j in np.flatnonzero(widths):
        curves[:, j], noise[:, j] = split(curves[:, j], times, widths[j], is_periodic(sample))
    return replace(sample, curves=curves, detail=Detail(widths, noise))


def is_periodic(sample: Sample) -> bool:
    """Whether its time is a circle."""
    return sample.family.ends.period is not None


def align_courses(
    raw: Sample, suspects: Array, disturbances: Disturbances, model: Learned
) -> tuple[Sample, WarpFits, Array]:
    """The standardised courses of raw curves, a warp for each, and the wild values.

    The warps found without the suspects decide which values are wild after all.
    """
    sample = disturbances.compared(raw, suspects).standardised(model.amplitude)
    fits, wild, usual = align(sample, model), suspects, disturbances.usual_jumps
    suspected = suspects.any(axis=(1, 2))
    doubtful = suspected | (sample.misfit(fits) > 2 * model.misfit).any(axis=1)

    def judge(rows: Array, lenient: bool) -> Array:
        curves, times, warps = raw.curves[rows], raw.times, fits.parameters[sample.together[rows]]
        kept = np.where(wild[rows], np.nan, curves)
        clock = disturbances.clock_parts(kept, times, is_periodic(raw))
        fitted, tall = _fitted(kept - clock, raw, model, warps)
        residuals, yardstick = curves - clock - fitted, Yardstick.of(curves)
        return unexplained(
            residuals, tall if lenient else fitted, suspects[rows], yardstick, times, usual, lenient
        )

    # A warp may have missed a true peak because it was left out, so that first gets its chance.
    for lenient, examined in (True, suspected), (False, doubtful):
        if not usual.size or not len(rows := np.flatnonzero(examined)):
            continue
        found = by_blocks(partial(judge, lenient=lenient), rows, 50 * raw.curves[0].size)
        before, wild = wild, wild.copy()
        wild[rows] = found
        if len(changed := np.flatnonzero((wild != before).any(axis=(1, 2)))):
            sample = disturbances.compared(raw, wild).standardised(model.amplitude)
            for ours, again in zip(fits, align(sample.select(changed), model), strict=True):
                ours[sample.together[changed].ravel()] = again
    return sample, fits, wild


def _fitted(curves: Array, sample: Sample, model: Learned, warps: Array) -> tuple[Array, Array]:
    """The warped patterns scaled to these curves; and scaled as tall as they might be.

    A curve whose main peak was left out seems small, but not beside its noise.
    """
    family, times, patterns = sample.family, sample.times, model.patterns.values
    nodes, cells = family.pattern_times(patterns.shape[1]), cell_weights(times)
    shapes = interpolate(family.evaluate(warps, times), nodes, patterns)

    def fit(curves: Array) -> tuple[Array, Array]:
        gains, levels = least_squares_amplitudes(curves, shapes, cells, affine=True)
        return gains[..., None], gains[..., None] * shapes + levels[..., None]

    # A wild value that was overlooked must not make the pattern tall enough to explain others.
    sizes = np.nan_to_num(np.abs(curves - fit(curves)[1]))
    trimmed = np.where(sizes > np.quantile(sizes, 0.98, axis=2, keepdims=True), np.nan, curves)
    gains, fitted = fit(trimmed)
    usual_gains = np.sqrt(np.nan_to_num(trimmed - fitted) ** 2 @ cells / model.misfit)
    return fitted, np.maximum(gains, usual_gains[..., None]) * shapes
