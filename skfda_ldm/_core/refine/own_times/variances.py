"""The variances of the noise, the warps and the heights, each by MacKay's (1992) update.

That is squares over degrees of freedom. Each sum of squares gets one more, of the size of the last
estimate. So a variance that the data cannot tell from zero stays at about its standard error, and
no interval collapses (Chung and others, 2013, Psychometrika 78).
"""

import numpy as np

from ...grid import Array
from ...measurements import Measurements
from ..family import WarpFamily
from ..learning import EXACT
from ..random_effects import MIN_VARIANCE, update_variances
from .posterior import Population, Posterior
from .trust import Trust

# Noise may be constant, or grow as that of counts, or in proportion to the value.
_POWERS = np.array([0.0, 1.0, 2.0])
# Values whose rounding is this share of their variance show no such growth.
_COARSE = 0.05
#: What a more flexible model must gain, in χ².
CLEAR_GAIN = 10.0
# Degrees of freedom of the last estimate's size. They steady an update, and do not move its end.
_INERTIA = 0.5
# No mode spreads over more than this share of the domain.
_WIDEST = 0.25


def leading_modes(family: WarpFamily) -> Array:
    """Those that always vary: a shift and a stretch, or what comes nearest."""
    return family.rigid | (np.arange(family.size) == 0)


def noise(
    data: Measurements, model: Population, found: Posterior, trusted: Trust, used: Array
) -> tuple[Array, Array]:
    """The noise and its power. The patterns have `used` some of the degrees of freedom."""
    squares = found.squares * trusted.by_value * trusted.by_curve[data.individual]
    logs = _POWERS[:, None, None] * np.log(model.sizes(found.fitted))
    total = found.freedom.sum(axis=0)
    freedom = np.maximum(total - used, total / 2) + _INERTIA
    variances = ((squares * np.exp(-logs)).sum(axis=1) + _INERTIA * model.noise) / freedom
    # Warps could put every yes or no on its own side of a step, and would leave no noise at all.
    rounding = data.steps**2 / 12
    variances = np.maximum(variances, np.maximum(rounding, EXACT**2))
    costs = total * np.log(variances) + (found.freedom * logs).sum(axis=1)
    costs[1:, rounding > _COARSE] = np.inf
    best = (costs + CLEAR_GAIN * (_POWERS[:, None] != model.powers)).argmin(axis=0)
    return variances[best, np.arange(len(best))], _POWERS[best]


def of_warps(model: Population, found: Posterior, centre: Array, weights: Array) -> Array:
    """Those of the modes. One that did not vary still does not."""
    family, old = model.family, model.variances.shared
    squares, varying = weights @ (found.scores - centre) ** 2, old > MIN_VARIANCE
    freedom = np.maximum(weights @ (1 - np.einsum("ikk->ik", found.covariances) / old), 0)
    new = (squares + (1 + _INERTIA) * old) / (freedom + _INERTIA)
    if varying.all():
        new = np.where(leading_modes(family), new, update_variances(family, squares, freedom, 0))
    new = new.clip(old / 10, 4 * old).clip(2 * MIN_VARIANCE, _WIDEST**2)
    return np.where(varying, new, MIN_VARIANCE)


def of_heights(
    model: Population, found: Posterior, means: Array, weights: Array, has_offset: bool
) -> Array:
    """The covariances (p, 2, 2) of amplitude and offset. `weights` are (n, p)."""
    root, away, unit = np.linalg.cholesky(model.covariances), found.heights - means, np.eye(2)
    squares, left = (  # in units in which the last estimate is the identity
        np.linalg.solve(root, np.linalg.solve(root, each).swapaxes(1, 2))
        for each in (
            np.einsum("ip,ipk,ipl->pkl", weights, away, away),
            np.einsum("ip,ipkl->pkl", weights, found.height_covariances),
        )
    )
    freedom, directions = np.linalg.eigh(weights.sum(axis=0)[:, None, None] * unit - left)
    scale = directions / np.sqrt(freedom.clip(0) + _INERTIA)[:, None] @ directions.swapaxes(1, 2)
    new = root @ scale @ (squares + (1 + _INERTIA) * unit) @ scale @ root.swapaxes(1, 2)
    return new * [[1, has_offset], [has_offset, has_offset]] + MIN_VARIANCE * unit
