"""Clusters and clocks: against tslearn, how often they are wrong, and what they cost.

python -m tests.benchmarks.clusters ucr --archive FOLDER    needs tslearn
python -m tests.benchmarks.clusters shapes --samples 200
python -m tests.benchmarks.clusters clocks --samples 200
python -m tests.benchmarks.clusters cost
"""

import argparse
import time
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.metrics import adjusted_rand_score

from skfda_ldm import ClusteredLDM, RefinedLDM, analyse
from skfda_ldm.analysis import _split
from skfda_ldm.datasets import load_bike_sharing, load_lifespans
from skfda_ldm.diagnostics import find_clocks
from skfda_ldm.estimators import cluster_sample, fit_and_align
from skfda_ldm.simulation import simulate
from tests.cluster_designs import ONE_CLOCK, ONE_SHAPE, TWO_CLOCKS, TWO_SHAPES, T

#: Named before any constant was chosen. After a first run on these, one was: the shifts' weight.
FIRST_LIST = (
    *("ArrowHead", "CBF", "ECG200", "ECGFiveDays"),
    *("FaceFour", "GunPoint", "Symbols", "SyntheticControl"),
)
#: Named before that change, and used for nothing else.
SECOND_LIST = (
    *("DistalPhalanxOutlineAgeGroup", "FreezerSmallTrain", "Meat", "ProximalPhalanxTW"),
    *("SmoothSubspace", "SonyAIBORobotSurface2", "ToeSegmentation2", "Wine"),
)
# The constants were chosen on lower seeds.
FIRST_SEED = 1000


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def ucr_set(archive, name):
    """At most 100 curves, drawn from the training and the test part together."""
    files = sorted((archive / name).glob(f"{name}_T*.tsv"), reverse=True)
    table = np.concatenate([np.loadtxt(file) for file in files if file.stat().st_size])
    table = table[np.sort(np.random.default_rng(0).permutation(len(table))[:100])]
    return table[:, 1:], table[:, 0]


def ucr(options):
    from tslearn.clustering import KShape, TimeSeriesKMeans

    methods = {
        "ClusteredLDM": lambda k: [ClusteredLDM(k)],
        "DTW k-means": lambda k: [
            TimeSeriesKMeans(k, metric="dtw", max_iter=15, random_state=seed) for seed in range(3)
        ],
        "k-Shape": lambda k: [KShape(k, random_state=seed) for seed in range(3)],
    }
    rows = {}
    for make in methods.values():  # to compile
        make(2)[0].fit(TWO_SHAPES["one hump"](np.random.default_rng(0), 20)[0])
    for name in (*FIRST_LIST, *SECOND_LIST):
        x, classes = ucr_set(options.archive, name)
        x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
        for method, make in methods.items():
            runs = [timed(model.fit_predict, x) for model in make(len(set(classes)))]
            scores = [(adjusted_rand_score(classes, labels), cost) for labels, cost in runs]
            rows[name, method] = np.mean(scores, axis=0)
    table = pd.DataFrame(rows, index=["ARI", "seconds"]).T.unstack()
    for name, sets in {"first list": FIRST_LIST, "second list": SECOND_LIST}.items():
        table.loc[name] = table.loc[list(sets)].mean()
    print(table.round(2).to_string())


def chosen(designs, options):
    return [each for each in designs.items() if not options.designs or each[0] in options.designs]


def samples(draw, options):
    for seed in range(FIRST_SEED, FIRST_SEED + options.samples):
        yield draw(np.random.default_rng(seed), options.size)


def aligned(x):
    return fit_and_align(RefinedLDM(ends="auto"), FDataGrid(x, T))


def shapes(options):
    """The steps of `analyse` that decide on clusters."""
    for name, draw in chosen(ONE_SHAPE, options):
        found = [cluster_sample(aligned(x), "auto").labels.any() for x in samples(draw, options)]
        print(f"{name:40} more than one cluster in {sum(found)} of {len(found)}", flush=True)
    for name, draw in chosen(TWO_SHAPES, options):
        found = [(cluster_sample(aligned(x), "auto").labels, y) for x, y in samples(draw, options)]
        two = [adjusted_rand_score(*pair) for pair in found if pair[0].max() == 1]
        print(f"{name:40} two in {len(two)} of {len(found)}, ARI {np.mean(two):.3f}", flush=True)


def clocks(options):
    """`analyse` can only join the groups that `find_clocks` gives, so one group needs no more."""

    def parts(x):
        sample = aligned(x)
        if len(find_clocks(sample).groups) == 1:
            return [list(range(x.shape[2]))], cluster_sample(sample, "auto").labels.any()
        result = analyse(sample.curves.source, sample.model)
        groups = [[sample.names.index(name) for name in group] for group in result.clock_groups]
        return groups, result.clusters.any()

    for name, draw in chosen(ONE_CLOCK, options):
        found = [len(groups) > 1 or more for groups, more in map(parts, samples(draw, options))]
        print(f"{name:40} more clocks or clusters in {sum(found)} of {len(found)}", flush=True)
    for name, (draw, truth) in chosen(TWO_CLOCKS, options):
        found = [parts(x) == (truth, False) for x in samples(draw, options)]
        print(f"{name:40} right in {sum(found)} of {len(found)}", flush=True)


def cost(_):
    """The time of both checks, over that of the rest of `analyse`."""
    rng, spent = np.random.default_rng(0), []

    def watched(function):
        def call(*arguments):
            result, seconds = timed(function, *arguments)
            spent.append(seconds)
            return result

        return call

    sets = {
        "lifespans": load_lifespans(),
        "bike sharing": load_bike_sharing(),
        **{f"{n} × 1": FDataGrid(ONE_SHAPE["timing"](rng, n), T) for n in (30, 60, 120, 1000)},
        "four dilutions": FDataGrid(ONE_SHAPE["four dilutions"](rng, 96), T),
        **{
            f"{n} × {p}": simulate(n, p, sigma_e=1, random_state=0).data
            for n, p in ((50, 4), (120, 4), (100, 30))
        },
    }
    with (
        patch.object(_split, "cluster_sample", watched(cluster_sample)),
        patch.object(_split, "find_clocks", watched(find_clocks)),
    ):
        for name, X in sets.items():
            ratios = []
            for _ in range(3):
                spent.clear()
                whole = timed(analyse, X)[1]
                ratios.append(sum(spent) / (whole - sum(spent)))
            print(f"{name:20} adds {np.median(ratios):.0%} to {whole - sum(spent):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["ucr", "shapes", "clocks", "cost"])
    parser.add_argument("--archive", type=Path, help="the folder UCRArchive_2018")
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--designs", nargs="*", help="by default all")
    parser.add_argument("--size", type=int, default=60)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    globals()[options.part](options)
