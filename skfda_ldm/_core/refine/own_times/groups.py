"""Keeping differences between groups in height and in timing apart.

A few values cannot tell a tall individual from an early one, so its posterior takes a part of each
for the other. That is right for one individual, but a taller group would then seem earlier too.
The posterior means û of warp and heights have the mean Sμ, where μ is what the covariates predict
and S is the identity less the posterior's share of the prior. This module undoes the part of S
that mixes the two. Everything is in units of the prior's standard deviations.
"""

import numpy as np
from scipy.linalg import block_diag

from ...grid import Array
from .posterior import Population, Posterior


class Separation:
    """The warps and the heights of a sample, each freed of the other's pull."""

    def __init__(self, model: Population, found: Posterior) -> None:
        (n, size), p = found.scores.shape, len(model.noise)
        self._warp, self._heights, self._means = slice(size), slice(size, None), model.means
        roots = np.diag(np.sqrt(model.variances.shared)), *np.linalg.cholesky(model.covariances)
        self._root = block_diag(*roots)
        inverse = np.linalg.inv(self._root)
        self._effects = (
            np.c_[found.scores, (found.heights - model.means).reshape(n, -1)] @ inverse.T
        )

        crossed = found.cross_covariances.reshape(n, 2 * p, size)
        # Given the warp, the components' heights are independent.
        heights = crossed @ np.linalg.solve(found.covariances, crossed.swapaxes(1, 2))
        for j in range(p):
            heights[:, 2 * j : 2 * j + 2, 2 * j : 2 * j + 2] = found.height_covariances[:, j]
        covariances = np.block([[found.covariances, crossed.swapaxes(1, 2)], [crossed, heights]])
        self._kept = np.eye(len(inverse)) - inverse @ covariances @ inverse.T
        # An effect has a weak prior, where the data say nothing: that of one individual.
        self._ridge = (np.eye(len(inverse)) - self._kept.mean(axis=0)) / n
        self._usual = self._kept.mean(axis=0) + self._ridge

    def _leak(self, into: slice, out_of: slice) -> Array:
        return np.linalg.solve(self._usual[out_of, out_of], self._usual[out_of, into])

    def scores(self, design: Array) -> Array:
        """Those that the warps would have if the columns (n, q) did not affect the heights."""
        warp, heights, total = self._warp, self._heights, len(self._root)
        basis = np.linalg.qr(design)[0]
        normal = np.einsum("ia,ib,ikl->akbl", basis, basis, self._kept, optimize=True)
        normal = normal.reshape(-1, basis.shape[1] * total) + np.kron(
            np.eye(basis.shape[1]), self._ridge
        )
        predicted = basis @ np.linalg.solve(normal, (basis.T @ self._effects).ravel()).reshape(
            -1, total
        )
        left = self._effects - np.einsum("ikl,il->ik", self._kept, predicted)
        scores = self._effects[:, warp] - np.einsum(
            "ikl,il->ik", self._kept[:, warp, heights], predicted[:, heights]
        )
        # This moves no estimate. It lets the scatter show that the effect on heights is uncertain.
        scores -= left[:, heights] @ self._leak(warp, heights)
        return scores @ self._root[warp, warp].T

    def heights(self) -> Array:
        """Amplitudes and offsets (n, p, 2) whose means are not shrunk and owe nothing to timing."""
        warp, heights = self._warp, self._heights
        leak = self._leak(heights, warp)
        own = self._effects[:, heights] - self._effects[:, warp] @ leak
        kept = self._usual[heights, heights] - self._usual[heights, warp] @ leak
        away = np.linalg.solve(kept, own.T).T @ self._root[heights, heights].T
        return self._means + away.reshape(len(away), -1, 2)
