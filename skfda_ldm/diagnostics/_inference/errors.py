"""The standard errors of warps, and of what is read off them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from skfda import FDataGrid

from ..._core.grid import Array
from ...estimators import AlignedSample, BaseLDM, WarpPosterior, aligned
from .rehearsal import rehearsal_of, understatement

# The posterior's matrices for this many individuals stay small beside the curves themselves.
_INDIVIDUALS_AT_ONCE = 500


def in_parts(posterior: WarpPosterior) -> Iterator[WarpPosterior]:
    """The posterior, a few hundred individuals at a time."""
    for start in range(0, len(posterior.scores), _INDIVIDUALS_AT_ONCE):
        yield posterior[start : start + _INDIVIDUALS_AT_ONCE]


def delay_errors(sample: AlignedSample, weights: Array) -> Array:
    """The standard errors (n, k) of the sums of each individual's delays under weights (k, m)."""
    if sample.posterior is None:
        return np.full((len(sample), len(weights)), np.nan)
    errors = _stated_errors(sample, weights)
    if (rehearsal := rehearsal_of(sample)) is not None:
        drawn, grid, ends = rehearsal.sample, sample.grid, sample.ends
        missed = drawn.delays + grid - ends.invert(ends.make_strict(rehearsal.warps, grid), grid)
        errors *= understatement(missed @ weights.T, _stated_errors(drawn, weights))
    return errors


def _stated_errors(sample: AlignedSample, weights: Array) -> Array:
    grid, ends, errors = sample.grid, sample.ends, []
    assert sample.posterior is not None
    for part in in_parts(sample.posterior):
        times = ends.invert(ends.make_strict(part.warps, grid), grid)
        # An error on the pattern's clock is stretched where the individual passes slowly.
        stretched = weights * np.gradient(times, grid, axis=1)[:, None]
        pulls = stretched @ ends.continued(part.basis.T, grid, times[:, None]).swapaxes(1, 2)
        errors.append(np.einsum("iak,iak->ia", pulls @ part.covariances, pulls))
    return np.sqrt(np.concatenate(errors).clip(0))


def warp_standard_errors(model: BaseLDM, X: Any) -> FDataGrid:
    """Return the standard error of each individual's warp at each time.

    It is small where the pattern is steep. Where the pattern is flat, or nothing was observed,
    it grows towards the spread of the warps among individuals. It is zero at tied ends. The
    patterns are taken as known.

    Args:
        model: A fitted :class:`~skfda_ldm.estimators.RefinedLDM`.
        X: The curves that it was fitted to, or new ones.

    Returns:
        One curve for each individual, in time units, on the grid of ``model.estimate_warps(X)``.

    Raises:
        ValueError: If the estimator is another one, which does not know its errors.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, sigma_e=1, random_state=0).data
        >>> warp_standard_errors(RefinedLDM().fit(X), X).data_matrix.shape
        (20, 101, 1)
    """
    sample = aligned(model, X)
    if sample.posterior is None:
        raise ValueError(
            f"{type(model).__name__} does not know the errors of its warps. Use RefinedLDM."
        )
    errors = np.concatenate([part.standard_errors for part in in_parts(sample.posterior)])
    if (rehearsal := rehearsal_of(sample)) and (drawn := rehearsal.sample.posterior):
        errors *= understatement(drawn.warps - rehearsal.warps, drawn.standard_errors)
    curves = sample.curves
    return FDataGrid(
        sample.ends.continued(errors, sample.grid, curves.grid),
        curves.grid,
        sample_names=curves.source.sample_names,
        argument_names=curves.source.argument_names,
    )
