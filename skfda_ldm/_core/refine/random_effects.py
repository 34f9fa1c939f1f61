"""Pooling an individual's componentwise warps: shared part plus each component's own."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from ..grid import Array
from ..threads import by_blocks, for_blocks
from .family import RETIMING_COST, WarpFamily
from .gauss_newton import WarpFits
from .small_matrices import invert_each

#: The variance of a mode that does not vary.
MIN_VARIANCE = 1e-10


@dataclass(frozen=True)
class WarpVariances:
    """The variance of each mode, in the shared warps and in the components' departures."""

    shared: Array
    own: Array

    @classmethod
    def wide(cls, family: WarpFamily, n_components: int) -> "WarpVariances":
        """Before the data have spoken. A single component has no departures."""
        shared = family.wide_variances
        return cls(shared, shared / 2 if n_components > 1 else np.full_like(shared, MIN_VARIANCE))

    @property
    def total(self) -> Array:
        """The variances of a componentwise warp."""
        return self.shared + self.own

    def with_shared(self, shared: Array | None) -> "WarpVariances":
        """These variances, or the user's where those are not NaN. They bound the departures too."""
        if shared is None:
            return self
        return WarpVariances(
            np.where(np.isnan(shared), self.shared, shared), np.fmin(self.own, shared)
        )


@dataclass(frozen=True)
class Pooled:
    """Posterior means of the warps' modes, and the variances that they suggest."""

    shared: Array  #: (n, size)
    componentwise: Array  #: (n, p, size)
    information: Array  #: (n, size, size), what the data alone say of the shared modes
    variances: WarpVariances


def pool(
    fits: WarpFits, family: WarpFamily, variances: WarpVariances, trust: Array, weights: Array
) -> Pooled:
    """The posterior mean of the shared warps, and one update of the variances (MacKay, 1992).

    Each curve enters by the quadratic approximation of its fit, scaled by `trust` (n, p), so a
    component counts where its pattern is steep and not where it is flat.
    """
    (n, p), size = trust.shape, family.size
    # In units of `spread`, a component's departure has unit variance.
    spread, prior = np.sqrt(variances.own), variances.own / variances.shared
    to_parameters = family.modes * spread
    position = (family.to_modes(fits.parameters) / spread).reshape(n, p, size, 1)
    gradient = (fits.gradient @ to_parameters).reshape(n, p, size, 1)
    shared, shared_freedom, own_freedom = np.empty((3, n, size))
    own, information = np.empty((n, p, size)), np.empty((n, size, size))

    def work(start: int, stop: int) -> None:
        rows, scale = slice(start, stop), trust[start:stop, :, None, None]
        curvature = fits.information.reshape(n, p, size, size)[rows]
        curvature = to_parameters.T @ (curvature @ to_parameters)
        target = (gradient[rows] + curvature @ position[rows]) * scale
        curvature *= scale
        slack = _invert_with_diagonal(curvature, 1)
        evidence = (slack @ target)[..., 0]
        # Each curve's information on the shared warp, once its own departure is integrated out.
        passed_on = np.subtract(np.eye(size), slack, out=slack)
        information[rows] = total = passed_on.sum(axis=1)
        posterior = _invert_with_diagonal(total, prior)
        shared[rows] = np.einsum("ikl,il->ik", posterior, evidence.sum(axis=1))
        stacked = passed_on.reshape(stop - start, -1, size)
        own[rows] = evidence - (stacked @ shared[rows, :, None]).reshape(evidence.shape)
        shared_freedom[rows] = 1 - np.einsum("ikk->ik", posterior) * prior
        explained = np.einsum("ikl,ikl->ik", stacked @ posterior, stacked).reshape(evidence.shape)
        own_freedom[rows] = np.einsum("ikk->ik", information[rows]) - explained.sum(axis=1)

    for_blocks(work, n, cost_of_row=4 * p * size**3)
    updated = WarpVariances(
        update_variances(
            family, variances.own * (weights @ shared**2), weights @ shared_freedom, 0.5
        ),
        update_variances(
            family, variances.own * (weights @ (own**2).sum(1)), weights @ own_freedom, 0
        )
        if p > 1
        else variances.own,
    )
    information /= np.outer(spread, spread)
    return Pooled(shared * spread, (shared[:, None] + own) * spread, information, updated)


def _invert_with_diagonal(matrices: Array, diagonal: Array | float) -> Array:
    """Add to the diagonal of each matrix, and invert it, in place."""
    np.einsum("...kk->...k", matrices)[...] += diagonal
    invert_each(matrices.reshape(-1, *matrices.shape[-2:]), np.empty(matrices.shape[-1]))
    return matrices


def update_variances(family: WarpFamily, squares: Array, freedom: Array, floor: float) -> Array:
    """Squares over degrees of freedom, with one more degree that follows a penalty on ∫h″².

    No mode gets less than `floor` times what that penalty would give it. Rigid modes stand alone.
    """
    mean_of_twins = family.twins / family.twins.sum(axis=0)
    squares, freedom = squares @ mean_of_twins, np.maximum(freedom, 0) @ mean_of_twins
    variances, bent = squares / np.maximum(freedom, 1), ~family.rigid
    squares, freedom, roughness = squares[bent], freedom[bent], family.roughness[bent]
    expected = (squares / (freedom + 1)).sum() / roughness / (1 / roughness).sum()
    estimate = np.maximum((squares + expected) / (freedom + 1), floor * expected)
    # A peak in the spectrum would make warps ring where the data are silent, so the variances
    # must fall at least as fast as those of a Brownian bridge.
    decay = np.sqrt(roughness)
    variances[bent] = isotonic_regression(estimate * decay, increasing=False).x / decay
    return np.maximum(variances, MIN_VARIANCE)


def average_inverses(componentwise: Array, family: WarpFamily, variances: WarpVariances) -> Array:
    """Shared warps (n, size): the inverse of the mean inverse, shrunk as a random effect.

    The model centres inverse warps, so a mean of the warps themselves would be biased.
    """
    if componentwise.shape[1] == 1:
        return componentwise[:, 0]
    inverse = by_blocks(
        lambda block: family.invert(family.evaluate(block, family.probe)).mean(axis=1),
        componentwise,
        RETIMING_COST,
    )
    error = variances.own / componentwise.shape[1]
    excess = family.to_modes(family.project(inverse)) * error / (error + variances.shared)
    inverse -= excess @ (family.basis(family.probe) @ family.modes).T
    return family.project(family.invert(np.maximum.accumulate(inverse, axis=1)))
