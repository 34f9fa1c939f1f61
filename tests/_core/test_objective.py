"""The compiled parts of the refined estimator, against their definitions with dense matrices."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skfda_ldm._core.ends import Ends, Periodic, Tied
from skfda_ldm._core.refine.amplitude import Affine, Scale, Varying
from skfda_ldm._core.refine.family import warp_family
from skfda_ldm._core.refine.gauss_newton import WarpFits
from skfda_ldm._core.refine.paths import LEVELS_PER_TIME, PRICES, cheapest_paths
from skfda_ldm._core.refine.pinching import add_pinching, pinching
from skfda_ldm._core.refine.random_effects import WarpVariances, pool
from skfda_ldm._core.refine.sample import LANDMARK_TOLERANCE, Patterns, Sample
from skfda_ldm._core.refine.small_matrices import invert_each, solve, solve_bands
from skfda_ldm._core.refine.spline_sums import MIN_SLOPE

each_family = pytest.mark.parametrize("ends", [Tied(), Ends(), Periodic()], ids=lambda e: e.name)
NOISE = np.array([0.3, 0.1])


def shapes(t):
    return np.array([2 + np.sin(2 * np.pi * t), 1 + np.cos(4 * np.pi * t) / 2])


class Case:
    """One individual with two components, a gap, uneven times and perhaps a landmark."""

    def __init__(self, ends, treatment, m, landmarks=()):
        rng, self.family = np.random.default_rng(m), warp_family(ends, 7)
        self.times = np.linspace(0, 1, m) ** 1.2
        curves = shapes(self.times**1.1) + rng.normal(0, 0.05, (2, m))
        curves[0, 8:12] = np.nan
        marks = np.array([landmarks], dtype=float)
        usable = np.ones((1, 2), bool)
        self.sample = Sample(
            curves[None], self.times, usable, marks, self.family, treatment.initial(2)
        )
        self.nodes = self.family.pattern_times(6001)
        self.patterns = Patterns(shapes(self.nodes), np.array([-9.0, 9.0]), marks[0] + 0.001)
        self.variances = self.family.wide_variances
        self.start = rng.normal(0, 0.01, (1, self.family.size))

    def fit(self, start, max_steps):
        sample = self.sample
        return sample.fit(
            self.patterns, sample.together, start, NOISE, self.variances, max_steps=max_steps
        )

    def whitener(self, j):
        """The matrix whose square is Ω, with a row for each value that is seen."""
        metric, seen = self.sample.amplitude.metric(self.times), ~np.isnan(self.sample.curves[0, j])
        rows = np.eye(len(seen))
        for k in range(metric.lag, len(seen) if metric.lag else 0):
            if seen[k - metric.lag]:
                step = self.times[k] - self.times[k - metric.lag]
                rho = np.exp(-step / self.sample.amplitude.memory[j])
                rows[k, k - metric.lag] = -rho
                rows[k] /= np.sqrt(1 - rho**2)
        return (rows * np.sqrt(metric.weights.T))[seen] / np.sqrt(NOISE[j])

    def linear_part(self, parameters, j):
        warp = self.family.evaluate(parameters, self.times)
        columns = [np.interp(warp, self.nodes, self.patterns.values[j]), np.ones_like(warp)]
        design = self.whitener(j) @ np.transpose(columns[: 1 + self.sample.amplitude.has_offset])
        target = self.whitener(j) @ np.nan_to_num(self.sample.curves[0, j])
        amplitudes = np.linalg.lstsq(design, target)[0]
        return design, amplitudes, target - design @ amplitudes

    def misfit(self, parameters):
        reached = self.family.evaluate(parameters, self.sample.landmarks[0])
        misses = (((reached - self.patterns.events) / LANDMARK_TOLERANCE) ** 2).sum()
        residuals = sum((self.linear_part(parameters, j)[2] ** 2).sum() for j in range(2))
        return misses + residuals

    def objective(self, parameters):
        penalty = (self.family.to_modes(parameters) ** 2 / self.variances).sum()
        return self.misfit(parameters) + penalty


@each_family
@pytest.mark.parametrize(
    ("treatment", "m"), [(Scale, 30), (Affine, 30), (Varying, 30), (Varying, 150)]
)
@pytest.mark.parametrize("landmarks", [(), (0.4,)])
def test_the_objective_and_its_derivatives(ends, treatment, m, landmarks):
    case = Case(ends, treatment, m, landmarks)
    fits = case.fit(case.start, max_steps=1)
    at = fits.parameters[0]
    assert fits.objective[0] == pytest.approx(case.objective(at))
    assert fits.objective[0] < case.objective(case.start[0])

    steps = 1e-8 * np.eye(len(at))
    slopes = [(case.misfit(at + step) - case.misfit(at - step)) / 2e-8 for step in steps]
    assert_allclose(-2 * fits.gradient[0], slopes, rtol=1e-3, atol=1e-3 * np.abs(slopes).max())

    marks = case.family.basis(case.sample.landmarks[0]) / LANDMARK_TOLERANCE
    information = marks.T @ marks
    for j in range(2):
        design, amplitudes, _ = case.linear_part(at, j)
        moves = [case.linear_part(at + step, j)[0] - design for step in steps]
        jacobian = np.transpose([move @ amplitudes / 1e-8 for move in moves])
        jacobian -= design @ np.linalg.lstsq(design, jacobian)[0]
        information += jacobian.T @ jacobian
    assert_allclose(fits.information[0], information, rtol=1e-3, atol=2)


@pytest.mark.parametrize(("slope", "cost"), [(0.25, 25), (0.5, 0), (1, 0), (2, 0), (4, 25)])
def test_what_a_steady_slope_costs(slope, cost):
    splines = warp_family(Ends(), 9).splines(np.linspace(0, 1, 5))
    parameters = np.r_[(slope - 1) * splines.identity, 0]
    length = np.ptp(splines.identity)
    assert pinching(parameters, splines.identity, splines.slots) == pytest.approx(cost * length)


@each_family
def test_the_derivatives_of_the_pinching_penalty(ends):
    family = warp_family(ends, 9)
    *_, identity, slots = family.splines(np.linspace(0, 1, 5))
    at = np.r_[np.random.default_rng(1).normal(0, 0.15, family.size), 0]

    def derivatives(parameters):
        gradient, information = np.zeros(family.size), np.zeros((family.size, family.size))
        add_pinching(parameters, identity, slots, gradient, information)
        return -2 * gradient, 2 * information

    steps = 1e-6 * np.eye(family.size + 1)[:-1]
    slopes = [pinching(at + s, identity, slots) - pinching(at - s, identity, slots) for s in steps]
    bends = [derivatives(at + s)[0] - derivatives(at - s)[0] for s in steps]
    assert pinching(at, identity, slots) > 1
    assert_allclose(derivatives(at)[0], np.divide(slopes, 2e-6), atol=1e-4)
    assert_allclose(derivatives(at)[1], np.divide(bends, 2e-6), atol=1e-3)


@each_family
@pytest.mark.parametrize("treatment", [Scale, Varying])
def test_residuals_are_the_curves_less_their_fits(ends, treatment):
    case = Case(ends, treatment, 150)
    fits = case.fit(case.start, max_steps=5)
    fitted = shapes(case.family.evaluate(fits.parameters[0], case.times))
    fitted = fitted * fits.summary[0, :, :1] + fits.summary[0, :, 1:2]
    assert_allclose(fits.residuals[0], np.nan_to_num(case.sample.curves[0] - fitted), atol=1e-5)


@each_family
def test_any_parameters_become_an_increasing_warp_of_the_family(ends):
    family, times = warp_family(ends, 12), np.linspace(0, 1, 500)
    wild = np.random.default_rng(0).normal(0, 0.3, (50, family.size))
    warps = family.evaluate(family.increasing(wild), times)
    assert (np.diff(warps) / times[1]).min() > MIN_SLOPE / 2
    assert np.allclose(warps[:, 0], 0) == (ends.name == "tied")
    assert np.allclose(warps[:, -1] - warps[:, 0], 1) == (ends.name != "free")
    assert_allclose(family.increasing(wild / 100), wild / 100)


@each_family
def test_recentring_keeps_each_fit_and_centres_the_inverses(ends):
    family, rng = warp_family(ends, 16), np.random.default_rng(0)
    sizes = (0.5 + rng.normal(size=(20, 2, family.size))) * np.sqrt(family.wide_variances) / 3
    before, nodes, t = family.from_modes(sizes), family.pattern_times(3001), family.probe
    after, patterns = family.recentre(before, shapes(nodes), np.ones((20, 2)))
    assert np.abs(family.invert(family.evaluate(after, t)).mean(axis=0) - t).max() < 2e-3
    refitted = np.interp(family.evaluate(after[:, 0], t), nodes, patterns[0])
    assert_allclose(refitted, shapes(family.evaluate(before[:, 0], t))[0], atol=0.02)


def test_the_cheapest_path_is_that_of_a_full_search():
    rng = np.random.default_rng(0)
    curves, patterns = rng.normal(size=(2, 2, 4)), rng.normal(size=(2, 2, 3 * LEVELS_PER_TIME))
    curves[1, :, 2] = np.nan
    tolls = rng.random((4, patterns.shape[2]))

    def cost(path):
        misfit = np.nansum((curves - patterns[:, :, path]) ** 2) / 2
        return misfit + PRICES[np.diff(path)].sum() + tolls[range(4), path].sum()

    paths = [list(path) for path in product(range(tolls.shape[1]), repeat=4)]
    best = min((path for path in paths if path == sorted(path)), key=cost)
    found, costs = np.empty((1, 4), np.int64), np.empty(1)
    arrays = [each.astype(np.float32) for each in (curves, patterns, tolls)]
    cheapest_paths(*arrays[:2], np.array([[0, 1]]), arrays[2], found, costs, 0, 1)
    assert list(found[0]) == best
    assert costs[0] == pytest.approx(cost(best), rel=1e-5)


def positive_definite(rng, count, size):
    roots = rng.normal(size=(count, size, 2 * size))
    return roots @ roots.swapaxes(1, 2)


def test_pooling_is_the_posterior_of_the_whole_linear_model():
    rng, family, p = np.random.default_rng(0), warp_family(Tied(), 6), 3
    size, variances = family.size, WarpVariances.wide(family, p)
    information, parameters = 1e3 * positive_definite(rng, p, size), rng.normal(0, 0.03, (p, size))
    gradient, trust = rng.normal(0, 30, (p, size)), np.array([1, 0.5, 0.2])
    fits = WarpFits(parameters, None, information, gradient, None, None)
    found = pool(fits, family, variances, trust[None], np.ones(1))

    # The unknowns are the shared modes, and then each component's departure.
    system = np.diag(1 / np.r_[variances.shared, np.tile(variances.own, p)])
    right_side = np.zeros(len(system))
    for j in range(p):
        design = np.kron(np.r_[1, np.arange(p) == j], family.modes)
        system += trust[j] * design.T @ information[j] @ design
        right_side += trust[j] * design.T @ (gradient[j] + information[j] @ parameters[j])
    shared, *own = np.linalg.solve(system, right_side).reshape(-1, size)
    assert_allclose(found.shared[0], shared)
    assert_allclose(found.componentwise[0], shared + own)
    posterior = np.linalg.inv(found.information[0] + np.diag(1 / variances.shared))
    assert_allclose(posterior, np.linalg.inv(system)[:size, :size])


def test_small_systems_agree_with_lapack():
    rng = np.random.default_rng(0)
    matrices, right_side, found = positive_definite(rng, 3, 9), rng.normal(size=9), np.empty(9)
    solve(matrices[0].copy(), right_side, found)
    assert_allclose(found, np.linalg.solve(matrices[0], right_side))
    expected = np.linalg.inv(matrices)
    invert_each(matrices, found)
    assert_allclose(matrices, expected)


@pytest.mark.parametrize(("size", "count"), [(1, 1), (2, 3), (3, 1), (40, 17)])
def test_banded_systems_agree_with_lapack(size, count):
    rng = np.random.default_rng(size)
    root = np.triu(np.tril(rng.normal(size=(size, size))), -2)
    matrix, sides = root @ root.T + np.eye(size), rng.normal(size=(size, count))
    bands = np.array([np.resize(np.r_[np.diag(matrix, -k), 0, 0], size) for k in range(3)])
    expected = np.linalg.solve(matrix, sides)
    solve_bands(bands, sides)
    assert_allclose(sides, expected)
