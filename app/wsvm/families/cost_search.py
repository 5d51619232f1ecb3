"""The search for a cost, for the families whose folds each solve a sparse problem of their own."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.threads import map_on_threads
from wsvm.families.link import fit_link
from wsvm.families.protocol import Work
from wsvm.solver.descent import CostPath


class SparseKernel(Protocol):
    """One fold's kernel on sparse rows, and the path along which its SVMs are solved."""

    @property
    def path(self) -> CostPath: ...

    def held_margins(self, solved: Floats) -> Floats:
        """The margins [rows, rungs] of the rows that its fold holds out."""


class BestCost(NamedTuple):
    """The held-out loss at the best cost, each fold's solution there, and the link."""

    loss: float
    cost: float
    solved: list[Floats]
    link: Floats


def best_cost(work: Work, kernels: Sequence[SparseKernel], costs: Floats) -> BestCost:
    """The cost rises while the folds' held-out loss falls. A caller's lambdas are all tried instead."""
    sample, lambdas = work.fitted, work.training.options.lambdas
    held = np.concatenate([np.flatnonzero(sample.folds == fold) for fold in work.folds])
    targets, weights, best = sample.targets[held], sample.weights[sample.held[held]], None
    for cost in map(float, 1 / (2 * sample.total_weight * np.unique(lambdas)[::-1]) if lambdas else costs):
        solved = list(map_on_threads(partial(_solve, cost), kernels, work.threads))
        margins = np.vstack([kernel.held_margins(one) for kernel, one in zip(kernels, solved, strict=True)])
        link, loss = fit_link(margins[:, : work.training.n_weights].copy(), targets, weights, with_tails=True)
        if best is None or loss < best.loss:
            best = BestCost(loss, cost, solved, link)
        elif not lambdas:
            break
    assert best is not None
    return best


def _solve(cost: float, kernel: SparseKernel) -> Floats:
    return kernel.path.solve(cost)
