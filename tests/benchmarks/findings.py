"""How often the analysis finds what is not there, and misses what is.

python -m tests.benchmarks.findings [timing|shapes|leads|outliers|real] [--runs 200]
"""

import argparse
import warnings
from functools import cache

import numpy as np

from skfda_ldm import RefinedLDM, analyse
from skfda_ldm.analysis._findings.facts import trusted_part
from skfda_ldm.datasets import load_lifespans
from skfda_ldm.diagnostics import timing_evidence
from skfda_ldm.diagnostics._checks.shapes import find_shapes
from skfda_ldm.outliers import screen_curves
from skfda_ldm.simulation import simulate
from tests import timing_designs as designs
from tests.real_data import REAL_DATA, data_folder

SIZES = (8, 15, 30, 50, 100)


def rate(label, hits, remark=""):
    print(f"{label:42}{np.mean(hits):7.1%} of {len(hits)}  {remark}", flush=True)


def checked(X):
    """The steps of `analyse` up to its verdict on timing. Screening would double the time."""
    sample = RefinedLDM(ends="auto").fit(X).align(X)
    return sample, timing_evidence(sample)


def shapes_of(X):
    return find_shapes(trusted_part(*checked(X)))


def timing(runs):
    """A design without timing gets ``runs`` samples, of each size in turn. The others get half."""
    for title, kinds in {
        "without timing": designs.WITHOUT_TIMING,
        "with timing": designs.WITH_TIMING,
        "that are ambiguous": designs.AMBIGUOUS,
    }.items():
        print(f"\nSamples {title}: timing claimed; left undecided; the mean timing_share")
        for place, (name, draw) in enumerate(kinds.items()):
            found = []
            for seed in range(runs if kinds is designs.WITHOUT_TIMING else runs // 2):
                rng = np.random.default_rng([place, seed])
                _, evidence = checked(designs.observe(rng, draw(rng, SIZES[seed % len(SIZES)])))
                found.append((evidence.found, evidence.possible, evidence.share))
            claimed, undecided, shares = np.transpose(found)
            rate(name, claimed, f"{undecided.mean():6.1%}  {shares.mean():.2f}")


def shapes(runs):
    print("\nSamples of unrelated shapes in which a lead is stated")
    for place, (name, draw) in enumerate(designs.UNRELATED_SHAPES.items()):
        stated = []
        for seed in range(runs):
            rng = np.random.default_rng([place, seed])
            h = designs.warps(rng, 30)
            X = designs.observe(rng, *(shape(h) for shape in draw(rng)))
            stated.append(not shapes_of(X).leads.empty)
        rate(name, stated)


@cache
def mean_passage(h_setting, warp):
    """When the population reaches each time on average. The paper's warps are not quite centred."""
    warps = simulate(5000, h_setting=h_setting, warp=warp, random_state=0).individual_warps
    t = warps.grid_points[0]
    return np.mean([np.interp(t, each, t) for each in warps.data_matrix[..., 0]], axis=0)


def true_lead(simulation, passage, leader, follower):
    """How much later the follower reaches each stage, weighted by the squared slope there."""
    distortions = simulation.component_distortions
    t, names = distortions.grid_points[0], distortions.coordinate_names
    first, second = (
        np.interp(t, distortions.data_matrix[0, :, names.index(x)], passage)
        for x in (leader, follower)
    )
    weights = np.diff(simulation.latent_curve.data_matrix.ravel()) ** 2 / np.diff(first + second)
    return np.average(np.convolve(second - first, [0.5, 0.5], "valid"), weights=weights)


def paper_cell(rng):
    """One of the settings of the paper's tables."""
    h_setting = rng.choice([1, 2])
    disturbance = [{"sigma_e": rng.choice([0, 1, 5])}, {"contamination": rng.choice([0.05, 0.1])}]
    return {
        "psi_setting": rng.choice([1, 2]),
        "h_setting": h_setting,
        "warp": rng.choice([0.5, 1] if h_setting == 1 else [0.005, 0.0075]),
        "sigma_d": rng.choice([0, 0.5, 1]),
        **disturbance[int(rng.random() < 1 / 3)],
    }


def leads(runs):
    print("\nThe paper's design: samples with one group, and intervals that cover the lead")
    for name, cell in {
        "all settings": paper_cell,
        "small warps, noise 1": lambda _: {"sigma_e": 1},
    }.items():
        one, covered, errors = [], [], []
        for seed in range(runs):
            rng = np.random.default_rng(seed)
            settings = cell(rng)
            simulation = simulate(**settings, random_state=rng)
            passage = mean_passage(settings.get("h_setting", 1), settings.get("warp"))
            result = shapes_of(simulation.data)
            one.append(len(result.groups) == 1)
            for row in result.leads.itertuples():
                true = true_lead(simulation, passage, row.leader, row.follower)
                covered.append(row.low <= true <= row.high)
                errors.append(abs(row.lead - true))
        rate(f"{name}: one group", one)
        missed = np.median(np.array(errors)[~np.array(covered)])
        rate(f"{name}: covered", covered, f"median error of the others {missed:.4f}")
    covered = []
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        curves = designs.humps(designs.warps(rng, 20, 0.01))
        covered += list(
            shapes_of(designs.observe(rng, curves, curves, noise=0.05)).leads["low"] <= 0
        )
    rate("no lead, noisy flat stretches: covered", covered)


def outliers(runs):
    print("\nA planted late individual that is flagged by the analysis, and by screening alone")
    for name, size, planted in (
        ("among shifted curves", 0.015, 0.1),
        ("among steady ones", 0, 0.03),
    ):
        found = []
        for seed in range(runs):
            rng = np.random.default_rng(seed)
            h = designs.warps(rng, 50, size)
            h[0] = designs.T - planted * np.sin(np.pi * designs.T)
            X = designs.observe(rng, designs.humps(h))
            result = analyse(X)
            alone = screen_curves(result.model, X)
            found.append((result.outliers["phase"].iloc[0], alone["phase"].iloc[0]))
        rate(name, np.array(found)[:, 0], f"{np.array(found)[:, 1].mean():.1%}")


def real(_):
    print("\nReal data: timing_share, the left-out residuals, and the number of shape groups")
    folder = data_folder()
    sets = {name: load(folder) for name, load in REAL_DATA.items()} if folder else {}
    for name, X in (sets | {"lifespans": load_lifespans()}).items():
        result = analyse(X, RefinedLDM())
        ratios = " ".join(f"{ratio:.2f}" for ratio in result.left_out)
        print(f"{name:30}{result.timing_share:5.2f}   {ratios:26}{len(result.shape_groups)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (timing, shapes, leads, outliers, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--runs", type=int, default=200)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in args.parts:
        parts[name](args.runs)
