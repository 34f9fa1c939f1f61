"""The fit and the test for timing on blemished curves, and the matching of spectra.

python -m tests.benchmarks.rough_curves [warps|verdicts|spectra] [--runs 18]

The designs in this file played no part in setting any constant. Keep it so: tune on others.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from skfda import FDataGrid

from skfda_ldm import RefinedLDM
from skfda_ldm.diagnostics import timing_evidence
from tests.designs import share_missed
from tests.timing_designs import BLEMISHES, peak

SIZES, LENGTHS = (12, 25, 60), (70, 160)


def shape_of(rng):
    """One to three skewed waves, each as a function of time."""
    count = rng.integers(1, 4)
    places = (np.arange(count) + rng.uniform(0.35, 0.65, count)) / count
    widths = rng.uniform(0.1, 0.2, count) / count
    return [
        lambda t, at=at, width=width, skew=skew: (
            peak(t, at, width) * (1 + np.tanh(skew * (t - at) / width))
        )
        for at, width, skew in zip(places, widths, rng.uniform(-1, 1, count), strict=True)
    ]


def _plain(waves, h):
    return sum(wave(h) for wave in waves)


def _drift(rng, h):
    drift = gaussian_filter1d(rng.normal(size=h.shape), rng.uniform(0.02, 0.08) * h.shape[1])
    return drift / drift.std()


#: What else differs between individuals, given the waves and the warps.
HEIGHTS = {
    "heavy tails": lambda r, w, h: _plain(w, h) + 0.03 * r.standard_t(3, h.shape),
    "own heights": lambda r, w, h: sum(r.gamma(9, 1 / 9, (len(h), 1)) * wave(h) for wave in w),
    "drifting baselines": lambda r, w, h: _plain(w, h) + 0.08 * _drift(r, h),
    "overdispersed counts": lambda r, w, h: r.poisson(r.gamma(30, (3 + 80 * _plain(w, h)) / 30)),
    "lingering noise": lambda r, w, h: (
        _plain(w, h) + 0.05 * lfilter([1], [1, -0.6], r.normal(size=h.shape))
    ),
    "curved baselines": lambda r, w, h: (
        _plain(w, h) + r.normal(0, 0.15, (len(h), 3)) @ np.vander(np.linspace(-1, 1, len(h.T)), 3).T
    ),
}


def tied_warps(rng, n, t, size):
    modes = np.sin(np.pi * np.arange(1, 4)[:, None] * t) / np.array([[1], [2.5], [5]])
    scores = rng.uniform(-1.7, 1.7, (n, 3)) * size
    return t + (scores - scores.mean(axis=0)) @ modes


def samples(runs, size):
    """Each design under each blemish, with its true warps."""
    for (a, kind), (b, blemish) in (
        (x, y) for x in enumerate(HEIGHTS) for y in enumerate(BLEMISHES)
    ):
        for run in range(runs):
            rng = np.random.default_rng([2026, a, b, run])
            t = np.linspace(0, 1, LENGTHS[run % 2])
            h = tied_warps(rng, SIZES[run % 3], t, size)
            values = HEIGHTS[kind](rng, shape_of(rng), h) + rng.normal(0, 0.01, h.shape)
            values = BLEMISHES[blemish](rng, values) * rng.lognormal(0, 0.3, (len(h), 1))
            yield {"heights": kind, "blemish": blemish}, FDataGrid(values, t), h


def _print(title, rows, how):
    table = pd.DataFrame(rows).pivot_table(
        "value", "heights", "blemish", how, margins=True, sort=False
    )
    print(f"\n{title} ({len(rows)} samples)\n{table.round(3).to_string()}", flush=True)


def warps(runs):
    rows = []
    for row, X, h in samples(max(runs // 3, 1), 0.03):
        found = RefinedLDM().fit(X).individual_warps_.data_matrix[..., 0]
        rows.append(row | {"value": share_missed(found, h, X.grid_points[0])})
    _print("The median squared error of the warps, over that of no warping", rows, "median")


def verdicts(runs):
    for title, size, count in ("without", 0, runs), ("with", 0.03, max(runs // 3, 1)):
        rows = [
            row | {"value": timing_evidence(RefinedLDM(ends="auto").fit(X).align(X)).found}
            for row, X, _ in samples(count, size)
        ]
        _print(f"Timing is claimed in samples {title} timing", rows, "mean")


def spectra(runs):
    missed = []
    for run in range(2 * runs):
        rng = np.random.default_rng([2026, run])
        t = np.linspace(0, 1, rng.integers(400, 1000))
        h, gaps = tied_warps(rng, 20, t, 0.03), 0.03 + 0.49 * rng.dirichlet(np.full(13, 2))
        places, width = np.cumsum(gaps)[:-1] / gaps.sum(), rng.uniform(0.002, 0.005)
        heights = rng.uniform(0.2, 1, 12) * rng.lognormal(0, 0.5, (20, 12))
        values = sum(heights[:, [k]] * peak(h, at, width) for k, at in enumerate(places))
        model = RefinedLDM().fit(FDataGrid(values + rng.normal(0, 0.01, h.shape), t))
        found = model.individual_warps_.data_matrix[..., 0]
        landed = np.array([np.interp(places, *each) for each in zip(h, found, strict=True)])
        missed.append(np.abs(landed - np.median(landed, axis=0)) > 0.015)
    print(f"\nLines matched to a neighbour: {np.mean(missed):.2%} of {np.size(missed)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (warps, verdicts, spectra)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--runs", type=int, default=18)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in args.parts:
        parts[name](args.runs)
