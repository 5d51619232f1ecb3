"""The solver on sparse terms, against cvxpy on the primal problem."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.sparse import random_array

from wsvm.base.native.lanes import from_lanes
from wsvm.model.vocabulary import TermRows
from wsvm.solver import Solver
from wsvm.solver.descent import CostPath
from wsvm.solver.terms import TermProblem, term_margins


@pytest.mark.parametrize(("backend", "n_rungs"), [("auto", 3), ("auto", 9), ("cvxpy", 2)])
def test_margins_are_those_of_the_primal_optimum(backend, n_rungs):
    rng, cost = np.random.default_rng(n_rungs), 2.0
    whole = random_array((50, 20), density=0.3, format="csr", dtype=np.float32, rng=rng)
    terms = TermRows(whole.indptr.astype(np.int64), whole.indices.astype(np.int32), whole.data)
    # Some rows twice and some not at all; the first five terms are left out.
    rows, slots = rng.integers(50, size=40), np.arange(-4, 16, dtype=np.int32).clip(0)
    scales, y, weights = (
        np.append(0, rng.uniform(0.2, 2, 15)),
        rng.choice([-1.0, 1], 40),
        rng.uniform(0.5, 2, 40),
    )
    rungs = np.linspace(0.2, 0.8, n_rungs)
    problem = TermProblem(terms, rows, slots, scales, y, weights, rungs)
    solved = CostPath(problem, Solver(backend, 1e-10), 100_000, 0).solve(cost)
    found = term_margins(*terms, rows, slots, solved)[:, :n_rungs] + from_lanes(solved, n_rungs)[:, -1]

    X = np.column_stack([whole.toarray()[rows, 5:] * scales[1:] ** 0.5, np.ones(40)])
    for margins, rung in zip(found.T, rungs, strict=True):
        w, caps = cp.Variable(16), cost * weights * np.where(y > 0, 1 - rung, rung)
        cp.Problem(cp.Minimize(cp.sum_squares(w) / 2 + caps @ cp.pos(1 - cp.multiply(y, X @ w)))).solve(
            "CLARABEL"
        )
        assert margins == pytest.approx(X @ w.value, abs=2e-3)
