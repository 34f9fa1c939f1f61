"""Where a noisy curve peaks or is steepest, between its grid points and with a standard error.

The highest point is a poor estimate, since a curve is flattest there. A polynomial is fitted
instead, in the widest window in which a quartic is true to within the noise. The estimate takes
two more degrees, so that its bias is small beside its standard error. For the steepest place, each
degree is one more.
"""

import numpy as np
from numpy.polynomial import polynomial
from scipy.stats import chi2

from ..._core.grid import Array

# What is this many standard errors from zero is not noise.
_CLEARLY = 3.0
_LEAST_REACH = 3
_FLANK = 0.85
# A smaller rise, as a share of the curve's range, is a ripple.
_LEAST_RISE = 0.1


def locate_peak(
    times: Array, values: Array, noise: float, start: float, end: float, order: int = 0
) -> tuple[float, float]:
    """The highest peak between two times, and its standard error. NaN if an edge is as high.

    Args:
        times: Increasing, and possibly reaching beyond `start` and `end`.
        values: The curve at those times.
        noise: The standard deviation of each value's error.
        start: The earliest time allowed.
        end: The latest.
        order: 1 for the peak of the curve's slope.
    """
    curve, unseen = values, _CLEARLY * np.sqrt(2) * noise
    if order:
        values = np.gradient(curve, times)
    allowed = np.flatnonzero((times >= start) & (times <= end))
    if len(allowed) == 0:
        return np.nan, np.nan
    top = allowed[values[allowed].argmax()]
    before, after = values[top::-1], values[top:]
    height = values[top] - max(before.min(), after.min())
    rises_on = values[max(top - 1, 0) : top + 2].max() > values[top]
    if rises_on or height <= (0 if order else unseen):
        return np.nan, np.nan

    # Beyond half its height, a curve says little about where its top is. The whole flank is needed
    # for the steepest place, which the least wiggle would move.
    foot = values[top] - height * (_FLANK if order else 1 / 2)
    left, right = (np.argmax(side < foot) for side in (before, after))
    hill = allowed[(allowed > top - left) & (allowed < top + right)]
    if order:
        if curve[top + right] - curve[top - left] <= max(unseen, _LEAST_RISE * np.ptp(curve)):
            return np.nan, np.nan
        unseen /= max(np.ptp(times[hill]), np.diff(times).min()) / 2
    summit = hill[values[hill] >= values[top] - unseen]
    centre = summit[len(summit) // 2]
    least = _LEAST_REACH + order
    widest = max(least, min(centre - (top - left), top + right - centre))
    for reach in np.unique(np.geomspace(least, widest, 8).round().astype(int))[::-1]:
        window = slice(max(centre - reach, 0), centre + reach + 1)
        if _is_quartic(times[window], curve[window], noise, order):
            break
    if order:
        # A smoothed pattern keeps wiggles that move its steepest place more than its noise would,
        # so several fits are made, and their disagreement counts as error.
        reaches = {max(least, round(share * reach)) for share in (1, 0.85, 0.7)}
        windows = [slice(max(centre - each, 0), centre + each + 1) for each in reaches]
        fits = np.array(
            [_fit_peak(times[w], curve[w], noise, d, 1) for w in windows for d in (5, 6, 7)]
        )
        if len(fits := fits[(start <= fits[:, 0]) & (fits[:, 0] <= end)]) > 1:
            place, error = np.median(fits, axis=0)
            return float(place), float(np.hypot(error, np.sqrt(np.mean((fits[:, 0] - place) ** 2))))
    for degree in 6, 4, 2:
        place, error = _fit_peak(times[window], curve[window], noise, degree + order, order)
        if start <= place <= end:
            return place, error
    # On a plateau, the peak may be anywhere.
    width = times[summit[-1]] - times[summit[0]] + (times[top + 1] - times[top - 1]) / 2
    return float(times[centre]), float(width / np.sqrt(12))


def _is_quartic(times: Array, values: Array, noise: float, order: int) -> bool:
    """Whether two more degrees gain no more than noise gives.

    Only smooth misfit biases a peak. Testing the whole residual would narrow the window wherever
    the noise is a little understated, and the polynomial would then follow that noise.
    """
    if len(times) <= 6 + order:
        return True
    quartic, sextic = (
        polynomial.Polynomial.fit(times, values, degree + order)(times) for degree in (4, 6)
    )
    return bool(np.sum((sextic - quartic) ** 2) <= noise**2 * chi2.isf(chi2.sf(_CLEARLY**2, 1), 2))


def _fit_peak(
    times: Array, values: Array, noise: float, degree: int, order: int
) -> tuple[float, float]:
    """The peak of a fitted polynomial and its standard error, or NaN if it has no clear one."""
    middle, unit = (times[0] + times[-1]) / 2, np.ptp(times) / 2
    x = (times - middle) / unit
    fit: Array = np.linalg.pinv(polynomial.polyvander(x, min(degree, len(x) - 1)))
    fit = polynomial.polyder(fit, order)
    slope, bend = polynomial.polyder(fit), polynomial.polyder(fit, 2)
    roots = polynomial.polyroots(slope @ values)
    roots = roots.real[np.isreal(roots) & (np.abs(roots) < 1)]
    if len(roots) == 0:
        return np.nan, np.nan
    root = roots[polynomial.polyval(roots, fit @ values).argmax()]
    slope_weights, bend_weights = (polynomial.polyval(root, each) for each in (slope, bend))
    curvature = -bend_weights @ values
    rounding = 1e-9 * np.abs(values).max()
    if curvature <= _CLEARLY * max(noise, rounding) * np.linalg.norm(bend_weights):
        return np.nan, np.nan
    return middle + unit * root, unit * noise * np.linalg.norm(slope_weights) / curvature
