"""Phase or amplitude: the outliers of the warps beside those of the curves."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from skfda import FDataGrid

from .._core.ends import Ends
from .._core.grid import Array
from .._words import TimeAxis, axis_of, listing
from ..diagnostics import timing_evidence
from ..estimators import MIN_SAMPLES, AlignedSample, OwnTimesSample, check_choice
from ._base import median_warp, on_training_grid
from ._curve_rules import JOINT_RULES, CurveRules, CurveScores
from ._detector import WarpOutlierDetector, detector_table
from ._evidence import shows_timing, warp_evidence
from ._gaps import observed_stretches, on_nearest_times
from ._own_times import screen_own_times
from ._sample import RESOLVED_STEPS, batches
from ._thresholds import is_textbook

VERDICTS = ("neither", "phase only", "amplitude or shape only", "both")
NOT_EXPLAINED = "shape not explained"
_LOW_WEIGHT = 0.5
_NAMED_AT_MOST = 3
_TESTED_AT_MOST = 1000


class _Screened(NamedTuple):
    """A sample at the times of the curves that define what is usual."""

    source: AlignedSample
    grid: Array
    ends: Ends
    values: Array  #: (n, p, m), NaN where nothing was observed
    warps: Array  #: (n, m)
    weights: Array | None  #: (n,), if they tell who is unusual


def _courses(sample: AlignedSample) -> Array:
    return np.asarray(sample.courses.source.data_matrix, dtype=float).transpose(0, 2, 1)


def _beside(
    usual: AlignedSample, sample: AlignedSample, detector: WarpOutlierDetector
) -> _Screened:
    grid, ends = usual.curves.grid, usual.own_ends
    return _Screened(
        sample,
        grid,
        ends,
        on_nearest_times(_courses(sample), sample.curves.grid, grid, ends),
        on_training_grid(detector, sample.own_warps),
        # A pattern that explains hardly anyone makes no one unusual.
        None if np.median(usual.weights) < _LOW_WEIGHT else sample.alignment.weights,
    )


def _timing_table(
    sample: _Screened, detector: WarpOutlierDetector, axis: TimeAxis, has_timing: bool
) -> pd.DataFrame:
    def evidence(rows: Array, usual: Array, far: Array) -> Array:
        if not has_timing:
            return np.zeros(len(rows))
        found = warp_evidence(
            sample.source, sample.values[rows], sample.warps[rows], usual, sample.grid
        )
        # Estimators without weights notice a wiggle, but trace it too roughly to fit any better.
        return np.where(far | (sample.source.alignment.weights is not None), found, np.inf)

    seen = np.asarray(~np.isnan(sample.values).all(axis=1))
    table = detector_table(detector, sample.warps, sample.source.ids, axis, seen, evidence)
    rows = np.flatnonzero(table["outlier"] & ~seen.all(axis=1))
    stretches = observed_stretches(seen[rows], sample.grid)
    table.attrs["unobserved"] = {
        int(i): np.flatnonzero(~each).tolist() for i, each in zip(rows, stretches, strict=True)
    }
    return table.rename(columns={"outlier": "phase"})


def _with_usual_timing(
    found: CurveScores, rules: CurveRules, sample: _Screened, rows: Array, usual: Array
) -> CurveScores:
    """The scores, except that in `rows` a flag stands only if it does under the usual warp too."""
    scores, grid = {rule: each.copy() for rule, each in found.scores.items()}, sample.grid
    ends = sample.ends
    # Those who have the usual timing already are left as they were observed.
    shifts = np.abs(sample.warps[rows] - usual) / np.gradient(grid)
    rows = rows[shifts.max(axis=1) > RESOLVED_STEPS]
    for some in (rows[batch] for batch in batches(len(rows))):
        times = ends.invert_at(sample.warps[some], usual, grid)
        retimed = rules.score(ends.compose(sample.values[some], times[:, None], grid), retimed=True)
        for rule, each in scores.items():
            each[some] = np.minimum(each[some], retimed.scores[rule])
    return replace(found, scores=scores)


def _reasons(found: CurveScores, i: int, names: list[str]) -> list[str]:
    reasons = []
    for rule, word in (("curve_boxplot", "extreme values"), ("curve_outliergram", "odd shape")):
        scores = found.scores[rule][i]
        if flagged := [names[j] for j in np.argsort(-scores) if scores[j] > 1]:
            reasons.append(f"{word} in {listing(flagged, _NAMED_AT_MOST)}")
    if joint := [name for rule, name in JOINT_RULES.items() if found.scores[rule][i] > 1]:
        reasons.append(f"stands out in {listing(joint)}")
    return reasons


def _add_curves(
    table: pd.DataFrame, sample: _Screened, rules: CurveRules, usual_warp: Array
) -> pd.DataFrame:
    """Add the columns on the curves, and the verdict, to those on the timing."""
    phase, found = table["phase"].to_numpy(), rules.score(sample.values)
    # Timing alone can make a curve stand out. Ask whether it still does with the median timing.
    # A model without weights would warp a foreign shape away, so there only outliers are asked.
    doubtful = np.flatnonzero(found.flagged() & (phase | (sample.weights is not None)))
    confirmed = _with_usual_timing(found, rules, sample, doubtful, usual_warp)
    unexplained = np.zeros(len(table), dtype=bool)
    if sample.weights is not None:
        unexplained = (sample.weights < _LOW_WEIGHT) & found.resolved
        table = table.assign(weight=sample.weights, shape_not_explained=unexplained)
    amplitude = confirmed.flagged() | unexplained
    names, reasons = sample.source.names, [""] * len(table)
    for i in np.flatnonzero(amplitude).tolist():
        reasons[i] = "; ".join(
            [NOT_EXPLAINED] * int(unexplained[i]) + _reasons(confirmed, i, names)
        )

    table.insert(0, "verdict", np.array(VERDICTS)[phase + 2 * amplitude])
    table.insert(2, "amplitude", amplitude)
    table.insert(5, "curve_description", reasons)
    largest = found.largest()
    table = table.assign(
        **{rule: score > 1 for rule, score in largest.items()},
        **{f"{rule}_score": score for rule, score in largest.items()},
        **found.coordinates,
    )
    table.attrs["limits"] = rules.limits
    return table


def screen_curves(
    model: Any,
    X: Any,
    *,
    thresholds: str = "calibrated",
    reference: FDataGrid | None = None,
    time_axis: TimeAxis | None = None,
    has_timing: bool | None = None,
) -> pd.DataFrame:
    """Say of each individual whether its timing, its curves, both or neither are unusual.

    The warps go through :class:`WarpOutlierDetector`. A warp that it flags counts only if the
    individual's curves fit it clearly better than they fit the nearest usual warp.

    The curves go through the boxplot and the outliergram one component at a time, and through
    the Depthgram, the functional outlier map and a multivariate MS-plot together. They are
    unusual in amplitude or shape only if they still stand out once they are given the median
    timing, or if their weight in a :class:`~skfda_ldm.RefinedLDM` is below 0.5. With the other
    estimators, which have no weights, only phase outliers are given the median timing.
    In a sample of more than 2,000, these rules learn what is usual from 2,000 of its individuals,
    and then score everyone.

    Measurements at times of their own are held against the model itself, whatever ``reference``
    and ``thresholds`` are. A ``curve_score`` then replaces the columns of the single rules.

    Args:
        model: A fitted model.
        X: The curves to screen. Each individual is judged only where it was observed.
        thresholds: "calibrated" or "textbook", as for :class:`WarpOutlierDetector`.
        reference: The curves that define what is usual, such as the training data. X may then be
            a single individual, on its own times. By default X itself.
        time_axis: How to write times. By default, as the name of the curves' time suggests.
        has_timing: Whether the individuals differ in timing at all. If not, no one is flagged for
            it. By default this is tested, except that new curves are always screened.

    Returns:
        The columns of :meth:`WarpOutlierDetector.table`, with ``outlier`` named ``phase``, and:

        - ``verdict``: "phase only", "amplitude or shape only", "both" or "neither".
        - ``amplitude``, ``curve_description``: whether the curves are unusual, and why.
        - ``weight``, ``shape_not_explained``: where the model has weights for these individuals.
        - A flag and a ``<name>_score`` for the original curves under each of ``curve_boxplot``,
          ``curve_outliergram``, ``depthgram``, ``outlier_map`` and ``joint_ms_plot``.
        - The coordinates of :func:`depthgram`, of the outlier map (``fdo``, ``vdo``) and of the
          MS-plot (``mo``, the length of the mean outlyingness, and ``vo``).

    Raises:
        TypeError: If the first argument is not a model.
        ValueError: If the curves do not suit the model, or if fewer than 3 individuals are left
            to define what is usual.

    References:
        Rousseeuw, Raymaekers and Hubert (2018). A measure of directional outlyingness with
        applications to image data and video. arXiv:1608.05012.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(41, sigma_e=1, random_state=0).data
        >>> earlier, new = X[:40], X[40]
        >>> model = RefinedLDM().fit(earlier)
        >>> screen_curves(model, new, reference=earlier)["verdict"].tolist()
        ['neither']
        >>> screen_curves(model, 3 * new, reference=earlier)["verdict"].tolist()
        ['amplitude or shape only']
    """
    if not hasattr(model, "estimate_warps"):
        raise TypeError(
            f"screen_curves takes a fitted model and then its curves, not {type(model).__name__}."
        )
    check_choice("has_timing", has_timing, (None, False, True))
    textbook = is_textbook(thresholds)
    sample = model.align(X)
    if isinstance(sample, OwnTimesSample):
        if has_timing is None and reference is None and len(sample) >= MIN_SAMPLES:
            has_timing = timing_evidence(sample.at_most(_TESTED_AT_MOST)).found
        axis = axis_of(time_axis, sample.curves.source)
        table = screen_own_times(sample, axis, has_timing is None or has_timing)
        table.insert(0, "verdict", np.array(VERDICTS)[table["phase"] + 2 * table["amplitude"]])
        return table
    usual = sample if reference is None else model.align(reference)
    if len(usual) < MIN_SAMPLES:
        raise ValueError(
            f"Too few curves: {len(usual)} individual(s) cannot show what is usual. To "
            "screen new curves, pass at least 3 earlier ones as `reference`."
        )
    detector = WarpOutlierDetector(thresholds=thresholds).fit(usual.own_warps)
    screened, axis = _beside(usual, sample, detector), axis_of(time_axis, usual.curves.source)
    table = _timing_table(screened, detector, axis, has_timing is None or has_timing)
    is_open = has_timing is None and reference is None and table["phase"].any()
    if is_open and not shows_timing(sample, table["score"].to_numpy()):
        table = _timing_table(screened, detector, axis, has_timing=False)
    usual_warp = median_warp(detector)
    del detector  # It holds a sorted copy of all warps.
    rules = CurveRules(_courses(usual), screened.grid, textbook=textbook)
    return _add_curves(table, screened, rules, usual_warp)
