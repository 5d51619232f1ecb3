"""The linear kernel on the TF-IDF of a row's texts."""

from functools import partial

import numpy as np

from wsvm.base.threads import map_on_threads
from wsvm.families.cost_search import BestCost, best_cost, cross_fitted
from wsvm.families.protocol import Choice, Family, Fitted, Work
from wsvm.families.words.kernel import learn_kernel
from wsvm.model.ladders.words import WordLadder
from wsvm.preparation import TrainingSet

# The costs that are tried in turn, over the fourth root of the number of rows. Each takes passes over all.
_COSTS = 3.0 * 3.0 ** np.arange(6)


class Words(Family):
    name = "words"
    reads = frozenset({"texts"})
    splits_by_fold = True
    # It reads no column that could be bound.
    keeps_monotone = True

    def seconds(self, training: TrainingSet, n_rows: int) -> float:
        return n_rows / 10_000

    def applies(self, training: TrainingSet) -> bool:
        return bool(training.dataset.encoding.expansion.texts)

    def search(self, work: Work) -> Choice:
        learn = partial(learn_kernel, work.training, work.fitted, solver=work.solver)
        kernels = list(map_on_threads(learn, work.folds, work.threads))
        best = best_cost(work, kernels, _COSTS / work.fitted.total_weight**0.25)
        by_fold = [
            kernel.ladder(solved, work.training.n_weights, best.link)
            for kernel, solved in zip(kernels, best.solved, strict=True)
        ]
        return Choice(best.loss, partial(_fit, work, by_fold, best))


def _fit(work: Work, by_fold: list[WordLadder], best: BestCost) -> Fitted:
    """Refits on all rows, unless the problem is so large that each fold is a part of its own."""
    final, n_folds = None, work.fitted.n_folds
    if len(work.folds) == n_folds:
        kernel = learn_kernel(work.training, work.fitted, n_folds, work.solver)
        final = kernel.ladder(kernel.path.solve(best.cost), work.training.n_weights, best.link)
    ladders, decisions = cross_fitted(work, best, by_fold)
    return Fitted(ladders, final, "words", "TF-IDF", work.fitted.penalty(best.cost), None, decisions)
