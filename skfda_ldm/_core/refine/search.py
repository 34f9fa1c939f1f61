"""Finding the right basin for each warp, on a lattice as fine as the features of the curves."""

import numpy as np

from ..grid import Array
from ..monotone import nonzero
from ..threads import by_blocks, for_blocks
from ..warps import interpolate
from .lines import levelled
from .paths import BARRED, LEVELS_PER_TIME, cheapest_paths
from .sample import Patterns, Sample

# The fewest and the most times of a lattice. Its cost grows as their square.
_COARSEST, _FINEST = 41, 401
# Free and periodic paths may lead or lag by this much: a little over half a cycle.
_REACH = 0.6
# The toll on (h(t) − t)², which only decides between paths that fit alike.
_NEARNESS = 0.5
# The weight of the slopes' signs beside the values. Less lets a tall narrow peak capture its
# neighbour; more follows the wiggles of noisy curves.
_SIGN_WEIGHT = 0.5
# A spectrum may lack a line, so its features count for less against a warp that bends to fill it.
_LINE_WEIGHT = 0.2


def lattice_size(curves: Array) -> int:
    """How many times resolve the narrowest features of curves (n, p, m), which may hold NaN.

    That is one and a half to the lag at which their variogram, less its noise, reaches a quarter.
    """
    m, seen = curves.shape[-1], ~np.isnan(curves)
    count = seen.sum(axis=-1, keepdims=True).clip(1)
    centred = np.where(seen, curves - np.nansum(curves, axis=-1, keepdims=True) / count, 0)
    centred /= nonzero(np.sqrt((centred**2).sum(axis=-1, keepdims=True) / count))

    def variogram(lag: int) -> Array:
        pairs = seen[..., lag:] & seen[..., :-lag]
        squares = ((centred[..., lag:] - centred[..., :-lag]) ** 2 * pairs).sum(axis=(0, 2))
        return squares / 2 / pairs.sum(axis=(0, 2)).clip(1)

    lag, noise = 2, variogram(1)
    while 1.5 * m / lag > _COARSEST:
        if ((variogram(lag) - noise > (1 - noise) / 4) & (noise < 0.5)).any():
            return min(round(1.5 * m / lag), _FINEST)
        lag *= 2
    return _COARSEST


def running_means(curves: Array, times: Array, at: Array, reach: float) -> Array:
    """The mean of each curve within `reach` of the times `at`; NaN where nothing is seen there."""
    middles = (times[1:] + times[:-1]) / 2
    edges = np.r_[times[0], middles, times[-1]]
    bounds = np.r_[at - reach, at + reach]

    def integrals(values: Array) -> Array:
        running = np.zeros((*values.shape[:-1], len(edges)))
        np.cumsum(values * np.diff(edges), axis=-1, out=running[..., 1:])
        found = interpolate(bounds, edges, running)
        return found[..., len(at) :] - found[..., : len(at)]

    seen = ~np.isnan(curves)
    if seen.all():
        seen = np.ones(len(times))
    else:
        curves = np.where(seen, curves, 0)
    covered = integrals(seen)
    return integrals(curves) / np.where(covered > 1e-6 * reach, covered, np.nan)


def _soft_signs(values: Array) -> Array:
    """Where curves rise or fall, whatever the height of the rise: between −2 and 2."""
    slopes = np.gradient(values, axis=-1)
    squares = slopes**2
    count = np.isfinite(squares).sum(axis=-1, keepdims=True).clip(1)
    typical = np.fmax(squares, 0).sum(axis=-1, keepdims=True) / count.astype(squares.dtype)
    return 2 * slopes / np.sqrt(squares + typical + 1e-24)


def _extremes(values: Array) -> tuple[Array, Array]:
    low = np.fmin.reduce(values, axis=-1, keepdims=True)
    return low, np.maximum(np.fmax.reduce(values, axis=-1, keepdims=True) - low, 1e-9)


class Search:
    """Starts for the warps of a sample.

    Curves are compared in their values, scaled by their extremes, and in the soft signs of their
    slopes. A warp changes neither much, and the second ignores how tall each peak is.
    """

    def __init__(self, sample: Sample, n_times: int) -> None:
        ends, cells = sample.family.ends, min(n_times, max(len(sample.times), 12)) - 1
        self._sample, self.step = sample, 1 / cells
        run_up, beyond = round(ends.run_up * cells), round(_REACH * ends.margin * cells)
        self._times = np.arange(-run_up, cells + run_up + 1) / cells
        last = (cells + 2 * (run_up + beyond)) * LEVELS_PER_TIME
        self._levels = (np.arange(last + 1) / LEVELS_PER_TIME - run_up - beyond) / cells
        self._tolls = (_NEARNESS * (self._levels - self._times[:, None]) ** 2).astype(np.float32)
        if not beyond:
            self._tolls[0, 1:] = self._tolls[-1, :-1] = BARRED
        self._own = by_blocks(self._describe, sample.curves, cost_of_value=50)
        self._own[~sample.usable] = np.nan

    def _describe(self, curves: Array) -> Array:
        """The two features (..., 2, times), with the values from 0 to 1."""
        at = self._sample.family.ends.fold(self._times)
        means = running_means(curves, self._sample.times, at, self.step).astype(np.float32)
        for j in self._sample.spectra:
            means[:, j] = levelled(means[:, j], self.step)
        low, extent = _extremes(means)
        return np.stack([(means - low) / extent, _SIGN_WEIGHT * _soft_signs(means)], axis=-2)

    def partial(self, curves: Array) -> Array:
        """Those of these curves that lack an end, and so may lack their extremes."""
        ends = self._own.reshape(-1, 2, len(self._times))[curves, 0][:, [0, -1]]
        return curves[np.isnan(ends).any(axis=1)]

    def _features(self, patterns: Patterns, lead: float) -> tuple[Array, Array]:
        family = self._sample.family
        ends, nodes = family.ends, family.pattern_times(patterns.values.shape[1])
        levels = self._levels.clip(*patterns.support)
        means = running_means(patterns.values, nodes, levels, self.step)
        for j in self._sample.spectra:
            means[j] = levelled(means[j], self.step / LEVELS_PER_TIME)
        signs = _SIGN_WEIGHT * _soft_signs(means)
        inner = interpolate(self._times, self._levels, means)
        spread = np.maximum(inner.std(axis=1, keepdims=True), 1e-9)
        # A partial curve is scaled to the pattern's extremes over the stretch that it would
        # cover with this lead.
        curves, unseen = self._own.copy(), np.isnan(self._own[:, :, 0])
        if unseen.any():
            covered = self._times + lead * np.sin(np.pi * self._times) ** (1 - ends.margin)
            inner = np.where(unseen, np.nan, interpolate(covered, self._levels, means))
        low, extent = _extremes(inner)
        curves[:, :, 0] *= extent / spread
        curves[:, :, 0] += low / spread
        features = np.stack([means / spread, signs], axis=-2).astype(np.float32)
        for j in self._sample.spectra:
            curves[:, j] *= _LINE_WEIGHT
            features[j] *= _LINE_WEIGHT
        return curves.reshape(-1, *curves.shape[2:]), features

    def paths(self, patterns: Patterns, members: Array, lead: float = 0) -> tuple[Array, Array]:
        """For each row of `members`, the best warp on the lattice, and its cost."""
        curves, features = self._features(patterns, lead)
        paths, costs = np.empty((len(members), len(self._times)), np.int64), np.empty(len(members))
        members = np.ascontiguousarray(members)

        def work(start: int, stop: int) -> None:
            cheapest_paths(curves, features, members, self._tolls, paths, costs, start, stop)

        for_blocks(work, len(members), cost_of_row=self._tolls.size * (4 + members.shape[1]))
        return self._levels[paths], costs

    def starts(self, patterns: Patterns, members: Array, lead: float = 0) -> Array:
        """The members of the family that follow the best paths where the curves rise or fall."""
        family, times = self._sample.family, self._times
        leads = self.paths(patterns, members, lead)[0] - times
        signs = self._own.reshape(-1, 2, len(times))[members, 1] / _SIGN_WEIGHT
        steepness = np.fmax(signs**2, 0).mean(axis=1, dtype=float)
        # A path is good to about a step where the curve is steep, and says little elsewhere.
        weights, basis = steepness * (abs(times - 0.5) <= 0.5) / self.step**2, family.basis(times)
        products = (basis[:, :, None] * basis[:, None]).reshape(len(times), -1)
        system = (weights @ products).reshape(-1, family.size, family.size)
        system += family.precision(family.wide_variances)
        return family.increasing(
            np.linalg.solve(system, (weights * leads @ basis)[..., None])[..., 0]
        )
