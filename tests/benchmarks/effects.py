"""Measure the level, power and coverage of timing_effects.

python -m tests.benchmarks.effects [DESIGN ...] [--runs 200] [--jobs 2]
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from skfda_ldm import RefinedLDM
from skfda_ldm.diagnostics import timing_effects
from tests.two_groups import two_groups

DESIGNS = {
    "equal": {},
    "taller": {"taller": 0.5},
    "later": {"later": 1},
    "noisy": {"later": 1, "noise": 0.25},
    "uneven": {"sizes": (10, 30), "spreads": (2, 1)},
    "missing": {"later": 1, "missing": 0.3},
    "trials": {"sizes": (8, 8), "trials": 3},
    "paired": {"sizes": (8, 8), "trials": 2, "paired": True},
    "drift": {"drift": 0.1},
    "components": {"later": 1, "components": 3},
    "free": {"later": 1, "ends": "free"},
    "periodic": {"later": 1, "ends": "periodic"},
}


def run(name, seed):
    warnings.simplefilter("ignore", UserWarning)
    design = DESIGNS[name]
    sample = two_groups(seed, **design)
    model = RefinedLDM(ends=design.get("ends", "tied")).fit(sample.X)
    found = timing_effects(
        model, sample.X, sample.group, subjects=sample.subjects, n_permutations=199
    )
    row = found.table.iloc[0]
    lower, upper = (band.data_matrix.ravel() for band in (found.lower, found.upper))
    return {
        "timing found": row["p_timing"] <= 0.05,
        "amplitude found": row["p_amplitude"] <= 0.05,
        "band covers": np.all((lower - 1e-12 <= sample.delay) & (sample.delay <= upper + 1e-12)),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", help=f"any of {', '.join(DESIGNS)}; by default all")
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    print(f"Shares in %, of {args.runs} samples each")
    for place, name in enumerate(args.designs or DESIGNS):
        runs = Parallel(n_jobs=args.jobs)(delayed(run)(name, seed) for seed in range(args.runs))
        means = pd.DataFrame(runs).mean()
        row = {key: f"{100 * share:.1f}" for key, share in means.items()}
        if place == 0:
            print("| design |", " | ".join(row), "|\n| ---", "| ---: " * len(row) + "|")
        print(f"| {name} |", " | ".join(row.values()), "|", flush=True)


if __name__ == "__main__":
    main()
