"""Spectra: many narrow lines on a baseline, each with a height of its own.

Least squares would rather match a tall line to a tall neighbour than to itself where that is low.
So the search for a warp sees all lines at about one height, and matches them by their spacing.
"""

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import find_peaks

from ..grid import Array

# The baseline is the running median over this share of the domain.
_WINDOW = 0.15
# A line counts in full from about this share of the tallest, and this multiple of the usual
# distance from the baseline, which noise sets.
_LEAST_SHARE, _ABOVE_NOISE = 0.03, 5.0
# A spectrum has at least this many lines and values, and this share of its variance in the lines.
_FEWEST_LINES, _FEWEST_VALUES, _LEAST_VARIANCE = 5, 120, 0.2
# A component is judged on at most this many curves.
_JUDGES = 7


def _lines(values: Array, step: float) -> tuple[Array, Array]:
    """Curves (..., k) at times `step` apart, less their baselines; and a full line's height."""
    missing = np.isnan(values)
    middle = (~missing).sum(axis=-1, keepdims=True) // 2
    filled = np.where(missing, np.take_along_axis(np.sort(values), middle, -1), values)
    rows = np.nan_to_num(filled).reshape(-1, values.shape[-1])
    size = 2 * round(_WINDOW / step / 2) + 1
    lines = np.array([row - median_filter(row, size) for row in rows]).reshape(values.shape)
    sizes = np.abs(lines)
    full = np.maximum(_LEAST_SHARE * sizes.max(axis=-1), _ABOVE_NOISE * np.median(sizes, axis=-1))
    return np.where(missing, np.nan, lines), full[..., None] + 1e-12


def levelled(values: Array, step: float) -> Array:
    """Such curves with every line at a height of about 1, or −1 if it points down."""
    lines, full = _lines(values, step)
    return np.asarray(lines / np.hypot(lines, full))


def _is_spectrum(curve: Array) -> bool:
    curve = curve[~np.isnan(curve)]
    if len(curve) < _FEWEST_VALUES or len(np.unique(curve)) < 1 / _LEAST_SHARE:
        return False  # yes-or-no records and small counts have no heights to speak of
    lines, full = _lines(curve, 1 / len(curve))
    return bool(
        len(find_peaks(np.abs(lines), prominence=2 * full[0])[0]) >= _FEWEST_LINES
        and lines.var() > _LEAST_VARIANCE * curve.var()
        and np.diff(lines).var() < lines.var()  # unlike noise, a line spans several values
    )


def spectra_among(curves: Array, usable: Array) -> tuple[int, ...]:
    """The components in which most of the curves (n, p, m) are spectra."""
    found = []
    for j in range(curves.shape[1] if curves.shape[2] >= _FEWEST_VALUES else 0):
        rows = np.flatnonzero(usable[:, j])
        votes = [_is_spectrum(curves[i, j]) for i in rows[:: len(rows) // _JUDGES + 1]]
        found += [j] * (2 * sum(votes) > len(votes))
    return tuple(found)
