"""What all estimators of the latent deformation model share."""

from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from os import PathLike
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np
from skfda import FDataGrid
from skfda.preprocessing.registration import InductiveRegistrationTransformer
from sklearn.utils.validation import check_is_fitted

from .._core.baseline import mean_shapes
from .._core.ends import TIED, Ends
from .._core.grid import Array
from .._core.refine.disturbances import Disturbances
from .._core.warps import interpolate
from ..io import CurveData
from . import _model_file
from ._aligned import AlignedSample, Alignment
from ._own_times.sample import OwnTimesSample
from ._posterior import WarpPosterior
from ._resampling import Resampling
from ._typical import Typical
from ._validation import (
    MIN_SAMPLES,
    Curves,
    check_components,
    check_curves,
    warn_of_constant_curves,
)
from ._warps import as_warps, ends_of, like


@dataclass(frozen=True)
class Templates:
    """What the sample has in common, in the user's time."""

    latent_curve: Array  #: (m,)
    component_patterns: Array  #: (p, m)
    component_distortions: Array  #: (p, m), already strict
    grid: Array | None = None  #: if not that of the curves


class BaseLDM(InductiveRegistrationTransformer):
    r"""An estimator of :math:`X_{ij}(t) = a_{ij}\,\lambda(\psi_j(h_i(t)))`.

    Attributes:
        latent_curve\_: :math:`\lambda`, with data of shape (1, m, 1).
        component_patterns\_: :math:`\gamma_j = \lambda \circ \psi_j`, (1, m, p).
        component_distortions\_: :math:`\psi_j`, (1, m, p).
        individual_warps\_: :math:`h_i`, (n, m, 1). Where :math:`h_i(t) > t`, it is early.
        componentwise_warps\_: :math:`h_{ij}`, (n, m, p).
        warping\_: :math:`h_i^{-1}`, (n, m, 1): ``X.compose(warping_)`` is registered.
        amplitudes\_: :math:`a_{ij}`, an (n, p) array.

    Examples:
        See :meth:`fit`.
    """

    _label: ClassVar[str]
    _allows_missing: ClassVar[bool] = False
    _settled: Mapping[str, Any] = MappingProxyType({})  #: see `Resampling`

    @abstractmethod
    def _fit(self, curves: Curves) -> tuple[Templates, Alignment]:
        """Estimate the model, and store whatever else `_align` needs."""

    @abstractmethod
    def _align(self, curves: Curves) -> Alignment:
        """Align curves on the training grid to the fitted model, without changing it."""

    def _fitted_patterns(self) -> Array:
        """The (p, m) curves that `reconstruct` warps and scales."""
        return self.component_patterns_.data_matrix[0].T

    def _posterior(self, curves: Curves) -> WarpPosterior | None:
        """The errors of these curves' warps, if the estimator knows them."""
        return None

    def _resampling(self) -> Resampling:
        return Resampling(self)

    @property
    def ends_(self) -> str:
        """The ends that the warps have: "tied", "free" or "periodic"."""
        check_is_fitted(self)
        return self._ends.name

    @property
    def _ends(self) -> Ends:
        return TIED

    @property
    def _typical(self) -> Typical | None:
        return None

    @property
    def _has_offsets(self) -> bool:
        return False

    @property
    def _observed(self) -> Array:
        """Where some training curve informs each pattern: (p, m)."""
        return np.ones(self._fitted_patterns().shape, dtype=bool)

    @property
    def _grid(self) -> Array:
        return np.asarray(self.latent_curve_.grid_points[0], dtype=float)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan, tags.input_tags.three_d_array = self._allows_missing, True
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Estimate the model.

        Args:
            X: An ``FDataGrid`` of n individuals and p components, or anything that
                :func:`skfda_ldm.io.as_fdatagrid` takes.
            y: Ignored.

        Returns:
            This estimator.

        Raises:
            ValueError: If a parameter is not valid, or there are fewer than 3 individuals or 4
                times, or a value is infinite.

        Examples:
            >>> from skfda_ldm import DepthLDM
            >>> from skfda_ldm.simulation import simulate
            >>> DepthLDM().fit(simulate(20, random_state=0).data).amplitudes_.shape
            (20, 4)
        """
        self._fit_and_align(X)
        return self

    def _fit_and_align(self, X: Any) -> AlignedSample:
        curves = check_curves(X, min_samples=MIN_SAMPLES, allow_missing=self._allows_missing)
        warn_of_constant_curves(curves)
        return self._keep(curves, *self._fit(curves))

    def _keep(self, curves: Curves, templates: Templates, alignment: Alignment) -> AlignedSample:
        """Set the fitted attributes that all estimators have."""
        X, grid = curves.source, curves.grid if templates.grid is None else templates.grid

        def common(values: Array, components: bool, ends: Ends = TIED) -> FDataGrid:
            return like(X, values[None], samples=False, components=components, grid=grid, ends=ends)

        self.latent_curve_ = common(templates.latent_curve[None], False)
        self.component_patterns_ = common(templates.component_patterns, True)
        self.component_distortions_ = common(templates.component_distortions, True, self._ends)
        ends = self._ends_on(curves.grid)
        warps = ends.make_strict(alignment.individual_warps, curves.grid)
        self.individual_warps_ = as_warps(X, warps, ends)
        self.componentwise_warps_ = like(
            X, alignment.componentwise_warps, samples=True, components=True, ends=ends
        )
        self.warping_ = as_warps(X, ends.invert(warps, curves.grid), ends)
        self.amplitudes_, self._checksums = alignment.amplitudes, curves.checksums
        courses = curves if alignment.wild is None else self._courses(curves, alignment.wild)
        self._unwarped_shapes = self._shapes_without_warping(courses)
        return self._sample(curves, replace(alignment, individual_warps=warps))

    def _sample(self, curves: Curves, alignment: Alignment) -> AlignedSample:
        kind = AlignedSample if alignment.own_times is None else OwnTimesSample
        # A copy, which a later fit of this estimator leaves as it is.
        return kind(copy(self), curves, alignment)

    def _keeps_times(self, is_fitted: bool) -> bool | str:
        """The reader's option `own_times`, for the curves of a fit or for new ones."""
        return False

    def _check_new(self, X: Any) -> Curves:
        return check_curves(
            X.curves if isinstance(X, CurveData) else X, allow_missing=self._allows_missing
        )

    @property
    def _disturbances(self) -> Disturbances:
        return Disturbances.none(self.component_patterns_.dim_codomain)

    def _unsmoothed(self) -> Self:
        """This fit, as if it compared curves with all of their detail."""
        return self

    def _courses(self, curves: Curves, wild: Array) -> Curves:
        """The curves as this estimator compares them with its patterns."""
        return curves

    def _shapes_without_warping(self, curves: Curves) -> Array:
        """The (p, m) curves against which `score` compares the fit."""
        return mean_shapes(curves.values, curves.sup, curves.grid, curves.has_missing)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "warping_")

    def _is_training_data(self, curves: Curves) -> bool:
        return np.array_equal(curves.checksums, self._checksums)

    def _spans_the_domain(self, grid: Array) -> bool:
        ends = self._grid[[0, -1]]
        return bool(np.abs(grid[[0, -1]] - ends).max() <= 1e-9 * np.ptp(ends))

    def _ends_on(self, grid: Array) -> Ends:
        """How warps behave on this grid. Over a part of the domain, tied ones look free."""
        return self._ends if self._ends.period or self._spans_the_domain(grid) else Ends()

    def _check_compatible(self, curves: Curves) -> None:
        check_components(self.component_patterns_, curves.source, "The model was fitted on")
        self._check_times(curves.extent)

    def _check_times(self, times: Array) -> None:
        if not self._spans_the_domain(times):
            raise ValueError(
                f"The model was fitted on times from {self._grid[0]:g} to {self._grid[-1]:g}, but "
                f"these curves run from {times[0]:g} to {times[-1]:g}. Pass curves over the same "
                "interval, or use RefinedLDM, which also takes partial curves."
            )

    def _align_on_own_times(self, curves: Curves) -> Alignment:
        grid = self._grid
        if np.array_equal(grid, curves.grid):
            return self._align(curves)
        resampled = interpolate(grid, curves.grid, curves.values).transpose(0, 2, 1)
        X = curves.source.copy(data_matrix=resampled, grid_points=grid, domain_range=None)
        found = self._align(check_curves(X, allow_missing=self._allows_missing))
        return replace(
            found,
            individual_warps=interpolate(curves.grid, grid, found.individual_warps),
            componentwise_warps=interpolate(curves.grid, grid, found.componentwise_warps),
        )

    def _patterns_at(self, times: Array) -> Array:
        """The patterns (n, p, k) at times (n, 1 or p, k)."""
        return self._ends.compose(self._fitted_patterns(), times, self._grid)

    def _reconstruct(self, warps: Array, alignment: Alignment) -> Array:
        fitted = self._patterns_at(warps[:, None])
        fitted *= alignment.amplitudes[..., None]
        fitted += np.asarray(alignment.offsets)[..., None]
        return fitted

    def align(self, X: Any) -> AlignedSample:
        """Check curves and align them, once, for any number of later questions.

        Args:
            X: The training curves or new ones, with the same components. A sample that this fit
                has already aligned is returned as it is.

        Returns:
            The curves with their warps. Any function that takes a model and curves takes this too.

        Raises:
            ValueError: If the curves have other components or other times than the model takes.

        Examples:
            >>> from skfda_ldm import RefinedLDM
            >>> from skfda_ldm.diagnostics import event_times
            >>> from skfda_ldm.simulation import simulate
            >>> X = simulate(25, 2, random_state=0).data
            >>> model = RefinedLDM().fit(X[:20])
            >>> sample = model.align(X[20:])
            >>> sample.delays.shape, len(event_times(model, sample))
            ((5, 101), 10)
        """
        check_is_fitted(self)
        if isinstance(X, AlignedSample):
            if X.model.warping_ is self.warping_:
                return X
            X = X.curves.as_given
        curves = self._check_new(X)
        self._check_compatible(curves)
        warn_of_constant_curves(curves)
        found = self._align_on_own_times(curves)
        warps = self._ends_on(curves.grid).make_strict(found.individual_warps, curves.grid)
        return self._sample(curves, replace(found, individual_warps=warps))

    def estimate_warps(self, X: Any) -> FDataGrid:
        """Estimate the warp :math:`h_i` of each individual.

        Args:
            X: The training curves or new ones, with the same components.

        Returns:
            One warp for each individual, on the grid of ``X``.

        Raises:
            ValueError: If the curves have other components or other times than the model takes.

        Examples:
            >>> from skfda_ldm import RefinedLDM
            >>> from skfda_ldm.simulation import simulate
            >>> X = simulate(25, random_state=0).data
            >>> model = RefinedLDM().fit(X[:20])
            >>> model.estimate_warps(X[20:]).data_matrix.shape
            (5, 101, 1)
            >>> model.transform(X[20:]).data_matrix.shape
            (5, 101, 4)
            >>> bool(abs(model.reconstruct(X[20:]).data_matrix - X[20:].data_matrix).max() < 2)
            True
            >>> round(model.score(X[20:]), 2)
            1.0
        """
        return self.align(X).own_warps

    def transform(self, X: Any) -> FDataGrid:
        r"""Register curves, as :math:`X_{ij} \circ h_i^{-1}`.

        Args:
            X: The training curves or new ones, with the same components.

        Returns:
            The registered curves, on the grid of ``X``. They are NaN at those times of the
            pattern that an individual was not seen to reach. Measurements at times of their own
            give estimates on the model's grid; ``align(X).measurements`` has the values themselves.

        Raises:
            ValueError: If the curves have other components or other times than the model takes.

        Examples:
            See :meth:`estimate_warps`.
        """
        return self.align(X).registered

    def reconstruct(self, X: Any) -> FDataGrid:
        r"""Fit each curve by its warped pattern, as :math:`a_{ij}\,\gamma_j \circ h_i + b_{ij}`.

        Args:
            X: The training curves or new ones, with the same components.

        Returns:
            The fitted curves, on the grid of ``X``.

        Raises:
            ValueError: If the curves have other components or other times than the model takes.

        Examples:
            See :meth:`estimate_warps`.
        """
        return self.align(X).fitted

    def score(self, X: Any, y: object = None) -> float:
        """Measure how much better the model fits than no warping.

        No warping means each component's mean normalised training curve, with a least-squares
        amplitude, and an offset if the model has offsets. Components count in their own units.

        Args:
            X: The training curves or new ones, with the same components.
            y: Ignored.

        Returns:
            1 − the squared residual over that of no warping. Higher is better, and below 0
            warping hurt. The score is 0 where no warping already fits exactly.

        Raises:
            ValueError: If the curves have other components or other times than the model takes.

        Examples:
            See :meth:`estimate_warps`.
        """
        return self.align(X).score

    def transport(self, j: int | str, k: int | str) -> FDataGrid:
        r"""Find the warp :math:`T_{jk} = \psi_j^{-1} \circ \psi_k` between two components.

        At time t, component k is where component j is at :math:`T_{jk}(t)`, so k leads j where
        :math:`T_{jk}(t) > t`. That means something only if the two share a shape.

        Args:
            j: A component's name or position.
            k: Another's.

        Returns:
            The warp, on the grid of the patterns.

        Raises:
            ValueError: If there is no such component.

        Examples:
            >>> from skfda_ldm import RefinedLDM
            >>> from skfda_ldm.simulation import simulate
            >>> model = RefinedLDM().fit(simulate(20, random_state=0).data)
            >>> bool(model.transport("x1", "x3")(0.5).item() > 0.5)  # x3 leads x1
            True
        """
        check_is_fitted(self)
        return transport_between(self.component_distortions_, j, k)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted model to one file, which :func:`skfda_ldm.load` reads.

        The file has a format version, holds no pickle, and opens in every later release. If
        saving fails, a file that was already there stays whole.

        Args:
            path: The file to write. The usual suffix is ``.ldm``.

        Raises:
            ValueError: If the model is not fitted, or if a parameter is an object of another
                package, such as a scikit-fda smoother.
            OSError: If the file cannot be written.

        Examples:
            See :func:`skfda_ldm.load`.
        """
        _model_file.save(self, path)


def _component_index(names: tuple[Any, ...], component: int | str) -> int:
    if isinstance(component, int | np.integer) and -len(names) <= component < len(names):
        return int(component)
    if component is not None and component in names:
        return names.index(component)
    known = "" if None in names else f"one of {names}, or "
    raise ValueError(
        f"There is no component {component!r}. Pass {known}a position from 0 to {len(names) - 1}."
    )


def transport_between(distortions: FDataGrid, j: int | str, k: int | str) -> FDataGrid:
    """ψ_j⁻¹∘ψ_k for each sample of distortions."""
    grid = np.asarray(distortions.grid_points[0], dtype=float)
    first, second = (
        distortions.data_matrix[..., _component_index(distortions.coordinate_names, component)]
        for component in (j, k)
    )
    ends = ends_of(distortions)
    return as_warps(distortions, ends.transport(first, second, grid), ends)
