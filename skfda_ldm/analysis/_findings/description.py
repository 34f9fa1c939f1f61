"""The data and the fit, in brief for a reader."""

import numpy as np

from ...estimators import OwnTimesSample, label_of
from ...io import CurveData, is_irregular
from .facts import Facts

_AMPLITUDES = {
    "scale": "each curve has its own size",
    "affine": "each curve has its own size and baseline",
    "varying": "size and baseline vary along each curve",
}


def size_in_words(data: CurveData) -> str:
    """The size of the data, for the first line of a summary."""
    X = data.curves
    n, p = X.n_samples, X.dim_codomain
    if is_irregular(X):
        count = int(np.count_nonzero(~np.isnan(X.values)))
        times = f"{count:,} measurement{'s' * (count > 1)} at their own times"
    else:
        times = f"{len(X.grid_points[0])} time points"
    return f"{n:,} individual{'s' * (n > 1)}, {p} component{'s' * (p > 1)}, {times}"


def describe_fit(facts: Facts) -> list[str]:
    """The method with what it chose, and its score."""
    model, parts = facts.model, [f"Method: {label_of(facts.model)}"]
    tried = ", chosen from the data" * (not isinstance(facts.sample, OwnTimesSample))
    if getattr(model, "converged_", False):
        parts.append(f"converged in round {model.n_iter_}")
    if (ends := facts.sample.ends).name != "tied":
        period = "" if ends.period is None else f" with a period of {ends.period:g}"
        chosen = tried * (getattr(model, "ends", None) == "auto")
        parts.append(f"{ends.name} ends{period}{chosen}")
    if facts.has_template:
        parts.append("a given template")
    lines = [", ".join(parts)]
    if amplitude := getattr(model, "amplitude_", None):
        chosen = tried * (model.amplitude == "auto")
        lines.append(f"Amplitude: {amplitude}{chosen} ({_AMPLITUDES[amplitude]})")
    return [
        *lines,
        f"Score: {facts.sample.score:.3f} (1 is an exact fit, 0 is no better than no warping; "
        "the largest curves count most, and warps absorb some of any variation)",
    ]
