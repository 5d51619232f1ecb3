"""The kernel that boosted trees learn: rows are alike as far as they fall into the same leaves."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from wsvm.base.threads import map_on_threads
from wsvm.binary.families.costs import best_cost
from wsvm.binary.families.protocol import Choice, Work
from wsvm.binary.fit import Candidate
from wsvm.binary.ladders.trees import TreeLadder
from wsvm.binary.leaf_kernel import LeafKernel, learn_kernel, unfilled_rows
from wsvm.binary.trees.forest import MOST_LEAVES
from wsvm.binary.trees.growing import why_unavailable
from wsvm.preparation import TrainingSet

name, uses_every_row = "trees", True

# The costs that are tried in turn, times the root of the number of rows.
_COSTS = 2.0 * 2.5 ** np.arange(8)
# In a wider table, each tree looks at so many of the columns.
_MOST_COLUMNS = 128


def applies(training: TrainingSet) -> bool:
    """They read no embeddings, so beside texts and pictures they need other columns, or to be asked for."""
    encoding = training.dataset.encoding
    has_columns = not (encoding.contents and encoding.from_items.all()) or training.options.kernel == "trees"
    return "trees" in training.options.kernels and has_columns and why_unavailable() is None


def search(work: Work) -> Choice:
    n_weights = work.training.n_weights
    kernels = list(map_on_threads(partial(_learn, work, None), work.folds, work.threads))
    least, cost, solved, link = best_cost(work, kernels, _COSTS / work.fitted.total_weight**0.5)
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
        ladders = (final.ladder(final.path.solve(cost), training.n_weights, by_fold[0].link),)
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
