"""Sparse linear weighted SVMs, solved on a few columns at a time while the others are only checked."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import SolverError
from wsvm.solver import Solver
from wsvm.solver.sparse_newton import update_multipliers
from wsvm.solver.sparse_problem import SparseProblem, SparseSolution, gap_and_pulls
from wsvm.solver.sparse_reference import solve_columns_by_cvxpy

# The duality gap, as a share of the objective. A looser one would leave doubt about which columns are zero.
TOLERANCE = 1e-4
# After so many rounds the problem goes to cvxpy, which is far slower.
_ROUNDS = 60
# Columns that may join in one round. More save rounds, and each Newton step takes their cube.
_FEWEST_ENTERING = 12
# Softer kinks are easier for Newton's method, and stiffer ones end in fewer rounds.
_SOFTEST, _STIFFEST, _STIFFENING = 10.0, 1e4, 3.0
# How much stiffer a column's kink is than a row's.
_COLUMN_STIFFNESS = 5.0


def solve_sparse(
    problem: SparseProblem, solver: Solver, start: SparseSolution | None = None
) -> SparseSolution:
    """`start` solves a similar problem on the same points. What cannot be certified goes to cvxpy."""
    # No α can exceed the other class's total, so a cap far beyond that would only spoil the conditioning.
    sides = (problem.y > 0).astype(int)
    problem = problem._replace(caps=np.minimum(problem.caps, 2 * np.bincount(sides, problem.caps)[1 - sides]))
    start = start or SparseSolution(np.zeros(problem.points.shape[1]), 0.0, problem.caps)
    start = start._replace(alpha=np.minimum(start.alpha, problem.caps))
    if solver.backend == "auto" and (found := _by_newton(problem, start)):
        return found
    solver.count_cvxpy_solve()
    return _by_cvxpy(problem, start)


def _by_newton(problem: SparseProblem, found: SparseSolution) -> SparseSolution | None:
    stiffness = _SOFTEST
    for _ in range(_ROUNDS):
        gap, pulls = gap_and_pulls(problem, found)
        if gap < TOLERANCE:
            return found
        working = _widened(np.flatnonzero(found.w), pulls, problem.l1)
        found = _newton_round(problem, found, pulls, working, stiffness)
        stiffness = min(stiffness * _STIFFENING, _STIFFEST)
    return None


def _by_cvxpy(problem: SparseProblem, start: SparseSolution) -> SparseSolution:
    working = _widened(np.flatnonzero(start.w), gap_and_pulls(problem, start)[1], problem.l1)
    while found := solve_columns_by_cvxpy(problem, working):
        gap, pulls = gap_and_pulls(problem, found)
        if gap < TOLERANCE:
            return found
        wider = _widened(working, pulls, problem.l1)
        if len(wider) == len(working):
            break
        working = wider
    raise SolverError(
        f"cvxpy could not solve a sparse weighted SVM at lambda {problem.l1:.3g};"
        " standardize the columns or raise the lambdas"
    )


def _widened(working: Ints, pulls: Floats, l1: float) -> Ints:
    """These columns, and those that pull hardest among the others that come close to λ₁."""
    strength = np.abs(pulls)
    strength[working] = 0.0
    close = np.flatnonzero(strength > 0.8 * l1)
    entering = close[np.argsort(-strength[close], kind="stable")[: _FEWEST_ENTERING + len(working) // 2]]
    return np.concatenate([working, entering])


def _newton_round(
    problem: SparseProblem, found: SparseSolution, pulls: Floats, working: Ints, stiffness: float
) -> SparseSolution:
    points, y, caps, l1, l2 = problem
    n, signed = len(y), np.ones((len(y), len(working) + 1))
    signed[:, :-1] = points[:, working]
    signed *= y[:, None]
    high = np.concatenate([caps, np.full(len(working), l1)])
    low = np.concatenate([np.zeros(n), -high[n:]])
    # Each kink is rounded over about the same change in the margins, whatever its column's unit.
    units = np.concatenate([np.ones(n), _COLUMN_STIFFNESS * np.abs(signed[:, :-1]).mean(0) + 1e-100])
    coefficients = np.append(found.w[working], found.intercept)
    multipliers = np.concatenate([found.alpha, pulls[working].clip(-l1, l1)])
    update_multipliers(signed, l2, low, high, stiffness * high * units, coefficients, multipliers)
    w = np.zeros(len(pulls))
    w[working] = coefficients[:-1] * (np.abs(multipliers[n:]) == l1)
    return SparseSolution(w, coefficients[-1], multipliers[:n])
