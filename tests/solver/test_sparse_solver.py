import cvxpy
import numpy as np
import pytest

from wsvm.solver import Solver, class_shares, sparse
from wsvm.solver.sparse import TOLERANCE, solve_sparse
from wsvm.solver.sparse_problem import SparseProblem, gap_and_pulls, objective


def make_problem(kind, l1, ratio, weight=0.4):
    rng = np.random.default_rng(0)
    n, width = (120, 8) if kind == "tall" else (30, 80)
    y = np.where(np.arange(n) % 3 == 0, 1.0, -1.0)
    points = rng.standard_normal((n, width))
    points[:, :3] += 0.8 * y[:, None]
    if kind == "tied":
        points = (points > 0.5) * 2.0
        points[:, 4], points[:, 5] = points[:, 0], 0.0
    if kind == "unscaled":
        points *= 10 ** rng.uniform(-3, 3, width)
    caps = class_shares(y, weight) * rng.uniform(0.5, 1.5, n) / n
    return SparseProblem(points, y, caps, l1, ratio * l1)


def by_definition(problem):
    """The least objective and its coefficients, on all columns at once, by none of the project's code."""
    points, y, caps, l1, l2 = problem
    w, b = cvxpy.Variable(points.shape[1]), cvxpy.Variable()
    cost = caps @ cvxpy.pos(1 - cvxpy.multiply(y, points @ w + b)) + l1 * cvxpy.norm1(w)
    cost += l2 / 2 * cvxpy.sum_squares(w) if l2 else 0
    return cvxpy.Problem(cvxpy.Minimize(cost)).solve(solver=cvxpy.CLARABEL), w.value


@pytest.mark.parametrize("backend", ["auto", "cvxpy"])
@pytest.mark.parametrize("ratio", [0, 2])
@pytest.mark.parametrize("kind", ["wide", "tall", "tied", "unscaled"])
def test_a_warm_path_reaches_the_least_objective(kind, ratio, backend):
    solver, found = Solver(backend, 0), None
    for l1 in (0.5, 0.1, 0.01):
        problem = make_problem(kind, l1, ratio)
        found = solve_sparse(problem, solver, found)
        assert objective(problem, found) == pytest.approx(by_definition(problem)[0], rel=1.1 * TOLERANCE)
    assert solver.cvxpy_solves == (3 if backend == "cvxpy" else 0)


@pytest.mark.parametrize("backend", ["auto", "cvxpy"])
@pytest.mark.parametrize("ratio", [0, 2])
def test_unused_columns_are_exactly_zero(ratio, backend):
    problem = make_problem("wide", 0.12, ratio)
    found, (_, w) = solve_sparse(problem, Solver(backend, 0)), by_definition(problem)
    assert 0 < np.count_nonzero(found.w) < 30
    np.testing.assert_array_equal(found.w != 0, np.abs(w) > 1e-5)


@pytest.mark.parametrize("ratio", [0, 2])
def test_the_gap_bounds_how_far_a_wrong_solution_is(ratio):
    problem = make_problem("wide", 0.1, ratio)
    found = solve_sparse(problem, Solver("auto", 0))
    wrong = found._replace(w=0.7 * found.w, alpha=problem.caps / 2)
    excess = 1 - by_definition(problem)[0] / objective(problem, wrong)
    assert gap_and_pulls(problem, wrong)[0] >= excess > TOLERANCE


def test_an_uncertified_problem_goes_to_cvxpy_and_is_counted(monkeypatch):
    monkeypatch.setattr(sparse, "_ROUNDS", 1)
    problem, solver = make_problem("wide", 0.05, 0), Solver("auto", 0)
    found = solve_sparse(problem, solver)
    assert solver.cvxpy_solves == 1
    assert objective(problem, found) == pytest.approx(by_definition(problem)[0], rel=TOLERANCE)
