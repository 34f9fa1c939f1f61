"""Cutting the graph of near neighbours into a given number of pieces."""

import numpy as np
from scipy.cluster.hierarchy import linkage

from ..grid import Array

#: An individual's own scale is the distance to this neighbour.
NEIGHBOUR = 5
_ROUNDS = 10


def neighbourhoods(distances: Array) -> Array:
    """The distance from each individual to that neighbour."""
    return np.sort(distances, axis=-1)[..., min(NEIGHBOUR, distances.shape[-1] // 2)]


def spectral_pieces(distances: Array, count: int, apart: Array | None = None) -> Array:
    """Labels from 0 to `count` − 1. No piece mixes individuals whose labels in `apart` differ."""
    scales = np.sqrt(neighbourhoods(distances) + 1e-9)
    affinity = np.exp(-((distances / np.outer(scales, scales)) ** 2))
    np.fill_diagonal(affinity, 0)
    # A faint link between all, so that a stray individual is no piece of its own.
    affinity += 1e-3 * affinity.mean() + 1e-12
    shares = affinity.sum(axis=1) ** -0.5
    values, vectors = np.linalg.eigh(affinity * np.outer(shares, shares))
    # One vector more than the theory needs, since one often goes to a fringe of the sample.
    points = (vectors * values.clip(0))[:, -count - 1 :]
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    if apart is not None:
        points = np.c_[points, len(points) * np.eye(apart.max() + 1)[apart]]
    labels, n = np.arange(len(points)), len(points)
    for step, (a, b, *_) in enumerate(linkage(points, "ward")[: n - count]):
        labels[(labels == a) | (labels == b)] = n + step
    labels = np.unique(labels, return_inverse=True)[1]
    for _ in range(_ROUNDS):
        members = np.eye(count)[labels]
        centres = members.T @ points / members.sum(axis=0)[:, None]
        nearest = ((points[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        if (nearest == labels).all() or len(np.unique(nearest)) < count:
            break
        labels = nearest
    return labels
