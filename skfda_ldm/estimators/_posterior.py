"""How well each individual's warp is known."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._core.grid import Array
from .._core.refine.family import WarpFamily
from .._core.refine.registration import Registration


@dataclass(frozen=True, eq=False)
class WarpPosterior:
    """The Gaussian approximation of the warps, on the model's grid and in the user's time.

    A warp is the grid plus its scores times the basis. The prior on the scores has mean zero, so
    `covariances @ information` is the matrix by which they have been shrunk.
    """

    _found: Registration
    _family: WarpFamily
    _grid: Array
    _length: float

    def __getitem__(self, rows: Array | slice) -> Self:
        parts = (getattr(self._found, field.name)[rows] for field in fields(self._found))
        return replace(self, _found=Registration(*parts))

    def without(self, unknown: Array) -> Self:
        """This posterior, had nothing been seen of the individuals that are marked."""
        found = self._found
        shared, information = found.shared.copy(), found.information.copy()
        shared[unknown] = information[unknown] = 0
        return replace(self, _found=replace(found, shared=shared, information=information))

    @cached_property
    def basis(self) -> Array:
        """(m, K)."""
        times = (self._grid - self._grid[0]) / self._length
        return self._family.basis(times) @ self._family.modes * self._length

    @cached_property
    def scores(self) -> Array:
        """(n, K)."""
        return self._family.to_modes(self._found.shared)

    @property
    def warps(self) -> Array:
        """(n, m)."""
        return self._grid + self.scores @ self.basis.T

    @property
    def information(self) -> Array:
        """(n, K, K), from the data alone, with the components' own departures integrated out."""
        return self._found.information

    @property
    def prior_variances(self) -> Array:
        """(n, K). They are wider for an individual whose timing is far from the usual."""
        return self._found.variances[:, 0]

    @cached_property
    def covariances(self) -> Array:
        """(n, K, K)."""
        return np.linalg.inv(self.information + _diagonals(1 / self.prior_variances))

    @property
    def standard_errors(self) -> Array:
        """(n, m)."""
        return self._pointwise(self.covariances)

    @property
    def componentwise_warps(self) -> Array:
        """(n, p, m): the shared warp and each component's own departure from it."""
        return self._grid + self._family.to_modes(self._found.pooled) @ self.basis.T

    @property
    def componentwise_standard_errors(self) -> Array:
        """(n, p, m)."""
        modes, own = self._family.modes, self._found.variances[:, None, 1]
        information = modes.T @ self._found.curvature @ modes * self._found.trust[..., None, None]
        given_shared = np.linalg.inv(information + _diagonals(1 / own))
        follows = given_shared / own[..., None, :]
        inherited = follows @ self.covariances[:, None] @ follows.swapaxes(-1, -2)
        return self._pointwise(given_shared + inherited)

    def _pointwise(self, covariances: Array) -> Array:
        products = (self.basis[:, :, None] * self.basis[:, None]).reshape(len(self.basis), -1)
        return np.sqrt((covariances.reshape(*covariances.shape[:-2], -1) @ products.T).clip(0))


def _diagonals(values: Array) -> Array:
    return values[..., None] * np.eye(values.shape[-1])
