"""The paper's estimator."""

import warnings
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from skfda import FDataGrid
from skfda.exploratory.depth import Depth, DistanceBasedDepth, OutlyingnessBasedDepth
from sklearn.base import clone
from sklearn.utils import check_random_state

from .._core.combine import central_components, mean_warp
from .._core.grid import Array, cell_weights
from .._core.monotone import default_stride, match_warps, nonzero, sup_norm, variation_share
from .._core.ranks import pooled_and_componentwise_depth
from .._core.smoothing import choose_windows, largest_window, moving_average
from ..depth import ModifiedBandDepth, ModifiedEpigraphIndex, ModifiedHypographIndex
from ._aligned import Alignment
from ._base import BaseLDM, Templates
from ._resampling import Resampling
from ._validation import Curves, check_choice, check_integer, check_number

# Curves count as monotone if, typically, their net change is this share of their variation.
_MONOTONE_SHARE = 0.8


class DepthLDM(BaseLDM):
    r"""Estimate the latent deformation model from functional depth, without registration.

    Curves are smoothed, divided by their amplitude :math:`a_{ij} = \sup |X_{ij}|` and made
    monotone by :math:`T(Y)(t) = Y(t_1) + V(t) / V(t_m)`, with :math:`V` the running total
    variation. The deepest curve of each component estimates :math:`\gamma_j`, and the deepest of
    all :math:`\lambda`. Warps follow by inversion:
    :math:`h_{ij} = T(\gamma_j)^{-1} \circ T(Y_{ij})` and
    :math:`\psi_j = T(\lambda)^{-1} \circ T(\gamma_j)`.

    Args:
        depth: Any scikit-fda ``Depth``. By default, the modified band depth.
        monotonize: Whether depth is taken of the monotonised curves. Without it, the estimate is
            consistent only for a monotone latent curve.
        latent: Take :math:`\lambda` from the ``"pooled"`` sample of all curves, or from one
            ``"random"`` component per individual.
        n_deepest: How many of the deepest curves are averaged.
        combine: How :math:`h_i` comes from the :math:`h_{ij}`: their ``"mean"``, the deepest
            (``"median"``), or the mean of the deepest (``"trimmed_mean"``). Equally deep warps
            are averaged, and constant curves left out.
        trim: The share of components that ``"trimmed_mean"`` leaves out, rounded down.
        smoothing: ``"auto"``, a moving-average window in grid points, one window per component,
            ``None``, or a scikit-fda smoother.
        warp_stride: Warps are matched at every this many grid points, with a monotone cubic in
            between. ``"auto"`` is 20, or less on fewer than 101 points.
        random_state: The seed for ``latent="random"``.

    Attributes:
        deepest_individuals\_: For each component, the position of its deepest individual.
        deepest_curve\_: The positions (individual, component) of the deepest curve of all.
        smoothing_windows\_: The window of each component, or ``None`` with a smoother.
        warp_stride\_: The stride used.

    The other attributes are those of :class:`~skfda_ldm.estimators.BaseLDM`.

    Raises:
        ValueError: From ``fit``, if a parameter is not valid or the curves have missing values.

    References:
        Arribas-Gil and López-Pintado, Depth-based estimation for multivariate functional data
        with phase variability.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(warp=1.0, random_state=0).data
        >>> model = DepthLDM().fit(X)
        >>> model.individual_warps_.data_matrix.shape
        (50, 101, 1)
        >>> model.score(X) > 0.9
        True
    """

    _label = "depth"

    def __init__(
        self,
        *,
        depth: Depth | None = None,
        monotonize: bool = True,
        latent: Literal["pooled", "random"] = "pooled",
        n_deepest: int = 1,
        combine: Literal["mean", "median", "trimmed_mean"] = "mean",
        trim: float = 0.25,
        smoothing: Any = "auto",
        warp_stride: int | Literal["auto"] = "auto",
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.depth = depth
        self.monotonize = monotonize
        self.latent = latent
        self.n_deepest = n_deepest
        self.combine = combine
        self.trim = trim
        self.smoothing = smoothing
        self.warp_stride = warp_stride
        self.random_state = random_state

    def _fit(self, curves: Curves) -> tuple[Templates, Alignment]:
        grid = curves.grid
        self._check_parameters(curves)
        self._choose_smoothing(curves)
        normalised, amplitudes = self._smooth_and_normalise(curves)
        shares = variation_share(normalised, grid)
        ranked = shares + normalised[..., :1] if self.monotonize else normalised
        if not self.monotonize:
            _warn_unless_monotone(normalised[~curves.constant])

        pooled_depth, componentwise_depth = self._depths(ranked, grid)
        n, p = amplitudes.shape
        individuals = self._deepest(componentwise_depth, curves.constant)
        # The pool runs component by component, which decides among equally deep curves.
        pooled = self._deepest(pooled_depth.ravel("F"), curves.constant.ravel("F"))
        patterns = normalised[individuals, np.arange(p)].mean(axis=0)
        latent = normalised[pooled % n, pooled // n].mean(axis=0)
        self.deepest_individuals_ = individuals[0]
        self.deepest_curve_ = (int(pooled[0] % n), int(pooled[0] // n))

        pattern_shares = variation_share(patterns, grid)
        latent_share = variation_share(latent[None], grid)
        distortions = match_warps(pattern_shares, latent_share, grid, self.warp_stride_)
        distortions[curves.constant.all(axis=0)] = grid
        return (
            Templates(latent, patterns, distortions),
            self._invert(curves, shares, pattern_shares, amplitudes),
        )

    def _align(self, curves: Curves) -> Alignment:
        normalised, amplitudes = self._smooth_and_normalise(curves)
        shares = variation_share(normalised, curves.grid)
        pattern_shares = variation_share(self._fitted_patterns(), curves.grid)
        return self._invert(curves, shares, pattern_shares, amplitudes)

    def _resampling(self) -> Resampling:
        caveat = (
            "Noise biases the depth method's distortions and transports, and their bands then "
            "often miss the truth. To judge a lead, use the refined method."
        )
        return Resampling(self, caveat=caveat if self.amplitudes_.shape[1] > 1 else None)

    def _check_parameters(self, curves: Curves) -> None:
        n, _, m = curves.values.shape
        check_choice("monotonize", self.monotonize, (True, False))
        check_choice("latent", self.latent, ("pooled", "random"))
        check_choice("combine", self.combine, ("mean", "median", "trimmed_mean"))
        check_integer("n_deepest", self.n_deepest, 1, n)
        check_number("trim", self.trim, 0, 1)
        _check_depth(self.depth)
        self.warp_stride_ = (
            default_stride(m)
            if self.warp_stride == "auto"
            else check_integer('warp_stride, if not "auto",', self.warp_stride, 1)
        )
        if self.warp_stride_ >= m - 1:
            warnings.warn(
                f"With warp_stride={self.warp_stride_} on {m} grid points, every warp is the "
                'identity. Use a smaller stride, or "auto".',
                stacklevel=4,
            )

    def _choose_smoothing(self, curves: Curves) -> None:
        _, p, m = curves.values.shape
        self._smoothers, self.smoothing_windows_ = None, None
        if hasattr(self.smoothing, "fit"):
            self._smoothers = tuple(
                clone(self.smoothing).fit(FDataGrid(curves.values[:, j], curves.grid))
                for j in range(p)
            )
        elif isinstance(self.smoothing, str):
            check_choice("smoothing, if a word,", self.smoothing, ("auto",))
            self.smoothing_windows_ = choose_windows(curves.values.mean(axis=0))
        else:
            windows = 1 if self.smoothing is None else self.smoothing
            windows = windows if isinstance(windows, Sequence | np.ndarray) else [windows] * p
            if len(windows) != p:
                raise ValueError(
                    f"smoothing has {len(windows)} windows for {p} component(s). "
                    "Give one window, or one for each component."
                )
            name = f"On {m} grid points, a smoothing window"
            self.smoothing_windows_ = np.array(
                [check_integer(name, window, 1, largest_window(m)) for window in windows]
            )

    def _smooth_and_normalise(self, curves: Curves) -> tuple[Array, Array]:
        if self._smoothers is None:
            assert self.smoothing_windows_ is not None
            smoothed = moving_average(curves.values, self.smoothing_windows_)
        else:
            smoothed = np.empty_like(curves.values)
            for j, smoother in enumerate(self._smoothers):
                component = smoother.transform(FDataGrid(curves.values[:, j], curves.grid))
                smoothed[:, j] = component(curves.grid)[..., 0]
            if not np.isfinite(smoothed).all():
                raise ValueError("The smoother returned NaN or infinity. Widen its bandwidth.")
        amplitudes = sup_norm(smoothed)
        smoothed /= nonzero(amplitudes)[..., None]
        return smoothed, amplitudes

    def _depths(self, ranked: Array, grid: Array) -> tuple[Array, Array]:
        """Each curve's depth (n, p) as a candidate for λ, and within its component."""
        n, p, m = ranked.shape
        depth = ModifiedBandDepth() if self.depth is None else self.depth
        if type(depth) is ModifiedBandDepth:
            pooled, componentwise = pooled_and_componentwise_depth(ranked, cell_weights(grid))
        else:
            componentwise = np.column_stack(
                [depth(FDataGrid(ranked[:, j], grid)) for j in range(p)]
            )
            if self.latent == "pooled":
                pooled = depth(FDataGrid(ranked.reshape(-1, m), grid)).reshape(n, p)
        if self.latent == "random":
            drawn = np.arange(n), check_random_state(self.random_state).randint(p, size=n)
            pooled = np.full((n, p), -np.inf)
            pooled[drawn] = depth(FDataGrid(ranked[drawn], grid))
        return pooled, componentwise

    def _deepest(self, depth: Array, constant: Array) -> Array:
        """Positions along the first axis, deepest first. Constant curves come last."""
        depth = np.where(constant, np.minimum(depth, np.finfo(float).min), depth)
        if self.n_deepest == 1:
            return depth.argmax(axis=0)[None]
        return np.argsort(-depth, axis=0, kind="stable")[: int(self.n_deepest)]

    def _invert(
        self, curves: Curves, shares: Array, pattern_shares: Array, amplitudes: Array
    ) -> Alignment:
        grid, used = curves.grid, ~curves.constant
        warps = match_warps(shares, pattern_shares, grid, self.warp_stride_)
        warps[curves.constant] = grid
        if self.combine != "mean":
            used = central_components(
                warps, grid, used, 1 if self.combine == "median" else self.trim
            )
        return Alignment(mean_warp(warps, grid, used), warps, amplitudes)


def _check_depth(depth: Depth | None) -> None:
    if isinstance(depth, ModifiedEpigraphIndex | ModifiedHypographIndex):
        raise ValueError(
            f"{type(depth).__name__} is largest for an outermost curve, not for a central one. "
            "Pass a depth, such as ModifiedBandDepth()."
        )
    if not isinstance(depth, Depth | None):
        raise ValueError(
            f"depth must be an instance of a scikit-fda Depth, such as ExtremalDepth(), "
            f"not {depth!r}."
        )
    pointwise = getattr(depth, "multivariate_depth", depth)
    if isinstance(pointwise, DistanceBasedDepth | OutlyingnessBasedDepth):
        warnings.warn(
            f"{type(pointwise).__name__} rests on distances, so it is not invariant under "
            "monotone maps, and the deepest curve need not converge to the latent curve. "
            "Prefer a depth from skfda_ldm.depth.",
            stacklevel=5,
        )


def _warn_unless_monotone(curves: Array) -> None:
    net, total = np.abs(curves[:, -1] - curves[:, 0]), np.abs(np.diff(curves)).sum(axis=1)
    if (net < _MONOTONE_SHARE * total).sum() > len(curves) / 2:
        warnings.warn(
            "Most curves are not monotone, so with monotonize=False the deepest one need not "
            "estimate the pattern. Use monotonize=True.",
            stacklevel=4,
        )
