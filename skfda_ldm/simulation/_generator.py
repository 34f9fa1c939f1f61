"""The paper's simulation design."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc
from skfda import FDataGrid

from .._core.grid import Array
from .._core.jit import jit
from .._core.warps import compose, invert, make_strict
from ..estimators import MIN_POINTS, BaseLDM, check_integer, check_number
from ._errors import estimation_errors

_N_STEPS = 2500
_DISTORTION_STEP = 0.005
_DEFAULT_WARP = {1: 0.5, 2: 0.005}
# A step's centre is drawn at least ten step sizes from either end.
_MAX_STEP = 0.05


@dataclass(frozen=True)
class Simulation:
    r"""Simulated curves with their truth, in the shapes of an estimator's fitted attributes.

    :func:`simulate` makes it, for n individuals, m times and p components.

    Attributes:
        data: The observed curves, (n, m, p).
        latent_curve: :math:`\lambda`, (1, m, 1).
        component_patterns: :math:`\lambda \circ \psi_j`, (1, m, p).
        component_distortions: :math:`\psi_j`, (1, m, p).
        individual_warps: :math:`h_i`, (n, m, 1).
        componentwise_warps: :math:`h_i \circ r_{ij}`, with the nuisance warps, (n, m, p).
        amplitudes: :math:`A_{ij}`, an (n, p) array.
        is_outlier: For each individual, whether it follows the contaminating shape.

    Examples:
        >>> truth = simulate(20, contamination=0.1, random_state=0)
        >>> np.flatnonzero(truth.is_outlier)
        array([18, 19])
    """

    data: FDataGrid
    latent_curve: FDataGrid
    component_patterns: FDataGrid
    component_distortions: FDataGrid
    individual_warps: FDataGrid
    componentwise_warps: FDataGrid
    amplitudes: Array
    is_outlier: Array

    def errors_of(self, model: BaseLDM) -> dict[str, float]:
        """Measure a model that was fitted to these data.

        Args:
            model: The fitted estimator.

        Returns:
            What :func:`estimation_errors` returns.

        Examples:
            See :func:`estimation_errors`.
        """
        return estimation_errors(model, self)


def _paper_curve(t: Array) -> Array:
    return 20 + 15 * t**2 - 5 * np.cos(4 * np.pi * t) + 3 * np.sin(np.pi * t**2)


def _exponential_warps(rates: Array, grid: Array) -> Array:
    """The warps whose inverses are (exp(rate·t) − 1) / (exp(rate) − 1)."""
    rates = np.where(rates == 0, 1e-100, rates)[..., None]
    return invert(np.expm1(rates * grid) / np.expm1(rates), grid)


@jit
def _iterate_tents(warps: Array, centres: Array, shifts: Array) -> None:
    """Move every column by shift · tent(itself), step after step."""
    n_points, n_warps = warps.shape
    for step in range(len(centres)):
        centre, shift = centres[step], shifts[step]
        up, down = 1 / centre, 1 / (1 - centre)
        # Sampling the tent on the grid cuts off its tip along a chord.
        left = int(centre * (n_points - 1)) / (n_points - 1)
        right = left + 1 / (n_points - 1)
        slope = ((1 - right) * down - left * up) / (right - left)
        intercept = left * up - slope * left
        for k in range(1, n_points - 1):
            row = warps[k]
            for i in range(n_warps):
                s = row[i]
                row[i] = s + shift[i] * min(min(s * up, (1 - s) * down), intercept + slope * s)


def _iterated_warps(count: int, step: float, grid: Array, rng: np.random.Generator) -> Array:
    centres = rng.uniform(10 * step, 1 - 10 * step, _N_STEPS)
    inverses = np.repeat(grid[:, None], count, axis=1)
    _iterate_tents(inverses, centres, rng.uniform(-step, step, (_N_STEPS, count)))
    return invert(inverses.T, grid)


def _beta_distortions(grid: Array) -> Array:
    first = (np.array([betainc(1, 0.5, grid), betainc(2, 2, grid)]) + grid) / 2
    mirrored = invert(make_strict(2 * grid - invert(first, grid), grid), grid)
    return np.concatenate([first, mirrored])


def _outlier_curve(t: Array) -> Array:
    return t + np.exp(-25 * (t - 0.5) ** 2)


def _scaled(latent: Callable[[Array], Array] | Array, grid: Array) -> Callable[[Array], Array]:
    """The latent curve as a function of arrays of any shape, with a largest absolute value of 1."""
    values = np.asarray(latent(grid) if callable(latent) else latent, dtype=float).ravel()
    if len(values) != len(grid) or not np.isfinite(values).all() or not values.any():
        raise ValueError(
            f"latent must give {len(grid)} finite values on [0, 1], one per grid point, "
            "and not only zeros."
        )
    size = np.abs(values).max()
    if callable(latent):
        return lambda t: np.reshape(latent(t.ravel()), t.shape) / size
    return lambda t: np.interp(t, grid, values / size)


def simulate(
    n_samples: int = 50,
    n_components: int = 4,
    *,
    n_points: int = 101,
    psi_setting: int | None = None,
    h_setting: int = 1,
    warp: float | None = None,
    sigma_d: float = 0,
    sigma_e: float = 0,
    contamination: float = 0,
    latent: Callable[[Array], Array] | Array | None = None,
    random_state: int | np.random.Generator | np.random.SeedSequence | None = None,
) -> Simulation:
    r"""Draw :math:`X_{ij} = A_{ij}\,\lambda \circ \psi_j \circ h_i \circ r_{ij} + \varepsilon`.

    The design is the one behind the paper's tables. Amplitudes have mean 100 and standard
    deviation 16.

    Args:
        n_samples: The number of individuals.
        n_components: The number of components.
        n_points: The size of the even grid on [0, 1].
        psi_setting: 1 for four fixed distortions, 2 for random ones. By default 1 with four
            components, and otherwise 2.
        h_setting: 1 for exponential warps, which never cross; 2 for iterated random ones.
        warp: :math:`\sigma_W` in setting 1 (default 0.5), :math:`\varepsilon_W` in setting 2
            (default 0.005). 0 gives no warping.
        sigma_d: :math:`\sigma_D`, the size of the nuisance warps :math:`r_{ij}`.
        sigma_e: :math:`\sigma_E`, the standard deviation of the noise.
        contamination: The share of individuals, the last ones, that follow another shape.
        latent: A function on [0, 1], or its values on the grid. It is scaled to a largest
            absolute value of 1. By default the paper's curve, whose observations are floored
            at 0.1.
        random_state: A seed or a generator.

    Returns:
        The curves, in ``data``, and everything that they were made from.

    Raises:
        ValueError: If a setting is out of range, if ``psi_setting=1`` is asked for with other
            than four components, or if ``latent`` is not finite on the grid.

    Examples:
        >>> simulate(20, 3, h_setting=2, random_state=0).data.data_matrix.shape
        (20, 101, 3)
    """
    n, p = check_integer("n_samples", n_samples, 1), check_integer("n_components", n_components, 1)
    grid = np.linspace(0, 1, check_integer("n_points", n_points, MIN_POINTS))
    psi_setting = (1 if p == 4 else 2) if psi_setting is None else psi_setting
    if check_integer("psi_setting", psi_setting, 1, 2) == 1 and p != 4:
        raise ValueError(f"psi_setting=1 has 4 components, not {p}. Use psi_setting=2.")
    h_setting = check_integer("h_setting", h_setting, 1, 2)
    warp = _DEFAULT_WARP[h_setting] if warp is None else warp
    check_number(f"With h_setting={h_setting}, warp", warp, 0, 10 if h_setting == 1 else _MAX_STEP)
    check_number("sigma_d", sigma_d, 0, 10)
    check_number("sigma_e", sigma_e, 0)
    check_number("contamination", contamination, 0, 1)
    shape = _scaled(_paper_curve if latent is None else latent, grid)
    rng = np.random.default_rng(random_state)

    if psi_setting == 1:
        distortions = _beta_distortions(grid)
    else:
        distortions = _iterated_warps(p, _DISTORTION_STEP, grid, rng)
    # The tables were made with the squares of σ_W and σ_D as standard deviations.
    if h_setting == 1 or warp == 0:
        warps = _exponential_warps(rng.normal(0, warp**2, n), grid)
    else:
        warps = _iterated_warps(n, warp, grid, rng)
    nuisance = _exponential_warps(rng.normal(0, sigma_d**2, (n, p)), grid)
    componentwise = compose(warps[:, None], nuisance, grid)
    amplitudes = np.maximum(rng.normal(100, 16, (n, p)), 5)

    is_outlier = np.arange(n) >= n - round(contamination * n)
    curve, times = shape(grid), compose(distortions, componentwise, grid)
    values = shape(times)
    values[is_outlier] = _scaled(_outlier_curve, grid)(times[is_outlier]) * np.ptp(curve)
    values[is_outlier] += curve.min()
    values = amplitudes[..., None] * values + rng.normal(0, sigma_e, values.shape)
    if latent is None:
        values = np.maximum(values, 0.1)

    def wrap(curves: Array) -> FDataGrid:
        names = [f"x{j + 1}" for j in range(p)] if curves.ndim == 3 else None
        matrix = curves.transpose(0, 2, 1) if curves.ndim == 3 else curves
        return FDataGrid(
            np.ascontiguousarray(matrix), grid, coordinate_names=names, argument_names=["t"]
        )

    return Simulation(
        data=wrap(values),
        latent_curve=wrap(curve[None]),
        component_patterns=wrap(shape(distortions)[None]),
        component_distortions=wrap(distortions[None]),
        individual_warps=wrap(warps),
        componentwise_warps=wrap(componentwise),
        amplitudes=amplitudes,
        is_outlier=is_outlier,
    )
