"""Bootstrap bands for what the individuals have in common."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import t
from skfda import FDataGrid
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from ..._core.grid import Array
from ...estimators import (
    BaseLDM,
    check_integer,
    check_number,
    ends_of,
    mean_where_seen,
    transport_between,
)
from .covariates import times_in_order
from .dependence import dependence_of

_TEMPLATES = ("latent_curve_", "component_patterns_", "component_distortions_")
_MIN_RESAMPLES = 10
_FEW_INDIVIDUALS = 10


@dataclass(frozen=True, eq=False)
class Bands:
    """The result of :func:`bootstrap_bands`.

    Each band is an ``FDataGrid`` of two samples, ``"lower"`` and ``"upper"``, with the grid and
    the components of the estimate that it belongs to.

    Attributes:
        level: The coverage aimed at, at each time.
        n_resamples: How many times the model was fitted again.
        latent_curve: The band of the latent curve.
        component_patterns: The bands of the patterns.
        component_distortions: The bands of the distortions.

    Examples:
        See :func:`bootstrap_bands`.
    """

    level: float
    n_resamples: int
    latent_curve: FDataGrid
    component_patterns: FDataGrid
    component_distortions: FDataGrid
    _estimated_distortions: FDataGrid = field(repr=False)
    _resampled_distortions: FDataGrid = field(repr=False)
    _standard_errors: float = field(repr=False)

    def transport(self, j: int | str, k: int | str) -> FDataGrid:
        """Return the band of :meth:`~skfda_ldm.estimators.BaseLDM.transport`.

        Component k leads component j at the times t where the whole band lies above t.

        Args:
            j: A component's name or position.
            k: Another's.

        Returns:
            The lower and the upper limit, on the grid of the patterns.

        Raises:
            ValueError: If there is no such component.

        Examples:
            See :func:`bootstrap_bands`.
        """
        return _warp_band(
            transport_between(self._estimated_distortions, j, k),
            transport_between(self._resampled_distortions, j, k).data_matrix,
            self._standard_errors,
        )


def bootstrap_bands(
    model: BaseLDM,
    X: Any,
    *,
    order: Any = None,
    n_resamples: int = 200,
    level: float = 0.95,
    random_state: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
) -> Bands:
    """Return pointwise bands for the latent curve, patterns, distortions and transports.

    Individuals are drawn with replacement, and the model is fitted again. A band is the estimate
    plus and minus a Student quantile times the root mean square distance of the refits from it.
    For :class:`~skfda_ldm.estimators.RefinedLDM` it also allows for two errors that all refits
    share: the penalty's pull on the distortions where the latent curve is flat, and the blur in
    the patterns where the components disagree on timing.

    Args:
        model: A fitted estimator.
        X: The curves that it was fitted to.
        order: When each individual came, as for :func:`timing_effects`. The bands are then widened
            by as much as successive individuals resemble each other.
        n_resamples: How many times the model is fitted again.
        level: The coverage aimed at, at each time.
        random_state: A seed or a generator. The bands do not depend on ``n_jobs``.
        n_jobs: Workers, as in joblib.

    Returns:
        The bands.

    Raises:
        ValueError: If ``X`` is not the training data, or the model has a template.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(30, sigma_e=1, random_state=0).data
        >>> bands = bootstrap_bands(RefinedLDM().fit(X), X, n_resamples=20, random_state=0)
        >>> lower, upper = bands.transport("x3", "x1")(0.5).ravel()
        >>> bool(upper < 0.5)  # halfway through, x1 is behind x3
        True
    """
    if not isinstance(model, BaseLDM):
        raise ValueError(f"model must be a fitted estimator of skfda_ldm, not {model!r}.")
    check_is_fitted(model)
    if getattr(model, "template", None) is not None:
        raise ValueError(
            "This model was given its patterns as a template, so they have no sampling error. "
            "Fit without a template for bands, or use warp_standard_errors for the warps."
        )
    n_resamples = check_integer("n_resamples", n_resamples, _MIN_RESAMPLES)
    level = check_number("level", level, 0.5, 1)
    sample = model.align(X)
    curves, X, fitted = sample.curves, sample.curves.source, model.componentwise_warps_
    if X.data_matrix.shape != fitted.data_matrix.shape or not np.allclose(
        curves.grid, fitted.grid_points[0], rtol=1e-12, atol=0
    ):
        raise ValueError(
            f"The model was fitted to curves of shape {fitted.data_matrix.shape}, but these have "
            f"shape {X.data_matrix.shape} or another grid. Pass the curves that it was fitted to."
        )
    resampling, n = sample.resampling, len(sample)
    dependence = dependence_of(None if order is None else times_in_order(order, X.sample_names))
    if n < _FEW_INDIVIDUALS:
        warnings.warn(
            f"With {n} individuals the resamples are much alike, so the bands are only a rough "
            f"guide. They need about {_FEW_INDIVIDUALS} or more.",
            stacklevel=2,
        )
    if resampling.caveat:
        warnings.warn(resampling.caveat, stacklevel=2)

    rng = np.random.default_rng(random_state)
    draws, seeds = rng.integers(n, size=(n_resamples, n)), rng.integers(2**31, size=n_resamples)
    *refits, converged = zip(
        *Parallel(n_jobs=n_jobs)(
            delayed(_refit)(*resampling.for_resample(drawn), curves[drawn].as_given, int(seed))
            for drawn, seed in zip(draws, seeds, strict=True)
        ),
        strict=True,
    )
    if np.mean(converged) < 0.9:
        warnings.warn(
            f"{converged.count(False)} of {n_resamples} refits did not converge, which may widen "
            "the bands. Raise the model's max_iter.",
            ConvergenceWarning,
            stacklevel=2,
        )
    latent, patterns, distortions = (np.concatenate(values) for values in refits)
    signs = (-1) ** np.arange(n_resamples)[:, None, None]
    patterns = patterns + signs * np.transpose(resampling.pattern_bias)
    drawn = distortions.transpose(0, 2, 1) + resampling.draw_distortion_errors(rng, n_resamples)
    distortions = sample.ends.make_strict(drawn, sample.grid).transpose(0, 2, 1)
    # The bootstrap variance of a mean has n where it should have n − 1.
    standard_errors = float(t.ppf((1 + level) / 2, n - 1) * np.sqrt(n / (n - 1)))
    # Patterns follow the mean curve, and distortions how the components' clocks differ.
    shapes = np.hstack([sample.standardised(j) for j in range(len(sample.names))])
    shapes = np.nan_to_num(shapes - mean_where_seen(shapes, np.ones(n)))
    clocks = (sample.componentwise - sample.warps[:, None]) * np.sqrt(sample.timing_weights)
    for_shapes, for_clocks = (
        standard_errors * dependence.of_mean(each.reshape(n, -1)).widening(n - 1, level)
        for each in (shapes, clocks)
    )
    estimated = model.component_distortions_
    return Bands(
        level,
        n_resamples,
        _band(model.latent_curve_, latent, for_shapes),
        _band(model.component_patterns_, patterns, for_shapes),
        _warp_band(estimated, distortions, for_clocks),
        estimated,
        estimated.copy(data_matrix=distortions, sample_names=[None] * n_resamples),
        for_clocks,
    )


def _refit(
    model: BaseLDM, guides: dict[str, Any], X: FDataGrid, seed: int
) -> tuple[Array, Array, Array, bool]:
    if "random_state" in model.get_params():
        model.set_params(random_state=seed)
    with warnings.catch_warnings():
        # The fit to the whole sample has given them once.
        warnings.simplefilter("ignore", UserWarning)
        model.fit(X, **guides)
    latent, patterns, distortions = (getattr(model, name).data_matrix for name in _TEMPLATES)
    return latent, patterns, distortions, bool(getattr(model, "converged_", True))


def _band(estimate: FDataGrid, refits: Array, standard_errors: float) -> FDataGrid:
    centre = estimate.data_matrix[0]
    reach = standard_errors * np.sqrt(((refits - centre) ** 2).mean(axis=0))
    return estimate.copy(
        data_matrix=np.array([centre - reach, centre + reach]), sample_names=["lower", "upper"]
    )


def _warp_band(estimate: FDataGrid, refits: Array, standard_errors: float) -> FDataGrid:
    """A tied warp stays within the domain, and so does its band."""
    band, grid = _band(estimate, refits, standard_errors), estimate.grid_points[0]
    if ends_of(estimate).margin:
        return band
    return band.copy(data_matrix=band.data_matrix.clip(grid[0], grid[-1]))
