"""The combined detector of unusual timing."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils.validation import check_is_fitted

from .._core.grid import Array
from .._words import Oddity, TimeAxis, axis_of, describe, individual_names
from ._base import WarpDetectorMixin, as_warps
from ._boxplot import WarpBoxplotDetector
from ._gaps import observed_stretches
from ._ms_plot import WarpMSPlotDetector
from ._outliergram import WarpOutliergramDetector
from ._roughness import RoughnessDetector
from ._sample import batches
from ._thresholds import is_textbook


class WarpOutlierDetector(WarpDetectorMixin, OutlierMixin, BaseEstimator):
    r"""Find the individuals whose timing is unusual.

    An individual is an outlier if the functional boxplot, the outliergram or the
    magnitude-shape plot flags its warp, or if the warp is far rougher than the others. The last
    check finds wiggles among warps that cross, where the first three see few. A warp that is within
    an eighth of a grid step of a usual one is never an outlier.

    The detector sees the warps alone. :func:`screen_curves` also asks of each outlier whether
    its curves tell its timing from a usual one.

    Args:
        thresholds: "calibrated" for thresholds that suit warps and the sample's size, and that
            together flag up to about 1% of clean warps. "textbook" for the three published
            detectors alone, with their usual factors (1.5, 1.5 and 1).

    Attributes:
        detectors\_: The fitted detectors, by the names "boxplot", "outliergram", "ms_plot" and
            "roughness".
        warps\_: The training warps.
        offset\_: −1. ``score_samples`` is minus the largest of the detectors' scores, each as a
            multiple of its threshold.

    Examples:
        >>> import numpy as np
        >>> from skfda import FDataGrid
        >>> t = np.linspace(0, 1, 51)
        >>> leads = np.append(np.linspace(-0.1, 0.1, 29), 0.8)
        >>> warps = FDataGrid(t + leads[:, None] * t * (1 - t), t)
        >>> table = WarpOutlierDetector().fit(warps).table()
        >>> table.loc[table["outlier"], "description"].to_dict()
        {29: 'early by up to 0.2 between 0.16 and 0.84'}
    """

    def __init__(self, *, thresholds: str = "calibrated") -> None:
        self.thresholds = thresholds

    def _learn(self, values: Array) -> None:
        textbook = is_textbook(self.thresholds)
        detectors: dict[str, Any] = {
            "boxplot": WarpBoxplotDetector(factor=1.5 if textbook else "auto"),
            "outliergram": WarpOutliergramDetector(factor=1.5 if textbook else "auto"),
            "ms_plot": WarpMSPlotDetector(cutoff_factor=1 if textbook else "auto"),
        }
        if not textbook:
            detectors["roughness"] = RoughnessDetector()
        for detector in detectors.values():
            detector._fit_values(values, self._grid)
        self.detectors_, self.threshold_ = detectors, 1.0

    def _keep_usual(self, warps: FDataGrid, values: Array) -> None:
        super()._keep_usual(warps, values)
        for detector in self.detectors_.values():
            detector.warps_, detector._usual = warps, self._usual
            detector._ends = self._ends

    def _scores_by_detector(self, values: Array) -> dict[str, Array]:
        return {name: each._relative_scores(values) for name, each in self.detectors_.items()}

    def _outlyingness(self, values: Array) -> Array:
        return np.max(list(self._scores_by_detector(values).values()), axis=0)

    def table(self, X: Any = None, *, time_axis: TimeAxis | None = None) -> pd.DataFrame:
        """Return one row for each individual, indexed by its name.

        Args:
            X: A fitted model or an ``FDataGrid`` of warps. By default the training warps.
            time_axis: How to write times. By default, as the name of the warps' time suggests.

        Returns:
            A table with these columns.

            - ``outlier``: whether any detector flagged it.
            - ``kind``, ``description``: "early", "late" or "oddly shaped", and a phrase that
              says when and by how much. They are empty for the others.
            - ``start``, ``end``, ``lead``: the stretch of time where it is most unusual, and
              its largest lead over the median warp there, negative if it is late. Under
              periodic ends, a stretch across the cut has its ``start`` after its ``end``.
            - ``score``: the largest of its scores.
            - For each detector, a flag under its name, and ``<name>_score``: the score as a
              multiple of the threshold, so that above 1 is flagged. A flagged warp scores no
              more than its distance from a usual one, in eighths of a grid step.

        Raises:
            ValueError: If a warp holds NaN, or the warps cover another interval.

        Examples:
            >>> from skfda_ldm.simulation import simulate
            >>> warps = simulate(30, random_state=0).individual_warps
            >>> WarpOutlierDetector().fit(warps).table().columns[:3].tolist()
            ['outlier', 'kind', 'description']
        """
        check_is_fitted(self, "offset_")
        warps = self.warps_ if X is None else as_warps(X)
        values, covered = self._on_grid(warps)
        seen = np.broadcast_to(covered, values.shape)
        return detector_table(self, values, warps.sample_names, axis_of(time_axis, warps), seen)


def detector_table(
    detector: WarpOutlierDetector,
    values: Array,
    names: Any,
    axis: TimeAxis,
    seen: Array,
    evidence: Callable[[Array, Array, Array], Array] | None = None,
) -> pd.DataFrame:
    """The table of warps (n, m) on the training grid.

    Args:
        values: The warps.
        names: Those of the individuals.
        axis: How to write times.
        seen: Where each individual was observed, (n, m).
        evidence: Takes some rows, a usual warp for each, and whether each was flagged for its
            distance. Returns how clearly the curves tell the two warps apart; above 1 is clear.
    """
    scores = pd.DataFrame(detector._scores_by_detector(values))
    odd = np.flatnonzero(scores.max(axis=1) > 1)
    oddities, periodic = [Oddity()] * len(values), detector._ends.period is not None
    for rows in (odd[batch] for batch in batches(len(odd))):
        known = np.where(observed_stretches(seen[rows], detector._grid), values[rows], np.nan)
        clarity = detector._clarity(known)
        far = scores.iloc[rows][["boxplot", "ms_plot"]].max(axis=1).to_numpy() > 1
        if evidence is not None:
            # What must be borne out is the reason for the flag: the distance, or the shape.
            usual = np.where(far[:, None], detector._center, detector._nearest_usual(known))
            clarity = np.minimum(clarity, evidence(rows, usual, far))
        scores.iloc[rows] = np.minimum(scores.to_numpy()[rows], clarity[:, None])
        for k in np.flatnonzero(clarity > 1):
            lead, spread = (
                detector._snap(known[k]) - detector._center,
                detector.detectors_["ms_plot"]._mad,
            )
            oddities[rows[k]] = describe(
                lead, spread, detector._grid, axis, far=far[k], periodic=periodic
            )
    table = pd.DataFrame(oddities).assign(score=scores.max(axis=1))
    table.insert(0, "outlier", table["score"] > 1)
    table = pd.concat([table, scores > 1, scores.add_suffix("_score")], axis=1)
    return table.set_axis(pd.Index(individual_names(names), name="id", tupleize_cols=False))
