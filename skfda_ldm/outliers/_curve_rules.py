"""The five rules for observed curves. They learn from a sample, and then score any curves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from .._core.grid import Array, cell_weights
from ..estimators import MIN_SAMPLES
from . import _outlyingness as projection
from ._boxplot import WarpBoxplotDetector
from ._depthgram import VIEWS, Counts, Depthgram, heights
from ._gaps import complete_sample, fill_at_own_level
from ._ms_plot import Ellipse
from ._outliergram import WarpOutliergramDetector
from ._sample import RESOLVED_STEPS, box_of, map_batches, representative_rows
from ._thresholds import calibrated

JOINT_RULES = {
    "depthgram": "the Depthgram",
    "outlier_map": "the outlier map",
    "joint_ms_plot": "the joint MS-plot",
}
RULES = ("curve_boxplot", "curve_outliergram", *JOINT_RULES)
# Curves that never cross all lie on the Depthgram's parabola, so their heights have no spread.
_SMALLEST_HEIGHT_SPREAD = 0.02
# A curve that was interpolated along an estimated warp is exact to about this share of its range.
_RETIMING_ERROR = 0.005


@dataclass(frozen=True)
class CurveScores:
    """What the five rules make of some curves."""

    scores: dict[str, Array]  #: multiples of the threshold: (n, p) if marginal, (n,) if joint
    coordinates: dict[str, Array]
    resolved: Array  #: whether the curves differ from the median by more than the grid resolves

    def largest(self) -> dict[str, Array]:
        return {rule: each.reshape(len(each), -1).max(axis=1) for rule, each in self.scores.items()}

    def flagged(self) -> Array:
        return np.max(list(self.largest().values()), axis=0) > 1


def _for_many_components(n: int, p: int) -> float:
    """Widen a fence so that p components together raise about as many false alarms as one."""
    return float(stdtrit(n, 0.001 / p) / stdtrit(n, 0.001))


def _joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


class CurveRules:
    """The marginal and the joint rules, fitted to curves (n, p, m) that may have gaps.

    A large sample is represented by some of its individuals, so that the time and the memory
    needed to score one more individual do not grow with the sample.
    """

    def __init__(self, values: Array, grid: Array, *, textbook: bool = False) -> None:
        values = values[representative_rows(values[:, 0])]
        n, p, _ = values.shape
        counts = np.isfinite(values).sum(axis=0)
        self._unobserved = counts < MIN_SAMPLES
        if np.isnan(values).any():
            values = np.stack([complete_sample(each) for each in values.swapaxes(0, 1)], axis=1)
        self._n, self._weights = n, cell_weights(grid)

        def marginal(kind: Any, rule: str) -> list[Any]:
            factor = 1.5 if textbook else calibrated(rule, n) * _for_many_components(n, p)
            return [kind(factor=factor)._fit_values(each, grid) for each in values.swapaxes(0, 1)]

        self._boxplots = marginal(WarpBoxplotDetector, "curve_boxplot")
        self._outliergrams = marginal(WarpOutliergramDetector, "curve_outliergram")
        for boxplot, seen in zip(self._boxplots, counts.clip(1), strict=True):
            # Where few were observed, the fence is as wide as in a sample of so few.
            boxplot._width *= calibrated("curve_boxplot", seen) / calibrated("curve_boxplot", n)

        self._depthgram = Depthgram(self._counts(values), n, grid)
        coordinates = self._depthgram.coordinates(self._counts(values))
        self._depthgram_factor = 1.5 if textbook else calibrated("depthgram", n)
        self._height_boxes = {
            view: box_of(heights(coordinates, view, n), _SMALLEST_HEIGHT_SPREAD) for view in VIEWS
        }

        self._projections = projection.Projections(values)
        map_points, ms_points = self._points(values)
        self._map, self._ellipse = projection.MapCutoff(map_points), Ellipse.around(ms_points)
        self._map_cutoff = ndtri(0.995) if textbook else calibrated("outlier_map", n)
        self._radius = self._ellipse.radius(1) if textbook else calibrated("joint_ms_plot", n)

    @property
    def limits(self) -> dict[str, Any]:
        """Where the boundaries of the joint plots lie."""
        ellipse = self._ellipse.cov_
        return {
            "n_samples": self._n,
            **{
                view: quartile + self._depthgram_factor * spread
                for view, (quartile, spread) in self._height_boxes.items()
            },
            "outlier_map": self._map.half_axes(self._map_cutoff).tolist(),
            "joint_ms_plot": (
                ellipse.location_.tolist(),
                (self._radius * np.linalg.cholesky(ellipse.covariance_)).tolist(),
            ),
        }

    def _counts(self, values: Array, outliergram_scores: Array | None = None) -> Counts:
        """Rank one component after the other. That is slow, so the outliergram is scored too."""
        for j, outliergram in enumerate(self._outliergrams):
            counts = outliergram._ranking.below_and_above(outliergram._snap(values[:, j]))
            if outliergram_scores is not None:
                outlyingness = outliergram._outlyingness_of_counts(*counts)
                outliergram_scores[:, j] = np.maximum(outlyingness, 0) / outliergram.threshold_
            yield counts

    def _points(self, values: Array) -> tuple[Array, Array]:
        """The points of the outlier map and of the joint MS-plot."""
        scaled = self._projections.standardise(values)
        adjusted, symmetric = self._projections.outlyingness(scaled)
        return (
            projection.outlier_map(adjusted, self._weights),
            projection.magnitude_and_shape(scaled, symmetric, self._weights),
        )

    def _without_gaps(self, values: Array) -> Array:
        """Where the sample has nothing to compare a value with, that value counts as a gap."""
        if not (self._unobserved.any() or np.isnan(values).any()):
            return values
        values = np.where(self._unobserved, np.nan, values)
        for j, outliergram in enumerate(self._outliergrams):
            values[:, j] = fill_at_own_level(values[:, j], outliergram._ranking)
        return values

    def _clarity(self, values: Array, retimed: bool) -> Array:
        """The largest distance from the median, over what too small a shift in time would give."""
        clarity = np.zeros(len(values))
        for j, boxplot in enumerate(self._boxplots):
            steps = np.abs(np.diff(boxplot._center))
            change = np.maximum(np.r_[steps[0], steps], np.r_[steps, steps[-1]])
            smallest = RESOLVED_STEPS * change + boxplot._rounding
            if retimed:
                smallest += _RETIMING_ERROR * np.ptp(boxplot._center)
            distances = np.abs(values[:, j] - boxplot._center) / smallest
            clarity = np.maximum(clarity, distances.max(axis=1))
        return clarity

    def _score_batch(self, values: Array, retimed: bool) -> CurveScores:
        values = self._without_gaps(values)
        boxplot = [each._relative_scores(values[:, j]) for j, each in enumerate(self._boxplots)]
        outliergram = np.empty(values.shape[:2])
        coordinates = self._depthgram.coordinates(self._counts(values, outliergram))
        above_usual = [
            (heights(coordinates, view, self._n) - quartile) / spread
            for view, (quartile, spread) in self._height_boxes.items()
        ]
        map_points, ms_points = self._points(values)
        coordinates |= {"fdo": map_points[:, 0], "vdo": map_points[:, 1]}
        coordinates |= {"mo": ms_points[:, 0], "vo": ms_points[:, 1] ** 2}
        scores = {
            "curve_boxplot": np.transpose(boxplot),
            "curve_outliergram": outliergram,
            "depthgram": np.max(above_usual, axis=0).clip(0) / self._depthgram_factor,
            "outlier_map": self._map.scores(map_points).clip(0) / self._map_cutoff,
            "joint_ms_plot": self._ellipse.distances(ms_points) / self._radius,
        }
        clarity = self._clarity(values, retimed)
        scores = {rule: np.minimum(each.T, clarity).T for rule, each in scores.items()}
        return CurveScores(scores, coordinates, clarity > 1)

    def score(self, values: Array, *, retimed: bool = False) -> CurveScores:
        """Score curves (n, p, m) on the sample's grid, each without regard to the others."""
        parts = map_batches(lambda rows: self._score_batch(rows, retimed), values)
        return CurveScores(
            _joined([part.scores for part in parts]),
            _joined([part.coordinates for part in parts]),
            np.concatenate([part.resolved for part in parts]),
        )
