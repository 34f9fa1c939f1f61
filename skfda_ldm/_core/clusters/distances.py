"""How far apart two outlines are under their best warp."""

import numpy as np

from ..grid import Array
from ..jit import fast_jit
from ..monotone import nonzero
from ..threads import for_blocks

# The price of a step that advances one outline only, against a squared difference.
_PRICE = np.float32(0.05)
_BARRED = np.float32(1e30)
# The partners that one pass holds, so that its rows stay in the processor's cache.
_LANES = 32


@fast_jit
def _warped_costs(own: Array, others: Array, costs: Array) -> None:
    """Dynamic time warping of `own` (2, L) against `others` (2, L, lanes), all lanes at once."""
    size, one = own.shape[1], np.uint64(1)  # unsigned, which spares the checks for negative indices
    earlier = np.empty((size + 1, _LANES), np.float32)
    row = np.empty((size + 1, _LANES), np.float32)
    for t in range(size + 1):
        for lane in range(_LANES):
            earlier[t, lane] = _BARRED if t else 0
            row[t, lane] = _BARRED
    last = np.empty(_LANES, np.float32)
    for s in range(size):
        first, value, sign = max(0, s - size // 2), own[0, s], own[1, s]
        for lane in range(_LANES):
            row[first, lane] = last[lane] = _BARRED
        for t in range(first, min(size, s + size // 2 + 1)):
            at = np.uint64(t)
            for lane in range(_LANES):
                above, both, before = earlier[at + one, lane], earlier[at, lane], last[lane]
                single = (above if above < before else before) + _PRICE
                apart, turn = others[0, at, lane] - value, others[1, at, lane] - sign
                last[lane] = (both if both < single else single) + apart * apart + turn * turn
            for lane in range(_LANES):
                row[at + one, lane] = last[lane]
        earlier, row = row, earlier
    for lane in range(len(costs)):
        costs[lane] = earlier[size, lane] / size


def _features(outlines: Array, sign_weight: float) -> Array:
    slopes = np.gradient(outlines, axis=-1)
    signs = slopes / np.sqrt(slopes**2 + (slopes**2).mean(axis=-1, keepdims=True) + 1e-24)
    return np.stack([outlines, sign_weight * signs], axis=-2).astype(np.float32)


def best_turns(outline: Array, others: Array) -> Array:
    """By how many steps to turn each of the others on the circle, to match the outline."""
    products = np.fft.rfft(others) * np.fft.rfft(outline).conj()
    return np.fft.irfft(products, len(outline)).argmax(axis=-1)


def turned(curves: Array, turns: Array) -> Array:
    """Curves (n, ..., L) on the circle, each started that many steps later."""
    size = curves.shape[-1]
    steps = (turns[:, None] + np.arange(size)) % size
    return np.take_along_axis(curves, steps.reshape(-1, *[1] * (curves.ndim - 2), size), axis=-1)


def distances(outlines: Array, others: Array | None, periodic: bool, signs: bool = True) -> Array:
    """Mean squared differences (p, n, others), each component under a warp of its own.

    Without `others`, the outlines are compared with each other. With `signs`, whether they rise or
    fall counts beside their values, which brings out small features.
    """
    (n, p, size), among = outlines.shape, others is None
    ours = _features(outlines, signs)
    theirs = ours if others is None else _features(others, signs)
    found = np.zeros((p, n, len(theirs)), np.float32)
    starts = range(0, len(theirs), _LANES)

    def work(start: int, stop: int) -> None:
        lanes = np.zeros((2, size, _LANES), np.float32)
        for task in range(start, stop):
            j, first = task // len(starts), starts[task % len(starts)]
            block = theirs[first : first + _LANES, j]
            lanes[..., : len(block)] = block.transpose(1, 2, 0)
            for i in range(first + 1 if among else 0, n):
                if periodic:
                    turns = best_turns(ours[i, j, 0], block[:, 0])
                    lanes[..., : len(block)] = turned(block, turns).transpose(1, 2, 0)
                _warped_costs(ours[i, j], lanes, found[j, i, first : first + _LANES])

    for_blocks(work, p * len(starts), cost_of_row=n * size * size * _LANES / 4)
    if among:
        found = np.tril(found, -1)
        found += found.swapaxes(1, 2)
    return found.astype(float)


def shifted_distances(outlines: Array, periodic: bool) -> Array:
    """One less the correlation (p, n, n) under the best plain shift, which hides no detail."""
    centred = outlines - outlines.mean(axis=-1, keepdims=True)
    centred /= nonzero(np.linalg.norm(centred, axis=-1, keepdims=True))
    size = outlines.shape[-1] * (1 if periodic else 2)
    waves = np.fft.rfft(centred, size)
    best = np.array([np.fft.irfft(each * waves.conj(), size).max(axis=-1) for each in waves])
    halves = (centred**2).sum(axis=-1) / 2  # 0 for a blank
    return (halves[:, None] + halves - best).clip(0).transpose(2, 0, 1)
