"""Keeping differences between groups in height and in timing apart.

A few values cannot tell a tall individual from an early one, so its posterior takes a part of each
for the other. That is right for one individual, but a taller group would then seem earlier too.
The posterior means û of warp and heights have the mean Sμ, where μ is what the covariates predict
and S is the identity less the posterior's share of the prior. This module undoes the part of S
that mixes the two. Everything is in units of the prior's standard deviations.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from ...grid import Array
from ..random_effects import MIN_VARIANCE
from .posterior import Population, Posterior
from .registration import information_of

_MOST_WIDENING = 100.0


def widened(model: Population, found: Posterior) -> Population:
    """The model with priors no narrower than one individual's error.

    Few values hardly show how far a stretch or a size varies, so their priors come out narrow. An
    effect on either would be held to that spread, although a group shows it well.
    """

    def factors(left: Array) -> Array:
        return (left / (1 - left).clip(1e-9)).clip(1, _MOST_WIDENING)

    shared = model.variances.shared
    wider = shared * factors(np.einsum("ikk->k", found.covariances) / len(found.scores) / shared)
    wider = np.where(
        shared > MIN_VARIANCE,
        wider.clip(None, np.maximum(shared, model.family.wide_variances)),
        shared,
    )
    root = np.linalg.cholesky(model.covariances)
    inverse = np.linalg.inv(root)
    left, directions = np.linalg.eigh(
        inverse @ found.height_covariances.mean(axis=0) @ inverse.swapaxes(1, 2)
    )
    root = root @ directions * np.sqrt(factors(left))[:, None]
    return replace(
        model,
        variances=replace(model.variances, shared=wider),
        covariances=root @ root.swapaxes(1, 2),
    )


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

    def warps(self, design: Array) -> tuple[Array, Array, Array]:
        """Their scores, information and prior variances, if columns (n, q) may affect heights."""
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
        # What is left after the heights have had their say tells less, and must be seen to.
        leak, usual = self._leak(warp, heights), self._usual[warp, warp]
        reduced = np.linalg.cholesky(usual - self._usual[warp, heights] @ leak)
        less = reduced @ np.linalg.inv(np.linalg.cholesky(usual))
        kept = less @ self._kept[:, warp, warp] @ less.T
        scores = np.einsum("ikl,il->ik", kept, predicted[:, warp])
        scores += left[:, warp] - left[:, heights] @ leak
        spread, unit = self._root.diagonal()[warp], np.eye(len(usual))
        information = information_of(unit - kept, np.ones(len(unit)))
        return scores * spread, information / np.outer(spread, spread), spread**2

    def heights(self) -> Array:
        """Amplitudes and offsets (n, p, 2) whose means are not shrunk and owe nothing to timing."""
        warp, heights = self._warp, self._heights
        leak = self._leak(heights, warp)
        own = self._effects[:, heights] - self._effects[:, warp] @ leak
        kept = self._usual[heights, heights] - self._usual[heights, warp] @ leak
        away = np.linalg.solve(kept, own.T).T @ self._root[heights, heights].T
        return self._means + away.reshape(len(away), -1, 2)
