"""scikit-fda's functional boxplot, made fit for warps."""

from typing import Any

import numpy as np
from skfda import FDataGrid
from skfda.exploratory.outliers import BoxplotOutlierDetector

from .._core.grid import Array, cell_weights
from .._core.ranks import band_depth
from ._base import WarpDetectorMixin
from ._sample import floored
from ._thresholds import choose_factor


class WarpBoxplotDetector(WarpDetectorMixin, BoxplotOutlierDetector):
    r"""The functional boxplot, which finds warps that are far early or late at some time.

    A warp is an outlier if it leaves the envelope of the deepest half by more than ``factor``
    times the envelope's width. Unlike in scikit-fda's detector, the width counts as at least
    40% of its largest value, so that the fence does not close at the tied ends.

    Args:
        depth_method: The depth that orders the warps. By default the modified band depth.
        factor: "auto" for a value calibrated to the sample's size, or a number. The textbook
            value is 1.5.

    Attributes:
        threshold\_: The factor in use.
        non_outlying_threshold\_: The lower and the upper fence, each of shape (m, 1).
        warps\_: The training warps.

    References:
        Sun and Genton (2011). Functional boxplots. *Journal of Computational and Graphical
        Statistics* 20.

    Examples:
        >>> import numpy as np
        >>> from skfda import FDataGrid
        >>> t = np.linspace(0, 1, 51)
        >>> warps = t + np.linspace(-0.1, 0.1, 30)[:, None] * t * (1 - t)
        >>> warps[7] = t**2
        >>> labels = WarpBoxplotDetector().fit_predict(FDataGrid(warps, t))
        >>> np.flatnonzero(labels == -1).tolist()
        [7]
    """

    def __init__(self, *, depth_method: Any = None, factor: float | str = "auto") -> None:
        self.depth_method = depth_method
        self.factor = factor

    def _learn(self, values: Array) -> None:
        self.threshold_ = choose_factor("factor", self.factor, "boxplot", len(values))
        if self.depth_method is None:
            depths = band_depth(values, cell_weights(self._grid))
        else:
            depths = self.depth_method(FDataGrid(values, self._grid))
        # Ties in depth are the rule among warps that never cross. Row order must not settle them.
        central = values[np.lexsort((values.mean(axis=1), -depths))[: (len(values) + 1) // 2]]
        self._deepest = central[0]
        self._central_envelope = low, high = central.min(0)[:, None], central.max(0)[:, None]
        self._width = floored((high - low)[:, 0], self._rounding)
        reach = self.threshold_ * self._width[:, None]
        self.non_outlying_threshold_ = (low - reach, high + reach)

    def _outlyingness(self, values: Array) -> Array:
        low, high = (edge[:, 0] for edge in self._central_envelope)
        return (np.maximum(low - values, values - high) / self._width).max(axis=1)


def central_leads(detector: WarpBoxplotDetector) -> Array:
    """h(t) − t of the deepest warp, and of the lower and upper edge of the deepest half: (3, m)."""
    return np.c_[detector._deepest, *detector._central_envelope].T - detector._grid
