"""Weighted SVMs on a kernel of shared leaves, by dual coordinate descent (Hsieh et al., 2008).

K(x, z) = 1 + Σ scales[t, l] over the trees t in which x and z share the leaf l. The 1 stands for the
intercept, which is thereby penalised, and frees the dual of its equality. f is a sum of one weight for each
tree, so a pass over the rows takes linear time. Eight SVMs take each step together, one in each lane.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from wsvm.base.arrays import Bytes, Floats, Ints
from wsvm.base.native import compiled
from wsvm.base.native.lanes import LANE_BYTES, load, repeat, store
from wsvm.solver import Solver, class_shares
from wsvm.solver.reference import solve_without_intercept

LANES = LANE_BYTES // 8


@dataclass(frozen=True)
class LeafProblem:
    """`leaves` is [rows, trees] and `scales` [trees, leaves]. Every row has a weight above zero."""

    leaves: Bytes
    scales: Floats
    y: Floats
    row_weights: Floats
    rungs: Floats
    """The SVMs' weights π."""


class LeafPath:
    """Solves a ladder at one cost after another, each from the one before."""

    def __init__(self, problem: LeafProblem, solver: Solver, most_passes: int, seed: int) -> None:
        self._problem, self._solver, self._most_passes = problem, solver, most_passes
        self._rng = np.random.default_rng(seed)
        groups = -(-len(problem.rungs) // LANES)
        rungs = np.resize(problem.rungs, (groups, LANES))
        self._shares = np.stack([rungs, 1 - rungs], axis=1)
        self._alpha = np.zeros((groups, len(problem.y), LANES))
        self._weights = np.zeros((groups, problem.scales.size + 1, LANES))
        self._diagonal = _diagonal(problem.leaves, problem.scales)

    def solve(self, cost: float) -> Floats:
        """[groups of rungs, trees × leaves + 1, lanes]: each leaf's weight, and last the intercept.

        The cost may not fall from one call to the next.
        """
        if self._solver.backend == "cvxpy":
            return self._solve_by_cvxpy(cost)
        problem = self._problem
        for shares, alpha, weights in zip(cost * self._shares, self._alpha, self._weights, strict=True):
            for _ in range(self._most_passes):
                order = self._rng.permutation(len(problem.y))
                arrays = problem.leaves, problem.scales, self._diagonal, problem.y, problem.row_weights
                if _descend(*arrays, order, shares, alpha, weights) < self._solver.tolerance:
                    break
        return self._weights.copy()

    def _solve_by_cvxpy(self, cost: float) -> Floats:
        problem = self._problem
        (n_trees, stride), n = problem.scales.shape, len(problem.y)
        columns = np.column_stack(
            [problem.leaves + stride * np.arange(n_trees), np.full(n, n_trees * stride)]
        )
        members = csr_array((np.ones(columns.size), columns.ravel(), np.arange(n + 1) * (n_trees + 1)))
        scaled = members * np.append(problem.scales, 1.0)
        gram, weights = (scaled @ members.T).toarray(), np.zeros_like(self._weights)
        for m, rung in enumerate(problem.rungs):
            caps = cost * problem.row_weights * class_shares(problem.y, rung)
            weights[m // LANES, :, m % LANES] = solve_without_intercept(gram, problem.y, caps) @ scaled
            self._solver.count_cvxpy_solve()
        return weights


@compiled
def leaf_margins(leaves: Bytes, weights: Floats) -> Floats:
    """[rows, rungs], with the rungs rounded up to whole groups. `weights` are as `LeafPath` gives them."""
    (n, n_trees), (groups, size, _) = leaves.shape, weights.shape
    margins, stride = np.empty((n, groups * LANES)), (size - 1) // max(n_trees, 1)
    for group in range(groups):
        first = group * size
        for i in range(n):
            sums = load(weights, (first + size - 1) * LANES)
            for t in range(n_trees):
                sums = sums + load(weights, (first + t * stride + leaves[i, t]) * LANES)
            store(margins, (i * groups + group) * LANES, sums)
    return margins


@compiled
def _diagonal(leaves: Bytes, scales: Floats) -> Floats:
    diagonal = np.ones(len(leaves))
    for i in range(len(leaves)):
        for t in range(len(scales)):
            diagonal[i] += scales[t, leaves[i, t]]
    return diagonal


@compiled
def _descend(
    leaves: Bytes,
    scales: Floats,
    diagonal: Floats,
    y: Floats,
    row_weights: Floats,
    order: Ints,
    shares: Floats,
    alpha: Floats,
    weights: Floats,
) -> float:
    """One pass. Returns the duality gap over the primal objective, summed over the rows as it met them."""
    (n_trees, stride), last = scales.shape, scales.size * LANES
    margins, steps = np.empty(LANES), np.empty(LANES)
    gap = primal = 0.0
    for i in order:
        sums = load(weights, last)
        for t in range(n_trees):
            sums = sums + load(weights, (t * stride + leaves[i, t]) * LANES)
        store(margins, 0, sums)
        side, moved = int(y[i] > 0), 0.0
        for m in range(LANES):
            cap, shortfall = row_weights[i] * shares[side, m], 1 - y[i] * margins[m]
            gap += cap * max(shortfall, 0.0) - alpha[i, m] * shortfall
            primal += cap * max(shortfall, 0.0) + alpha[i, m] * (1 - shortfall) / 2
            raised = min(max(alpha[i, m] + shortfall / diagonal[i], 0.0), cap)
            steps[m], alpha[i, m] = (raised - alpha[i, m]) * y[i], raised
            moved += abs(steps[m])
        if moved > 0:
            step = load(steps, 0)
            store(weights, last, load(weights, last) + step)
            for t in range(n_trees):
                at = (t * stride + leaves[i, t]) * LANES
                store(weights, at, load(weights, at) + step * repeat(weights, scales[t, leaves[i, t]]))
    return gap / max(primal, 1e-300)
