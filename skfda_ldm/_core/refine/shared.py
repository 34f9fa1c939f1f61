"""From the componentwise fits to one warp for each individual."""

from dataclasses import dataclass, replace

import numpy as np

from ..grid import Array
from .gauss_newton import WarpFits
from .learning import EXACT, Learned, align, weigh
from .patterns import estimate_patterns
from .random_effects import WarpVariances
from .registration import Registration, pool_registration
from .sample import Patterns, Sample, adopt
from .shape_outliers import register_shape_outliers

# Alternations between the shared warps and their patterns. More would let one component lead.
_JOINT_ROUNDS = 2
# A fit that leaves at most this share of another's residual is clearly the better.
_CLEAR_GAIN = 0.25
# White residuals have no more correlation than this between neighbours, by chance.
_WHITE = 0.25


@dataclass(frozen=True)
class JointModel:
    """The patterns that go with the shared warps, and how far a joint fit to them is trusted."""

    patterns: Patterns
    noise: Array  #: (p,)
    #: The share of the joint residual that componentwise warps leave too. Near 0, the components
    #: keep different clocks, and least squares would follow the steepest of them.
    agreement: float
    #: Whether the shared warps fit better than none.
    helps: bool = True


class SharedWarps:
    """Aligns a sample's curves one by one, pools their warps, and fits them jointly."""

    def __init__(self, sample: Sample, model: Learned, fits: WarpFits | None = None) -> None:
        self._sample, self._model = sample, model
        fits = align(sample, model) if fits is None else fits
        self._misfit = sample.usual(sample.misfit(fits), model.patterns, EXACT)
        self._noisier = np.maximum(sample.long_run_variance(fits) / model.noise, 1)
        residuals = fits.residuals.reshape(len(sample.curves), -1)
        neighbours = np.einsum("ik,ik->i", residuals[:, 1:], residuals[:, :-1])
        self._structured = neighbours > _WHITE * np.einsum("ik,ik->i", residuals, residuals)
        self._pooled = pool_registration(sample, model, fits, weigh(sample, model, fits))

    def _fit(self, joint: JointModel, start: Array, rows: Array | slice = slice(None)) -> WarpFits:
        """Least squares where the components agree; the pooled warp where they do not."""
        return self._sample.fit(
            joint.patterns,
            self._sample.together[rows],
            start[rows],
            joint.noise * self._noisier,
            self._model.variances.shared * joint.agreement,
            centres=(1 - joint.agreement) * self._pooled.shared[rows],
        )

    def _refit_patterns(self, fits: WarpFits, patterns: Patterns) -> tuple[Patterns, WarpFits]:
        sample = self._sample
        patterns = estimate_patterns(sample, fits, self._pooled.weights, patterns)
        return patterns, sample.evaluate(patterns, sample.together, fits.parameters)

    def _alternate(self, fits: WarpFits, patterns: Patterns) -> tuple[JointModel, Array]:
        sample = self._sample
        for _ in range(_JOINT_ROUNDS):
            patterns, fits = self._refit_patterns(fits, patterns)
            misfit = sample.usual(sample.misfit(fits), patterns, EXACT)
            joint = JointModel(
                patterns,
                sample.usual(sample.long_run_variance(fits), patterns, EXACT),
                min(1.0, float(np.mean(self._misfit / misfit))),
            )
            fits = self._fit(joint, fits.parameters)
        return joint, self._residual(fits, patterns)

    def _residual(self, fits: WarpFits, patterns: Patterns) -> Array:
        """The mean over components of the log misfit, which no component's unit affects."""
        sample, weights = self._sample, self._pooled.weights
        misfit = weights @ (sample.misfit(fits) * sample.usable) / max(weights.sum(), 1e-9)
        return np.log(misfit + EXACT**2 * sample.signal(patterns) + 1e-24).mean()

    def learn(self) -> JointModel:
        """Estimate the patterns of the curves as registered by their shared warps."""
        sample, patterns, shared = self._sample, self._model.patterns, self._pooled.shared
        joint, residual = self._alternate(
            sample.evaluate(patterns, sample.together, shared), patterns
        )
        unwarped = sample.evaluate(joint.patterns, sample.together, 0 * shared)
        if residual < self._residual(unwarped, patterns) + np.log(_CLEAR_GAIN):
            return joint
        plain, unwarped = self._refit_patterns(unwarped, patterns)
        if residual > self._residual(unwarped, plain) + 0.01:
            return replace(joint, patterns=plain, helps=False)
        return joint

    def given(self) -> JointModel:
        """The joint model for patterns that are not to be estimated."""
        sample, patterns = self._sample, self._model.patterns
        fits = sample.evaluate(patterns, sample.together, self._pooled.shared)
        return JointModel(
            patterns,
            sample.usual(sample.long_run_variance(fits), patterns, EXACT),
            min(
                1.0,
                float(np.mean(self._misfit / sample.usual(sample.misfit(fits), patterns, EXACT))),
            ),
        )

    def _usual(self, joint: JointModel) -> Registration:
        sample, identities = self._sample, np.zeros_like(self._pooled.shared)
        if not joint.helps:
            return replace(self._pooled, shared=identities)
        fits = self._fit(joint, self._pooled.shared)
        unwarped = sample.evaluate(joint.patterns, sample.together, identities)
        left, before = (
            (sample.misfit(each) / joint.noise).sum(axis=1) for each in (fits, unwarped)
        )
        if len(rows := np.flatnonzero(left > _CLEAR_GAIN * before)):
            adopt(fits, rows, self._fit(joint, identities, rows))
        return replace(self._pooled, shared=fits.parameters)

    def solve(self, joint: JointModel, wide: WarpVariances) -> Registration:
        """Every individual's warp. Those that fit badly get a second look.

        If a warp beyond the usual ones makes the residual usual, it is their timing that is odd.
        If the residual is large but white, they are only noisy. Otherwise it is their shape.
        """
        sample, model, found = self._sample, self._model, self._usual(joint)
        rows = np.flatnonzero((found.weights < 1) & sample.usable.any(axis=1) & self._structured)
        if len(rows):
            far = SharedWarps(sample.select(rows), replace(model, variances=wide))
            gain = (far._noisier / self._noisier[rows]).mean(axis=1)
            explained = (far._pooled.weights == 1) & (gain < 2 * _CLEAR_GAIN)
            found.overwrite(rows, far._usual(joint) if joint.helps else far._pooled, explained)
            rows = rows[~explained]
        if len(rows) and joint.helps:
            odd = register_shape_outliers(sample.select(rows), model, wide)
            # An individual that keeps part of its weight keeps that part of its usual warp.
            weights = found.weights[rows]
            shared = odd.shared + weights[:, None] * (found.shared[rows] - odd.shared)
            found.overwrite(rows, replace(odd, shared=shared, weights=weights), rows >= 0)
        found.weights[~sample.usable.any(axis=1)] = 1  # any constant fits a constant
        return found
