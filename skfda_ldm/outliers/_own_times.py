"""Who is unusual, if each individual was measured at a few times of its own.

The rules for whole curves would see mostly the model's guesses. So each individual is held against
what the model has learned of all: how far timing, size and level vary, and how large the noise is.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._words import Oddity, TimeAxis, describe, listing, moment
from ..estimators import OwnTimesSample

# The share of usual individuals that each of the two rules flags.
_LEVEL = 0.005
# Below these weights, an individual fits badly, and a single value does.
_LOW_WEIGHT, _STRAY_WEIGHT = 0.5, 0.5
_NAMED_AT_MOST = 3


def _scores(chances: np.ndarray, level: float) -> np.ndarray:
    """Chances as normal deviates, in multiples of the threshold."""
    return np.asarray(ndtri(chances.clip(1e-300) / 2) / ndtri(level / 2))


def _reasons(sample: OwnTimesSample, i: int, scores: np.ndarray, axis: TimeAxis) -> list[str]:
    data, names, reasons = sample.visits, sample.names, []
    if sample.weights[i] < _LOW_WEIGHT:
        reasons.append("shape not explained")
    if flagged := [names[j] for j in np.argsort(-scores) if scores[j] > 1]:
        reasons.append(f"unusual size or level in {listing(flagged, _NAMED_AT_MOST)}")
    rows = slice(*data.bounds[i : i + 2])
    strays = [
        f"{names[j]} at {moment(axis, data.times[rows][k], sample.grid)}"
        for k, j in np.argwhere(sample.value_weights[rows] < _STRAY_WEIGHT)
    ]
    if strays:
        reasons.append(f"a stray value of {listing(strays, _NAMED_AT_MOST)}")
    return reasons


def screen_own_times(sample: OwnTimesSample, axis: TimeAxis, has_timing: bool) -> pd.DataFrame:
    """The table of `screen_curves`, less its verdict and the columns of the rules for curves."""
    data, grid, (timing, heights) = sample.visits, sample.grid, sample.surprises()
    score, oddities = _scores(timing, _LEVEL) * has_timing, [Oddity()] * len(sample)
    spread, periodic = sample.warps.std(axis=0), sample.ends.period is not None
    for i in np.flatnonzero(score > 1).tolist():
        # Against the pattern, as the score is. New individuals have no median of their own.
        steep = sample.ends.continued(sample.shows_timing() * 1.0, grid, sample.warps[i]) > 0
        lead = np.where(steep | ~steep.any(), sample.warps[i] - grid, np.nan)
        usual = np.maximum(spread, np.nanmax(np.abs(lead)) / 4)
        oddities[i] = describe(lead, usual, grid, axis, far=True, periodic=periodic)

    by_curve, unexplained = (
        _scores(heights, _LEVEL / len(sample.names)),
        sample.weights < _LOW_WEIGHT,
    )
    least = np.minimum.reduceat(sample.value_weights.min(axis=1), data.bounds[:-1])
    curve_score = np.maximum(by_curve.max(axis=1), np.sqrt(_STRAY_WEIGHT / least) * (least < 1))
    amplitude, reasons = (curve_score > 1) | unexplained, [""] * len(sample)
    for i in np.flatnonzero(amplitude).tolist():
        reasons[i] = "; ".join(_reasons(sample, i, by_curve[i], axis))
    table = pd.DataFrame(oddities, index=pd.Index(sample.ids, name="id", tupleize_cols=False))
    table.insert(0, "phase", score > 1)
    table.insert(1, "amplitude", amplitude)
    table.insert(4, "curve_description", reasons)
    return table.assign(
        score=score, weight=sample.weights, shape_not_explained=unexplained, curve_score=curve_score
    )
