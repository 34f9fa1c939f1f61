"""Warps as ``FDataGrid``s that know their ends, and applying them to curves."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from skfda import FDataGrid
from skfda.representation import FDataIrregular
from skfda.representation.evaluator import Evaluator
from skfda.representation.interpolation import SplineInterpolation

from .._core.ends import TIED, Ends, Periodic, ends_named
from .._core.grid import Array
from .._words import listing
from ._validation import Curves, check_choice, check_curves, check_period, check_within


@dataclass(frozen=True)
class WarpExtrapolation(Evaluator):
    """Continues free and periodic warps beyond their grid, and so records which they are."""

    name: str
    period: float | None
    completes: bool = False

    def _evaluate(self, fdata: FDataGrid, eval_points: Array, *, aligned: bool = True) -> Array:
        warps, times = fdata.data_matrix.transpose(0, 2, 1), eval_points[..., 0]
        grid = np.asarray(fdata.grid_points[0], dtype=float)
        found = ends_of(fdata).chain(warps, times if aligned else times[:, None], grid)
        return found.transpose(0, 2, 1)


def ends_of(warps: FDataGrid) -> Ends:
    """The ends that warps record, or else those that their values show."""
    if isinstance(warps.extrapolation, WarpExtrapolation):
        known = warps.extrapolation
        return replace(ends_named(known.name, known.period), completes=known.completes)
    limits = np.asarray(warps.grid_points[0], dtype=float)[[0, -1], None]
    moved = np.abs(warps.data_matrix[:, [0, -1]] - limits).max(initial=0)
    return TIED if moved <= 1e-9 * np.ptp(limits) else Ends()


def like(
    X: FDataGrid,
    values: Array,
    *,
    samples: bool,
    components: bool,
    grid: Array | None = None,
    ends: Ends = TIED,
) -> FDataGrid:
    """Wrap values (n, p, m), by default on the grid of X, with those of its names that apply."""
    same_grid = grid is None or np.array_equal(grid, X.grid_points[0])
    return FDataGrid(
        values.transpose(0, 2, 1),
        X.grid_points if same_grid else grid,
        domain_range=X.domain_range if same_grid else None,
        dataset_name=X.dataset_name,
        argument_names=X.argument_names,
        sample_names=X.sample_names if samples else None,
        coordinate_names=X.coordinate_names if components else None,
        extrapolation=None
        if ends == TIED
        else WarpExtrapolation(ends.name, ends.period, ends.completes),
    )


def as_warps(X: FDataGrid, warps: Array, ends: Ends) -> FDataGrid:
    """Wrap one warp for each individual of X."""
    return like(X, warps[:, None], samples=True, components=False, ends=ends)


def at_times(curves: Curves, times: Array, ends: Ends) -> FDataGrid:
    """Each individual's curves at times of its own (n, m), as curves on their old grid."""
    X, grid = curves.source, curves.grid
    if X.interpolation == SplineInterpolation():  # linear, where we are far faster
        return X.copy(data_matrix=ends.compose(curves.values, times[:, None], grid).swapaxes(1, 2))
    linear = ends.compose(curves.values, times[:, None], grid).swapaxes(1, 2)
    if ends.period is not None:
        times = grid[0] + (times - grid[0]) % ends.period
    inside = times.clip(grid[0], grid[-1])
    values = X(inside[..., None], aligned=False)
    return X.copy(data_matrix=np.where((inside == times)[..., None], values, linear))


def rows_by_name(wanted: tuple[Any, ...], given: tuple[Any, ...], what: str) -> Array:
    """Where each wanted individual is among those given: by name, or by position if unnamed."""
    if wanted == given or None in (*wanted, *given):
        if len(wanted) != len(given):
            raise ValueError(
                f"There are {len(wanted)} individuals, but {what} for {len(given)}, and not all "
                "have names to match them by. Name them, or pass the same ones in the same order."
            )
        return np.arange(len(wanted))
    positions = {str(name): row for row, name in enumerate(given)}
    if len(positions) < len(given):
        raise ValueError(f"Several of the {what} have the same name. Give each its own name.")
    if unknown := [repr(name) for name in wanted if str(name) not in positions]:
        raise ValueError(
            f"There are no {what} for {listing(unknown)}, only for {listing(map(repr, given))}. "
            "Use the same names, or leave those individuals out."
        )
    return np.array([positions[str(name)] for name in wanted])


def apply_warps(
    Y: Any, warps: FDataGrid, *, inverse: bool = False, period: float | None = None
) -> FDataGrid:
    """Register other signals of the same individuals, or map results back to their own times.

    Args:
        Y: Curves with any components and at any resolution, within the times of the warps.
            Individuals are matched by name, or by position if either side has no names.
        warps: One warp for each individual, such as ``model.individual_warps_``.
        inverse: False to register ``Y``. True to take ``Y``, which is on the pattern's clock, to
            each individual's own. One unnamed curve is then taken to every individual's.
        period: The period of periodic warps that were built by hand. A model's know their own.

    Returns:
        The curves on the grid of ``Y``; NaN at times for which ``Y`` holds nothing. Under free ends
        that ``ends="auto"`` chose, the first and the last value are held there instead.

    Raises:
        ValueError: If an individual has no warp, a warp decreases, or ``Y`` has other times.

    Examples:
        >>> import numpy as np
        >>> from skfda import FDataGrid
        >>> t, fine = np.linspace(0, 1, 11), np.linspace(0, 1, 101)
        >>> warps = FDataGrid([t**0.5, t], t, sample_names=["early", "usual"])
        >>> clock = FDataGrid([fine], fine, sample_names=["early"])
        >>> apply_warps(clock, warps)(0.5).round(2).item()  # it reached 0.5 at a quarter
        0.25
    """
    check_choice("inverse", inverse, (True, False))
    if not isinstance(warps, FDataGrid) or warps.dim_codomain != 1:
        raise ValueError(
            "warps must be an FDataGrid with one warp for each individual, such as "
            "model.individual_warps_. Pass the curves first and the warps second."
        )
    curves, known = check_curves(Y, allow_missing=True), check_curves(warps)
    ends = ends_of(warps) if period is None else Periodic(check_period(period, known.grid))
    if (np.diff(known.values) < 0).any():
        raise ValueError(
            "These are not warps, since some decrease. Pass the curves first and the warps, such "
            "as model.individual_warps_, second."
        )
    X, grid = curves.source, curves.grid
    check_within(grid, known.grid, ends, "The warps are known")
    if inverse and X.sample_names == (None,):
        X = X[[0] * warps.n_samples].copy(sample_names=warps.sample_names)
        curves = check_curves(X, allow_missing=True)
    values = known.values[rows_by_name(X.sample_names, warps.sample_names, "warps"), 0]
    if ends == TIED:  # Y may be partial, or overhang a little
        ends = Ends()
    times = (ends.chain if inverse else ends.invert_at)(values, grid, known.grid)
    return at_times(curves, times.clip(grid[0], grid[-1]) if ends.completes else times, ends)


def warped_times(Y: FDataIrregular, warps: FDataGrid, *, inverse: bool) -> Array:
    """What `apply_warps` does to measurements at their own times: it moves those times."""
    ends, grid, times = ends_of(warps), np.asarray(warps.grid_points[0], float), Y.points[:, 0]
    if not inverse:  # registered times may well lie beyond the grid
        check_within(np.sort(times), grid, ends, "The warps are known")
    ends = Ends() if ends == TIED else ends
    move = ends.invert_at if inverse else ends.chain
    values = warps.data_matrix[rows_by_name(Y.sample_names, warps.sample_names, "warps"), :, 0]
    own = np.split(times.astype(float), Y.start_indices[1:])
    return np.concatenate([move(warp, at, grid) for warp, at in zip(values, own, strict=True)])
