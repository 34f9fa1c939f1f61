"""One term's effect on anything that is read off the delays, with its interval."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..._core.grid import Array
from .dependence import Independent
from .regression import Regression, simultaneous_quantile


class Estimate(NamedTuple):
    """An interval, and the p-value that agrees with it."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan
    error: float = np.nan
    p_value: float = np.nan


@dataclass(frozen=True)
class TermEstimator:
    """Adds up the sampling of subjects, what the warps' prior hid, and any dependence."""

    regression: Regression
    term: int
    hidden: Array  #: (G or more, m), to be added to the subjects' influence on the delays
    dependence: Independent
    level: float
    is_unknown: bool

    def _influence(self, responses: Array, hidden: Array) -> Array:
        own = self.regression.influence(self.term, responses)
        return hidden + np.pad(own, [(0, len(hidden) - len(own)), (0, 0)])

    def __call__(self, responses: Array, weights: Array) -> Estimate:
        """The effect on responses (n,), which follow the delays under these weights (m,)."""
        if self.is_unknown:
            return Estimate()
        regression, responses = self.regression, responses[:, None]
        value = float(regression.coefficients(responses)[self.term, 0])
        allowance = regression.allowance(self.term, responses, self.dependence)
        influence = self._influence(responses, self.hidden @ weights[:, None])
        error = allowance.factor * float(np.linalg.norm(influence))
        student = stats.t(allowance.freedom(regression.degrees_of_freedom(self.term)))
        reach = student.isf((1 - self.level) / 2) * error
        p_value = 2 * student.sf(abs(value) / error) if error else float(value == 0)
        return Estimate(value, value - reach, value + reach, error, p_value)

    def reach_of_band(self, delays: Array, root_weights: Array, rng: np.random.Generator) -> Array:
        """How far (m,) a band must reach to hold the whole effect on delays (n, m)."""
        allowance = self.regression.allowance(self.term, delays * root_weights, self.dependence)
        influence = allowance.factor * self._influence(delays, self.hidden)
        freedom = allowance.freedom(self.regression.degrees_of_freedom(self.term))
        errors = np.linalg.norm(influence, axis=0)
        return simultaneous_quantile(influence, freedom, self.level, rng) * errors
