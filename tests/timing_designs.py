"""Seeded samples with a known truth about timing and shape."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from skfda import FDataGrid

T = np.linspace(0, 1, 101)


def peak(t, at, width):
    return np.exp(-0.5 * ((t - at) / width) ** 2)


def humps(t):
    return peak(t, 0.32, 0.06) + 0.6 * peak(t, 0.68, 0.08)


def warps(rng, n, size=0.035):
    """Tied warps of two modes, with the identity as their expected value."""
    scores = size * rng.normal(size=(n, 2)).clip(-2.3, 2.3)
    return T + scores @ np.array([np.sin(np.pi * T), 0.4 * np.sin(2 * np.pi * T)])


def smooth_noise(rng, n, width):
    noise = gaussian_filter1d(rng.normal(size=(n, 301)), width, axis=1)[:, 100:201]
    return noise / noise.std()


def correlated_noise(rng, n, correlation):
    """Autoregressive noise of variance 1."""
    noise = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.normal(size=(n, 301)))
    return noise[:, 200:]


def with_gaps(rng, values):
    """A tenth of the values missing, and one stretch of up to a fifth of each curve."""
    starts, places = rng.integers(0, 90, (len(values), 1)), np.arange(values.shape[1])
    gaps = (starts <= places) & (places < starts + rng.integers(3, 20, starts.shape))
    return np.where(gaps | (rng.random(values.shape) < 0.1), np.nan, values)


def observe(rng, *components, noise=0.02, grid=T, **names):
    """The components, named a, b, ..., with white noise added."""
    values = np.stack(components, axis=-1)
    names.setdefault("coordinate_names", tuple("abcdefgh"[: len(components)]))
    return FDataGrid(values + noise * rng.normal(size=values.shape), grid, **names)


def _peaks_of_own_heights(rng, n, places, width):
    return sum(rng.lognormal(0, 0.3, (n, 1)) * peak(T, at, width) for at in places)


#: Each gives n curves that do not differ in timing.
WITHOUT_TIMING = {
    "sizes and offsets": lambda r, n: r.uniform(0.5, 2, (n, 1)) * humps(T) + r.normal(3, 2, (n, 1)),
    "slopes": lambda r, n: humps(T) + r.normal(0, 0.5, (n, 1)) * T,
    "heights of two peaks": lambda r, n: _peaks_of_own_heights(r, n, (0.3, 0.7), 0.06),
    "heights of overlapping peaks": lambda r, n: _peaks_of_own_heights(
        r, n, (0.3, 0.5, 0.7), 0.065
    ),
    "a varying gain": lambda r, n: humps(T) * np.exp(0.2 * smooth_noise(r, n, 15)),
    "a shape in smooth noise": lambda r, n: humps(T) + 0.15 * smooth_noise(r, n, 5),
    "a wave in random walks": lambda r, n: np.sin(9 * T) + 0.05 * r.normal(size=(n, 101)).cumsum(1),
    "counts": lambda r, n: r.poisson(1 + r.uniform(20, 60, (n, 1)) * humps(T)).astype(float),
    "heights, with gaps": lambda r, n: with_gaps(r, _peaks_of_own_heights(r, n, (0.3, 0.7), 0.06)),
    "a season in correlated noise": lambda r, n: (
        -r.lognormal(0, 0.2, (n, 1)) * np.cos(2 * np.pi * T) + 0.2 * correlated_noise(r, n, 0.7)
    ),
    "random walks": lambda r, n: r.normal(size=(n, 101)).cumsum(1),
    "smooth noise": lambda r, n: smooth_noise(r, n, 6),
    "white noise": lambda r, n: 5 + r.normal(size=(n, 101)),
}

#: Each gives n curves in which smooth changes of height move a broad peak, as timing would.
AMBIGUOUS = {
    "a peak with a shoulder": lambda r, n: (
        _peaks_of_own_heights(r, n, [0.4], 0.08) + 0.5 * _peaks_of_own_heights(r, n, [0.58], 0.08)
    ),
    "rising random walks": lambda r, n: r.normal(0.3, 1, (n, 101)).cumsum(1),
    "one wave in smooth noise": lambda r, n: np.sin(6 * T) + 0.3 * smooth_noise(r, n, 10),
    "one hump with a varying gain": lambda r, n: (
        peak(T, 0.5, 0.15) * np.exp(0.2 * smooth_noise(r, n, 12))
    ),
}

#: Each gives n curves that do differ in timing.
WITH_TIMING = {
    "two peaks": lambda r, n: humps(warps(r, n)),
    "small shifts": lambda r, n: humps(warps(r, n, 0.004)),
    "one peak": lambda r, n: peak(warps(r, n), 0.5, 0.08),
    "one broad hump": lambda r, n: peak(warps(r, n), 0.5, 0.15),
    "with gaps": lambda r, n: with_gaps(r, humps(warps(r, n))),
    "a narrow peak": lambda r, n: peak(warps(r, n, 0.06), 0.5, 0.015),
    "a rise": lambda r, n: np.tanh(8 * (warps(r, n) - 0.5)),
    "peaks of own heights": lambda r, n: sum(
        r.lognormal(0, 0.3, (n, 1)) * peak(h, at, 0.06)
        for h in [warps(r, n, 0.02)]
        for at in (0.3, 0.7)
    ),
    "in smooth noise": lambda r, n: humps(warps(r, n)) + 0.1 * smooth_noise(r, n, 5),
    "in white noise": lambda r, n: humps(warps(r, n)) + r.normal(0, 0.3, (n, 101)),
    "with slopes": lambda r, n: humps(warps(r, n, 0.015)) + r.normal(0, 1, (n, 1)) * T,
}


def _random_shape(rng, n_waves):
    """A sum of cosines with random sizes and phases."""
    k = np.arange(1, n_waves + 1)
    sizes, phases = rng.normal(size=n_waves), rng.uniform(0, 2 * np.pi, n_waves)
    shape = lambda t: np.cos(np.pi * k * t[..., None] + phases) @ sizes  # noqa: E731
    return lambda t: 4 + shape(t) / shape(T).std()


_PLAIN_SHAPES = (
    lambda t: 1 + t,
    lambda t: 2 - t**2,
    lambda t: peak(t, 0.5, 0.08),
    lambda t: 1.5 - peak(t, 0.45, 0.12),
    humps,
    lambda t: 2 + np.sin(2 * np.pi * t),
    lambda t: 2 + np.sin(4 * np.pi * t),
    lambda t: 2 + np.cos(7 * np.pi * t),
)

#: Each gives functions of time, of which none is meant as a warped copy of another.
UNRELATED_SHAPES = {
    "three plain shapes": lambda r: [_PLAIN_SHAPES[k] for k in r.choice(8, 3, replace=False)],
    "three random shapes": lambda r: [_random_shape(r, 6) for _ in range(3)],
    "a shape and its mirror image": lambda r: [f := _random_shape(r, 6), lambda t: 9 - f(t)],
}


def _with_spikes(rng, values):
    """3% of the values lie one to three ranges too high or too low."""
    sizes = rng.uniform(1, 3, values.shape) * rng.choice([-1, 1], values.shape)
    return values + (rng.random(values.shape) < 0.03) * sizes * _range(values)


def _with_backlog(rng, values):
    days = rng.integers(0, values.shape[1], (len(values), 1))
    return values + (np.arange(values.shape[1]) == days) * 4 * _range(values)


def _with_weekends(rng, values):
    week = np.r_[rng.uniform(1, 1.3, 5), rng.uniform(0.3, 0.8, 2)]
    low = np.nanmin(values, axis=1, keepdims=True)
    return low + (values - low) * np.resize(week, values.shape[1])


def _with_weather(rng, values):
    weather = gaussian_filter1d(rng.normal(size=values.shape[1]), 0.7)
    weather -= gaussian_filter1d(weather, 3)
    return values + rng.uniform(0.1, 0.3, (len(values), 1)) * _range(values) * weather


def _with_hum(rng, values):
    """Each individual has it at a phase of its own."""
    angles = rng.uniform(1, 2) * np.arange(values.shape[1]) + rng.uniform(0, 7, (len(values), 1))
    return values + 0.15 * _range(values) * np.sin(angles)


def _range(values):
    return np.nanmax(values, axis=1, keepdims=True) - np.nanmin(values, axis=1, keepdims=True)


#: Each spoils curves (n, m) as an instrument or a registry might.
BLEMISHES = {
    "none": lambda _, values: values,
    "spikes": _with_spikes,
    "a backlog": _with_backlog,
    "weekends": _with_weekends,
    "shared weather": _with_weather,
    "hum": _with_hum,
}
