"""One fit in both languages."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid

from ..estimators import (
    METHODS,
    BaseLDM,
    check_curves,
    select_estimators,
    takes_gaps,
)
from . import _wire
from ._convert import unpack
from ._present import estimates
from ._runtime import find_rscript
from ._state import DEPTHS, key_of

_NOT_INSTALLED = 3
_SCRIPT = f"""
if (!requireNamespace("skfdaldm")) quit(status = {_NOT_INSTALLED})
path <- commandArgs(trailingOnly = TRUE)
x <- readRDS(path)
data <- array(x$values, dim(x$values), list(x$ids, NULL, x$components))
template <- x$parameters$template
if (!is.null(template)) {{
  patterns <- matrix(template$values, length(template$grid))
  colnames(patterns) <- paste0("x", seq_len(ncol(patterns)))
  if (!is.null(x$components)) colnames(patterns) <- x$components
  x$parameters$template <- data.frame(t = template$grid, patterns, check.names = FALSE)
}}
fit <- do.call(skfdaldm::ldm, c(list(data, x$method, grid = x$grid), x$parameters))
flatten <- function(value) if (is.character(value)) value else as.numeric(value)
saveRDS(lapply(fit[unlist(x$wanted)], flatten), path, version = 2, compress = FALSE)
"""


def _for_r(name: str, value: Any) -> Any:
    if name == "depth" and value is not None:
        key = key_of(value, DEPTHS)
        if value.get_params() == DEPTHS[key]().get_params():
            return key
    elif name == "template" and isinstance(value, FDataGrid):
        return unpack(value)
    elif value is None or np.asarray(value).dtype.kind in "biufU":
        return np.array(value) if isinstance(value, list | tuple) else value
    raise ValueError(f"The R package has no way to say {name}={value!r}. Use a number or a word.")


def cross_check(X: Any, estimator: str | BaseLDM = "refined") -> pd.Series:
    """Fit curves here and through the R package skfdaldm, and return how far the results differ.

    R runs as a process of its own, as it does for an R user, with this Python behind it. That
    needs R and skfdaldm, but not rpy2.

    Args:
        X: The curves, in any form that the estimators take.
        estimator: "depth", "refined" or "cm", or an instance of one of their classes. Give one
            that draws random numbers a whole number as its ``random_state``.

    Returns:
        For each estimate, under its name in R, the largest difference as a share of the
        estimate's largest absolute value.

    Raises:
        ImportError: If R or the R package is missing.
        ValueError: If the estimator refuses the curves, or has an argument that R cannot hold.
        RuntimeError: If the fit fails in R only.

    Examples:
        >>> from skfda_ldm.datasets import load_bike_sharing
        >>> bool(cross_check(load_bike_sharing()).max() <= 1e-12)  # doctest: +SKIP
        True
    """
    (model,) = select_estimators(estimator)
    X = check_curves(X, allow_missing=takes_gaps(model)).source
    parameters = {name: _for_r(name, value) for name, value in model.get_params(deep=False).items()}
    request = unpack(X) | {"method": key_of(model, METHODS), "parameters": parameters}
    rscript = find_rscript()
    # R gets the bare values, which are interpolated linearly whatever X's own rule.
    ours = estimates(model.fit(X), model.align(FDataGrid(X.data_matrix, X.grid_points)))

    with TemporaryDirectory() as folder:
        script, path = Path(folder, "fit.R"), Path(folder, "exchange.rds")
        script.write_text(_SCRIPT, encoding="utf-8")
        path.write_bytes(_wire.dumps(request | {"wanted": list(ours)}))
        environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
        run = subprocess.run(
            [rscript, script, path],
            env=environment,
            capture_output=True,
            errors="replace",
            check=False,
        )
        if run.returncode == _NOT_INSTALLED:
            raise ImportError(
                "The R package skfdaldm is not installed, or does not load. Install reticulate, "
                "then run `R CMD INSTALL r_bridge` in a checkout of skfda-ldm."
            )
        if run.returncode:
            raise RuntimeError(f"The fit worked in Python, but failed in R:\n{run.stderr}")
        theirs = _wire.loads(path.read_bytes())
    return pd.Series(
        {name: _difference(ours[name], theirs[name]) for name in ours}, name="difference"
    )


def _difference(ours: Any, theirs: np.ndarray) -> float:
    if isinstance(ours, str):
        return 0.0 if [ours] == theirs.tolist() else np.inf
    ours = np.asarray([] if ours is None else ours, dtype=float).ravel(order="F")
    if not np.array_equal(np.isnan(ours), np.isnan(theirs)):
        return np.inf
    differ = (ours != theirs) & ~np.isnan(ours)
    size = np.abs(ours[np.isfinite(ours)]).max(initial=0)
    return np.abs(ours[differ] - theirs[differ]).max(initial=0) / (size or 1)
