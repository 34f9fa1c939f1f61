"""Undo the pull of the warps' prior on the effects of covariates.

A warp's estimated scores are û = S z, with z what the data alone say and S = posterior covariance
× information. S pulls every individual towards no warp, and so every group towards the others.
Here individual i is pulled towards what its covariates predict, μ_i, instead:

    u_i = û_i + (I − S_i) μ_i,    where μ solves  Σ x_i ⊗ (û_i − S_i μ_i) = 0.

This is generalised least squares for a mixed model. Where no curve holds any sign of timing the
equations say nothing, so an effect has a weak prior: it is no larger than the warps' own spread.
Scores are in units of their average prior standard deviation throughout.
"""

import numpy as np
from scipy.stats import chi2

from ..._core.grid import Array
from ...estimators import WarpPosterior
from .regression import Regression


class Shrinkage:
    """The warps of a sample, shrunk towards the fit of a design with this basis."""

    def __init__(self, posterior: WarpPosterior, regression: Regression, basis: Array) -> None:
        priors = posterior.prior_variances
        spread = np.sqrt(priors.mean(axis=0))
        self._regression, self._modes = regression, posterior.basis * spread
        scores = posterior.scores / spread
        (n, size), q = scores.shape, basis.shape[1]
        lost = posterior.covariances / priors[:, None] * spread / spread[:, None]
        lost = _as_far_as_seen(lost, scores)
        kept = np.eye(size) - lost

        # The spread is itself estimated, so the prior is wider by that estimate's standard error.
        widening = 1 + np.sqrt(2 / max((kept**2).sum(), np.finfo(float).eps))
        self._ridge = np.kron(np.eye(q), lost.mean(axis=0) / (n * widening))
        normal = np.einsum("ia,ib,ikl->akbl", basis, basis, kept, optimize=True)
        self._inverse = np.linalg.inv(normal.reshape(q * size, -1) + self._ridge)
        right_side = basis.T @ (regression.scale * scores)
        self._coefficients = (self._inverse @ right_side.ravel()).reshape(q, size)
        predicted = basis @ self._coefficients / regression.scale
        correction = np.einsum("ikl,il->ik", lost, predicted)
        self._residuals = regression.scale * (scores + correction - predicted)
        self.warps: Array = posterior.warps + correction @ self._modes.T

    def hidden_influence(self, term: int) -> Array:
        """What the prior hid of the influence (G and more, m) on an effect on the delays.

        Shrunk warps vary less than the data's evidence does, which enlarges each subject's row.
        New rows stand for the part of an effect of this size that the data could not show.
        """
        regression, contrast = self._regression, self._regression.contrasts[term]
        size = self._modes.shape[1]
        select = np.kron(contrast, np.eye(size))
        gain = select @ self._inverse
        products = np.einsum("ia,ik->iak", regression.adjusted, self._residuals)
        hidden = regression.by_subject @ products.reshape(len(products), -1) @ (gain - select).T

        effect = self._modes @ (contrast @ self._coefficients)
        relative_size = np.linalg.norm(effect) / np.linalg.norm(self._modes)
        unseen = relative_size * gain @ self._ridge @ select.T / (contrast @ contrast)
        # A warp that rises is a delay that falls.
        return np.r_[-hidden @ self._modes.T, (self._modes @ unseen).T]


def _as_far_as_seen(lost: Array, scores: Array) -> Array:
    """Reduce I − S (n, K, K) in the directions where the scores vary too much to be so shrunk.

    Under the model, the mean square of the scores is S. Real warps can vary far more where the
    pattern is flat, and undoing a shrinkage that never happened would magnify that.
    """
    n, mean = len(scores), lost.mean(axis=0)
    expected, directions = np.linalg.eigh((mean + mean.T) / 2)
    least_kept = ((scores @ directions) ** 2).sum(axis=0) / chi2.isf(0.01, n)
    shares = ((1 - least_kept) / expected.clip(np.finfo(float).eps)).clip(0, 1)
    root = directions * np.sqrt(shares) @ directions.T
    return root @ lost @ root
