"""Fits and analyses beside an older checkout: python -m tests.benchmarks.fit_time FOLDER

The two take turns, each in a process of its own with all cores. Run this on an idle machine.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import pandas as pd

SIZES = [(40, 1), (50, 4), (100, 30), (1000, 30)]


def time_fits():
    """The best time of each job, with whichever package this process finds."""
    from skfda_ldm import RefinedLDM, analyse
    from skfda_ldm.simulation import simulate

    analyse(simulate(20, random_state=0).data)
    for (n, p), noise in product(SIZES, (0, 2)):
        X = simulate(n, max(p, 4), h_setting=2, sigma_e=noise, random_state=0).data.coordinates[:p]
        jobs = {"fit": RefinedLDM().fit} | ({"analyse": analyse} if p < 30 else {})
        for name, job in jobs.items():
            times = []
            while sum(times) < 1.5:
                start = time.perf_counter()
                job(X)
                times.append(time.perf_counter() - start)
            yield {"job": name, "size": f"{n} × {p} × 101", "noise": noise, "seconds": min(times)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("older", nargs="?", type=Path, help="without it, time only this package")
    parser.add_argument("--turns", type=int, default=3)
    args = parser.parse_args()
    if args.older is None:
        print(json.dumps(list(time_fits())))
        return
    rows = []
    for _ in range(args.turns):
        for version, folder in ("older", args.older), ("this", Path(__file__).parents[2]):
            environment = {**os.environ, "PYTHONPATH": str(folder.resolve())}
            printed = subprocess.check_output([sys.executable, "-P", __file__], env=environment)
            rows += [{"version": version, **row} for row in json.loads(printed)]
    times = pd.DataFrame(rows)
    table = times.pivot_table("seconds", ["job", "size", "noise"], "version", "min", sort=False)
    print(table.assign(speedup=table["older"] / table["this"]).round(3).to_string())


if __name__ == "__main__":
    main()
