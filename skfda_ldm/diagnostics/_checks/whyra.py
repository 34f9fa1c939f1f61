"""Warping Hypograph Ranking Agreement: do the components agree on who is early?"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.utils.validation import check_is_fitted

from ..._core.grid import cell_weights
from ..._core.ranks import count_below_and_above, on_one_lap
from ..._words import component_names, individual_names
from ...estimators import MIN_SAMPLES, BaseLDM, check_curves, ends_of, reading_for


@dataclass(frozen=True)
class Whyra:
    """How well the components agree on each individual's timing.

    Attributes:
        indices: The modified hypograph index of each individual (rows) in each component
            (columns): near 1 for the earliest, and near 0 for the latest.
        correlation: Pearson's correlation between the columns. It is NaN for a component in
            which all individuals have the same index.
        mean_correlation: Its mean over the pairs of components, or NaN if there is no pair.
        disagreement: For each individual, from the largest down: the ``spread`` between its
            highest and its lowest index, and the components where it is ``earliest_in`` and
            ``latest_in``.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> agreement = whyra(simulate(20, 3, random_state=0).componentwise_warps)
        >>> agreement.indices.shape, agreement.correlation.shape
        ((20, 3), (3, 3))
    """

    indices: pd.DataFrame
    correlation: pd.DataFrame
    mean_correlation: float
    disagreement: pd.DataFrame


def componentwise_warps(model: Any) -> FDataGrid:
    """Return a model's warps of each component, or the given warps."""
    if hasattr(model, "estimate_warps"):
        check_is_fitted(model)
        if isinstance(model, BaseLDM) and reading_for(model, {})["own_times"] is True:
            warnings.warn(
                "With a few measurements, each component's warp is mostly its individual's, so "
                "they agree whatever their clocks. Judge those by analyse(...).left_out.",
                stacklevel=3,
            )
        return model.componentwise_warps_
    if not isinstance(model, FDataGrid):
        raise TypeError(
            f"Expected a fitted model or an FDataGrid of warps, not {type(model).__name__}."
        )
    return model


def whyra(model: Any, X: Any = None) -> Whyra:
    r"""Check that one warp for each individual, shared by the components, is a fair assumption.

    Each :math:`h_{ij}` is ranked within its component by the modified hypograph index, the mean
    over time of the share of warps at or below it. If the warp is shared, the indices of an
    individual agree, and their correlation between components is near 1.

    Args:
        model: A fitted model, or an ``FDataGrid`` of warps with one coordinate per component.
        X: The curves behind the warps. If they have missing values, each index is a mean over the
            times at which its curve was observed.

    Returns:
        The indices, their correlations, and the individuals on whom the components disagree.

    Raises:
        TypeError: If ``model`` is neither.
        ValueError: If there are fewer than 3 individuals to rank, or X has another shape.

    References:
        Arribas-Gil and López-Pintado, section 3.3.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> shared = simulate(random_state=0).componentwise_warps
        >>> round(whyra(shared).mean_correlation, 2)
        1.0
    """
    model = componentwise_warps(model)
    warps = check_curves(model, min_samples=MIN_SAMPLES)
    grid, period = warps.grid, ends_of(model).period
    seen = np.broadcast_to(True, warps.values.shape)
    if X is not None:
        seen = ~np.isnan(check_curves(X, allow_missing=True).values)
        if seen.shape != warps.values.shape:
            raise ValueError(
                f"X has {seen.shape} individuals, components and times, but the warps have "
                f"{warps.values.shape}. Pass the curves that the model was fitted on."
            )
    values = np.empty(seen.shape[:2])
    for j in range(seen.shape[1]):
        # Tied warps meet at the ends, and rounding errors must not rank them there.
        leads = np.round((on_one_lap(warps.values[:, j], grid, period) - grid) / np.ptp(grid), 12)
        at_or_below = len(leads) - count_below_and_above(leads, leads)[1]
        weights = cell_weights(grid) / cell_weights(grid).max()  # ones, if even: sums stay exact
        values[:, j] = (at_or_below * seen[:, j]) @ weights / (seen[:, j] @ weights) / len(leads)
    names = np.array(component_names(model.coordinate_names))
    ids = pd.Index(individual_names(model.sample_names), name="id", tupleize_cols=False)

    indices = pd.DataFrame(values, index=ids, columns=names)
    correlation = indices.round(12).corr()
    pairs = correlation.to_numpy()[np.triu_indices(len(names), 1)]
    pairs = pairs[~np.isnan(pairs)]
    disagreement = pd.DataFrame(
        {
            "spread": np.ptp(values, axis=1),
            "earliest_in": names[values.argmax(axis=1)],
            "latest_in": names[values.argmin(axis=1)],
        },
        index=ids,
    ).sort_values("spread", ascending=False, kind="stable")
    return Whyra(indices, correlation, float(pairs.mean()) if len(pairs) else np.nan, disagreement)
