"""Sparse rows of a text's terms. All problems and folds share them, each through its own `slots`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack

from wsvm.base.arrays import Floats, Int32s, Ints, Singles
from wsvm.base.native import compiled
from wsvm.base.native.lanes import LANES, load, repeat, store
from wsvm.model.vocabulary import TermRows
from wsvm.solver.descent import step_row


@dataclass(frozen=True)
class TermProblem:
    """A `SparseProblem` on some `rows`. Term j is its column `slots[j]`; column 0 takes those left out."""

    all_rows: TermRows
    rows: Ints
    slots: Int32s
    scales: Floats
    y: Floats
    row_weights: Floats
    rungs: Floats

    @cached_property
    def diagonal(self) -> Floats:
        return _diagonal(*self.all_rows, self.rows, self.slots, self.scales)

    def descend(self, order: Ints, shares: Floats, alpha: Floats, weights: Floats) -> float:
        arrays = *self.all_rows, self.rows, self.slots, self.scales, self.diagonal, self.y, self.row_weights
        return _descend(*arrays, order, shares, alpha, weights)

    def matrix(self) -> Any:
        starts, terms, values = self.all_rows
        entries = values[: starts[-1]].astype(float), self.slots[terms[: starts[-1]]], starts
        rows = csr_array(entries, (len(starts) - 1, len(self.scales)))[self.rows]
        return hstack([rows, csr_array(np.ones((len(self.rows), 1)))], "csr")


@compiled
def term_margins(
    starts: Ints, terms: Int32s, values: Singles, rows: Ints, slots: Int32s, weights: Floats
) -> Floats:
    """[rows, rungs in whole groups], without the intercepts. `weights` are as `CostPath` gives them."""
    groups, size, _ = weights.shape
    margins = np.empty((len(rows), groups * LANES))
    for group in range(groups):
        for i in range(len(rows)):
            sums = repeat(weights, 0.0)
            for at in range(np.uint64(starts[rows[i]]), np.uint64(starts[rows[i] + 1])):
                slot = group * size + slots[np.uint32(terms[at])]
                sums = sums + load(weights, slot * LANES) * repeat(weights, values[at])
            store(margins, (i * groups + group) * LANES, sums)
    return margins


@compiled
def _diagonal(
    starts: Ints, terms: Int32s, values: Singles, rows: Ints, slots: Int32s, scales: Floats
) -> Floats:
    diagonal = np.ones(len(rows))
    for i in range(len(rows)):
        for at in range(starts[rows[i]], starts[rows[i] + 1]):
            diagonal[i] += scales[slots[terms[at]]] * values[at] ** 2
    return diagonal


@compiled
def _descend(
    starts: Ints,
    terms: Int32s,
    values: Singles,
    rows: Ints,
    slots: Int32s,
    scales: Floats,
    diagonal: Floats,
    y: Floats,
    row_weights: Floats,
    order: Ints,
    shares: Floats,
    alpha: Floats,
    weights: Floats,
) -> float:
    last, lanes, totals = len(scales) * LANES, np.empty(LANES), np.zeros(2)
    for i in order:
        # Unsigned, which spares numba's check for negative indices.
        first, end, sums = np.uint64(starts[rows[i]]), np.uint64(starts[rows[i] + 1]), load(weights, last)
        for at in range(first, end):
            sums = sums + load(weights, slots[np.uint32(terms[at])] * LANES) * repeat(weights, values[at])
        store(lanes, 0, sums)
        if step_row(i, y[i], row_weights[i], diagonal[i], shares, alpha, lanes, totals):
            step = load(lanes, 0)
            store(weights, last, load(weights, last) + step)
            for at in range(first, end):
                slot = np.uint32(slots[np.uint32(terms[at])])
                moved = step * repeat(weights, scales[slot] * values[at])
                store(weights, slot * LANES, load(weights, slot * LANES) + moved)
    return float(totals[0] / max(totals[1], 1e-300))
