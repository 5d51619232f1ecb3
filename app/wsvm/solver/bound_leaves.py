"""Weighted SVMs on features of the leaves that a row falls into, some of whose weights may not be negative.

The bounds add a multiplier for each such weight to the dual. At its best, that multiplier only clips: with
v = scales · Σ α y x, the weights are max(v, 0). So coordinate descent keeps v, and reads margins through the
clip. Clipping never makes the dual steeper, so the usual step still ascends.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wsvm.base.arrays import Bools, Bytes, Floats, Ints
from wsvm.base.native import compiled
from wsvm.base.native.lanes import LANES, load, magnitude, repeat, store
from wsvm.errors import SolverError
from wsvm.solver import Solver, class_shares
from wsvm.solver.descent import CostPath, step_row
from wsvm.solver.leaves import marked_leaves
from wsvm.solver.reference import ONE_AT_A_TIME


@dataclass(frozen=True)
class BoundLeafProblem:
    """A `SparseProblem`. `features` is a CSR matrix [trees × leaves, features].

    A feature belongs to the leaves of one tree. `scales` and `is_bound` have an entry for each.
    """

    leaves: Bytes
    features: Any
    scales: Floats
    is_bound: Bools
    y: Floats
    row_weights: Floats
    rungs: Floats

    @property
    def n_leaves(self) -> int:
        return int(self.features.shape[0] // max(1, self.leaves.shape[1]))

    @cached_property
    def _arrays(self) -> tuple[Any, ...]:
        features = self.features
        of_leaves = (features.power(2) @ self.scales).reshape(-1, max(1, self.n_leaves))
        diagonal = np.ones(len(self.y))
        for tree, own in enumerate(of_leaves):
            diagonal += own[self.leaves[:, tree]]
        entries = features.indptr.astype(np.int64), features.indices.astype(np.int64), features.data
        scaled, halves = features.data * self.scales[features.indices], self.is_bound[features.indices] / 2
        return self.leaves, self.n_leaves, *entries, scaled, halves, diagonal, self.y, self.row_weights

    def descend(self, order: Ints, shares: Floats, alpha: Floats, weights: Floats) -> float:
        arguments: Any = *self._arrays, order, shares, alpha, weights
        return _descend(*arguments)

    def matrix(self) -> Any:
        return marked_leaves(self.leaves, self.n_leaves) @ self._with_intercept

    def leaf_weights(self, unclipped: Floats) -> Floats:
        """From [groups, features + 1, lanes] to [groups, leaves + 1, lanes], each with the intercept last."""
        floors = np.where(np.append(self.is_bound, False), 0.0, -np.inf)[:, None]
        return np.stack([self._with_intercept @ np.maximum(group, floors) for group in unclipped])

    @cached_property
    def _with_intercept(self) -> Any:
        features, (n_leaves, n_features) = self.features, self.features.shape
        entries = np.append(features.data, 1.0), np.append(features.indices, n_features)
        starts = np.append(features.indptr, features.nnz + 1)
        return csr_array((*entries, starts), (n_leaves + 1, n_features + 1))


class BoundCostPath(CostPath):
    """Its solutions are the leaves' weights, like those of a `LeafProblem`."""

    def __init__(self, problem: BoundLeafProblem, solver: Solver, most_passes: int, seed: int) -> None:
        super().__init__(problem, solver, most_passes, seed)
        self._bound = problem

    def solve(self, cost: float) -> Floats:
        return self._bound.leaf_weights(super().solve(cost))

    def _solve_by_cvxpy(self, cost: float) -> Floats:
        import cvxpy

        problem, weights = self._bound, np.zeros_like(self._weights)
        roots, bound = np.sqrt(np.append(problem.scales, 1.0)), np.flatnonzero(problem.is_bound)
        rows = csr_array(problem.matrix() * roots * problem.y[:, None])
        for m, rung in enumerate(problem.rungs):
            caps = cost * problem.row_weights * class_shares(problem.y, rung)
            with ONE_AT_A_TIME, warnings.catch_warnings(action="ignore", category=UserWarning):
                w = cvxpy.Variable(len(roots))
                objective = cvxpy.Minimize(cvxpy.sum_squares(w) / 2 + caps @ cvxpy.pos(1 - rows @ w))
                with suppress(cvxpy.SolverError):
                    cvxpy.Problem(objective, [w[bound] >= 0] if len(bound) else []).solve(cvxpy.CLARABEL)
            if w.value is None:
                raise SolverError(
                    f"cvxpy could not solve a weighted SVM of cost {cost:.3g}; raise the lambdas"
                )
            weights[m // LANES, :, m % LANES] = roots * w.value
            self._solver.count_cvxpy_solve()
        return weights


@compiled
def _descend(
    leaves: Bytes,
    n_leaves: int,
    starts: Ints,
    features: Ints,
    values: Floats,
    scaled_values: Floats,
    halves: Floats,
    diagonal: Floats,
    y: Floats,
    row_weights: Floats,
    order: Ints,
    shares: Floats,
    alpha: Floats,
    weights: Floats,
) -> float:
    """`halves` is ½ for an entry whose weight is bound, and otherwise 0: v + (|v| − v)/2 is max(v, 0)."""
    last, lanes, totals = (len(weights) - 1) * LANES, np.empty(LANES), np.zeros(2)
    for i in order:
        sums = load(weights, last)
        for t in range(leaves.shape[1]):
            # Unsigned, which spares numba's check for negative indices.
            leaf = np.uint64(t * n_leaves + leaves[i, t])
            for at in range(np.uint64(starts[leaf]), np.uint64(starts[leaf + np.uint64(1)])):
                v = load(weights, features[at] * LANES)
                clipped = v + (magnitude(v) - v) * repeat(weights, halves[at])
                sums = sums + clipped * repeat(weights, values[at])
        store(lanes, 0, sums)
        if step_row(i, y[i], row_weights[i], diagonal[i], shares, alpha, lanes, totals):
            step = load(lanes, 0)
            store(weights, last, load(weights, last) + step)
            for t in range(leaves.shape[1]):
                leaf = np.uint64(t * n_leaves + leaves[i, t])
                for at in range(np.uint64(starts[leaf]), np.uint64(starts[leaf + np.uint64(1)])):
                    place = features[at] * LANES
                    store(weights, place, load(weights, place) + step * repeat(weights, scaled_values[at]))
    return float(totals[0] / max(totals[1], 1e-300))
