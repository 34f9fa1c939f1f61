"""Measure the coverage and bias of effects, leads, shifts and event times, against known delays.

python -m tests.benchmarks.answers [DESIGN ...] [--runs 200] [--first-seed 1000] [--jobs 2]
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from skfda_ldm import RefinedLDM
from skfda_ldm.diagnostics import event_times, find_shapes, individual_timings, timing_effects
from skfda_ldm.estimators import fit_and_align
from tests.known_delays import LENGTH, known_delays

DESIGNS = {
    "shift": {"lead": 7},
    "stretch": {"modes": "stretch"},
    "rise": {"shape": "rise", "step": 3, "noise": 0.01, "lead": 9},
    "skewed": {"shape": "skewed", "modes": "stretch", "missing": 0.3},
    "bend": {"shape": "two peaks", "modes": "bend", "step": 2},
    "heights": {"shape": "two peaks", "modes": "bend", "step": 2, "heights": 0.3},
    "drift": {"shape": "two peaks", "modes": "bend", "step": 2, "drift": 0.1},
    "corner": {"shape": "two peaks", "modes": "corner", "noise": 0.005},
    "noisy": {"noise": 0.2},
    "cycle": {"shape": "cycle", "step": 2, "lead": 10},
    "cut off": {"shape": "cut off", "step": 2},
}


def run(name, seed):
    warnings.simplefilter("ignore", UserWarning)
    design, model = DESIGNS[name], RefinedLDM(ends="auto")
    known = known_delays(seed, **design)
    sample = fit_and_align(model, known.X)
    effect = timing_effects(model, sample, known.group, n_permutations=19).table.iloc[0]
    timings = individual_timings(model, sample)
    found = {
        "effect": effect["low"] <= known.effect <= effect["high"],
        "shift": np.mean(np.abs(timings["shift"] - known.shifts) <= 1.96 * timings["shift_se"]),
    }
    for event, true in known.events.items():
        times = event_times(model, sample, at=event).query("component == 'x1'")
        errors = (times["time"].to_numpy() - true + LENGTH / 2) % LENGTH - LENGTH / 2
        found[event] = np.mean(np.abs(errors) <= 1.96 * times["se"])
    # Against these very individuals, whose own difference would drown a bias of 1%.
    own = np.diff(pd.Series(known.shifts).groupby(known.group).mean()).item()
    found["bias of effect"] = (effect["effect"] - own) / known.effect
    found["bias of shift"] = timings["shift"] @ known.shifts / (known.shifts @ known.shifts) - 1
    if "lead" in design:
        ((*_, lead, low, high),) = find_shapes(sample).leads.to_numpy()
        found |= {"lead": low <= design["lead"] <= high, "bias of lead": lead / design["lead"] - 1}
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", help=f"any of {', '.join(DESIGNS)}; by default all")
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.runs)
    columns = ["effect", "lead", "shift", "rise", "steepest rise", "peak"]
    columns += [f"bias of {each}" for each in columns[:3]]
    print("| design |", " | ".join(columns), "|\n| ---", "| ---: " * len(columns) + "|")
    for name in args.designs or DESIGNS:
        runs = Parallel(n_jobs=args.jobs)(delayed(run)(name, seed) for seed in seeds)
        means = 100 * pd.DataFrame(runs, dtype=float).mean().reindex(columns)
        print(
            f"| {name} |",
            " | ".join(f"{x:.1f}" for x in means).replace("nan", "–"),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    main()
