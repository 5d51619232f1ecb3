"""Sparse rows that mark the leaves they fall into: K(x, z) = 1 + Σ scales[t, l] over the shared ones."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wsvm.base.arrays import Bytes, Floats, Ints
from wsvm.base.native import compiled
from wsvm.base.native.lanes import LANES, load, repeat, store
from wsvm.solver.descent import step_row


@dataclass(frozen=True)
class LeafProblem:
    """A `SparseProblem`. `leaves` is [rows, trees] and `scales` [trees, leaves]."""

    leaves: Bytes
    scales: Floats
    y: Floats
    row_weights: Floats
    rungs: Floats

    @cached_property
    def _arrays(self) -> tuple[Bytes, Floats, Floats, Floats, Floats]:
        return self.leaves, self.scales, _diagonal(self.leaves, self.scales), self.y, self.row_weights

    def descend(self, order: Ints, shares: Floats, alpha: Floats, weights: Floats) -> float:
        return _descend(*self._arrays, order, shares, alpha, weights)

    def matrix(self) -> Any:
        return marked_leaves(self.leaves, self.scales.shape[1])


def marked_leaves(leaves: Bytes, n_leaves: int) -> Any:
    """A SciPy matrix [rows, trees × leaves + 1] of each row's leaves, with a last column of ones."""
    n, n_trees = leaves.shape
    columns = np.column_stack([leaves + n_leaves * np.arange(n_trees), np.full(n, n_trees * n_leaves)])
    return csr_array((np.ones(columns.size), columns.ravel(), np.arange(n + 1) * (n_trees + 1)))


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
    (n_trees, stride), last = scales.shape, scales.size * LANES
    lanes, totals = np.empty(LANES), np.zeros(2)
    for i in order:
        sums = load(weights, last)
        for t in range(n_trees):
            sums = sums + load(weights, (t * stride + leaves[i, t]) * LANES)
        store(lanes, 0, sums)
        if step_row(i, y[i], row_weights[i], diagonal[i], shares, alpha, lanes, totals):
            step = load(lanes, 0)
            store(weights, last, load(weights, last) + step)
            for t in range(n_trees):
                at = (t * stride + leaves[i, t]) * LANES
                store(weights, at, load(weights, at) + step * repeat(weights, scales[t, leaves[i, t]]))
    return float(totals[0] / max(totals[1], 1e-300))
