"""Several shapes in one sample, each with a model of its own."""

import warnings
from os import PathLike
from typing import Any, Literal, Self

import numpy as np
from skfda import FDataGrid
from sklearn.base import BaseEstimator, ClusterMixin, clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from .._core.clusters import Clustering, Exemplars, find_clusters
from .._core.grid import Array
from .._core.threads import borrowed_threads
from .._words import individual_names
from . import _model_file
from ._access import fit_and_align
from ._aligned import AlignedSample
from ._base import BaseLDM
from ._own_times.sample import OwnTimesSample
from ._selection import select_estimators
from ._validation import MIN_SAMPLES, check_integer


class ClusteredLDM(ClusterMixin, BaseEstimator):
    r"""Cluster individuals by shape, and fit a model to each cluster.

    Shape is what is left once timing, size and level are taken out. So an early and a late group
    are one cluster, and so are a continuum of heights and a sample with a few outliers. Curves
    that are only noise, such as empty wells, make a cluster of their own.

    The curves may have several components, and gaps if the estimator takes them. The result does
    not depend on a random start.

    Args:
        n_clusters: ``"auto"`` finds up to 12 clusters, which a valley separates and whose patterns
            no warp makes alike. Each has at least 5 members, and more than an eighth as many as
            the largest. A number gives that many, whether or not they are distinct.
        estimator: "refined", "depth", "cm", or an estimator instance, which is cloned for each
            cluster. With periodic ends, curves are also compared on the circle.

    Attributes:
        labels\_: Each individual's cluster, an (n,) array. 0 is the largest.
        n_clusters\_: The number of clusters.
        models\_: The fitted estimator of each cluster, in a list.
        whole_model\_: One model of all the individuals, which mixes their shapes.

    Examples:
        >>> import numpy as np
        >>> t, rng = np.linspace(0, 1, 51), np.random.default_rng(0)
        >>> peaks = np.repeat([1, 2], [18, 12])[:, None]
        >>> X = np.sin(np.pi * peaks * t ** rng.lognormal(0, 0.2, (30, 1))) ** 2
        >>> clustered = ClusteredLDM().fit(X)
        >>> clustered.n_clusters_, clustered.models_[1].individual_warps_.n_samples
        (2, 12)
        >>> clustered.predict(np.sin(2 * np.pi * t[None]) ** 2)
        array([1])
    """

    labels_: Array
    n_clusters_: int
    models_: list[BaseLDM]
    _exemplars: Exemplars
    whole_model_: BaseLDM

    def __init__(
        self, n_clusters: int | Literal["auto"] = "auto", *, estimator: str | BaseLDM = "refined"
    ) -> None:
        self.n_clusters = n_clusters
        self.estimator = estimator

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = get_tags(self._new_estimator()).input_tags.allow_nan
        tags.input_tags.three_d_array = True
        return tags

    def _new_estimator(self) -> BaseLDM:
        (estimator,) = select_estimators([self.estimator])
        return estimator

    def fit(self, X: Any, y: object = None) -> Self:
        """Find the clusters, and fit their models.

        Args:
            X: An ``FDataGrid`` of n individuals and p components, or anything that
                :func:`skfda_ldm.io.as_fdatagrid` takes.
            y: Ignored.

        Returns:
            This clusterer.

        Raises:
            ValueError: If a parameter is not valid, there are fewer than 3 individuals for each
                cluster, or the estimator has a template or refuses the curves.

        Examples:
            See :class:`ClusteredLDM`.
        """
        estimator = self._new_estimator()
        if has_template(estimator):
            raise ValueError(
                "A template gives every cluster the same patterns. Leave it out of the estimator."
            )
        # One model of all the curves chooses their ends, and sets their wild values aside.
        with warnings.catch_warnings(record=True) as caught:
            whole = fit_and_align(clone(estimator), X)
        found, models = cluster_sample(whole, self.n_clusters), [whole.model]
        if (count := len(found.blank)) > 1:
            parts = (named_part(whole.curves.source, found.labels == k) for k in range(count))
            models = [clone(estimator) for _ in range(count)]
            for model, part in zip(models, parts, strict=True):
                fit_and_align(model, part, on_grid=True)
        else:
            for warning in caught:
                warnings.warn(warning.message, stacklevel=2)
        assembled(self, found.labels, found.exemplars, whole.model, models)
        return self

    def predict(self, X: Any) -> Array:
        """Give each individual the cluster of the training curves that are nearest in shape.

        Args:
            X: The training curves or new ones, with the same components.

        Returns:
            The labels. ``models_[label]`` aligns an individual.

        Raises:
            ValueError: If the curves have other components or other times than the models take.

        Examples:
            See :class:`ClusteredLDM`.
        """
        check_is_fitted(self)
        sample = self.whole_model_.align(X)
        if self.n_clusters_ == 1:
            return np.zeros(len(sample), dtype=self.labels_.dtype)
        with borrowed_threads():
            return self._exemplars.assign(sample.values, sample.grid)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the clusters and their models to one file, which :func:`skfda_ldm.load` reads.

        Args:
            path: The file to write. The usual suffix is ``.ldm``.

        Raises:
            ValueError: If the clusterer is not fitted, or its estimator cannot be saved.
            OSError: If the file cannot be written.

        Examples:
            See :func:`skfda_ldm.load`.
        """
        _model_file.save(self, path)


def has_template(estimator: BaseLDM) -> bool:
    """Whether its patterns are given."""
    return getattr(estimator, "template", None) is not None


def cluster_sample(sample: AlignedSample, n_clusters: Any) -> Clustering:
    """The clusters of a sample, whose curves and ends are those that one model of it saw."""
    count = None
    if not (isinstance(n_clusters, str) and n_clusters == "auto"):
        count = check_integer('n_clusters, if not "auto",', n_clusters, 1)
        if count > 1 and len(sample) < MIN_SAMPLES * count:
            raise ValueError(
                f"Too few curves for n_clusters={count}: got {len(sample)} individuals, and each "
                f"cluster needs {MIN_SAMPLES}. Ask for fewer clusters."
            )
    if isinstance(sample, OwnTimesSample):
        if (count or 1) > 1:
            raise ValueError(
                "Clusters of shape need whole curves, and these individuals were measured at "
                "times of their own. Leave n_clusters out, or set n_points to interpolate them."
            )
        # All get the one cluster, whose exemplar is the pattern.
        with borrowed_threads():
            return find_clusters(
                sample.patterns[None].repeat(len(sample), 0), sample.grid, sample.ends, 1
            )
    with borrowed_threads():
        return find_clusters(sample.values, sample.grid, sample.ends, count)


def named_part(X: FDataGrid, rows: Array) -> FDataGrid:
    """Some individuals. Those without a name are called by their position in the whole."""
    names, rows = individual_names(X.sample_names), np.arange(X.n_samples)[rows]
    return X.copy(data_matrix=X.data_matrix[rows], sample_names=[names[i] for i in rows])


def assembled(
    clusterer: ClusteredLDM,
    labels: Array,
    exemplars: Exemplars,
    whole: BaseLDM,
    models: list[BaseLDM],
) -> ClusteredLDM:
    """Make the clusterer a fitted one, from parts that are at hand."""
    clusterer.labels_, clusterer.models_, clusterer.n_clusters_ = labels, models, len(models)
    clusterer._exemplars, clusterer.whole_model_ = exemplars, whole  # noqa: SLF001
    return clusterer
