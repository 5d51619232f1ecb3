"""Weighted SVMs, solved in the dual: the compiled solver and cvxpy behind one interface.

With f = Σ β_i K(x_i, ·) + b, each problem is

    min ½ βᵀKβ − yᵀβ    such that    Σ β = 0,    0 ≤ y_i β_i ≤ cap_i.

A cap of zero holds a row out of training; its margin still comes back.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.solver.compiled import solve_batch
from wsvm.solver.reference import solve_by_cvxpy


class Solutions(NamedTuple):
    """A batch of solved problems, one to a row of each array."""

    caps: Floats
    beta: Floats
    kernel_sums: Floats
    intercepts: Floats

    @property
    def margins(self) -> Floats:
        """f at every row."""
        return self.kernel_sums + self.intercepts[:, None]


def class_shares(y: Floats, weights: Floats | float) -> Floats:
    """Each row's share of the cost C = 1/(2nλ) under the weight π: 1 − π if positive, π if negative."""
    return np.where(y > 0, 1 - weights, weights)


@dataclass
class Solver:
    """Solves batches to `tolerance` in the margins, and counts the problems that went to cvxpy."""

    backend: Literal["auto", "cvxpy"]
    tolerance: float
    _handed_over: list[None] = field(default_factory=list)

    @property
    def cvxpy_solves(self) -> int:
        return len(self._handed_over)

    def count_cvxpy_solve(self) -> None:
        """Threads share a solver, and appending is atomic where adding is not."""
        self._handed_over.append(None)

    def solve(
        self, grams: Floats, y: Floats, caps: Floats, start: Solutions | None = None, growth: float = 1.0
    ) -> Solutions:
        """Solve one problem for each row of `caps`. `grams` stacks one kernel matrix for all, or one each.

        `start` holds the solutions of similar problems on the same kernels, at 1/`growth` of the cost.
        """
        if start is None:
            start = Solutions(caps, np.zeros(caps.shape), np.zeros(caps.shape), np.zeros(len(caps)))
        found = Solutions(caps, start.beta.copy(), start.kernel_sums.copy(), np.empty(len(caps)))
        return self._finish(grams, y, found, start.caps, growth, chained=False)

    def chain(self, gram: Floats, y: Floats, caps: Floats) -> Solutions:
        """Solve one problem for each row of `caps`, each from the one before: the rungs of a ladder."""
        found = Solutions(caps, np.zeros(caps.shape), np.zeros(caps.shape), np.empty(len(caps)))
        return self._finish(gram[None], y, found, caps, 1.0, chained=True)

    def path(self, grams: Floats, y: Floats, shares: Floats, costs: Floats) -> Iterator[Solutions]:
        """Solve with caps of cost × `shares` for each of the rising costs, each from the one before."""
        found, previous = None, costs[0]
        for cost in costs:
            found = self.solve(grams, y, cost * shares, found, cost / previous)
            previous = cost
            yield found

    def _finish(
        self, grams: Floats, y: Floats, found: Solutions, start_caps: Floats, growth: float, chained: bool
    ) -> Solutions:
        certified = np.zeros(len(start_caps), np.bool_)
        if self.backend == "cvxpy" or not solve_batch(
            grams, y, start_caps, growth, chained, self.tolerance, *found, certified
        ):
            for p in np.flatnonzero(~certified):
                solved = solve_by_cvxpy(grams[p % len(grams)], y, found.caps[p], self.tolerance)
                found.beta[p], found.kernel_sums[p], found.intercepts[p] = solved
                self.count_cvxpy_solve()
        return found
