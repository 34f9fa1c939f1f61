"""Measurements at their own times: accuracy beside sitar, coverage, false alarms and scale.

    python -m tests.benchmarks.own_times [--parts sitar coverage nulls effects scale] [--samples 40]

The part `sitar` needs Rscript with that package, and the growth data. `scale` needs Linux. The
seeds start at 1000, and none of those played a part in choosing the method's constants.
"""

import argparse
import resource
import subprocess
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import rdata
from scipy.ndimage import gaussian_filter1d

from skfda_ldm import RefinedLDM, analyse
from skfda_ldm.diagnostics import individual_timings, timing_effects
from tests.benchmarks import cohorts
from tests.real_data import data_folder

FIRST_SEED = 1000
DESIGNS = [cohorts.spurt, cohorts.seasons, cohorts.hormone, cohorts.clinic, cohorts.two_waves]
SITAR = """
d <- read.csv(commandArgs(TRUE)[1]); d$id <- factor(d$id)
suppressMessages(library(sitar))
seconds <- system.time(fit <- suppressWarnings(sitar(t, y, id, d, df = 5)))[["user.self"]]
cat(seconds, ranef(fit)[levels(d$id), "b"])
"""


def generators(count):
    return (np.random.default_rng(FIRST_SEED + k) for k in range(count))


def in_order(table):
    return table.rename(index=int).sort_index()


def thinned_girls(rng, visits):
    """A few of each Berkeley girl's heights from the age of 8, and her spurt from all of them."""
    growth = rdata.read_rda(data_folder() / "fda/growth.rda")["growth"]
    ages, heights = np.asarray(growth["age"]), np.asarray(growth["hgtf"]).T
    rows = [
        (i, ages[k], own[k])
        for i, own in enumerate(heights)
        for k in np.sort(rng.choice(np.flatnonzero(ages >= 8), visits, replace=False))
    ]
    fine = np.arange(7, 18, 0.05)
    speeds = [np.interp(fine, ages, each) for each in np.gradient(heights, ages, axis=1)]
    speeds = gaussian_filter1d(speeds, 10, mode="nearest")
    return cohorts.table_of(rows), fine[np.where(fine >= 9, speeds, -np.inf).argmax(axis=1)]


def by_sitar(table):
    """Its seconds, and its timings; None if it stops with an error."""
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(file := Path(folder, "table.csv"), index=False)
        run = subprocess.run(["Rscript", "-e", SITAR, file], capture_output=True, check=False)
    return None if run.returncode else np.array(run.stdout.split(), dtype=float)


def sitar(samples):
    designs = {
        "200 simulated children": (cohorts.spurt, max(samples // 13, 1)),
        "54 girls, 4 visits": (partial(thinned_girls, visits=4), samples // 4),
        "54 girls, 6 visits": (partial(thinned_girls, visits=6), samples // 4),
    }
    analyse(cohorts.spurt(np.random.default_rng(0), 20)[0])  # loads the kernels
    for name, (design, count) in designs.items():
        rows = []
        for table, truth in map(design, generators(count)):
            start = time.process_time()
            ours = in_order(analyse(table).timings)["shift"]
            seconds, theirs = time.process_time() - start, by_sitar(table)
            if theirs is not None:
                errors = np.std([ours - truth, theirs[1:] - truth], axis=1) / truth.std()
                rows.append([*errors, seconds, theirs[0]])
        found = pd.DataFrame(rows, columns=["error", "sitar's", "seconds", "sitar's seconds"])
        print(name, f"({len(rows)} of {count} fitted by sitar)", found.mean().round(3).to_dict())


def coverage(samples):
    designs = {each.__name__: each for each in DESIGNS} | {
        "spurt": partial(cohorts.spurt, visits=(1, 7)),
        "spurt of 20": partial(cohorts.spurt, n=20),
    }
    for name, design in designs.items():
        parts = []
        for table, truth in map(design, generators(samples)):
            found = in_order(individual_timings(RefinedLDM(ends="auto").fit(table), table))
            errors = found["shift"] - truth
            covered = abs(errors - errors.mean()) < 1.96 * found["shift_se"]
            visits = table.groupby("id").size()
            parts.append(
                pd.DataFrame({"covered": covered, "visits": visits, "se": found["shift_se"]})
            )
        found = pd.concat(parts)
        print(name, f"{found['covered'].mean():.3f}")
        if name == "spurt":
            print(found.groupby("visits").mean().round(3).T)


def nulls(samples):
    designs = {each.__name__: each for each in DESIGNS} | {
        "spurt with trends": partial(cohorts.spurt, drift=0.5),
        "yes or no": cohorts.yes_or_no,
        "whole years": cohorts.whole_years,
        "spurt of 12": partial(cohorts.spurt, n=12),
    }
    for name, design in designs.items():
        shares = [
            np.mean(
                [analyse(design(rng, timing=timing)[0]).has_timing for rng in generators(count)]
            )
            for timing, count in ((0, samples), (1, samples // 4))
        ]
        print(name, "timing is claimed in {:.0%} without it, and {:.0%} with it".format(*shares))


def effects(samples):
    for later, taller in (0, 8), (1, 0), (1, 8):
        rows = []
        for rng in generators(samples):
            table, groups = cohorts.two_groups(rng, later, taller)
            model = RefinedLDM(ends="auto").fit(table)
            rows.append(timing_effects(model, table, groups, random_state=0).table.iloc[0])
        found = pd.DataFrame(rows)
        print(
            f"{later} later and {taller} taller: effect {found['effect'].mean():.3f},",
            f"covered {np.mean((found['low'] < later) & (found['high'] > later)):.0%},",
            "timing in {:.0%}, height in {:.0%}".format(
                *(found[["p_timing", "p_amplitude"]] < 0.05).mean()
            ),
        )


def scale(_):
    for n in 2000, 20_000:
        table, truth = cohorts.spurt(np.random.default_rng(FIRST_SEED), n, visits=(6, 6))
        start = time.process_time()
        result = analyse(table)
        seconds, error = time.process_time() - start, in_order(result.timings)["shift"] - truth
        with tempfile.TemporaryDirectory() as folder:
            result.save(folder)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{n}: {seconds:.1f} s, {peak:.0f} MB with saving, error {error.std():.3f}")


def main():
    parts = {each.__name__: each for each in (scale, sitar, coverage, nulls, effects)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--samples", type=int, default=40)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in args.parts:
        parts[name](args.samples)


if __name__ == "__main__":
    main()
