"""What a bootstrap needs to know of an estimator."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import clone

from .._core.grid import Array


@dataclass(frozen=True)
class Resampling:
    """How to fit an estimator again, and the errors that resampling individuals cannot reveal."""

    model: Any
    #: Arguments of `fit` that have a row for each training individual.
    guides: dict[str, Array] = field(default_factory=dict)
    #: Choices of the first fit that a refit keeps, since others would scale its patterns otherwise.
    settled: dict[str, Any] = field(default_factory=dict)
    #: (p, m). A shared warp blurs the patterns as far as the components keep clocks of their own.
    pattern_bias: Array | float = 0.0
    #: (p, K, K) and (m, K). Where λ is flat, a distortion rests on the penalty alone.
    distortion_covariances: Array = field(default_factory=lambda: np.empty(0))
    distortion_basis: Array = field(default_factory=lambda: np.empty(0))
    #: What to tell the user, if noise biases the distortions.
    caveat: str | None = None

    def for_resample(self, drawn: Array) -> tuple[Any, dict[str, Any]]:
        """An unfitted copy for these training individuals, and the other arguments of its `fit`."""
        copy = clone(self.model)
        copy._settled = self.settled
        return copy, {name: values[drawn] for name, values in self.guides.items()}

    def draw_distortion_errors(self, rng: np.random.Generator, count: int) -> Array | float:
        """Errors (count, p, m) of the distortions."""
        if not self.distortion_covariances.size:
            return 0.0
        variances, directions = np.linalg.eigh(self.distortion_covariances)
        sizes = rng.standard_normal((count, *variances.shape)) * np.sqrt(variances.clip(0))
        return np.einsum("jkl,bjl->bjk", directions, sizes) @ self.distortion_basis.T
