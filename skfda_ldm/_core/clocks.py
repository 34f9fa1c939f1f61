"""Which components keep the same clock?

Each curve gives a delay for each of several windows of time. Two components on one clock have the
same delays but for their errors, so the delays correlate by the geometric mean of their
reliabilities. The *agreement* is the correlation that is found over the one so expected: 1 for one
clock and 0 for independent ones, however noisy either component is (Spearman, 1904, American
Journal of Psychology 15). Components that show their timing at different times of the domain can
neither agree nor disagree, and stay together.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .baseline import least_squares_amplitudes
from .ends import Ends
from .grid import Array, cell_weights
from .monotone import nonzero

_WINDOWS, _MOST_TIMES = 9, 400
#: With fewer individuals, no correlation is known well enough.
FEWEST = 10
# The warps have absorbed a part of the noise, so the residuals show too little of it.
_HIDDEN_NOISE = 2.0
# No pattern is exact: each delay is also off by what this share of its variance would cause.
_LEAST_NOISE = 0.002
# A component whose own warps leave more than this share of it has no pattern to be timed by.
_SHAPELESS = 0.6
# Clocks differ if their agreement is this many standard errors below a half, or below this share
# of the agreement among their own components.
_ERRORS, _HALF, _OF_OWN = 2.0, 0.5, 0.75
# Delays count up to this many standard deviations.
_FARTHEST = 2.5


@dataclass(frozen=True)
class _Clock:
    """A group of components, as sums over them."""

    members: list[int]
    delays: Array  #: (n, windows), standardised, and weighted by the root of their reliability
    reliability: Array  #: (windows,)
    found: float = 0.0  #: over the pairs within, the numerator of the agreement
    expected: float = 0.0  #: and its denominator


def group_by_clock(
    values: Array, patterns: Array, warps: Array, grid: Array, ends: Ends
) -> tuple[list[list[int]], Array]:
    """The components of each clock, and the agreement (p, p) of every two; NaN if unknown.

    `values` and their componentwise `warps` are (n, p, m).
    """
    n, p, _ = values.shape
    if p == 1 or n < FEWEST:
        return [list(range(p))], np.full((p, p), np.nan)
    alone = [
        _Clock([j], *_delays(values[:, j], patterns[j], warps[:, j], grid, ends)) for j in range(p)
    ]
    estimates, errors = np.zeros((p, p)), np.full((p, p), np.inf)
    for j in range(1, p):
        estimates[j, :j], errors[j, :j] = _agreements(alone[j], alone[:j])
    estimates, errors = estimates + estimates.T, np.minimum(errors, errors.T)
    groups = _grouped(alone, estimates, errors, _ERRORS)
    if len(groups) > 1:
        # One clock is refuted, so weak evidence need no longer keep components together.
        groups = _grouped(alone, estimates, errors, _ERRORS / 2)
    return groups, np.where(errors < _HALF, estimates.clip(-1, 1), np.nan)


def _grouped(alone: list[_Clock], estimates: Array, errors: Array, doubt: float) -> list[list[int]]:
    """Join groups until every two disagree by `doubt` standard errors."""

    def closeness(estimates: Array, errors: Array, limits: Array | float) -> Array:
        # The surest pairs join first, so a component that shows little links no two clocks.
        sureness = (estimates.clip(max=1) - _ERRORS * errors).clip(-1e9)
        return np.where(estimates + doubt * errors < limits, -np.inf, sureness)

    clocks, near = dict(enumerate(alone)), closeness(estimates, errors, _HALF)
    np.fill_diagonal(near, -np.inf)
    while near.max() > -np.inf:
        j, k = divmod(int(near.argmax()), len(near))
        clocks[j] = _joined(clocks[j], clocks.pop(k))
        near[k] = near[:, k] = -np.inf
        if rest := {each: clock for each, clock in clocks.items() if each != j}:
            limits = np.array([_limit(clocks[j], clock) for clock in rest.values()])
            found = closeness(*_agreements(clocks[j], list(rest.values())), limits)
            near[j, list(rest)] = near[list(rest), j] = found
    return sorted(sorted(clock.members) for clock in clocks.values())


def _joined(a: _Clock, b: _Clock) -> _Clock:
    return _Clock(
        a.members + b.members,
        a.delays + b.delays,
        a.reliability + b.reliability,
        a.found + b.found + float(np.sum(a.delays * b.delays)) / len(a.delays),
        a.expected + b.expected + float(a.reliability @ b.reliability),
    )


def _limit(a: _Clock, b: _Clock) -> float:
    own = (a.found + b.found) / (a.expected + b.expected + 0.1)
    return max(_HALF, _OF_OWN * min(own, 1))


def _agreements(clock: _Clock, others: list[_Clock]) -> tuple[Array, Array]:
    """The agreement with each of the others, and its standard error."""
    x, y = clock.delays, np.array([each.delays for each in others])
    expected = np.array([each.reliability for each in others]) @ clock.reliability
    known, n = expected > 1e-3, len(x)
    # An individual's influence on a correlation of standardised values is xy − r (x² + y²) / 2.
    squares = x**2 / nonzero((x**2).mean(axis=0))
    squares = squares + y**2 / nonzero((y**2).mean(axis=1, keepdims=True))
    found = (x * y).mean(axis=1, keepdims=True)
    influence = (x * y - found * squares / 2).sum(axis=2)
    errors = np.sqrt((influence**2).sum(axis=1) / (n - 3) / (n - 3))
    expected = np.where(known, expected, 1)
    return found.sum(axis=(1, 2)) / expected * known, np.where(known, errors / expected, np.inf)


def _delays(
    values: Array, pattern: Array, warps: Array, grid: Array, ends: Ends
) -> tuple[Array, Array]:
    """One component's weighted delays (n, windows), and the real share of their variance."""
    unit = np.linspace(0, 1, min(len(grid), _MOST_TIMES))
    times, n = grid[0] + unit * np.ptp(grid), len(values)
    reached = ends.invert_at(warps, times, grid)
    curves = ends.compose(
        values / nonzero(np.fmax.reduce(abs(values), axis=1))[:, None], reached, grid
    )
    shape = np.interp(times, grid, pattern)
    shape = (shape - shape.mean()) / nonzero(np.array(shape.std()))
    gains, levels = least_squares_amplitudes(curves, shape, cell_weights(times), affine=True)
    seen = ~np.isnan(curves) & (gains > 1e-9)[:, None]
    residuals = (curves - levels[:, None]) / gains.clip(1e-9)[:, None] - shape
    residuals = np.where(seen, residuals, 0)
    noise = (residuals**2).sum(axis=1) / seen.sum(axis=1).clip(1)
    used = seen.any(axis=1) & (noise / (1 + noise) < _SHAPELESS)
    if used.sum() < max(FEWEST, n / 2):
        return np.zeros((n, _WINDOWS)), np.zeros(_WINDOWS)

    slope = np.gradient(gaussian_filter1d(shape, 0.01 * len(unit), mode="nearest"), times)
    centres = np.linspace(0, 1, _WINDOWS + 2)[1:-1, None]
    probes = (1 - np.abs(unit - centres) / centres[0]).clip(0) * slope
    steepness, shown = nonzero(probes @ slope), (seen * slope) @ probes.T
    # The residual gives back what the penalty on the warps has held back.
    delays = (seen * slope * (reached - times) - residuals) @ probes.T / nonzero(shown)
    known = used[:, None] & (shown > steepness / 2)

    # The error is what the residuals would do to a delay, were the window anywhere else.
    spectra = np.abs(np.fft.fft(residuals[used])) ** 2 / seen[used].sum(axis=1, keepdims=True)
    errors = np.median(spectra @ np.abs(np.fft.fft(probes).T) ** 2, axis=0) / len(unit)
    errors /= seen[used].mean()
    errors = (
        _HIDDEN_NOISE * errors + _LEAST_NOISE * np.abs(probes).sum(axis=1) ** 2
    ) / steepness**2

    count = known.sum(axis=0).clip(1)
    for limit in (_FARTHEST, _FARTHEST, np.inf):
        delays = (delays - (delays * known).sum(axis=0) / count) * known
        spread = nonzero(np.sqrt((delays**2).sum(axis=0) / count))
        delays = delays.clip(-limit * spread, limit * spread)
    reliability = (1 - errors / spread**2).clip(0) * (count >= FEWEST)
    # A window that an individual lacks adds nothing to what is found, nor to what is expected.
    return delays / spread * np.sqrt(reliability), reliability * count / n
