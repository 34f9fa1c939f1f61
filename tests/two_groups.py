"""Two groups of curves with two peaks, whose delays and peak times are known."""

from dataclasses import dataclass

import numpy as np
from skfda import FDataGrid

FIRST_PEAK, SECOND_PEAK, WIDTH = 0.3, 0.7, 0.09
#: The standard deviation, among individuals, of the delay's main mode.
SPREAD = 0.02


@dataclass(frozen=True)
class Sample:
    X: FDataGrid
    group: np.ndarray  #: "a" or "b" for each curve
    subjects: np.ndarray
    delay: np.ndarray  #: of group b's population after a's, at each time of the pattern
    peak_times: np.ndarray  #: of each curve's first peak


def _modes(t, ends):
    """The shapes of a delay. Under free and periodic ends, the main one is a shift."""
    main = np.sin(np.pi * t) if ends == "tied" else np.ones_like(t)
    return np.array([main, np.sin(2 * np.pi * t) / 3])


def _hill(t, at, ends):
    distance = (t - at + 0.5) % 1 - 0.5 if ends == "periodic" else t - at
    return np.exp(-((distance / WIDTH) ** 2))


def two_groups(
    seed,
    *,
    sizes=(20, 20),
    later=0.0,
    taller=0.0,
    spreads=(1, 1),
    noise=0.03,
    missing=0.0,
    drift=0.0,
    trials=1,
    paired=False,
    components=1,
    ends="tied",
):
    """Group b is `later` by so many standard deviations, and its second peak is `taller`.

    `drift` is the size of smooth changes in gain and baseline. If `paired`, a subject's trials
    alternate between the groups.
    """
    rng = np.random.default_rng(seed)
    grid = np.arange(50 if ends == "periodic" else 51) / 50
    subjects = np.repeat(np.arange(sum(sizes)), trials)
    second = np.arange(len(subjects)) % 2 == 1 if paired else subjects >= sizes[0]
    scores = rng.normal(0, SPREAD, (sum(sizes), 2))[subjects] * np.take(spreads, second)[:, None]
    if trials > 1:
        scores += rng.normal(0, SPREAD / 2, scores.shape)
    scores[:, 0] += later * SPREAD * (second - second.mean())

    fine = np.linspace(0, 1, 501) if ends == "tied" else np.linspace(-0.5, 1.5, 1001)
    warps = np.array([np.interp(grid, own, fine) for own in fine + scores @ _modes(fine, ends)])
    heights = 0.6 + taller * second[:, None]
    shapes = _hill(warps, FIRST_PEAK, ends) + heights * _hill(warps, SECOND_PEAK, ends)
    if drift:
        orders = np.arange(1, 5)[:, None]
        waves = np.r_[np.sin(np.pi * orders * grid), np.cos(np.pi * orders * grid)] / 2
        gains, baselines = rng.normal(0, drift, (2, len(shapes), len(waves))) @ waves
        shapes = shapes * (1 + gains) + baselines
    values = shapes[..., None] * rng.lognormal(0, 0.1, (len(shapes), 1, components))
    values += rng.normal(0, noise, values.shape)
    values[rng.random(values.shape) < missing] = np.nan
    delay = later * SPREAD * _modes(grid, ends)[0]
    return Sample(
        FDataGrid(values, grid),
        np.where(second, "b", "a"),
        subjects,
        delay,
        FIRST_PEAK + scores @ _modes(np.array(FIRST_PEAK), ends),
    )
