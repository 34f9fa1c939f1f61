"""Reasons to distrust the findings, each with what to do about it."""

import numpy as np
import pandas as pd

from ..._words import listing, moment
from ...diagnostics import PREDICTED, fitted_residuals, heights_hide_timing
from ...outliers import ENOUGH_SAMPLES
from .facts import Facts
from .sentences import NAMED_AT_MOST

_ENDS = {
    "periodic": "The curves look periodic: each ends about where it began. This fit holds timing "
    "fixed at both ends, which hides shifts near them. If each curve is a whole cycle, such as a "
    'day, a year or a stride, fit again with ends="periodic"',
    "free": "The curves look cut off: individuals are already early or late at the first or the "
    "last time. This fit holds timing fixed at both ends, which makes their shifts look too small. "
    'Fit again with ends="free"',
}


def doubts(facts: Facts) -> list[str]:
    """The warnings, the most important first."""
    checks = _fit, _heights, _clock, _ends, _unobserved, _size
    return [text for check in checks for text in check(facts)]


def _fit(facts: Facts) -> list[str]:
    model, found = facts.model, []
    # The score follows the largest curves, so it must also hold with every curve counting alike.
    # Without timing, the report already sets the warps aside, and a small loss is to be expected.
    limit = 1 if facts.shows_warps else 1 / PREDICTED
    score = facts.sample.score
    if score < 0 and pd.Series(fitted_residuals(facts.checked)).mean() > limit:
        found.append(
            f"Warping fits worse than no warping (score {score:.3f}), so do not rely on "
            "these warps. The curves may not share one shape; or try another method."
        )
    if facts.timing.found and not getattr(model, "converged_", True):
        found.append(
            f"The fit did not converge: the patterns were still changing after {model.n_iter_} "
            f"round{'s' * (model.n_iter_ > 1)}. Raise max_iter, or steady the warps with a "
            "smaller n_basis."
        )
    return found


def _heights(facts: Facts) -> list[str]:
    if not heights_hide_timing(facts.sample):
        return []
    keeps_a_grid = getattr(facts.model, "amplitude", None) == "varying"
    other_setting = ' Leave amplitude="varying" out.' * keeps_a_grid
    return [
        "The curves run one way and are cut off before they level out, so this fit cannot tell a "
        "late curve from one that differs in height. The true shifts may be much larger than any "
        "given here, and outside their intervals. Analyse them again with own_times=True, which "
        f"learns from the sample how much heights vary.{other_setting}"
    ]


def _clock(facts: Facts) -> list[str]:
    ratios = facts.left_out.dropna()
    apart = ratios.index[ratios >= PREDICTED]
    if not (facts.timing.found and len(apart)):
        return []
    if len(apart) == len(ratios):
        return [
            "The model assumes one clock for all components, but the timing of none is predicted "
            "by the others. Either noise hides the timing, or each keeps its own clock and is "
            "better fitted apart."
        ]
    return [
        f"The timing of the other components does not predict {listing(apart)}. Either noise "
        f"hides the timing there, or {'it keeps' if len(apart) == 1 else 'these keep'} another "
        "clock and should be fitted apart."
    ]


def _ends(facts: Facts) -> list[str]:
    if facts.better_ends is None:
        return []
    elsewhere = "" if "ends" in facts.model.get_params() else " in the refined method"
    return [f"{_ENDS[facts.better_ends]}{elsewhere}."]


def _unobserved(facts: Facts) -> list[str]:
    grid, by_stretch = facts.sample.grid, dict[tuple[int, int], list[str]]()
    for name, seen in zip(facts.sample.names, facts.sample.observed, strict=True):
        for start, stop in np.flatnonzero(np.diff(np.r_[True, seen, True])).reshape(-1, 2):
            by_stretch.setdefault((start, stop - 1), []).append(name)
    stretches = []
    for ends, names in by_stretch.items():
        start, end = (moment(facts.axis, grid[k], grid) for k in ends)
        when = f"at {start}" if start == end else f"from {start} to {end}"
        everywhere = len(names) == len(facts.sample.names)
        stretches.append(when if everywhere else f"{when} in {listing(names)}")
    if not stretches:
        return []
    return [
        f"Nothing was observed {listing(stretches, NAMED_AT_MOST, '; ')}. No pattern and no "
        "verdict is given there."
    ]


def _size(facts: Facts) -> list[str]:
    n = len(facts.names)
    if n >= ENOUGH_SAMPLES or not facts.is_testable:
        return []
    return [
        f"With {n} individuals the sample is too small to tell outliers from chance, and all "
        "other findings are rough."
    ]
