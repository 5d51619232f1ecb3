import cvxpy
import numpy as np
import pytest
from scipy.sparse import block_diag, csr_array

from wsvm.base.native.lanes import from_lanes
from wsvm.solver import Solver, class_shares
from wsvm.solver.bound_leaves import BoundCostPath, BoundLeafProblem


@pytest.mark.parametrize(("backend", "seed"), [("auto", 0), ("auto", 1), ("auto", 2), ("cvxpy", 0)])
def test_the_solution_is_that_of_the_primal_with_bounds(backend, seed):
    rng, n, cost = np.random.default_rng(seed), 80, 0.7
    leaves, blocks = rng.integers(0, 4, (n, 3)).astype(np.uint8), rng.normal(size=(3, 4, 3))
    X = np.column_stack([*(own[leaves[:, tree]] for tree, own in enumerate(blocks)), np.ones(n)])
    y = np.sign(X @ rng.normal(size=10) + rng.normal(size=n))
    scales, is_bound, weights = rng.uniform(0.1, 1, 9), np.arange(9) % 3 > 0, rng.uniform(0.5, 2, n)
    rungs = np.array([0.2, 0.5, 0.7])
    problem = BoundLeafProblem(
        leaves, csr_array(block_diag(list(blocks))), scales, is_bound, y, weights, rungs
    )
    path = BoundCostPath(problem, Solver(backend, 1e-9), 20_000, 0)
    path.solve(cost / 3)
    solved = from_lanes(path.solve(cost), len(rungs))
    n_binding = 0
    for rung, of_leaves in zip(rungs, solved, strict=True):
        w, caps = cvxpy.Variable(10), cost * weights * class_shares(y, rung)
        loss = cvxpy.square(w) @ (0.5 / np.append(scales, 1)) + caps @ cvxpy.pos(1 - cvxpy.multiply(y, X @ w))
        cvxpy.Problem(cvxpy.Minimize(loss), [w[:9][is_bound] >= 0]).solve(cvxpy.CLARABEL)
        margins = of_leaves[leaves + 4 * np.arange(3)].sum(1) + of_leaves[-1]
        np.testing.assert_allclose(margins, X @ w.value, atol=2e-3)
        n_binding += np.count_nonzero(w.value[:9][is_bound] < 1e-6)
    assert n_binding > 0
