"""The linear kernel on the TF-IDF of a row's texts."""

from functools import partial

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.threads import map_on_threads
from wsvm.families.cost_search import best_cost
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

    def seconds(self, n_rows: int) -> float:
        return n_rows / 10_000

    def applies(self, training: TrainingSet) -> bool:
        return bool(training.dataset.encoding.expansion.texts)

    def search(self, work: Work) -> Choice:
        learn = partial(learn_kernel, work.training, work.fitted, solver=work.solver)
        kernels = list(map_on_threads(learn, work.folds, work.threads))
        loss, cost, solutions, link = best_cost(work, kernels, _COSTS / work.fitted.total_weight**0.25)
        by_fold = [
            kernel.ladder(solved, work.training.n_weights, link)
            for kernel, solved in zip(kernels, solutions, strict=True)
        ]
        return Choice(loss, partial(_fit, work, by_fold, cost, link))


def _fit(work: Work, by_fold: list[WordLadder], cost: float, link: Floats) -> Fitted:
    """Refits on all rows, unless the problem is so large that each fold is a part of its own."""
    final, n_folds = None, work.fitted.n_folds
    if len(work.folds) == n_folds:
        kernel = learn_kernel(work.training, work.fitted, n_folds, work.solver)
        final = kernel.ladder(kernel.path.solve(cost), work.training.n_weights, link)
    return Fitted(by_fold, final, "words", "TF-IDF", work.fitted.penalty(cost))
