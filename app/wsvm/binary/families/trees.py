"""The kernel that boosted trees learn: rows are alike as far as they fall into the same leaves."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.threads import map_on_threads
from wsvm.binary.families.protocol import Choice, Work
from wsvm.binary.fit import Candidate
from wsvm.binary.ladders.link import fit_tailed_link
from wsvm.binary.ladders.trees import TreeLadder
from wsvm.binary.leaf_kernel import LeafKernel, learn_kernel, unfilled_rows
from wsvm.binary.trees.forest import MOST_LEAVES
from wsvm.binary.trees.growing import why_unavailable
from wsvm.preparation import TrainingSet
from wsvm.solver.leaves import leaf_margins

name, uses_every_row = "trees", True

# The costs that are tried in turn, times the root of the number of rows.
_COSTS = 2.0 * 2.5 ** np.arange(8)
# In a wider table, each tree looks at so many of the columns.
_MOST_COLUMNS = 128


def applies(training: TrainingSet) -> bool:
    return "trees" in training.options.kernels and why_unavailable() is None


def search(work: Work) -> Choice:
    """Each fold grows its trees. The cost then rises while the folds' held-out loss falls."""
    sample, n_weights = work.fitted, work.training.n_weights
    kernels = list(map_on_threads(partial(_learn, work, None), work.folds, work.threads))
    held = np.concatenate([np.flatnonzero(sample.folds == fold) for fold in work.folds])
    targets, weights, least = sample.targets[held], sample.weights[sample.held[held]], np.inf
    for cost in _costs(work):
        solved = list(map_on_threads(partial(_solve, cost), kernels, work.threads))
        margins = np.vstack([leaf_margins(one.held, own) for one, own in zip(kernels, solved, strict=True)])
        link, loss = fit_tailed_link(margins[:, :n_weights].copy(), targets, weights)
        if loss < least:
            least, best = loss, (cost, solved, link)
        elif not work.training.options.lambdas:
            break
    cost, solved, link = best
    by_fold = [one.ladder(own, n_weights, link) for one, own in zip(kernels, solved, strict=True)]
    return Choice(least, partial(_candidate, work, by_fold, cost))


def _candidate(work: Work, by_fold: Sequence[TreeLadder], cost: float) -> Candidate:
    training, ladders = work.training, tuple(by_fold)
    decisions = np.zeros((len(training.validation_rows), 2))
    for fold, ladder in zip(work.folds, by_fold, strict=True):
        own = training.rows.fold[training.validation_rows] == fold
        decisions[own] = ladder.decisions(unfilled_rows(training, training.validation_rows[own], fold))
    if not training.averages_folds:
        n_trees = max(1, round(np.mean([ladder.forest.n_trees for ladder in by_fold])))
        final = _learn(work, n_trees, work.fitted.n_folds)
        ladders = (final.ladder(_solve(cost, final), training.n_weights, by_fold[0].link),)
    read = np.ones((2, training.n_columns), bool) if training.screened is None else training.screened
    return Candidate(
        family=name,
        ladders=ladders,
        fold_ladders=tuple(
            ladder for fold, ladder in zip(work.folds, by_fold, strict=True) if fold in training.kept_folds
        ),
        representation="leaves",
        penalty=1 / (2 * work.fitted.total_weight * cost),
        n_rows=len(work.fitted.rows),
        decisions=decisions,
        columns=np.flatnonzero(read[-1]),
        stability=read[:-1, read[-1]].mean(0),
    )


def _learn(work: Work, n_trees: int | None, fold: int) -> LeafKernel:
    return learn_kernel(work.training, work.fitted, fold, _tree_settings(work, fold), n_trees, work.solver)


def _solve(cost: float, kernel: LeafKernel) -> Floats:
    return kernel.path.solve(cost)


def _costs(work: Work) -> list[float]:
    total, lambdas = work.fitted.total_weight, work.training.options.lambdas
    costs = 1 / (2 * total * np.unique(lambdas)[::-1]) if lambdas else _COSTS / total**0.5
    return list(map(float, costs))


def _tree_settings(work: Work, fold: int) -> dict[str, Any]:
    """LightGBM's. The SVMs weigh the leaves anew, so boosting need not creep or shrink them much."""
    n_rows, n_columns = len(work.fitted.rows), len(work.training.rows.column_order)
    return {
        "learning_rate": float(np.clip(0.07 * (n_rows / 20_000) ** 0.2, 0.07, 0.15)),
        "num_leaves": int(np.clip(n_rows**0.5 / 4, 8, MOST_LEAVES)),
        "max_bin": int(np.clip(n_rows // 64, 63, 255)),
        "min_data_in_leaf": int(np.clip(n_rows // 50, 1, 4)),
        "min_data_per_group": 10,
        "lambda_l2": 0.5,
        "feature_fraction": min(1.0, _MOST_COLUMNS / max(1, n_columns)),
        "feature_fraction_bynode": 0.5,
        "seed": (work.training.options.random_state + fold) % 2**31,
    }
