"""The linear kernel on the TF-IDF of a row's texts."""

from functools import partial

import numpy as np

from wsvm.base.threads import map_on_threads
from wsvm.binary.families.costs import BestCost, best_cost
from wsvm.binary.families.protocol import Choice, Work
from wsvm.binary.fit import Candidate
from wsvm.binary.ladders.words import WordLadder
from wsvm.binary.word_kernel import learn_kernel
from wsvm.preparation import TrainingSet

name, uses_every_row = "words", True

# The costs that are tried in turn, times the fourth root of the number of rows.
_COSTS = 3.0 * 3.0 ** np.arange(6)


def applies(training: TrainingSet) -> bool:
    return training.corpus is not None


def search(work: Work) -> Choice:
    learn = partial(learn_kernel, work.training, work.fitted, solver=work.solver)
    kernels = list(map_on_threads(learn, work.folds, work.threads))
    best = best_cost(work, kernels, _COSTS / work.fitted.total_weight**0.25)
    by_fold = [
        kernel.ladder(solved, work.training.n_weights, best.link)
        for kernel, solved in zip(kernels, best.solved, strict=True)
    ]
    return Choice(best.loss, partial(_candidate, work, by_fold, best._replace(solved=[])))


def _candidate(work: Work, by_fold: list[WordLadder], best: BestCost) -> Candidate:
    training, ladders, corpus = work.training, tuple(by_fold), work.training.corpus
    assert corpus is not None
    decisions = np.zeros((len(training.validation_rows), 2))
    for fold, ladder in zip(work.folds, by_fold, strict=True):
        own = training.rows.fold[training.validation_rows] == fold
        decisions[own] = ladder.decisions(
            ladder.margins(corpus.terms, corpus.rows[training.validation_rows[own]])
        )
    # A large problem's folds are parts of their own, and their mean is the model.
    if len(work.folds) == training.rows.n_folds:
        final = learn_kernel(training, work.fitted, training.rows.n_folds, work.solver)
        ladders = (final.ladder(final.path.solve(best.cost), training.n_weights, best.link),)
    encoding = training.dataset.encoding
    columns = np.searchsorted(encoding.places, list(encoding.expansion.texts))
    return Candidate(
        family=name,
        ladders=ladders,
        fold_ladders=tuple(
            ladder for fold, ladder in zip(work.folds, by_fold, strict=True) if fold in training.kept_folds
        ),
        representation="TF-IDF",
        penalty=1 / (2 * work.fitted.total_weight * best.cost),
        n_rows=len(work.fitted.rows),
        decisions=decisions,
        columns=columns,
        stability=np.ones(len(columns)),
    )
