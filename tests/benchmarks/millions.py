"""Time a million curves on a local cluster, watch the workers' memory, and kill one on the way.

python -m tests.benchmarks.millions [--curves 100000 1000000 4000000]
"""

import argparse
import os
import resource
import signal
import time

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster
from skfda import FDataGrid

from skfda_ldm import RefinedLDM
from skfda_ldm.diagnostics import individual_timings, timing_maps

DAYS, CHUNK = 1.0 + 8 * np.arange(46), 10_000


def greenness(block_id=(0, 0)):
    """A chunk of seasons seen every 8 days. Clouds hide a fifth, and one pixel in 100 is water."""
    rng = np.random.default_rng(block_id[0])
    peaks, widths = rng.normal(190, 12, (CHUNK, 1)), rng.lognormal(4, 0.1, (CHUNK, 1))
    values = 0.2 + rng.uniform(0.3, 0.6, (CHUNK, 1)) * np.exp(-(((DAYS - peaks) / widths) ** 2))
    values += rng.normal(0, 0.02, values.shape)
    values[rng.random(values.shape) < 0.2] = values[99::100] = np.nan
    return values


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, nargs="+", default=[100_000, 1_000_000, 4_000_000])
    args = parser.parse_args()
    land = np.arange(1000) % 100 < 99
    part = FDataGrid(greenness()[:1000][land], DAYS)
    model = RefinedLDM().fit(part[:500])
    expected = individual_timings(model, part)["shift"]
    print("| Curves | Seconds | Peak MB of a worker | NaN | Largest difference from memory |")
    for count in args.curves:
        cube = da.map_blocks(greenness, chunks=((CHUNK,) * (count // CHUNK), (46,)), dtype=float)
        options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
        with LocalCluster(**options, dashboard_address=None) as cluster, Client(cluster) as client:
            start, victim = time.perf_counter(), next(iter(client.run(os.getpid).values()))
            # Only summaries are gathered, since whole maps would pile up in one worker.
            shifts = timing_maps(model, cube, events=["rise", "fall"])["shift"]
            futures = client.compute([shifts[:1000], da.isnan(shifts).sum()])
            time.sleep(8)
            os.kill(victim, signal.SIGKILL)
            first, empty = client.gather(futures)
            seconds, peak = time.perf_counter() - start, max(client.run(peak_megabytes).values())
        difference = np.abs(first[land] - expected).max()
        print(f"| {count:,} | {seconds:.0f} | {peak} | {empty:,} | {difference:.0e} |")


if __name__ == "__main__":
    main()
