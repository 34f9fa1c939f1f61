"""How individuals depend on each other: not at all, or each on the one before.

Estimates and their errors are first computed as for independent individuals. A kind of dependence
then says by how much those errors must be widened, and how well that is known.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..._core.grid import Array

# The correlations between neighbours, and how plausible each is beforehand. Near 1 a series wanders
# without bound, and a flat prior would let that possibility hide even a plain trend.
_CORRELATIONS = np.linspace(-0.98, 0.98, 50)[:, None]
_PRIOR = 1 - _CORRELATIONS**2
# Of a curve, this many principal components are asked for their memory.
_LEADING = 3


class Allowance(NamedTuple):
    """What dependence does to a standard error."""

    factor: float = 1.0
    doubt: float = 0.0  #: the variance of the logarithm of its square

    def freedom(self, independent: float) -> float:
        """Satterthwaite's degrees of freedom, from those of independent individuals."""
        return 2 / (2 / independent + self.doubt)

    def widening(self, independent: float, level: float = 0.95) -> float:
        """The width of an interval, over that for independent individuals."""
        quantiles = stats.t.isf((1 - level) / 2, [self.freedom(independent), independent])
        return float(self.factor * quantiles[0] / quantiles[1])


class Independent:
    """No individual tells anything about another."""

    def allowance(self, responses: Array, design: Array, weights: Array) -> Allowance:
        """For the estimate `weights @ responses`, where responses (n, F) follow a design (n, q)."""
        return Allowance()

    def of_mean(self, responses: Array) -> Allowance:
        """For the plain mean of responses (n, F)."""
        ones = np.ones(len(responses))
        return self.allowance(responses, ones[:, None], ones)


@dataclass(frozen=True)
class Successive(Independent):
    """Each individual keeps a part of the last one's departure: an autoregression of order 1.

    A few dozen years tell that part only roughly, and plugging in its estimate finds too many
    trends. So the variance is averaged over its restricted likelihood.
    """

    times: Array  #: (n,), all different

    def allowance(self, responses: Array, design: Array, weights: Array) -> Allowance:
        order = np.argsort(self.times)
        axes, sizes, _ = np.linalg.svd(design[order], full_matrices=False)
        basis, responses = (
            axes[:, sizes > 1e-9 * sizes[0]],
            responses[order].reshape(len(order), -1),
        )
        left = responses - basis @ (basis.T @ responses)
        series, spreads, _ = np.linalg.svd(left, full_matrices=False)
        varies = spreads[:_LEADING] > 1e-9 * np.abs(responses).max()
        if not varies.any() or len(order) < basis.shape[1] + 2:
            return Allowance()
        series, shares = series[:, : varies.sum()], spreads[: varies.sum()] ** 2
        gaps = np.diff(self.times[order])
        links = np.sign(_CORRELATIONS) * np.abs(_CORRELATIONS) ** (gaps / np.median(gaps))
        likelihood, squares = np.stack([_restricted(each, series, basis) for each in links], axis=1)
        chances = _PRIOR * np.exp(likelihood - likelihood.max(axis=0))
        chances /= chances.sum(axis=0)
        # Each series has a sum of squares of 1, which is what independence would go by.
        logs = np.log(squares * _variance_ratios(links, weights[order])[:, None])
        means = (chances * logs).sum(axis=0)
        doubts = (chances * (logs - means) ** 2).sum(axis=0)
        variances = shares * np.exp(means)
        return Allowance(
            float(np.sqrt(variances.sum() / shares.sum())),
            float(variances**2 @ doubts / variances.sum() ** 2),
        )


def _restricted(links: Array, series: Array, basis: Array) -> Array:
    """The restricted log-likelihood and the whitened sum of squares of each series: (2, k)."""
    both, kept = np.c_[basis, series], 1 - links**2
    both[1:] = (both[1:] - links[:, None] * both[:-1]) / np.sqrt(kept)[:, None]
    (n, q), triangle = basis.shape, np.asarray(np.linalg.qr(both, mode="r"))
    squares = (triangle[q:, q:] ** 2).sum(axis=0)
    volume = np.log(kept).sum() + np.log(np.diag(triangle)[:q] ** 2).sum()
    return np.array([-(volume + (n - q) * np.log(squares)) / 2, squares])


def _variance_ratios(links: Array, weights: Array) -> Array:
    """wᵀRw / wᵀw for the correlation matrix R that each row of links makes."""
    carried, total = np.zeros(len(links)), np.zeros(len(links))
    for link, last, weight in zip(links.T, weights[:-1], weights[1:], strict=True):
        carried = link * (carried + last)
        total += weight * carried
    return 1 + 2 * total / (weights @ weights)


def as_times(order: pd.Series) -> Array:
    """The argument ``order`` as numbers, NaN where it is missing."""
    order = order.infer_objects()
    if isinstance(order.dtype, pd.PeriodDtype):
        order = order.dt.start_time
    try:
        if order.dtype.kind not in "mM":
            return pd.to_numeric(order).to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        dates: Any = pd.to_datetime(order, format="ISO8601", errors="coerce")
        if (unread := dates.isna() & order.notna()).any():
            raise ValueError(
                f"order must say when each individual came, but {order[unread].iloc[0]!r} is "
                "neither a number nor a date such as 2024-01-31."
            ) from None
        order = dates
    return ((order - order.min()) / pd.Timedelta(days=1)).to_numpy(float)


def dependence_of(times: Array | None) -> Independent:
    """The dependence of units that came at these times, if any are given."""
    if times is None:
        return Independent()
    if not np.isfinite(times).all() or len(np.unique(times)) < len(times):
        raise ValueError(
            "order must give every individual, or every subject, a time of its own. Fill in the "
            "missing ones, and make those of the same time one subject."
        )
    return Successive(times)
