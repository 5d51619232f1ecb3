"""The search for a cost, for the families whose folds each solve a sparse problem of their own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.threads import map_on_threads
from wsvm.families.held_out import held_out_decisions
from wsvm.families.link import fit_link
from wsvm.families.protocol import Work
from wsvm.model.ladders import Ladder
from wsvm.solver.descent import CostPath


class SparseKernel(Protocol):
    """One fold's kernel on sparse rows, and the path along which its SVMs are solved."""

    @property
    def path(self) -> CostPath: ...

    def held_margins(self, solved: Floats) -> Floats:
        """The margins [rows, rungs] of the rows that its fold holds out."""


class BestCost(NamedTuple):
    """The held-out loss at the best cost, each fold's solution there, the held rows' margins and the link."""

    loss: float
    cost: float
    solved: list[Floats]
    margins: Floats
    link: Floats


def best_cost(work: Work, kernels: Sequence[SparseKernel], costs: Floats) -> BestCost:
    """The cost rises while the folds' held-out loss falls. A caller's lambdas are all tried instead."""
    sample, lambdas = work.fitted, work.training.options.lambdas
    held, best = _held(work), None
    targets, weights = sample.targets[held], sample.weights[sample.held[held]]
    for cost in map(float, 1 / (2 * sample.total_weight * np.unique(lambdas)[::-1]) if lambdas else costs):
        solved = list(map_on_threads(partial(_solve, cost), kernels, work.threads))
        margins = np.vstack([kernel.held_margins(one) for kernel, one in zip(kernels, solved, strict=True)])
        margins = margins[:, : work.training.n_weights].copy()
        link, loss = fit_link(margins, targets, weights, with_tails=True)
        if best is None or loss < best.loss:
            best = BestCost(loss, cost, solved, margins, link)
        elif not lambdas:
            break
    assert best is not None
    return best


def cross_fitted(work: Work, best: BestCost, by_fold: Sequence[Ladder]) -> tuple[list[Ladder], Floats | None]:
    """`Fitted.by_fold` and `Fitted.decisions`, by links that have not seen the rows which judge them.

    A fold's link is fitted on the other folds' rows. Of a fold that is fitted alone, each half of the rows
    is judged by the other half's link. Tuning rows both tune and judge.
    """
    training, sample, held = work.training, work.fitted, _held(work)
    rows, asked = sample.rows[sample.held[held]], training.validation_rows

    def relinked(ladder: Ladder, among: Bools) -> Ladder:
        targets, weights = sample.targets[held[among]], sample.weights[sample.held[held[among]]]
        return replace(ladder, link=fit_link(best.margins[among], targets, weights, with_tails=True)[0])

    if len(work.folds) > 1:
        others = (training.rows.fold[rows] != fold for fold in work.folds)
        return list(map(relinked, by_fold, others)), None
    if sample.n_folds == 1:
        return list(by_fold), None
    decisions, halves = np.zeros((len(asked), 2)), training.rows.inner_fold % 2
    for half in (0, 1):
        ladder, is_judged = relinked(by_fold[0], halves[rows] != half), work.asked & (halves[asked] == half)
        decisions[is_judged] = held_out_decisions(training, {work.folds[0]: ladder}, asked[is_judged])
    return list(by_fold), decisions


def _held(work: Work) -> Ints:
    """Places among the sample's held rows, fold by fold."""
    return np.concatenate([np.flatnonzero(work.fitted.folds == fold) for fold in work.folds])


def _solve(cost: float, kernel: SparseKernel) -> Floats:
    return kernel.path.solve(cost)
