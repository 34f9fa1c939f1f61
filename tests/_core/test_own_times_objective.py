"""The compiled objective at times of each individual's own, with a prior on size and level."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skfda_ldm._core.ends import Ends, Periodic, Tied
from skfda_ldm._core.refine.amplitude import Affine
from skfda_ldm._core.refine.family import warp_family
from skfda_ldm._core.refine.sample import Patterns, Sample

NOISE, MEAN = np.array([0.03, 0.01]), np.array([1.1, 0.2])
PRECISION = np.array([[30.0, 8.0], [8.0, 5.0]])


def shapes(t):
    return np.stack([2 + np.sin(2 * np.pi * t), 1 + np.cos(2 * np.pi * t) / 2], axis=-2)


@pytest.mark.parametrize("ends", [Tied(), Ends(), Periodic()], ids=lambda e: e.name)
def test_the_objective_and_its_derivatives_against_their_definitions(ends):
    rng, family, n, m = np.random.default_rng(0), warp_family(ends, 6), 4, 5
    times, weights = np.sort(rng.uniform(size=(n, m))), rng.uniform(0.5, 2, (n, 2, m))
    curves = shapes(times + 0.02) + rng.normal(0, 0.05, (n, 2, m))
    curves[0, 0, 1:] = curves[1, 1] = curves[2, :, 3:] = np.nan  # one value, none, and three
    heights = np.tile([np.r_[MEAN, each * PRECISION.flat[[0, 1, 3]]] for each in NOISE], (n, 1, 1))
    usable, no_events = np.ones((n, 2), bool), np.empty((n, 0))
    sample = Sample(
        curves, times, usable, no_events, family, Affine.initial(2), weights, heights=heights
    )
    nodes, root = family.pattern_times(60001), np.linalg.cholesky(PRECISION).T
    patterns = Patterns(shapes(nodes), np.array([-9.0, 9.0]), np.empty(0))
    start, variances = rng.normal(0, 0.01, (n, family.size)), family.wide_variances
    fits = sample.fit(patterns, sample.together, start, NOISE, variances, max_steps=1)

    def linear_part(i, j, parameters):
        """The prior is two more rows of a least-squares problem."""
        seen = ~np.isnan(curves[i, j])
        scale = np.sqrt(weights[i, j, seen] / NOISE[j])
        shape = shapes(times[i] + family.basis(times[i]) @ parameters)[j, seen]
        design = np.r_[np.c_[shape * scale, scale], root]
        target = np.r_[curves[i, j, seen] * scale, root @ MEAN]
        best = np.linalg.lstsq(design, target)[0]
        return design, best, target - design @ best

    for i, at in enumerate(fits.parameters):
        information, gradient = np.zeros((family.size,) * 2), np.zeros(family.size)
        objective = (family.to_modes(at) ** 2 / variances).sum()
        for j in range(2):
            design, best, residuals = linear_part(i, j, at)
            assert_allclose(fits.summary[i, j, :2], best, atol=1e-6)
            moves = [linear_part(i, j, at + step)[0] - design for step in 1e-7 * np.eye(len(at))]
            jacobian = np.transpose([move @ best / 1e-7 for move in moves])
            jacobian -= design @ np.linalg.lstsq(design, jacobian)[0]
            objective += residuals @ residuals
            gradient += residuals @ jacobian
            information += jacobian.T @ jacobian
        assert fits.objective[i] == pytest.approx(objective, rel=1e-5)
        assert_allclose(fits.gradient[i], gradient, rtol=1e-2, atol=0.05)
        assert_allclose(fits.information[i], information, rtol=1e-2, atol=0.5)
