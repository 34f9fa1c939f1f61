"""Our implementation of Carroll and Müller's estimator."""

import warnings
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist
from skfda import FDataGrid
from sklearn.utils import check_random_state

from .._core.combine import mean_warp
from .._core.grid import Array, cell_weights, from_unit, to_unit
from .._core.monotone import nonzero, sup_norm
from .._core.pairwise import default_penalty, draw_partners, local_linear, synchronise
from .._core.warps import compose, interpolate, invert, make_strict
from ._aligned import Alignment
from ._base import BaseLDM, Templates
from ._validation import Curves, check_choice, check_integer, check_number

# The elastic alignment needs an even grid, is coarse on few points, and quadratic in their number.
_ELASTIC_POINTS = (101, 201)
# The alignment to the mean is a further round. More of them cost time and change next to nothing.
_ELASTIC_ITERATIONS = 1


class CarrollMullerLDM(BaseLDM):
    r"""Estimate the latent deformation model by pairwise registration, after Carroll and Müller.

    This is an independent implementation; to run the authors' own code, use
    :class:`~skfda_ldm.r_bridge.CarrollMullerReference`.

    On the domain scaled to [0, 1], curves are smoothed and divided by
    :math:`a_{ij} = \sup |X_{ij}|`. Within a component, curve i is compared with a random half
    of the others, by the piecewise-linear warp :math:`g` that minimises

    .. math::
        \int (Y_k \circ g - Y_i)^2 + \eta \int (g(t) - t)^2 \, dt.

    :math:`h_{ij}` is the mean of these warps, without the worst tenth unless they too fit almost
    exactly. :math:`h_i` is the mean over j, and :math:`\gamma_j` the mean registered curve. The
    Fisher-Rao alignment of the :math:`\gamma_j` gives :math:`\lambda` and the :math:`\psi_j`.
    The fitted curves are :math:`a_{ij}\,\lambda \circ \psi_j \circ h_i`.

    A new individual is compared with the half that was drawn for the training individual most
    like it, so the model, and a file that it is saved to, keep the smoothed, normalised training
    curves. Time grows with the square of the number of individuals.

    Args:
        bandwidth: The width of the local linear smoother's Gaussian kernel, as a share of the
            domain. 0 means no smoothing.
        n_knots: The number of equally spaced inner knots of a pairwise warp.
        penalty: :math:`\eta`. By default, 1e-4 times the component's standard deviation.
        pair_fraction: The share of the others that each curve is compared with. With 1, and the
            elastic mean, nothing is random.
        multistart: Whether a pairwise warp is also searched for from an early and a late start.
            From the identity alone the search is quicker, but under strong warping it more often
            stops at a local minimum. Its errors are then nearer to those of the published code.
        latent: :math:`\lambda` is the ``"elastic"`` mean of the patterns, or the ``"global"``
            mean after synchronising one random component per individual.
        random_state: The seed of the draws. It is fixed by default, so that fits can be repeated.

    Attributes:
        penalties\_: The :math:`\eta` of each component.

    The other attributes are those of :class:`~skfda_ldm.estimators.BaseLDM`.

    Raises:
        ValueError: From ``fit``, if a parameter is not valid or the curves have missing values.

    References:
        Carroll and Müller (2023), Latent deformation models for multivariate functional data
        and time-warping separability. Biometrics 79(4).

        Tang and Müller (2008), Pairwise curve synchronization for functional data. Biometrika.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, warp=0.7, random_state=0).data
        >>> CarrollMullerLDM().fit(X).score(X) > 0.9
        True
    """

    _label = "cm (our Python implementation)"

    def __init__(
        self,
        *,
        bandwidth: float = 0.01,
        n_knots: int = 4,
        penalty: float | None = None,
        pair_fraction: float = 0.5,
        multistart: bool = True,
        latent: Literal["elastic", "global"] = "elastic",
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.bandwidth = bandwidth
        self.n_knots = n_knots
        self.penalty = penalty
        self.pair_fraction = pair_fraction
        self.multistart = multistart
        self.latent = latent
        self.random_state = random_state

    def _fit(self, curves: Curves) -> tuple[Templates, Alignment]:
        self._check_parameters()
        grid, (n, p, _) = curves.grid, curves.values.shape
        rng = check_random_state(self.random_state)

        normalised, amplitudes = self._smooth_and_normalise(curves)
        self._references = normalised
        self._partners = draw_partners(n, self.pair_fraction, rng)
        self.penalties_ = np.array([self._penalty(normalised[:, j], grid) for j in range(p)])
        # Through `_nearest`, equal individuals share their partners, and so get equal warps.
        warps = self._synchronise_components(normalised, self._nearest(normalised), grid)
        patterns = _registered_mean(normalised, warps, grid)

        if self.latent == "global":
            drawn = normalised[np.arange(n), rng.randint(p, size=n)]
            penalty = self._penalty(drawn, grid)
            pooled = self._synchronise(drawn, drawn, self._partners, penalty, grid)
            latent = _registered_mean(drawn, pooled, grid)
            distortions = _elastic_distortions(patterns, grid, latent)
        else:
            distortions = _elastic_distortions(patterns, grid)
            latent = _registered_mean(patterns, distortions, grid)
        return (
            Templates(latent / nonzero(sup_norm(latent)), patterns, distortions),
            Alignment(mean_warp(warps, grid, ~curves.constant), warps, amplitudes),
        )

    def _align(self, curves: Curves) -> Alignment:
        normalised, amplitudes = self._smooth_and_normalise(curves)
        nearest = self._nearest(normalised)
        # The pairs of a training individual need not be fitted again.
        warps = self.componentwise_warps_.data_matrix[nearest].transpose(0, 2, 1)
        new = (normalised != self._references[nearest]).any(axis=(1, 2))
        if new.any():
            warps[new] = self._synchronise_components(normalised[new], nearest[new], curves.grid)
        return Alignment(mean_warp(warps, curves.grid, ~curves.constant), warps, amplitudes)

    def _fitted_patterns(self) -> Array:
        patterns = super()._fitted_patterns()
        distortions = self.component_distortions_.data_matrix[0].T
        distorted = compose(self.latent_curve_.data_matrix[0, :, 0], distortions, self._grid)
        return np.where(_varies(patterns)[:, None], distorted, patterns)

    def _check_parameters(self) -> None:
        check_number("bandwidth, a share of the domain,", self.bandwidth, 0, 1)
        check_integer("n_knots", self.n_knots, 1)
        if self.penalty is not None:
            check_number("penalty, if not None,", self.penalty, 0)
        if not 0 < check_number("pair_fraction", self.pair_fraction, 0) <= 1:
            raise ValueError(
                f"pair_fraction must be above 0 and at most 1, not {self.pair_fraction!r}."
            )
        check_choice("multistart", self.multistart, (True, False))
        check_choice("latent", self.latent, ("elastic", "global"))

    def _smooth_and_normalise(self, curves: Curves) -> tuple[Array, Array]:
        values = np.where(curves.constant[..., None], curves.values[..., :1], curves.values)
        smoothed = local_linear(values, to_unit(curves.grid, curves.grid), self.bandwidth)
        amplitudes = sup_norm(smoothed)
        return smoothed / nonzero(amplitudes)[..., None], amplitudes

    def _penalty(self, curves: Array, grid: Array) -> float:
        return default_penalty(curves, cell_weights(grid)) if self.penalty is None else self.penalty

    def _nearest(self, normalised: Array) -> Array:
        """The position of the training individual most like each of these."""
        new, known = (each.reshape(len(each), -1) for each in (normalised, self._references))
        return cdist(new, known, "sqeuclidean").argmin(axis=1)

    def _synchronise_components(self, normalised: Array, nearest: Array, grid: Array) -> Array:
        partners = self._partners[nearest]
        warps = [
            self._synchronise(normalised[:, j], self._references[:, j], partners, penalty, grid)
            for j, penalty in enumerate(self.penalties_)
        ]
        return np.stack(warps, axis=1)

    def _synchronise(
        self, curves: Array, references: Array, partners: Array, penalty: float, grid: Array
    ) -> Array:
        warps = synchronise(
            curves,
            references,
            partners,
            to_unit(grid, grid),
            cell_weights(grid),
            n_knots=int(self.n_knots),
            penalty=penalty,
            multistart=self.multistart,
        )
        warps = np.where(np.ptp(curves, axis=1)[:, None] > 0, from_unit(warps, grid), grid)
        return make_strict(warps, grid)


def _varies(normalised: Array) -> Array:
    return np.ptp(normalised, axis=-1) > 1e-14


def _registered_mean(curves: Array, warps: Array, grid: Array) -> Array:
    """The mean of curve∘warp⁻¹ over the first axis, leaving out constants if anything varies."""
    varies = _varies(curves)
    used = varies | ~varies.any(axis=0)
    return compose(curves, invert(warps, grid), grid).mean(axis=0, where=used[..., None])


def _elastic_distortions(patterns: Array, grid: Array, latent: Array | None = None) -> Array:
    """The ψ_j with γ_j ≈ λ∘ψ_j, against the given λ or else against the patterns' elastic mean."""
    distortions = np.tile(grid, (len(patterns), 1))
    varies = _varies(patterns)
    if varies.sum() < (2 if latent is None else 1) or not (latent is None or _varies(latent)):
        return distortions

    # These load fdasrsf and pyplot, which users of the other estimators need not wait for.
    from skfda.exploratory.stats import fisher_rao_karcher_mean
    from skfda.preprocessing.registration import FisherRaoElasticRegistration

    unit = to_unit(grid, grid)
    even = np.linspace(0, 1, np.clip(len(grid), *_ELASTIC_POINTS))
    # Rounded, since rounding errors would otherwise decide between paths that fit equally well.
    sample = FDataGrid(interpolate(even, unit, patterns[varies]).round(9), even)
    with warnings.catch_warnings():
        # About how scikit-fda takes derivatives, which our users can do nothing about.
        warnings.filterwarnings("ignore", "FinDiff is deprecated", DeprecationWarning)
        if latent is None:
            template = fisher_rao_karcher_mean(sample, center=False, max_iter=_ELASTIC_ITERATIONS)
        else:
            template = FDataGrid(interpolate(even, unit, latent).round(9), even)
        registration = FisherRaoElasticRegistration(template=template)
        registration.fit_transform(sample)
    inverses = make_strict(registration.warping_.data_matrix[..., 0], even)

    if latent is None:
        # scikit-fda's centring sees only the warps of its last iteration, which are near the
        # identity. The model asks that the ψ_j⁻¹ have the identity as their mean.
        inverses = interpolate(even, inverses.mean(axis=0), inverses)
    distortions[varies] = from_unit(interpolate(unit, inverses, even), grid)
    return make_strict(distortions, grid)
