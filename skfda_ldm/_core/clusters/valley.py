"""Is there a valley between two groups, or do they shade into each other?"""

import numpy as np
from scipy.special import bdtr

from ..grid import Array

# The valley must be this much emptier than both sides. Taking out each curve's size crowds a
# continuum towards its ends, so a shallow valley proves nothing.
_DEPTH = 0.3
# A continuum bends, so only this many of each group count: those nearest to the other.
_BORDER = 20
# The numbers of individuals that the valley may hold, and over which a side's density is taken.
_INSIDE, _BESIDE = (0, 1, 2, 4), np.array([3, 4, 6, 9, 13, 18])


def valley_chance(distances: Array, first: Array, second: Array, fewest: int) -> float:
    """How many stretches between the two groups would be as empty as the emptiest, by chance.

    With one mode, no stretch is emptier than both the densest one to its left and that to its
    right. Given their total, the counts in two stretches are binomial. The smallest chance is
    multiplied by the smaller group's size squared: about the number of pairs of stretches tried.
    """
    ours, theirs = _positions(distances, first, second)
    first, second = first[np.argsort(-ours)[:_BORDER]], second[np.argsort(theirs)[:_BORDER]]
    ours, theirs = _positions(distances, first, second)
    line = np.sort(np.r_[ours, theirs])
    left, right = _narrowest(line), _narrowest(-line[::-1])[:, ::-1]
    low, high, least = np.median(ours), np.median(theirs), 1.0
    for inside in _INSIDE:
        start = np.arange(fewest - 1, len(line) - fewest - inside)
        start = start[(line[start] >= low) & (line[start + inside + 1] <= high)]
        stop = start + inside + 1
        width = _DEPTH * (line[stop] - line[start])
        chances = [
            bdtr(inside, inside + _BESIDE[:, None], width / (width + side + 1e-300)).min(axis=0)
            for side in (left[:, start], right[:, stop])
        ]
        least = min(least, np.maximum(*chances).min(initial=1))
    return float(least) * min(len(first), len(second)) ** 2


def _positions(distances: Array, first: Array, second: Array) -> list[Array]:
    """Where the members of each group lie on the line from the first to the second.

    An individual's distance to itself is left out, which would pull it towards its own group.
    """

    def mean(rows: Array, group: Array) -> Array:
        return distances[rows][:, group].sum(axis=1) / (len(group) - (rows is group))

    return [mean(rows, first) - mean(rows, second) for rows in (first, second)]


def _narrowest(line: Array) -> Array:
    """For each count of steps, the narrowest stretch of that many up to each point."""
    widths = np.full((len(_BESIDE), len(line)), np.inf)
    for row, count in zip(widths, _BESIDE, strict=True):
        row[count:] = line[count:] - line[:-count]
    return np.minimum.accumulate(widths, axis=1)
