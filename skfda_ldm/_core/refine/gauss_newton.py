"""Minimising the objective over one warp at a time, by damped Gauss-Newton steps."""

from typing import NamedTuple

import numpy as np

from ..grid import Array
from ..jit import fast_jit, kernel_part
from .misfit import MASS, MISFIT, SURPRISE, Metric, compare, describe, linearise
from .pinching import add_pinching, pinching
from .small_matrices import solve
from .spline_sums import Splines, add_gram, add_lagged_gram, evaluate, keep_increasing, project

# Stop when a step promises less than this, in χ² units, plus this share of the objective.
_ENOUGH, _ENOUGH_SHARE = 0.3, 0.005
# A step that does not help is tried at a third and at a ninth of its length.
_DAMPING, _SHORTEST_STEP = 3, 0.1


class Problem(NamedTuple):
    """The terms of the objective, for the n·p curves of a sample."""

    curves: Array  #: (n·p, m)
    noise: Array  #: (n·p,), σ²
    patterns: Array  #: (p, M), on even times from −margin to 1 + margin
    margin: float
    support: Array  #: the two times between which the patterns are known
    penalty: Array  #: (size, size)
    centres: Array  #: where the penalty is zero: one row for all warps, or one for each
    marks: Array  #: (n, k, size): how the parameters move each known event, over its tolerance
    gaps: Array  #: (n, k): how far each should move, in the same units


class WarpFits(NamedTuple):
    """One row for each warp. The curves that share it run along the second axis."""

    parameters: Array
    objective: Array
    information: Array  #: half the Hessian of all but the modes' penalty
    gradient: Array  #: minus half their gradient
    summary: Array  #: for each curve: amplitude, offset, mean squared residual, long-run variance
    residuals: Array


@kernel_part
def _locate(problem: Problem, shares: Array, cells: Array, known: Array) -> None:
    """Turn times into cells of the patterns, and the shares of the way through them."""
    n_cells, low, high = problem.patterns.shape[1] - 1, problem.support[0], problem.support[1]
    margin, cells_per_unit = problem.margin, n_cells / (1 + 2 * problem.margin)
    for k in range(len(shares)):
        known[k] = (shares[k] >= low) & (shares[k] <= high)
        position = (shares[k] + margin) * cells_per_unit
        cell = min(max(np.int32(position), np.int32(0)), np.int32(n_cells - 1))
        cells[k], shares[k] = cell, position - cell


@kernel_part
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@kernel_part
def _clear(values: Array) -> None:
    for i in range(values.shape[0]):
        for k in range(values.shape[1]):
            values[i, k] = 0.0


@fast_jit
def descend(
    problem: Problem,
    metric: Metric,
    splines: Splines,
    members: Array,
    max_steps: int,
    fits: WarpFits,
    start: int,
    stop: int,
) -> None:
    """Improve these rows of `fits` in place. A row of `members` lists the curves of one warp."""
    slots = splines.slots
    (p, n_nodes), n_points = problem.patterns.shape, problem.curves.shape[1]
    size, n_basis, n_members = len(problem.penalty), len(slots), members.shape[1]
    cells_per_unit = (n_nodes - 1) / (1 + 2 * problem.margin)
    work, summary = np.empty((n_members, 6, n_points)), np.empty((n_members, 8))
    cells, shares, known = np.empty(n_points, np.uint32), np.empty(n_points), np.empty(n_points)
    totals, full = np.empty((4, n_points)), np.empty((n_basis + 3, n_basis + 3))
    trial, sums, system = np.empty(size + 1), np.empty(n_basis), np.empty((size, size))
    step, pull, away = np.empty(size), np.empty(size), np.empty(size)
    for row in range(start, stop):
        best, centre = fits.parameters[row], problem.centres[row % len(problem.centres)]
        individual = members[row, 0] // p
        marks, gaps = problem.marks[individual], problem.gaps[individual]
        times = individual % len(splines.basis)
        basis, spans = splines.basis[times], splines.spans[times]
        share, lowest, steps = 0.0, np.inf, 0
        while True:
            for k in range(size):
                trial[k] = best[k] + share * step[k] if share else best[k]
            trial[size] = 0.0
            keep_increasing(trial, splines.identity, slots)
            for k in range(n_basis):
                sums[k] = splines.identity[k] + trial[slots[k]]
            evaluate(sums, basis, spans, shares)
            _locate(problem, shares, cells, known)
            for k in range(size):
                away[k] = trial[k] - centre[k]
            for k in range(size):
                pull[k] = _dot(problem.penalty[k], away)
            objective = _dot(pull, away) + pinching(trial, splines.identity, slots)
            for event in range(len(gaps)):
                miss = gaps[event] - _dot(marks[event], trial)
                objective += miss * miss
            for member in range(n_members):
                curve, own = members[row, member], summary[member]
                values, pattern = problem.curves[curve], problem.patterns[curve % p]
                # A value beyond the known pattern costs what noise does, so leaving gains nothing.
                objective += compare(
                    values, pattern, cells, shares, known, metric, curve, work[member], own
                )
                objective += (own[MISFIT] * own[MASS] + own[SURPRISE]) / problem.noise[curve]
            if share and not objective < lowest:
                # At last the step is zero, which brings back the workspace of the best warp.
                share = share / _DAMPING if share / _DAMPING > _SHORTEST_STEP else 0.0
                continue

            gain, lowest = lowest - objective, objective
            for k in range(size):
                best[k] = trial[k]
            if max_steps == 0:
                break

            _clear(totals)
            _clear(full)
            for member in range(n_members):
                trust, own = 1 / problem.noise[members[row, member]], summary[member]
                linearise(
                    work[member],
                    own,
                    trust,
                    cells_per_unit,
                    metric,
                    basis,
                    spans,
                    totals,
                    full,
                    sums,
                )
            information, gradient = fits.information[row], fits.gradient[row]
            _assemble(totals, splines, times, metric.lag, full, sums, information, gradient)
            for event in range(len(gaps)):
                miss = gaps[event] - _dot(marks[event], trial)
                for i in range(size):
                    gradient[i] += marks[event, i] * miss
                    for k in range(size):
                        information[i, k] += marks[event, i] * marks[event, k]
            add_pinching(trial, splines.identity, slots, gradient, information)
            enough = _ENOUGH + _ENOUGH_SHARE * objective
            steps += 1
            if gain <= enough or steps > max_steps:
                break
            for i in range(size):
                pull[i] = gradient[i] - pull[i]
                for k in range(size):
                    system[i, k] = information[i, k] + problem.penalty[i, k]
            solve(system, pull, step)
            if not _dot(step, pull) > enough:
                break
            share = 1.0
        fits.objective[row] = lowest
        for member in range(n_members):
            residuals, own = fits.residuals[row, member], summary[member]
            describe(work[member], own, metric, n_basis, residuals, shares)
            for k in range(4):
                fits.summary[row, member, k] = own[k]


@kernel_part
def _assemble(
    totals: Array,
    splines: Splines,
    times: int,
    lag: int,
    full: Array,
    sums: Array,
    information: Array,
    gradient: Array,
) -> None:
    """From sums by time to sums by coefficient, and from those to the free parameters."""
    slots, size = splines.slots, len(gradient)
    basis, spans = splines.basis[times], splines.spans[times]
    project(totals[0], basis, spans, sums)
    add_gram(totals[1], basis, spans, full)
    if lag:
        add_lagged_gram(totals[2], basis, splines.first[times], lag, full)
    _clear(information)
    for k in range(size):
        gradient[k] = 0.0
    for i in range(len(slots)):
        if slots[i] < size:
            gradient[slots[i]] += sums[i]
            row = information[slots[i]]
            for k in range(len(slots)):
                if slots[k] < size:
                    row[np.uint64(slots[k])] += full[i, k]
