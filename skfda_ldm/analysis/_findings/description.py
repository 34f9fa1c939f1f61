"""The data and the fit, in brief for a reader."""

from ...estimators import label_of
from ...io import CurveData
from .facts import Facts

_AMPLITUDES = {
    "scale": "each curve has its own size",
    "affine": "each curve has its own size and baseline",
    "varying": "size and baseline vary along each curve",
}


def size_in_words(data: CurveData) -> str:
    """The size of the data, for the first line of a summary."""
    n, m, p = data.curves.data_matrix.shape
    return f"{n:,} individual{'s' * (n > 1)}, {p} component{'s' * (p > 1)}, {m} time points"


def describe_fit(facts: Facts) -> list[str]:
    """The method with what it chose, and its score."""
    model, parts = facts.model, [f"Method: {label_of(facts.model)}"]
    if getattr(model, "converged_", False):
        parts.append(f"converged in round {model.n_iter_}")
    if (ends := facts.sample.ends).name != "tied":
        period = "" if ends.period is None else f" with a period of {ends.period:g}"
        chosen = ", chosen from the data" * (getattr(model, "ends", None) == "auto")
        parts.append(f"{ends.name} ends{period}{chosen}")
    if facts.has_template:
        parts.append("a given template")
    lines = [", ".join(parts)]
    if amplitude := getattr(model, "amplitude_", None):
        chosen = ", chosen from the data" * (model.amplitude == "auto")
        lines.append(f"Amplitude: {amplitude}{chosen} ({_AMPLITUDES[amplitude]})")
    return [
        *lines,
        f"Score: {facts.sample.score:.3f} (1 is an exact fit, 0 is no better than no warping; "
        "the largest curves count most, and warps absorb some of any variation)",
    ]
