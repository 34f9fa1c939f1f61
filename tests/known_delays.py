"""Samples in which every delay is known exactly, in days. Group b is the second half."""

from dataclasses import dataclass

import numpy as np
from skfda import FDataGrid

LENGTH = 120.0
_FINE = np.linspace(-LENGTH, 2 * LENGTH, 7201)
_INSIDE = (_FINE >= 0) & (_FINE <= LENGTH)


def hill(t, at, width):
    return np.exp(-(((t - at) / width) ** 2))


SHAPES = {
    "season": lambda t, second: hill(t, 60, 14),
    "rise": lambda t, second: 1 / (1 + np.exp((55 - t) / 5)),
    "two peaks": lambda t, second: hill(t, 36, 11) + second * hill(t, 84, 11),
    "skewed": lambda t, second: (np.fmax(t - 15, 0) / 30) ** 3 * np.exp(3 - (t - 15).clip(0) / 10),
    "cycle": lambda t, second: np.exp(2 * np.cos(2 * np.pi * (t - 8) / LENGTH) - 2),
    "cut off": lambda t, second: hill(t, 45, 15) + 0.8 * hill(t, 115, 18),
}
_ARCH = np.sin(np.pi * _FINE / LENGTH) * _INSIDE
MODES = {
    "shift": [1 + 0 * _FINE],
    "stretch": [1 + 0 * _FINE, (_FINE - 60) / 40],
    "bend": [_ARCH, np.sin(2 * np.pi * _FINE / LENGTH) * _INSIDE / 3],
    "corner": [np.interp(_FINE, [0, 45, LENGTH], [0, 1, 0])],
}


@dataclass(frozen=True)
class Known:
    X: FDataGrid
    group: np.ndarray
    effect: float  #: the shift of group b's population against a's
    shifts: np.ndarray  #: against the sample's mean
    events: dict  #: each individual's time of each event of the first component


def known_delays(
    seed,
    shape="season",
    modes="shift",
    *,
    n=40,
    step=1.0,
    noise=0.03,
    later=4.0,
    lead=None,
    heights=0.0,
    drift=0.0,
    missing=0.0,
    memory=0.0,
):
    """`lead` adds a second component that many days behind, `heights` varies the second peak,
    `drift` the gain and the baseline, and each individual keeps `memory` of the last one's timing.
    """
    rng, grid = np.random.default_rng(seed), np.arange(0, LENGTH, step)
    form, basis, in_b = SHAPES[shape], np.array(MODES[modes]), np.arange(n) >= n // 2
    scores = rng.normal(size=(n, len(basis)))
    for i in range(1, n):
        scores[i] = memory * scores[i - 1] + np.sqrt(1 - memory**2) * scores[i]
    scores *= 3
    scores[:, 0] += later * (in_b - 0.5)
    delays, second = scores @ basis, 0.6 + heights * rng.uniform(-1, 1, (n, 1))

    def component(behind):
        warps = np.array([np.interp(grid - behind, _FINE + each, _FINE) for each in delays])
        waves = np.exp(1j * np.pi * np.arange(1, 5)[:, None] * grid / LENGTH)
        gains, baselines = rng.normal(0, drift / 2, (2, n, 8)) @ np.r_[waves.real, waves.imag]
        values = (form(warps, second) * (1 + gains) + baselines) * rng.lognormal(0, 0.15, (n, 1))
        values += rng.normal(0, noise, values.shape)
        return np.where(rng.random(values.shape) < missing, np.nan, values)

    values = np.stack([component(each) for each in (0, lead)[: 1 + bool(lead)]], axis=-1)
    pattern = form(_FINE, 0.6)
    weights = np.gradient(pattern) ** 2 * _INSIDE
    weights /= weights.sum()
    # The first hill of the pattern, which on a cycle starts before the cut.
    first = ((-50 if shape == "cycle" else 0) < _FINE) & ((110 if shape == "rise" else 65) > _FINE)
    times, heights_there = _FINE[first], pattern[first]
    middle = (pattern[_INSIDE].max() + pattern[_INSIDE].min()) / 2
    stages = {
        "rise": np.interp(middle, np.maximum.accumulate(heights_there), times),
        "steepest rise": times[np.gradient(heights_there).argmax()],
    }
    if shape != "rise":
        stages["peak"] = times[heights_there.argmax()]
    shifts = delays @ weights
    return Known(
        FDataGrid(values, grid, argument_names=["day"]),
        np.where(in_b, "b", "a"),
        later * basis[0] @ weights,
        shifts - shifts.mean(),
        {
            name: s + np.array([np.interp(s, _FINE, d) for d in delays])
            for name, s in stages.items()
        },
    )
