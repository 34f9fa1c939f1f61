"""The warps of a sample, as parameters of their family."""

from dataclasses import dataclass, fields

import numpy as np

from ..grid import Array
from .gauss_newton import WarpFits
from .learning import Learned, pool_fits
from .random_effects import average_inverses
from .sample import Sample


@dataclass(frozen=True)
class Registration:
    """One row for each individual."""

    shared: Array  #: (n, size)
    componentwise: Array  #: (n, p, size)
    weights: Array  #: (n,)
    information: Array  #: (n, size, size), on the shared modes, from the data alone
    variances: Array  #: (n, 2, size), those that were assumed: shared, and own
    pooled: Array  #: (n, p, size), componentwise warps that draw on the other components too
    curvature: Array  #: (n, p, size, size), each curve's information on its warp's parameters
    trust: Array  #: (n, p), how far that information counts

    def overwrite(self, rows: Array, other: "Registration", chosen: Array) -> None:
        """Take the `chosen` ones of these rows from `other`, which holds just these rows."""
        for field in fields(self):
            getattr(self, field.name)[rows[chosen]] = getattr(other, field.name)[chosen]


def pool_registration(
    sample: Sample, model: Learned, fits: WarpFits, weights: Array
) -> Registration:
    """The warps that follow from one fit to each curve."""
    family, pooled = sample.family, pool_fits(sample, model, fits, weights, model.noise)
    posterior = family.from_modes(pooled.componentwise)
    return Registration(
        average_inverses(posterior, family, model.variances),
        fits.parameters.reshape(posterior.shape),
        weights,
        pooled.information,
        np.tile([model.variances.shared, model.variances.own], (len(weights), 1, 1)),
        posterior,
        fits.information.reshape(*posterior.shape, -1),
        model.noise / np.maximum(sample.long_run_variance(fits), model.noise),
    )
