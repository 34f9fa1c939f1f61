"""The paper's error measures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from skfda import FDataGrid

from .._core.grid import cell_weights
from ..estimators import BaseLDM

if TYPE_CHECKING:
    from ._generator import Simulation


def mean_squared_error(estimate: FDataGrid, truth: FDataGrid) -> float:
    """The squared difference, averaged over time, samples and components."""
    grid = truth.grid_points[0]
    if estimate.data_matrix.shape != truth.data_matrix.shape or not np.allclose(
        estimate.grid_points[0], grid
    ):
        raise ValueError(
            f"An estimate of shape {estimate.data_matrix.shape} cannot be compared with a truth "
            f"of shape {truth.data_matrix.shape}, or on another grid. Fit the simulated data."
        )
    squares = (estimate.data_matrix - truth.data_matrix) ** 2
    return float(squares.mean(axis=(0, 2)) @ cell_weights(grid))


def estimation_errors(model: BaseLDM, simulation: Simulation) -> dict[str, float]:
    r"""Measure a model that was fitted to ``simulation.data`` against the truth.

    Args:
        model: The fitted estimator.
        simulation: The result of :func:`simulate` that its curves came from.

    Returns:
        Mean squared errors over the grid: ``"lise"`` of :math:`\lambda`, ``"hmise"`` of the
        :math:`h_i`, ``"psi_mise"`` of the :math:`\psi_j`, and ``"xmise"`` of the fitted curves
        against the observed, noisy ones. The paper prints LISE and HMISE times 1000.

    Raises:
        ValueError: If the model was fitted to curves of another shape or on another grid.

    Examples:
        >>> from skfda_ldm import DepthLDM
        >>> from skfda_ldm.simulation import simulate
        >>> truth = simulate(20, random_state=0)
        >>> errors = estimation_errors(DepthLDM().fit(truth.data), truth)
        >>> list(errors), errors["hmise"] < 0.001
        (['lise', 'hmise', 'xmise', 'psi_mise'], True)
    """
    return {
        "lise": mean_squared_error(model.latent_curve_, simulation.latent_curve),
        "hmise": mean_squared_error(model.individual_warps_, simulation.individual_warps),
        "xmise": mean_squared_error(model.reconstruct(simulation.data), simulation.data),
        "psi_mise": mean_squared_error(
            model.component_distortions_, simulation.component_distortions
        ),
    }
