"""Clusters of individuals that differ in shape, once timing, size and level are taken out.

`outlines` puts the curves on one lattice and one scale, and `distances` compares every pair under
its best warp. `pieces` cuts the graph of near neighbours into more pieces than there can be
clusters. `find` then joins pieces until every two are distinct, which takes two things:

- a *valley* between them, where individuals are too rare for one continuum (`valley`);
- patterns that no warp, gain and offset make alike (`likeness`).

The first keeps a range of heights together, and the second an early and a late group.

References:
    Herrmann and Webb (2023). Amercing: an intuitive and effective constraint for dynamic time
    warping. Pattern Recognition 137.
    Zelnik-Manor and Perona (2004). Self-tuning spectral clustering. NIPS 17.
    Magland and Barnett (2015). Unimodal clustering using isotonic regression: ISO-SPLIT.
    arXiv:1508.04841.
"""

from .find import Clustering, Exemplars, find_clusters
from .outlines import Lattice

__all__ = ["Clustering", "Exemplars", "Lattice", "find_clusters"]
