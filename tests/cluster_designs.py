"""Samples with a known number of shapes or clocks, for the tests and the benchmark."""

import numpy as np

T = np.linspace(0, 1, 101)


def bump(t, at, width):
    return np.exp(-(((t - at) / width) ** 2))


def two_peaks(t):
    return bump(t, 0.3, 0.09) + 0.7 * bump(t, 0.7, 0.09)


def rise(t, at=0.5, width=0.05):
    return 1 / (1 + np.exp((at - t) / width))


def warps(rng, n, size=0.03, t=T):
    scores = rng.normal(0, size, (n, 2)).clip(-2.2 * size, 2.2 * size)
    return t + (scores - scores.mean(axis=0)) @ [np.sin(np.pi * t), np.sin(2 * np.pi * t) / 3]


def smooth_noise(rng, n, size):
    orders = np.arange(1, 7)[:, None]
    return rng.normal(0, size, (n, 6)) @ (np.cos(np.pi * orders * T) / orders)


def measured(rng, x, noise=0.03):
    """With a size, a level and noise."""
    shape = (len(x), 1, *x.shape[2:])
    x = rng.lognormal(0, 0.2, shape) * x + rng.normal(0, 0.1, shape)
    return x + rng.normal(0, noise, x.shape)


def with_gaps(rng, x):
    """A tenth of the values missing, and a sixth of the range in each curve."""
    start = rng.uniform(0, 0.85, (len(x), 1))
    lost = (rng.random(x.shape) < 0.1) | ((start < T) & (start + 0.16 > T))
    return np.where(lost, np.nan, x)


def _first(n, share):
    return (np.arange(n) < round(share * n))[:, None]


def _early_and_late(rng, n):
    lead = np.where(_first(n, 0.4), 0.09, -0.06) * np.sin(np.pi * T)
    return measured(rng, two_peaks(warps(rng, n, 0.01) + lead))


def _heights(rng, n, low=0.0, high=1.5):
    h = warps(rng, n)
    return measured(rng, bump(h, 0.3, 0.09) + rng.uniform(low, high, (n, 1)) * bump(h, 0.7, 0.09))


def _outliers(rng, n):
    h = warps(rng, n)
    return measured(rng, two_peaks(h) + _first(n, 0.07) * bump(h, 0.5, 0.05))


def _cut_off(rng, n):
    shifts = np.where(_first(n, 0.5), 0.62, 0.9) + rng.normal(0, 0.015, (n, 1))
    return measured(rng, bump(T, shifts, 0.15))


def _dilutions(rng, n):
    return measured(rng, rise(T, 0.25 + 0.2 * (np.arange(n) % 4)[:, None]), 0.005)


def _two_sizes(rng, n):
    x = np.where(_first(n, 0.5), 1, 0.15) * two_peaks(warps(rng, n))
    return measured(rng, x)


def _stopped_early(rng, n):
    x = measured(rng, two_peaks(warps(rng, n)))
    return np.where(_first(n, 0.4) & (T > 0.65), np.nan, x)


def _between_two_shapes(rng, n):
    h, share = warps(rng, n), rng.random((n, 1))
    return measured(rng, share * two_peaks(h) + (1 - share) * bump(h, 0.5, 0.15))


#: Each takes a generator and the number of individuals, and gives curves of one shape.
ONE_SHAPE = {
    "timing": lambda rng, n: measured(rng, two_peaks(warps(rng, n))),
    "an early and a late group": _early_and_late,
    "a late group that is cut off": _cut_off,
    "four dilutions": _dilutions,
    "a second peak of any height": _heights,
    "every blend of two shapes": _between_two_shapes,
    "a large and a small group": _two_sizes,
    "7% of outliers, all alike": _outliers,
    "smooth noise": lambda rng, n: measured(
        rng, two_peaks(warps(rng, n)) + smooth_noise(rng, n, 0.2)
    ),
    "counts": lambda rng, n: rng.poisson(0.2 + 5 * two_peaks(warps(rng, n))).astype(float),
    "gaps": lambda rng, n: with_gaps(rng, measured(rng, two_peaks(warps(rng, n)))),
    "a group that stops early": _stopped_early,
    "white noise alone": lambda rng, n: rng.normal(size=(n, len(T))),
    "random walks": lambda rng, n: rng.normal(size=(n, len(T))).cumsum(axis=1),
}


def _mixture(other, share=0.4, noise=0.03, size=0.03, after=lambda rng, x: x):
    def draw(rng, n):
        h, fewer = warps(rng, n, size), _first(n, share)
        x = measured(rng, np.where(fewer, other(h), two_peaks(h)), noise)
        return after(rng, x), fewer[:, 0].astype(int)

    return draw


def _hump(t):
    return bump(t, 0.5, 0.15)


def _one_of_three(rng, n):
    h, fewer = warps(rng, n), _first(n, 0.4)
    parts = [rise(h), np.where(fewer, _hump(h), two_peaks(h)), rng.normal(size=h.shape)]
    return measured(rng, np.stack(parts, axis=-1)), fewer[:, 0].astype(int)


def _crossed(rng, n):
    lead = np.where(np.arange(n)[:, None] % 2, 0.08, -0.08) * np.sin(np.pi * T)
    h, fewer = warps(rng, n, 0.01) + lead, _first(n, 0.4)
    return measured(rng, np.where(fewer, _hump(h), two_peaks(h))), fewer[:, 0].astype(int)


def _drifting_wells(rng, n):
    empty = _first(n, 0.3)
    x = np.where(empty, smooth_noise(rng, n, 0.02), rise(warps(rng, n, 0.08)))
    return measured(rng, x, 0.005), empty[:, 0].astype(int)


#: Each gives curves of two shapes, and the labels. The larger group is 0.
TWO_SHAPES = {
    "one hump": _mixture(_hump),
    "no second peak": _mixture(lambda t: bump(t, 0.3, 0.09)),
    "the taller peak second": _mixture(lambda t: two_peaks(1 - t)),
    "a small third peak": _mixture(lambda t: two_peaks(t) + 0.5 * bump(t, 0.5, 0.04)),
    "one hump in a fifth": _mixture(_hump, share=0.2),
    "one hump, in five times the noise": _mixture(_hump, noise=0.15),
    "one hump, with wide timing": _mixture(_hump, size=0.08),
    "one hump, with gaps": _mixture(_hump, after=with_gaps),
    "one hump, each early or late": _crossed,
    "one component of three": _one_of_three,
    "empty wells": _mixture(lambda t: 0 * t, share=0.25),
    "empty wells that drift": _drifting_wells,
}


def _components(*parts):
    """Each part takes a generator and two independent sets of warps, and gives one component."""

    def draw(rng, n):
        first, second = warps(rng, n, 0.04), warps(rng, n, 0.04)
        return measured(rng, np.stack([part(rng, first, second) for part in parts], axis=-1))

    return draw


def _on_first(shape):
    return lambda rng, first, second: shape(first)


def _on_second(shape):
    return lambda rng, first, second: shape(second)


def _partly_its_own(rng, first, second):
    return two_peaks(first + warps(rng, len(first), 0.03) - T)


def _uneven(rng, first, second):
    return _hump(first) * (1 + smooth_noise(rng, len(first), 0.3)) + smooth_noise(
        rng, len(first), 0.3
    )


_PAIR = _on_first(two_peaks), _on_first(_hump)

#: Each gives components on one clock.
ONE_CLOCK = {
    "three shapes": _components(*_PAIR, _on_first(rise)),
    "a noisy component": _components(
        *_PAIR, lambda rng, h, _: two_peaks(h) + rng.normal(0, 0.5, h.shape)
    ),
    "a component of smooth noise alone": _components(
        *_PAIR, lambda rng, h, _: smooth_noise(rng, len(h), 1)
    ),
    "a component of uneven heights": _components(*_PAIR, _uneven),
    "a component without timing": _components(*_PAIR, lambda rng, h, _: two_peaks(0 * h + T)),
    "an early and a late feature": _components(
        _on_first(lambda t: bump(t, 0.2, 0.06)), _on_first(lambda t: bump(t, 0.8, 0.06))
    ),
    "each with some timing of its own": _components(*[_partly_its_own] * 4),
}
#: Each gives components on two clocks. With it comes the right grouping.
TWO_CLOCKS = {
    "two pairs": (_components(*_PAIR, _on_second(two_peaks), _on_second(_hump)), [[0, 1], [2, 3]]),
    "one apart from three": (
        _components(_on_first(rise), _on_second(two_peaks), *_PAIR),
        [[0, 2, 3], [1]],
    ),
    "two components": (_components(_on_first(two_peaks), _on_second(_hump)), [[0], [1]]),
}
