"""What a few measurements say of an individual's warp, size and level."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ...grid import Array
from ...measurements import Batch, Measurements
from ..amplitude import Affine
from ..family import WarpFamily
from ..random_effects import MIN_VARIANCE, WarpVariances
from ..sample import Patterns, Sample

# The parts of the first mode's prior reach this many standard deviations, but no more of the domain
# than this. Their spacing, in standard deviations, is within these limits.
_REACH, _FARTHEST, _SPACINGS = 6.0, 0.6, (0.25, 0.5)
# Normal parts as wide as this share of their spacing add up to a smooth density.
_OVERLAP = 0.6
# This share of the individuals may be this many times as far out, so that odd timing is seen.
_TAIL, _TAIL_WIDTH = 0.005, 3.0
_NEGLIGIBLE = 1e-3
# The first fields of `Posterior` have a row for each individual, and the others for each time.
_BY_INDIVIDUAL = 6
# Noise that grows with the value does not fall below that at this share of the usual size.
_SMALLEST_SIZE = 0.1


@dataclass(frozen=True)
class Population:
    """All that aligning a new individual needs, in units of each component's spread."""

    family: WarpFamily
    patterns: Patterns
    variances: WarpVariances
    means: Array  #: (p, 2), of the amplitude and the offset
    covariances: Array  #: (p, 2, 2), of those
    noise: Array  #: (p,), the variance of a measurement of size 1
    powers: Array  #: (p,), the power of its size with which that grows
    zeros: Array  #: (p,), the value that has size 0
    pattern_error: Array  #: (p,), what not knowing the pattern adds to the noise, as a share of it

    def shapes(self, times: Array) -> tuple[Array, Array]:
        """The patterns and their slopes at times (...), as (p, ...) each."""
        values, margin = self.patterns.values, self.family.ends.margin
        per_unit = (values.shape[1] - 1) / (1 + 2 * margin)
        positions = (times + margin) * per_unit
        cells = positions.astype(int).clip(0, values.shape[1] - 2)
        rises = np.diff(values)[:, cells]
        return values[:, cells] + (positions - cells) * rises, rises * per_unit

    def sizes(self, fitted: Array) -> Array:
        """The sizes of values (N, p), on which their noise may depend."""
        usual = np.hypot(self.zeros, 1)
        return np.hypot(np.nan_to_num((fitted - self.zeros) / usual, nan=1), _SMALLEST_SIZE)


class Linearised(NamedTuple):
    """The parts of a batch's posterior that count, one in each row. Residuals are weighted."""

    shares: Array  #: (R,), of their individual's posterior
    times: Array  #: (R, m), warped
    scales: Array  #: (R, p, m), the amplitude times the root of each value's precision
    residuals: Array  #: (R, p, m), after a last step
    heights: Array  #: (R, p, m, 2), how amplitude and offset move the values, at unit variance
    warps: Array  #: (R, p, m, size), the same for the modes, less what heights would absorb


@dataclass(frozen=True)
class Posterior:
    """Means and covariances for each individual, and what they leave of each measurement."""

    scores: Array  #: (n, size), the sizes of the warp's modes
    covariances: Array  #: (n, size, size)
    heights: Array  #: (n, p, 2), amplitude and offset
    height_covariances: Array  #: (n, p, 2, 2)
    cross_covariances: Array  #: (n, p, 2, size), of the heights with the scores
    evidence: Array  #: (n,), the log-likelihood
    fitted: Array  #: (N, p)
    squares: Array  #: (N, p), the mean squared residual
    freedom: Array  #: (N, p), 1 less the leverage; 0 where nothing was measured

    def select(self, rows: Array, at: Array) -> "Posterior":
        """Only these individuals, whose times are `at`."""
        arrays = (getattr(self, field.name) for field in fields(self))
        return Posterior(*(x[rows if k < _BY_INDIVIDUAL else at] for k, x in enumerate(arrays)))

    def overwrite(self, rows: Array, at: Array, other: "Posterior") -> None:
        """Take these individuals, whose times are `at`, from `other`, which holds just them."""
        for k, field in enumerate(fields(self)):
            getattr(self, field.name)[rows if k < _BY_INDIVIDUAL else at] = getattr(
                other, field.name
            )


def batch_sample(
    data: Measurements, batch: Batch, model: Population, reliability: Array, landmarks: Array
) -> Sample:
    """A batch as the kernel takes it."""
    curves = batch.take(data.values)
    precisions = np.linalg.inv(model.covariances).reshape(-1, 4)[:, [0, 1, 3]]
    prior = np.c_[model.means, precisions * model.noise[:, None]]
    return Sample(
        curves,
        data.times[batch.at],
        np.ones(curves.shape[:2], dtype=bool),
        landmarks[batch.rows],
        model.family,
        Affine.initial(len(prior)),
        reliability=batch.take(reliability, 1.0),
        heights=np.tile(prior, (len(curves), 1, 1)),
    )


def _prior_parts(model: Population) -> tuple[Array, Array, Array]:
    """The parts' centres in the first mode, their log shares, and the variances within each."""
    variances, inner = model.variances.shared.copy(), model.family.inner(model.patterns.values)
    spread = np.sqrt(variances[0])
    steepness = np.diff(inner).std(axis=1) * inner.shape[1] / (inner.std(axis=1) + 1e-12)
    spacing = np.clip(0.5 / (steepness.max() * spread + 1e-12), *_SPACINGS)
    count = int(min(_REACH, _FARTHEST / spread) / spacing) if variances[0] > MIN_VARIANCE else 0
    centres, within = spacing * np.arange(-count, count + 1), (_OVERLAP * spacing) ** 2
    shares = np.exp(-(centres**2) / (2 - 2 * within))
    shares += _TAIL / _TAIL_WIDTH * np.exp(-((centres / _TAIL_WIDTH) ** 2) / 2)
    variances[0] *= within
    return centres * spread, np.log(shares / shares.sum()), variances


def _inverse_root(matrices: Array) -> tuple[Array, Array]:
    """R with RRᵀ the inverse of each matrix, and the matrix's log determinant."""
    lower = np.linalg.cholesky(matrices)
    return np.linalg.inv(lower).swapaxes(-1, -2), 2 * np.log(np.einsum("...kk->...k", lower)).sum(
        -1
    )


def _outer(values: Array) -> Array:
    return values[..., :, None] * values[..., None, :]


def _square(roots: Array) -> Array:
    return roots @ roots.swapaxes(-1, -2)


def _of_batch(sample: Sample, model: Population) -> tuple[Linearised, Array, list[Array]]:
    """The parts that count, whose each is, and the fields of `Posterior` in order."""
    family, r = model.family, len(sample.curves)
    centres, log_shares, variances = _prior_parts(model)
    owner, part = np.divmod(np.arange(r * len(centres)), len(centres))
    starts = np.outer(centres, family.modes[:, 0])[part]
    fits = sample.fit(
        model.patterns, sample.together[owner], starts, model.noise, variances, centres=starts
    )
    # The determinants below are a few units at most apart, so most parts can go unseen.
    logs = (log_shares[part] - fits.objective / 2).reshape(r, -1)
    kept = np.flatnonzero(logs > logs.max(axis=1, keepdims=True) + 1.5 * np.log(_NEGLIGIBLE))
    owner, part, parameters = owner[kept], part[kept], fits.parameters[kept]
    first = np.searchsorted(owner, np.arange(r))

    # In units of the prior's standard deviations, in which a mode that hardly varies does no harm.
    spread = np.sqrt(variances)
    to_parameters, away = family.modes * spread, family.to_modes(parameters - starts[kept]) / spread
    system = to_parameters.T @ fits.information[kept] @ to_parameters + np.eye(family.size)
    warp_root, volume = _inverse_root(system)
    pull = ((fits.gradient[kept] @ to_parameters - away)[:, None] @ warp_root)[:, 0]
    pull /= np.maximum(np.linalg.norm(pull, axis=1, keepdims=True), 1)  # trusted no further

    basis = family.basis(sample.times)[owner]
    times = sample.times[owner] + (basis @ parameters[..., None])[..., 0]
    shapes, slopes = (each.swapaxes(0, 1) for each in model.shapes(times))
    seen, heights = ~np.isnan(sample.curves), fits.summary[kept, :, :2]
    precisions = np.asarray(sample.reliability) / model.noise[:, None]
    roots = np.sqrt(precisions * seen)[owner]
    linear = np.stack([shapes, np.ones_like(shapes)], axis=-1)
    by_heights, prior_root = linear * roots[..., None], np.linalg.cholesky(model.covariances)
    scaled = by_heights @ prior_root
    height_root, height_volume = _inverse_root(scaled.swapaxes(-1, -2) @ scaled + np.eye(2))
    height_root = prior_root @ height_root
    by_heights = by_heights @ height_root
    moves = (heights[..., :1] * slopes)[..., None] * (basis @ to_parameters @ warp_root)[:, None]
    absorbed = by_heights.swapaxes(-1, -2) @ (moves * roots[..., None])
    following = -height_root @ absorbed
    moves += linear @ following
    residuals = fits.residuals[kept] - (moves @ pull[:, None, :, None])[..., 0]
    heights = heights + (following @ pull[:, None, :, None])[..., 0]
    warp_root = spread[:, None] * warp_root
    scores = family.to_modes(parameters) + (warp_root @ pull[..., None])[..., 0]
    moves *= roots[..., None]

    logs = logs.ravel()[kept] + ((pull**2).sum(axis=1) - volume - height_volume.sum(axis=1)) / 2
    top = np.maximum.reduceat(logs, first)
    shares = np.exp(logs - top[owner])
    total = np.add.reduceat(shares, first)
    shares /= total[owner]

    def mean(values: Array) -> Array:
        return np.add.reduceat(values * shares.reshape(-1, *[1] * (values.ndim - 1)), first)

    mean_scores, mean_heights = mean(scores), mean(heights)
    other_scores, other_heights = scores - mean_scores[owner], heights - mean_heights[owner]
    crossed = other_heights[..., None] * other_scores[:, None, None]
    summary = [
        mean_scores,
        mean(_square(warp_root) + _outer(other_scores)),
        mean_heights,
        mean(_square(height_root) + _square(following) + _outer(other_heights)),
        mean(following @ warp_root.swapaxes(-1, -2)[:, None] + crossed),
        top + np.log(total) + (np.log(precisions) * seen).sum(axis=(1, 2)) / 2,
        sample.curves - mean(residuals),
        mean(residuals**2) * seen,
        (1 - mean((by_heights**2).sum(axis=-1) + (moves**2).sum(axis=-1))).clip(0) * seen,
    ]
    parts = Linearised(
        shares, times, heights[..., :1] * roots, residuals * roots, by_heights, moves
    )
    counts = shares > _NEGLIGIBLE
    return Linearised(*(each[counts] for each in parts)), owner[counts], summary


def posterior(
    data: Measurements,
    model: Population,
    reliability: Array,
    landmarks: Array,
    visit: Callable[[Linearised, Array], None] | None = None,
) -> Posterior:
    """Every individual's posterior. `visit` is shown each batch's parts, and whose they are."""
    (n, p), size = data.counts.shape, model.family.size
    shapes = (size,), (size, size), (p, 2), (p, 2, 2), (p, 2, size), ()
    by_individual = [np.empty((n, *shape)) for shape in shapes]
    by_value = [np.empty(data.values.shape) for _ in range(3)]
    for batch in data.batches():
        sample = batch_sample(data, batch, model, reliability, landmarks)
        parts, owner, summary = _of_batch(sample, model)
        for out, field in zip(by_individual, summary, strict=False):
            out[batch.rows] = field
        for out, field in zip(by_value, summary[len(shapes) :], strict=True):
            batch.put(field, out)
        if visit is not None:
            visit(parts, batch.rows[owner])
    return Posterior(*by_individual, *by_value)
