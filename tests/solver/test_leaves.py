"""The solver on shared leaves, against cvxpy on their Gram matrix."""

import numpy as np
import pytest

from wsvm.model.compiled.trees import leaf_margins
from wsvm.solver import Solver
from wsvm.solver.descent import CostPath
from wsvm.solver.leaves import LeafProblem


def random_problem(seed, n_rungs):
    rng = np.random.default_rng(seed)
    leaves = rng.integers(0, 6, (70, 9)).astype(np.uint8)
    y = np.where(rng.random(70) < 0.15 + 0.12 * leaves[:, 0], 1.0, -1.0)
    rungs = (np.arange(n_rungs) + 0.5) / n_rungs
    return LeafProblem(leaves, rng.uniform(0.05, 0.5, (9, 6)), y, rng.uniform(0.3, 3, 70), rungs)


def objectives(problem, weights, cost):
    """The primal of each rung, from the weights alone."""
    n_rungs = len(problem.rungs)
    flat = np.hstack(weights)[:, :n_rungs]
    margins = flat[problem.leaves + 6 * np.arange(9)].sum(1) + flat[-1]
    assert leaf_margins(problem.leaves, weights)[:, :n_rungs] == pytest.approx(margins)
    caps = (
        cost
        * problem.row_weights[:, None]
        * np.where(problem.y[:, None] > 0, 1 - problem.rungs, problem.rungs)
    )
    hinges = (caps * (1 - problem.y[:, None] * margins).clip(0)).sum(0)
    return (flat**2 / np.append(problem.scales, 1.0)[:, None]).sum(0) / 2 + hinges


@pytest.mark.parametrize(("seed", "n_rungs"), [(0, 3), (1, 8), (2, 11)])
def test_each_rung_at_each_cost_is_cvxpys(seed, n_rungs):
    problem, reference = random_problem(seed, n_rungs), Solver("cvxpy", 1e-9)
    ours, theirs = CostPath(problem, Solver("auto", 1e-9), 100_000, 0), CostPath(problem, reference, 1, 0)
    for cost in (0.05, 2.0):
        found, exact = (np.hstack(path.solve(cost))[:, :n_rungs] for path in (ours, theirs))
        assert found == pytest.approx(exact, abs=2e-3)
    assert reference.cvxpy_solves == 2 * n_rungs


def test_the_tolerance_bounds_the_distance_from_the_optimum():
    problem = random_problem(3, 8)
    least = objectives(problem, CostPath(problem, Solver("cvxpy", 1e-9), 1, 0).solve(0.5), 0.5).sum()
    loose = objectives(problem, CostPath(problem, Solver("auto", 1e-2), 1000, 0).solve(0.5), 0.5).sum()
    assert least < loose < 1.03 * least
