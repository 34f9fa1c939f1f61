"""Mothers' ages in European countries, from Eurostat."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..io import as_list, listing, match_names
from . import _eurostat
from ._fetch import Source, fetch

if TYPE_CHECKING:
    from skfda import FDataGrid

_URL = (
    "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1/data/demo_fordagec"
    "?format=TSV&compressed=true"
)
_PAPER = "AT BE BG CH CY CZ EE EL ES FI HR HU IE IS LT LU LV MK NL NO PL PT RO RS SE SI SK"
_AGES = np.arange(15, 50)


def load_maternity(
    source: Source = _URL,
    *,
    years: Sequence[int] = (2000, 2010, 2020),
    countries: str | Sequence[str] | None = None,
    birth_order: int | str | None = None,
    n_basis: int = 12,
    n_points: int = 101,
    cache_dir: Source | None = None,
    refresh: bool | None = None,
) -> FDataGrid:
    """Load densities of mothers' ages, prepared as in the paper's section 5.2.

    The births, or fertility rates, at each age from 15 to 49 are fitted by least squares with
    cubic B-splines on equally spaced knots. The coefficients are kept non-negative, and each
    curve is scaled to integrate to 1. A country that lacks a value is left out, with a warning.
    Another warning names the countries whose values Eurostat flags, as provisional for example.

    Args:
        source: The path or address of Eurostat's ``demo_fordagec`` (births by age and order) or
            ``demo_frate`` (fertility rates by age), as bulk TSV or as SDMX-CSV with codes,
            perhaps compressed. By default Eurostat's address for ``demo_fordagec``.
        years: The years, which become the components.
        countries: Eurostat's codes (Greece is "EL"), or "all" for every country but no
            aggregate. By default the paper's 27.
        birth_order: Eurostat's ``ord_brth``, such as 1 or "TOTAL". By default first births if
            the file has them, else all births; ``dataset_name`` says which.
        n_basis: The number of B-splines, from 4 to 35. The paper does not state its own.
        n_points: The number of ages at which the densities are evaluated.
        cache_dir: Where downloads are kept. By default the user's cache folder.
        refresh: True downloads the file again, and False uses a kept copy of any age. By default
            a copy is renewed after 30 days, and used with a warning if that fails.

    Returns:
        Densities on ages 15 to 49, with countries as individuals and years as components.

    Raises:
        ValueError: If the file is not one of these, or lacks the years or all the countries.
        OSError: If the download fails, or Eurostat has not prepared it within ten minutes.

    Examples:
        >>> X = load_maternity(years=[2000, 2020], countries=["ES", "SE"])  # doctest: +SKIP
        >>> X.data_matrix.shape  # doctest: +SKIP
        (2, 101, 2)

    References:
        Eurostat. Live births by mother's age and birth order.
        https://doi.org/10.2908/DEMO_FORDAGEC
    """
    from skfda import FDataGrid

    if n_basis not in range(4, len(_AGES) + 1):
        raise ValueError(f"`n_basis` must be from 4 to {len(_AGES)}, not {n_basis!r}.")
    if not isinstance(n_points, int | np.integer) or n_points < 2:
        raise ValueError(f"`n_points` must be a whole number from 2 up, not {n_points!r}.")
    table = fetch(source, _eurostat.parse, cache_dir, refresh, _eurostat.download)
    table, title = _one_series(table, birth_order)
    table = table[table["age"].isin([f"Y{age}" for age in _AGES]) & table["value"].notna()]
    if table.empty:
        raise ValueError("The file has no values for single years of age (Y15 to Y49).")
    available = sorted(table["year"].unique())
    labels = [available[i] for i in match_names(years, available, "years", "year in the file")]
    if not labels:
        raise ValueError("`years` is empty.")
    if isinstance(countries, str) and countries == "all":
        # FX is France again, without its overseas regions.
        codes = sorted(
            g for g in table["geo"].unique() if len(g) == 2 and g not in ("FX", "EU", "EA")
        )
    else:
        codes = list(dict.fromkeys(code.upper() for code in as_list(countries) or _PAPER.split()))

    cells = pd.MultiIndex.from_product([codes, [f"Y{age}" for age in _AGES], labels])
    values = table.groupby(["geo", "age", "year"])["value"].mean().reindex(cells).to_numpy()
    values = values.reshape(len(codes), len(_AGES), len(labels))
    complete = (values.sum(axis=1) > 0).all(axis=1)
    lacking = [code for code, kept in zip(codes, complete, strict=True) if not kept]
    if lacking:
        message = f"not complete for ages 15 to 49 in {', '.join(labels)}: {listing(lacking, 60)}."
        if not complete.any():
            raise ValueError(f"All countries are {message} Choose other `years` or `countries`.")
        warnings.warn(f"Left out the countries that are {message}", stacklevel=2)
    used = table[table["geo"].isin(set(codes) - set(lacking)) & table["year"].isin(labels)]
    if flagged := _eurostat.describe_flags(used):
        warnings.warn(flagged, stacklevel=2)
    grid = np.linspace(_AGES[0], _AGES[-1], n_points)
    return FDataGrid(
        _densities(values[complete], grid, int(n_basis)),
        grid,
        dataset_name=title,
        sample_names=[code for code in codes if code not in lacking],
        coordinate_names=labels,
        argument_names=["age"],
    )


def _densities(values: np.ndarray, grid: np.ndarray, n_basis: int) -> np.ndarray:
    from scipy.interpolate import BSpline
    from scipy.optimize import nnls

    low, high = _AGES[0], _AGES[-1]
    knots = np.pad(np.linspace(low, high, n_basis - 2), 3, mode="edge")
    basis = BSpline(knots, np.eye(n_basis), 3)
    design, areas = basis(_AGES), basis.integrate(low, high)
    coefficients = np.apply_along_axis(lambda y: nnls(design, y / y.sum())[0], 1, values)
    return basis(grid) @ coefficients / (areas @ coefficients)[:, None]


def _one_series(table: pd.DataFrame, birth_order: int | str | None) -> tuple[pd.DataFrame, str]:
    """Keep one value for each country, age and year, and say what they are."""
    title = "Age profile of fertility rates, all births"
    if "ord_brth" in table:
        orders = sorted(table["ord_brth"].unique())
        if birth_order is None:
            birth_order = "1" if "1" in orders else "TOTAL"
        order = orders[match_names([birth_order], orders, "birth_order", "order in the file")[0]]
        table = table[table["ord_brth"] == order]
        births = {"1": "first births", "TOTAL": "all births"}.get(order, f"birth order {order}")
        title = f"Age of mothers, {births}"
    elif str(birth_order).upper() not in ("NONE", "TOTAL"):
        raise ValueError("This file has no birth order; demo_fordagec has. Drop `birth_order`.")
    if "agedef" in table and (table["agedef"] == "COMPLET").any():
        table = table[table["agedef"] == "COMPLET"]
    if table.groupby(["geo", "age", "year"])["value"].nunique().max() > 1:
        raise ValueError(
            "The file has several values for one country, age and year. "
            "It should be demo_fordagec or demo_frate."
        )
    return table, title
