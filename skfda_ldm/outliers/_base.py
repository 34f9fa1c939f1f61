"""What the detectors share: the input check, and scikit-learn's methods."""

import warnings
from abc import abstractmethod
from typing import Any, Self

import numpy as np
from skfda import FDataGrid
from sklearn.utils.validation import check_is_fitted

from .._core.ends import Ends
from .._core.grid import Array
from .._core.ranks import Ranking, on_one_lap
from ..estimators import MIN_SAMPLES, WarpExtrapolation, check_curves, ends_of
from ._gaps import predict_unobserved
from ._sample import (
    RESOLVED_STEPS,
    map_batches,
    representative_rows,
    rounding_error,
    row_medians,
)
from ._thresholds import ENOUGH_SAMPLES

# New warps may reach beyond the training times by this share of their range.
_OVERHANG = 0.1


def as_warps(X: Any, *, min_samples: int = 1) -> FDataGrid:
    """Return a model's individual warps, or the given warps, checked."""
    if is_model := hasattr(X, "estimate_warps"):
        check_is_fitted(X)
        X = X.individual_warps_
    if not isinstance(X, FDataGrid):
        raise TypeError(
            f"Expected a fitted model or an FDataGrid of warps, not {type(X).__name__}. "
            "For an (n, m) array, pass FDataGrid(array, grid)."
        )
    if not np.isfinite(X.data_matrix).all():
        first = np.argwhere(~np.isfinite(X.data_matrix))[0, 0]
        raise ValueError(
            f"The warp of individual {X.sample_names[first] or int(first)!r} holds NaN or "
            "infinity. Fill in the value, or drop the individual."
        )
    grid = check_curves(X, min_samples=min_samples).grid
    is_estimate = is_model or isinstance(X.extrapolation, WarpExtrapolation)
    if X.dim_codomain > 1:
        warnings.warn(
            f"Got {X.dim_codomain} warps for each individual, so their mean is screened. "
            "To screen one component, pass warps.coordinates[j].",
            stacklevel=3,
        )
        X = X.copy(data_matrix=X.data_matrix.mean(axis=2), coordinate_names=(None,))
    ends = np.median(X.data_matrix[:, [0, -1], 0], axis=0)
    # Warps may be shifted, but they pass through about as much time as their grid does.
    passes = 1 / 2 < (ends[1] - ends[0]) / np.ptp(grid) < 2
    if not is_estimate and not (passes and ends[0] < grid[-1] and ends[1] > grid[0]):
        warnings.warn(
            f"These do not look like warps: they run from {ends[0]:g} to {ends[1]:g}, and their "
            f"times from {grid[0]:g} to {grid[-1]:g}. Pass a fitted model or its "
            "individual_warps_; for observed curves, use screen_curves.",
            stacklevel=3,
        )
    return X


def on_training_grid(detector: "WarpDetectorMixin", warps: FDataGrid) -> Array:
    """Warps (n, m) at the times of a fitted detector, continued where they cover only a part."""
    return detector._on_grid(warps)[0]


def median_warp(detector: "WarpDetectorMixin") -> Array:
    """The pointwise median of a detector's training warps."""
    return detector._center


def training_leads(detector: "WarpDetectorMixin") -> Array:
    """h(t) − t of a detector's training warps, all on one lap if time is a circle."""
    return on_training_grid(detector, detector.warps_) - detector._grid


class WarpDetectorMixin:
    """scikit-learn's outlier methods, for a detector with one score and one threshold."""

    threshold_: float
    warps_: FDataGrid

    @abstractmethod
    def _learn(self, values: Array) -> None:
        """Fit to curves (n, m), and set `threshold_`."""

    @abstractmethod
    def _outlyingness(self, values: Array) -> Array:
        """Score curves on the training grid; those above `threshold_` are outliers."""

    def _snap(self, values: Array) -> Array:
        """Give the median to the values that differ from it by rounding, or they would rank."""
        center, error = self._center, self._rounding
        near = (values >= center - error) & (values <= center + error) & (values != center)
        return np.where(near, center, values) if near.any() else values

    def _fit_values(self, values: Array, grid: Array) -> Self:
        self._grid, self._center = grid, row_medians(np.sort(values.T, axis=1))
        self._rounding = rounding_error(self._center, values)
        self._learn(self._snap(values))
        self.offset_ = -self.threshold_
        return self

    def _raw_scores(self, values: Array) -> Array:
        parts = map_batches(lambda rows: self._outlyingness(self._snap(rows)), values)
        return np.concatenate(parts)

    def _relative_scores(self, values: Array) -> Array:
        """Scores as multiples of the threshold."""
        return np.maximum(self._raw_scores(values), 0) / self.threshold_

    def _keep_usual(self, warps: FDataGrid, values: Array) -> None:
        """Remember the training warps, and rank those that the rule does not flag."""
        some = values[representative_rows(values)]
        scores = self._relative_scores(some)
        self.warps_, self._usual = warps, Ranking(some[scores <= max(1, scores.min())])

    def _nearest_usual(self, values: Array) -> Array:
        """For each warp, the usual one that keeps the same place in the sample at all times."""
        return self._usual.quantiles(self._usual.mean_levels(values)[:, None])

    def _clarity(self, values: Array) -> Array:
        """How far warps are from a usual one, in the shortest times that the grid resolves."""
        distances = np.abs(values - self._nearest_usual(values))
        return np.nanmax(distances / (RESOLVED_STEPS * np.gradient(self._grid)), axis=1)

    def _on_grid(self, warps: FDataGrid) -> tuple[Array, Array]:
        """Warps on the training grid, continued where they cover a part of it; and that part."""
        check_is_fitted(self, "offset_")
        grid, values = np.asarray(warps.grid_points[0], float), warps.data_matrix[..., 0]
        seen = np.ones(len(self._grid), dtype=bool)
        if not np.array_equal(grid, self._grid):
            first, last = self._grid[[0, -1]]
            ends = self._ends if self._ends.period else Ends()
            leads = ends.compose(values - grid, self._grid, grid)
            seen = ~np.isnan(leads[0])
            overhang = max(first - grid[0], grid[-1] - last) > _OVERHANG * (last - first)
            if seen.sum() < 2 or (overhang and not ends.period):
                raise ValueError(
                    f"The detector was fitted on times from {first:g} to {last:g}, but these warps "
                    f"run from {grid[0]:g} to {grid[-1]:g}. Pass warps of the same interval, or of "
                    "a part of it that holds at least two of its times."
                )
            values = self._grid + leads
        values, period = np.asarray(values, dtype=float), self._ends.period
        if period:
            part, usual = values[:, seen], (self._center - self._grid).mean()
            values = values + (on_one_lap(part, self._grid[seen], period, usual) - part)[:, :1]
        if not seen.all():
            usual = self._on_grid(self.warps_)[0]
            values = predict_unobserved(values, usual[representative_rows(usual)], self._grid)
        return values, seen

    def fit(self, X: Any, y: object = None) -> Self:
        """Learn what is usual.

        Args:
            X: A fitted model, or an ``FDataGrid`` of warps.
            y: Ignored.

        Returns:
            The detector itself.

        Raises:
            TypeError: If X is neither.
            ValueError: If there are fewer than 3 warps, a warp holds NaN, or a parameter of the
                detector is not valid.

        Warns:
            UserWarning: If there are fewer than 15 warps, too few to tell outliers from chance.

        Examples:
            >>> from skfda_ldm.outliers import WarpOutlierDetector
            >>> from skfda_ldm.simulation import simulate
            >>> warps = simulate(30, random_state=0).individual_warps
            >>> WarpOutlierDetector().fit(warps).warps_.n_samples
            30
        """
        warps = as_warps(X, min_samples=MIN_SAMPLES)
        if warps.n_samples < ENOUGH_SAMPLES:
            warnings.warn(
                f"With {warps.n_samples} individuals the sample is too small to tell "
                "outliers from chance: even a clear one is often missed. "
                f"Use at least {ENOUGH_SAMPLES}.",
                stacklevel=2,
            )
        self._ends, grid = ends_of(warps), np.asarray(warps.grid_points[0], dtype=float)
        values = on_one_lap(np.asarray(warps.data_matrix[..., 0], float), grid, self._ends.period)
        self._fit_values(values, grid)
        self._keep_usual(warps, values)
        return self

    def score_samples(self, X: Any) -> Array:
        """Score warps, of the training sample or new.

        Args:
            X: A fitted model, or an ``FDataGrid`` of warps on any grid within the training times.

        Returns:
            One score for each warp: the lower, the more unusual.

        Raises:
            ValueError: If a warp holds NaN, or the warps cover another interval.

        Examples:
            >>> from skfda_ldm.outliers import WarpOutlierDetector
            >>> from skfda_ldm.simulation import simulate
            >>> warps = simulate(30, random_state=0).individual_warps
            >>> WarpOutlierDetector().fit(warps).score_samples(warps[:2]).shape
            (2,)
        """
        values, seen = self._on_grid(as_warps(X))
        scores = self._raw_scores(values)
        if (odd := scores > self.threshold_).any():
            clarity = self._clarity(np.where(seen, values[odd], np.nan))
            scores[odd] = np.minimum(scores[odd], clarity * self.threshold_)
        return -scores

    def decision_function(self, X: Any) -> Array:
        """Score warps so that outliers are negative.

        Args:
            X: As for :meth:`score_samples`.

        Returns:
            The scores less ``offset_``.

        Raises:
            ValueError: As in :meth:`score_samples`.

        Examples:
            >>> from skfda_ldm.outliers import WarpOutlierDetector
            >>> from skfda_ldm.simulation import simulate
            >>> warps = simulate(30, random_state=0).individual_warps
            >>> WarpOutlierDetector().fit(warps).decision_function(warps[:2]) < 0
            array([False, False])
        """
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> Array:
        """Say which warps are outliers.

        Args:
            X: As for :meth:`score_samples`.

        Returns:
            −1 for each outlier, and 1 for the others.

        Raises:
            ValueError: As in :meth:`score_samples`.

        Examples:
            >>> from skfda_ldm.outliers import WarpOutlierDetector
            >>> from skfda_ldm.simulation import simulate
            >>> warps = simulate(30, random_state=0).individual_warps
            >>> WarpOutlierDetector().fit(warps[2:]).predict(warps[:2])
            array([1, 1])
        """
        return np.where(self.decision_function(X) < 0, -1, 1)

    def fit_predict(self, X: Any, y: object = None) -> Array:
        """Learn what is usual, and say which warps of the same sample are outliers.

        Args:
            X: As for :meth:`fit`.
            y: Ignored.

        Returns:
            −1 for each outlier, and 1 for the others.

        Raises:
            ValueError: As in :meth:`fit`.

        Examples:
            >>> from skfda_ldm.outliers import WarpOutlierDetector
            >>> from skfda_ldm.simulation import simulate
            >>> warps = simulate(30, random_state=0).individual_warps
            >>> WarpOutlierDetector().fit_predict(warps)[:3]
            array([1, 1, 1])
        """
        return self.fit(X).predict(self.warps_)
