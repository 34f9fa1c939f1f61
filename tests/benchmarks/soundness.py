"""Measure RefinedLDM away from the paper's design: other shapes, real data, and overfitting.

python -m tests.benchmarks.soundness [PART ...] [--data FOLDER] [--figure FILE]
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from skfda import FDataGrid

from skfda_ldm import DepthLDM, RefinedLDM
from skfda_ldm.simulation import estimation_errors, simulate
from tests import designs
from tests.event_data import EVENT_DATA, FURTHER_EVENT_DATA, spread_left
from tests.latent_shapes import SHAPES
from tests.real_data import REAL_DATA, data_folder
from tests.soundness import left_out_residuals, share_of_warp_missed, warp_size

LATENT = {"the paper's": None, **SHAPES}


def shapes(args):
    """HMISE over that of no warp, with noise at 2% of the amplitude; the worse h setting."""
    rows = []
    for name, latent in SHAPES.items():
        for m in (20, 50, 101, 300, 1000):
            for h_setting in (1, 2):
                for seed in range(args.runs):
                    design = {"n_points": m, "h_setting": h_setting, "latent": latent}
                    truth = simulate(**design, sigma_e=2, random_state=seed)
                    ratio = share_of_warp_missed(RefinedLDM().fit(truth.data), truth)
                    rows.append({"shape": name, **design, "ratio": ratio})
    means = pd.DataFrame(rows).groupby(["shape", "n_points", "h_setting"], sort=False)["ratio"]
    return means.mean().unstack().max(axis=1).unstack()


def real(args):
    """The squared residual over that of no warping."""
    figure, rows = Figure((16, 2.4 * len(REAL_DATA)), layout="constrained"), {}
    for axes, (name, load) in zip(
        figure.subplots(len(REAL_DATA), 4), REAL_DATA.items(), strict=True
    ):
        X = load(args.data)
        model = RefinedLDM().fit(X)
        rows[name] = {
            "n, p, m": f"{X.n_samples}, {X.dim_codomain}, {len(X.grid_points[0])}",
            "depth": 1 - DepthLDM().fit(X).score(X),
            "refined": 1 - model.score(X),
            "amplitude": model.amplitude_,
            "rounds": model.n_iter_,
            "converged": model.converged_,
        }
        grid = X.grid_points[0]
        axes[0].plot(grid, X.data_matrix[..., 0].T, lw=0.5)
        axes[1].plot(grid, model.component_patterns_.data_matrix[0])
        axes[2].plot(grid, model.component_distortions_.data_matrix[0] - grid[:, None])
        axes[3].plot(grid, model.individual_warps_.data_matrix[..., 0].T - grid[:, None], lw=0.5)
        for ax, title in zip(axes, (name, "patterns", "ψ(t) − t", "h(t) − t"), strict=True):
            ax.set_title(title)
    if args.figure:
        figure.savefig(args.figure, dpi=90)
    return pd.DataFrame(rows).T.infer_objects()


def events(args):
    """The spread of events after registration over that before, by treatment of amplitude."""
    rows = {}
    for name, load in (EVENT_DATA | FURTHER_EVENT_DATA).items():
        X, times = load(args.data)
        names = ("scale", "affine", "varying", "auto")
        models = {each: RefinedLDM(amplitude=each).fit(X) for each in names}
        rows[name] = {each: spread_left(model, times) for each, model in models.items()}
        rows[name]["chosen"] = models["auto"].amplitude_
    return pd.DataFrame(rows).T.infer_objects()


def ends(args):
    """Shifted curves with 2% noise: HMISE over that of no warp, and the slope of found shifts."""
    rows = []
    for kind, family in ("periodic", designs.PERIODIC_SHAPES), ("free", designs.OPEN_SHAPES):
        for name, shape in family.items():
            for seed in range(args.runs):
                values, true, t = designs.shifted_sample(np.random.default_rng(seed), shape, kind)
                row = {"ends": kind, "shape": name}
                for each, prefix in ("tied", "tied "), (kind, ""):
                    start = time.process_time()
                    model = RefinedLDM(ends=each).fit(FDataGrid(values, t))
                    row[prefix + "seconds"] = time.process_time() - start
                    found = designs.values_of(model.individual_warps_)
                    row[prefix + "missed"] = designs.share_missed(found, true, t)
                row["slope"] = np.polyfit(true.mean(axis=1), found.mean(axis=1), 1)[0]
                rows.append(row)
    table = pd.DataFrame(rows).groupby(["ends", "shape"], sort=False).mean()
    return table.assign(time_over_tied=table.pop("seconds") / table.pop("tied seconds"))


def overfitting(args):
    """Warps where there are none, and the residual of a component that the warps never saw."""
    rows = []
    for name, latent in LATENT.items():
        for seed in range(args.runs):
            still = simulate(warp=0, sigma_e=2, latent=latent, random_state=seed).data
            moving = simulate(h_setting=2, sigma_e=2, latent=latent, random_state=seed)
            rows.append(
                {
                    "shape": name,
                    "rms h − t without phase": warp_size(RefinedLDM().fit(still)),
                    **left_out_residuals(moving),
                }
            )
    return pd.DataFrame(rows).groupby("shape", sort=False).mean()


def contamination(args):
    """LISE × 1000 by the share of shape outliers."""
    rows = []
    for name, latent in LATENT.items():
        for share in (0, 0.1, 0.25):
            for seed in range(args.runs):
                truth = simulate(sigma_e=2, contamination=share, latent=latent, random_state=seed)
                lise = estimation_errors(RefinedLDM().fit(truth.data), truth)["lise"]
                rows.append({"shape": name, "share": share, "lise": 1000 * lise})
    return pd.DataFrame(rows).pivot_table("lise", "shape", "share", sort=False)


def main():
    every = (shapes, real, events, ends, overfitting, contamination)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--data", type=Path, default=data_folder())
    parser.add_argument("--figure", type=Path, help="draw the fits to the real data in this file")
    args = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for name in args.parts or parts:
        if name in ("real", "events") and args.data is None:
            print(f"{name}: skipped, since --data names no folder of the publishers' files\n")
            continue
        table = parts[name](args).to_string(float_format=lambda x: f"{np.round(x, 4):.3g}")
        print(f"{name}: {parts[name].__doc__}\n{table}\n", flush=True)


if __name__ == "__main__":
    main()
