"""Curves to and from R objects."""

from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import numpy as np
from skfda import FDataGrid

from .._core.grid import Array
from ..estimators import check_choice
from ..io import as_fdatagrid, to_frame
from . import _wire
from ._runtime import r_function, raw_vector, rinterface

_BUILDERS = {
    "frame": """function(x) {
        x$id <- factor(x$id, unique(x$id))
        data.frame(x, check.names = FALSE)
    }""",
    "array": "function(x) array(x$values, dim(x$values), list(x$ids, x$times, x$components))",
    # Built by hand, so that roahd need not be installed.
    "mfData": """function(x) {
        size <- dim(x$values)
        span <- list(t0 = x$grid[1], tP = x$grid[size[2]])
        parts <- lapply(seq_len(size[3]), function(j) {
            values <- matrix(x$values[, , j], size[1], dimnames = list(x$ids, NULL))
            rest <- list(h = x$grid[2] - x$grid[1], P = size[2], N = size[1], values = values)
            structure(c(span, rest), class = "fData")
        })
        names(parts) <- x$components
        sizes <- list(N = size[1], L = size[3], P = size[2])
        structure(c(sizes, span, list(fDList = parts)), class = "mfData")
    }""",
}


def check_even(grid: Array, subject: str, alternative: str = "") -> None:
    """Refuse an uneven grid on behalf of R code that would silently take it for an even one."""
    even = np.linspace(grid[0], grid[-1], len(grid))
    # The slack is for times that were rounded when written to a file.
    if np.abs(grid - even).max() > 1e-3 * (even[1] - even[0]):
        raise ValueError(
            f"{subject} needs evenly spaced times. Resample first, with "
            f"X.to_grid(numpy.linspace({grid[0]:g}, {grid[-1]:g}, {len(grid)})).{alternative}"
        )


def _names(names: tuple[Any, ...]) -> Array | None:
    return None if None in names else np.array([str(name) for name in names])


def unpack(X: FDataGrid) -> dict[str, Any]:
    """The parts of X from which R builds an array."""
    return {
        "values": X.data_matrix.astype(float),
        "grid": np.asarray(X.grid_points[0], dtype=float),
        "ids": _names(X.sample_names),
        "components": _names(X.coordinate_names),
    }


def to_r(X: Any, kind: Literal["frame", "array", "mfData"] = "frame") -> Any:
    """Return curves as an rpy2 object.

    Args:
        X: An ``FDataGrid``, or anything that :func:`skfda_ldm.io.as_fdatagrid` takes.
        kind: ``"frame"`` for a long data frame (``id``, ``t``, one column per component),
            ``"array"`` for individuals × times × components with ``dimnames``, or ``"mfData"``
            for roahd's class, which needs an even grid.

    Returns:
        The R object.

    Raises:
        ValueError: If ``kind`` is unknown, or is ``"mfData"`` and the grid is uneven.
        ImportError: If R or rpy2 is missing.

    Examples:
        >>> from skfda_ldm.datasets import load_bike_sharing
        >>> tuple(to_r(load_bike_sharing(), "array").dim)  # doctest: +SKIP
        (100, 24, 2)
    """
    check_choice("kind", kind, tuple(_BUILDERS))
    X = as_fdatagrid(X)
    if X.dim_domain != 1:
        raise ValueError(f"Only curves of one argument go to R, and these have {X.dim_domain}.")
    parts = to_frame(X) if kind == "frame" else unpack(X)
    if kind == "array":
        parts["times"] = np.array([repr(t).removesuffix(".0") for t in parts["grid"].tolist()])
    elif kind == "mfData":
        check_even(parts["grid"], "roahd's mfData")
    received = rinterface().baseenv["unserialize"](raw_vector(_wire.dumps(parts)))
    from rpy2.robjects import default_converter

    return default_converter.rpy2py(r_function(_BUILDERS[kind])(received))


def from_r(data: Any, **options: Any) -> FDataGrid:
    """Return the curves in an R object or an R data file.

    Args:
        data: An rpy2 object: a data frame, an individuals × times × components array, a list of
            individuals × times matrices, or curves of fda, fda.usc, roahd or tf. Or the path of an
            ``.rds`` or ``.RData`` file that holds one, which needs no R.
        options: Passed to :func:`skfda_ldm.io.read_curves`.

    Returns:
        The curves.

    Raises:
        ValueError: If ``data`` is neither of those, or cannot be read as curves.

    Examples:
        >>> from skfda_ldm.datasets import load_bike_sharing
        >>> from_r(to_r(load_bike_sharing())).coordinate_names  # doctest: +SKIP
        ('casual', 'registered')
    """
    if isinstance(data, str | PathLike):
        return as_fdatagrid(data, **options)
    if not isinstance(data, rinterface().Sexp):
        raise ValueError(
            f"from_r takes an rpy2 object or a path, not a {type(data).__name__}. "
            "For Python's own data, use skfda_ldm.io.as_fdatagrid."
        )
    # By way of a file, so that R objects are read by the same code with and without R.
    with TemporaryDirectory() as folder:
        path = Path(folder, "object.rds")
        rinterface().baseenv["saveRDS"](data, str(path), version=2, compress=False)
        return as_fdatagrid(path, **options)
