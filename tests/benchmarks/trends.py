"""Measure how often successive years give a false trend.

python -m tests.benchmarks.trends [--runs 200] [--jobs 2]
"""

import argparse

import numpy as np
from joblib import Parallel, delayed

from skfda_ldm import RefinedLDM
from skfda_ldm.diagnostics import timing_effects
from skfda_ldm.estimators import fit_and_align
from tests.known_delays import known_delays

#: The number of years, and the part of its timing that each passes on.
DESIGNS = [(30, 0.0), (80, 0.0), (30, 0.4), (30, 0.7), (50, 0.7), (80, 0.7)]


def run(n, memory, seed):
    known = known_delays(seed, "two peaks", "bend", n=n, step=3, later=0, memory=memory)
    model, years = RefinedLDM(), np.arange(n)
    sample = fit_and_align(model, known.X)
    row = timing_effects(model, sample, years, order=years, n_permutations=199).table.iloc[0]
    return row["p_effect"] < 0.05, row["p_timing"] <= 0.05


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    print("| Years | Memory | p_effect, % | p_timing, % |\n| ---: | ---: | ---: | ---: |")
    for place, (n, memory) in enumerate(DESIGNS):
        seeds = range(10_000 * (place + 1), 10_000 * (place + 1) + args.runs)
        runs = Parallel(n_jobs=args.jobs)(delayed(run)(n, memory, seed) for seed in seeds)
        shares = " | ".join(f"{100 * share:.1f}" for share in np.mean(runs, axis=0))
        print(f"| {n} | {memory} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
