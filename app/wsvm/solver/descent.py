"""Weighted SVMs on sparse rows, by dual coordinate descent (Hsieh et al., 2008).

K(x, z) = 1 + Σ scales[j] x[j] z[j]. The 1 stands for the intercept, which is thereby penalised, and frees the
dual of its equality. f is a sum of one weight for each entry of a row, so a pass over the rows takes linear
time. Eight SVMs take each step together, one in each lane.
"""

from typing import Any, Protocol

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.native import compiled
from wsvm.base.native.lanes import LANES
from wsvm.solver import Solver, class_shares
from wsvm.solver.reference import solve_without_intercept


class SparseProblem(Protocol):
    """Every row has a weight above zero. `rungs` are the SVMs' weights π."""

    @property
    def scales(self) -> Floats: ...

    @property
    def y(self) -> Floats: ...

    @property
    def row_weights(self) -> Floats: ...

    @property
    def rungs(self) -> Floats: ...

    def descend(self, order: Ints, shares: Floats, alpha: Floats, weights: Floats) -> float:
        """One pass. Returns the duality gap over the primal objective, summed as it met the rows."""

    def matrix(self) -> Any:
        """The rows as a SciPy matrix, with a last column of ones."""


class CostPath:
    """Solves a ladder at one cost after another, each from the one before."""

    def __init__(self, problem: SparseProblem, solver: Solver, most_passes: int, seed: int) -> None:
        self._problem, self._solver, self._most_passes = problem, solver, most_passes
        self._rng = np.random.default_rng(seed)
        groups = -(-len(problem.rungs) // LANES)
        rungs = np.resize(problem.rungs, (groups, LANES))
        self._shares = np.stack([rungs, 1 - rungs], axis=1)
        self._alpha = np.zeros((groups, len(problem.y), LANES))
        self._weights = np.zeros((groups, problem.scales.size + 1, LANES))

    def solve(self, cost: float) -> Floats:
        """[groups of rungs, scales + 1, lanes]: each column's weight, and last the intercept.

        The cost may not fall from one call to the next.
        """
        if self._solver.backend == "cvxpy":
            return self._solve_by_cvxpy(cost)
        for shares, alpha, weights in zip(cost * self._shares, self._alpha, self._weights, strict=True):
            for _ in range(self._most_passes):
                order = self._rng.permutation(len(alpha))
                if self._problem.descend(order, shares, alpha, weights) < self._solver.tolerance:
                    break
        return self._weights.copy()

    def _solve_by_cvxpy(self, cost: float) -> Floats:
        problem, rows = self._problem, self._problem.matrix()
        scaled = rows * np.append(problem.scales, 1.0)
        gram, weights = (scaled @ rows.T).toarray(), np.zeros_like(self._weights)
        for m, rung in enumerate(problem.rungs):
            caps = cost * problem.row_weights * class_shares(problem.y, rung)
            weights[m // LANES, :, m % LANES] = solve_without_intercept(gram, problem.y, caps) @ scaled
            self._solver.count_cvxpy_solve()
        return weights


@compiled
def step_row(
    i: int,
    y: float,
    weight: float,
    diagonal: float,
    shares: Floats,
    alpha: Floats,
    lanes: Floats,
    sums: Floats,
) -> bool:
    """Turns row i's margins in `lanes` into steps, and says if it moved. `sums` gains its gap and loss."""
    side, moved, gap, primal = int(y > 0), 0.0, 0.0, 0.0
    for m in range(LANES):
        cap, shortfall = weight * shares[side, m], 1 - y * lanes[m]
        gap += cap * max(shortfall, 0.0) - alpha[i, m] * shortfall
        primal += cap * max(shortfall, 0.0) + alpha[i, m] * (1 - shortfall) / 2
        raised = min(max(alpha[i, m] + shortfall / diagonal, 0.0), cap)
        lanes[m], alpha[i, m] = (raised - alpha[i, m]) * y, raised
        moved += abs(lanes[m])
    sums[0] += gap
    sums[1] += primal
    return moved > 0
