"""Warps as input for other methods."""

from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn import get_config
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from .._core.ends import TIED
from .._core.grid import Array
from .._core.monotone import nonzero
from .._core.warps import interpolate
from .._words import component_names
from ._base import BaseLDM
from ._selection import select_estimators
from ._validation import check_choice, check_integer
from ._warps import like

# A warp that stands still has no logarithm, and one that nearly does would outweigh all others.
_MIN_SLOPE = 0.01


class WarpFeatures(TransformerMixin, BaseEstimator):
    r"""Turn curves into their warps, or into features of them that suit linear methods.

    A sum of warps, or a multiple of one, need not be a warp. The centred log-slope

    .. math::
        c(t) = \log h'(t) - \frac{1}{|T|} \int_T \log h'(s) \, ds

    has no such constraint: every linear combination belongs to a warp, and 0 to the identity.
    It is positive where an individual moves through the pattern faster than on average.

    Under free or periodic ends, slopes do not determine a warp. ``output="array"`` then also has
    its ``shift``, the mean lead as a share of the time range, and ``log_rate``, the logarithm of
    its mean slope. ``output="log_slope"`` is refused, since it would lose them.

    ``fit`` fits the model; ``transform`` aligns any curves to that fit and learns nothing from
    them, so in a ``Pipeline`` no test fold leaks into the templates.

    Where scikit-learn is set to give tables, by ``set_output`` or ``transform_output``, every
    ``output`` is a table with one row for each individual.

    Args:
        estimator: "refined", "depth", "cm", or an estimator instance, which is cloned.
        output: ``"log_slope"`` for an ``FDataGrid`` of :math:`c` at the middle of each segment,
            for scikit-fda. ``"array"`` for scikit-learn: the same values over the root of their
            number, so that Euclidean distance is the root mean square difference, and then the
            amplitudes. ``"warps"`` for an ``FDataGrid`` of the :math:`h_i` themselves.
        n_segments: Slopes are taken over this many equal stretches of time. Slopes below 0.01
            count as 0.01.
        amplitudes: Whether ``"array"`` ends with each component's amplitude, divided by its mean
            absolute value in the training data.

    Attributes:
        estimator\_: The fitted model.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(30, random_state=0).data
        >>> WarpFeatures(output="array", n_segments=10).fit(X[:25]).transform(X[25:]).shape
        (5, 14)
    """

    def __init__(
        self,
        *,
        estimator: str | BaseLDM = "refined",
        output: Literal["log_slope", "array", "warps"] = "log_slope",
        n_segments: int = 20,
        amplitudes: bool = True,
    ) -> None:
        self.estimator = estimator
        self.output = output
        self.n_segments = n_segments
        self.amplitudes = amplitudes

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        (estimator,) = select_estimators([self.estimator])
        tags.input_tags.allow_nan = get_tags(estimator).input_tags.allow_nan
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64"] if self.output == "array" else []
        return tags

    def _check_parameters(self) -> None:
        check_choice("output", self.output, ("log_slope", "array", "warps"))
        check_choice("amplitudes", self.amplitudes, (True, False))
        check_integer("n_segments", self.n_segments, 2)

    def fit(self, X: Any, y: object = None) -> Self:
        """Fit the model.

        Args:
            X: The training curves, in any form that the estimators take.
            y: Ignored.

        Returns:
            This transformer.

        Raises:
            ValueError: If a parameter is not valid, or the estimator refuses the curves.

        Examples:
            See :meth:`to_warps`.
        """
        self._check_parameters()
        (estimator,) = select_estimators([self.estimator])
        if self.output == "log_slope" and estimator.get_params().get("ends", "tied") != "tied":
            raise ValueError(
                "Log-slopes do not show a plain shift, which free and periodic warps have. "
                'Use output="array", which adds it, or output="warps".'
            )
        self.estimator_ = estimator.fit(X)
        return self

    def fit_transform(self, X: Any, y: object = None) -> FDataGrid | Array:
        """Fit, and return the features of the training curves without aligning them again.

        Args:
            X: The training curves, in any form that the estimators take.
            y: Ignored.

        Returns:
            The features, in the form of ``output``.

        Raises:
            ValueError: As for :meth:`fit`.

        Examples:
            >>> from skfda_ldm.simulation import simulate
            >>> WarpFeatures().fit_transform(simulate(20, random_state=0).data).data_matrix.shape
            (20, 20, 1)
        """
        model = self.fit(X).estimator_
        if not model._spans_the_domain(model.individual_warps_.grid_points[0]):
            return self.transform(X)
        return self._present(X, model.individual_warps_, model.amplitudes_)

    def transform(self, X: Any) -> FDataGrid | Array:
        """Align curves to the fitted model, and return their features.

        Args:
            X: Curves that the estimator can align. The warp of a partial one is continued over
                the whole training interval, as the model expects it to go on.

        Returns:
            The features, in the form of ``output``.

        Raises:
            ValueError: If the curves have other components or another interval than the fit.

        Examples:
            See :meth:`to_warps`.
        """
        check_is_fitted(self)
        model = self.estimator_
        sample = model.align(X)
        if model._spans_the_domain(sample.curves.grid) or sample.posterior is None:
            found = sample.own_warps
        else:
            whole = sample.posterior.warps
            found = self._on_training_grid(whole, sample.curves.source.sample_names)
        return self._present(X, found, sample.alignment.amplitudes)

    def to_warps(self, features: FDataGrid | Array) -> FDataGrid:
        """Read features, such as a cluster's centre or a principal component, as warps.

        Args:
            features: Features in the form of ``output``, or a table of them.

        Returns:
            The warps, on the training grid.

        Raises:
            ValueError: If the features have another form, or are not finite.

        Examples:
            >>> from skfda_ldm.simulation import simulate
            >>> X = simulate(20, random_state=0).data
            >>> features = WarpFeatures(output="array", n_segments=2, amplitudes=False).fit(X)
            >>> features.get_feature_names_out().tolist()
            ['log_slope_1', 'log_slope_2']
            >>> features.to_warps(features.transform(X[:5]).mean(axis=0)).n_samples
            1
            >>> features.to_warps([0, 0])(0.5).item()  # the identity
            0.5
        """
        check_is_fitted(self)
        edges = self._edges
        if isinstance(features, FDataGrid):
            if self.output == "array":
                raise ValueError('With output="array", pass rows of features, not an FDataGrid.')
            if self.output == "warps":
                return features
            values, names = features((edges[:-1] + edges[1:]) / 2)[..., 0], features.sample_names
        else:
            values = np.atleast_2d(np.asarray(features, dtype=float))
            expected, names = len(self.get_feature_names_out()), (None,) * len(values)
            if values.ndim != 2 or values.shape[1] != expected:
                raise ValueError(f"Expected rows of {expected} features, got {values.shape}.")
        if not np.isfinite(values).all():
            raise ValueError("The features hold NaN or infinity, and so belong to no warp.")
        warps = values if self.output == "warps" else self._integrate(values)
        return self._on_training_grid(warps, names)

    def _on_training_grid(self, warps: Array, names: tuple[Any, ...]) -> FDataGrid:
        model = self.estimator_
        strict = model._ends.make_strict(warps, model._grid)[:, None]
        found = like(model.latent_curve_, strict, samples=False, components=False, ends=model._ends)
        return found.copy(sample_names=names)

    def _integrate(self, values: Array) -> Array:
        """The warps that have these log-slopes."""
        edges, grid = self._edges, self.estimator_._grid
        count = len(edges) - 1
        log_slopes = values[:, :count] * (np.sqrt(count) if self.output == "array" else 1)
        rises = np.exp(log_slopes - log_slopes.max(axis=1, keepdims=True)).cumsum(axis=1)
        heights = np.pad(rises / rises[:, -1:], ((0, 0), (1, 0)))
        if self.estimator_._ends != TIED:
            shift, log_rate = values[:, count : count + 2].T[..., None]
            heights = (heights - heights.mean(axis=1, keepdims=True)) * np.exp(log_rate)
            heights += 0.5 + shift
        return grid[0] + np.ptp(grid) * interpolate(grid, edges, heights)

    def get_feature_names_out(self, input_features: object = None) -> Array:
        """Name the columns of ``output="array"``, or of a table.

        Args:
            input_features: Ignored.

        Returns:
            The names. Those of ``output="warps"`` count the points of the training grid.

        Raises:
            NotFittedError: Before ``fit``.

        Examples:
            See :meth:`to_warps`.
        """
        check_is_fitted(self)
        if self.output == "warps":
            return np.array([f"warp_{k + 1}" for k in range(len(self.estimator_._grid))], object)
        names = [f"log_slope_{k}" for k in range(1, len(self._edges))]
        if self.estimator_._ends != TIED:
            names += ["shift", "log_rate"]
        if self.output == "array" and self.amplitudes:
            components = component_names(self.estimator_.component_patterns_.coordinate_names)
            names += [f"amplitude_{name}" for name in components]
        return np.array(names, dtype=object)

    @property
    def _edges(self) -> Array:
        grid = self.estimator_._grid
        return np.linspace(grid[0], grid[-1], int(self.n_segments) + 1)

    def _present(self, X: Any, warps: FDataGrid, amplitudes: Array) -> Any:
        """The features, as rows of numbers where scikit-learn is going to make a table of them."""
        features = self._features(warps, amplitudes)
        own = getattr(self, "_sklearn_output_config", {})
        container = own.get("transform", get_config()["transform_output"])
        if container == "default":
            return features
        if self.output == "warps":
            grid = self.estimator_._grid
            features = interpolate(grid, warps.grid_points[0], warps.data_matrix[..., 0])
        elif isinstance(features, FDataGrid):
            features = features.data_matrix[..., 0]
        # scikit-learn would copy the index of X, but a long table has many rows per individual.
        if container == "pandas" and isinstance(X, pd.DataFrame) and len(X) != len(features):
            return pd.DataFrame(features, index=list(warps.sample_names))
        return features

    def _features(self, warps: FDataGrid, amplitudes: Array) -> FDataGrid | Array:
        if self.output == "warps":
            return warps.copy(data_matrix=warps.data_matrix.copy())
        edges = self._edges
        heights = interpolate(edges, warps.grid_points[0], warps.data_matrix[..., 0])
        rates = (heights[:, -1:] - heights[:, :1]) / np.ptp(edges)
        slopes = np.diff(heights) / np.diff(edges) / rates
        log_slopes = np.log(np.maximum(slopes, _MIN_SLOPE))
        log_slopes -= log_slopes.mean(axis=1, keepdims=True)
        if self.output == "log_slope":
            return warps.copy(
                data_matrix=log_slopes,
                grid_points=(edges[:-1] + edges[1:]) / 2,
                domain_range=(edges[0], edges[-1]),
                coordinate_names=("centred log-slope",),
            )
        columns = [log_slopes / np.sqrt(len(edges) - 1)]
        if self.estimator_._ends != TIED:
            columns += [
                (heights - edges).mean(axis=1, keepdims=True) / np.ptp(edges),
                np.log(rates),
            ]
        if self.amplitudes:
            columns.append(amplitudes / nonzero(np.abs(self.estimator_.amplitudes_).mean(axis=0)))
        return np.hstack(columns)


def features_of(model: BaseLDM, **settings: Any) -> WarpFeatures:
    """A transformer around a model that is already fitted."""
    transformer = WarpFeatures(**settings)
    transformer._check_parameters()
    transformer.estimator_ = model
    return transformer
