"""The Depthgram of multivariate curves."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._core.grid import Array, cell_weights
from .._core.ranks import Ranking, count_below_and_above
from .._words import individual_names
from ..estimators import MIN_SAMPLES, check_curves

VIEWS = ("dimension", "time", "time_correlation")
#: For each component, how many curves of the sample lie below and above each value (n, m).
Counts = Iterable[tuple[Array, Array]]


def _depth(below: Array, above: Array, n: int) -> Array:
    """The pointwise band depth, times n(n − 1)/2 so that sums are exact. Ties count half."""
    return ((n - 1) ** 2 - (above - below) ** 2) / 4 + (n - 1)


class Depthgram:
    """The Depthgram of a sample, in which other individuals can be placed too."""

    def __init__(self, counts: Counts, n: int, grid: Array) -> None:
        self._n, self._weights = n, cell_weights(grid)
        self._turned: list[bool] = []
        self._rankings = [Ranking(curves) for curves in self._first_order(counts)]

    def _first_order(self, counts: Counts) -> list[Array]:
        """Depths and indices by component, then by time, and by time with components turned."""
        n, over_time = self._n, self._weights / self._weights.max()
        depths: list[Array] = []
        indices: list[Array] = []
        by_time: list[Any] = [0, 0, 0]
        for j, (below, above) in enumerate(counts):
            depth, index = _depth(below, above, n), n - below
            depths.append(depth @ over_time)
            indices.append(index @ over_time)
            if j == len(self._turned):
                # The sample decides: a component that opposes the one before is turned over.
                self._turned.append(j > 0 and self._turned[-1] != (np.cov(indices[-2:])[0, 1] < 0))
            for k, term in enumerate((depth, index, n - above if self._turned[j] else index)):
                by_time[k] += term
        return [np.transpose(depths), np.transpose(indices), *by_time]

    def coordinates(self, counts: Counts) -> dict[str, Array]:
        """The six coordinates: for each view, the MEI of the depths and the MBD of the indices."""
        n, p, curves = self._n, len(self._turned), self._first_order(counts)

        def mei(k: int, weights: Array) -> Array:
            return (n - self._rankings[k].below_and_above(curves[k])[0]) @ weights / n

        def mbd(k: int, weights: Array) -> Array:
            depth = _depth(*self._rankings[k].below_and_above(curves[k]), n)
            return depth @ weights / (n * (n - 1) / 2)

        time = mei(2, self._weights), mbd(3, self._weights)
        pairs = (
            (mei(0, np.full(p, 1 / p)), mbd(1, np.full(p, 1 / p))),
            time,
            (time[0], mbd(4, self._weights)) if any(self._turned) else time,
        )
        return {
            f"{view}_{name}": coordinate
            for view, pair in zip(VIEWS, pairs, strict=True)
            for name, coordinate in zip(("mei_of_mbd", "mbd_of_mei"), pair, strict=True)
        }


def parabola(x: Array, n: int) -> Array:
    """Where MBD(MEI) lies, against 1 − MEI(MBD), for curves that never cross."""
    return 2 / n + x - n / (2 * (n - 1)) * x**2


def heights(coordinates: Any, view: str, n: int) -> Array:
    """Each point's height above the parabola of a sample of n."""
    return coordinates[f"{view}_mbd_of_mei"] - parabola(1 - coordinates[f"{view}_mei_of_mbd"], n)


def depthgram(X: Any) -> pd.DataFrame:
    """Return the Depthgram's coordinates for each individual.

    The modified band depth (MBD) and epigraph index (MEI) are taken within each component
    ("dimension"), across the components at each time ("time"), and the same once negatively
    related components are turned over ("time_correlation"). Each view plots the MBD of those
    indices against 1 − the MEI of those depths. Shape and joint outliers lie above the rest,
    and magnitude outliers at the lower left.

    Args:
        X: An ``FDataGrid`` with any number of components.

    Returns:
        The columns ``<view>_mei_of_mbd`` and ``<view>_mbd_of_mei``, indexed by name.

    Raises:
        ValueError: If there are fewer than 3 individuals, or a value is missing.

    References:
        Alemán-Gómez, Arribas-Gil, Desco, Elías and Romo (2022). Depthgram: visualizing outliers
        in high-dimensional functional data with application to fMRI data exploration.
        *Statistics in Medicine* 41(11), 2005–2024.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> depthgram(simulate(20, random_state=0).data).shape
        (20, 6)
    """
    curves = check_curves(X, min_samples=MIN_SAMPLES)
    names = pd.Index(individual_names(curves.source.sample_names), name="id", tupleize_cols=False)

    def counts() -> Counts:
        return (count_below_and_above(each, each) for each in curves.values.swapaxes(0, 1))

    sample = Depthgram(counts(), len(names), curves.grid)
    return pd.DataFrame(sample.coordinates(counts()), index=names)
