"""One fold's kernel of shared terms: which terms it reads, and how much each counts."""

from dataclasses import dataclass, replace

import numpy as np

from wsvm.base.arrays import Floats, Int32s, Ints
from wsvm.base.native import compiled
from wsvm.base.native.lanes import from_lanes
from wsvm.families.sample import Sample
from wsvm.model.ladders.words import WordLadder
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver
from wsvm.solver.descent import CostPath
from wsvm.solver.terms import TermProblem, term_margins

# A term counts for more as it is commoner in one class (Wang and Manning, 2012). Their power, 2, overfits.
_RATIO_POWER, _PRIOR_TEXTS = 0.75, 2.0
# Each problem keeps its own weights, so many problems share these terms, to keep the model small.
_TERMS_IN_ALL, _FEWEST_TERMS = 1_000_000, 5_000
# Passes of coordinate descent at each cost. Each visits every term of every text.
_MOST_PASSES = 10


@dataclass(frozen=True)
class WordKernel:
    """`held` holds the corpus's rows for those that the fold holds out."""

    problem: TermProblem
    path: CostPath
    held: Ints

    def held_margins(self, solved: Floats) -> Floats:
        margins = term_margins(*self.problem.all_rows, self.held, self.problem.slots, solved)
        return margins + solved[:, -1].ravel()

    def ladder(self, solved: Floats, n_weights: int, link: Floats) -> WordLadder:
        weights, terms = from_lanes(solved, n_weights).T, np.flatnonzero(self.problem.slots).astype(np.int32)
        kept = weights[1:-1].any(1)
        return WordLadder(
            terms[kept], weights[1:-1][kept].astype(np.float32, order="C"), weights[-1].copy(), link=link
        )


def learn_kernel(training: TrainingSet, sample: Sample, fold: int, solver: Solver) -> WordKernel:
    """Choose and scale the terms by the rows that one fold trains on."""
    corpus, trained = training.corpus, np.flatnonzero(sample.training_weights[fold])
    assert corpus is not None
    rows, y, weights = (
        corpus.rows[sample.rows[trained]],
        sample.y[trained],
        sample.training_weights[fold, trained],
    )
    counts = _class_counts(corpus.terms.starts, corpus.terms.terms, rows, y, weights, corpus.n_terms)
    terms, scales = _telling_terms(counts, max(_FEWEST_TERMS, _TERMS_IN_ALL // training.n_problems))
    slots = np.zeros(corpus.n_terms, np.int32)
    slots[terms] = 1 + np.arange(len(terms))
    rungs = sample.ladder_weights(training.n_weights)
    problem = TermProblem(corpus.terms, rows, slots, np.append(0.0, scales), y, weights, rungs)
    # Rows of length 1 on average, so that one range of costs suits any texts.
    problem = replace(problem, scales=problem.scales / max(problem.diagonal.mean() - 1, 1e-9))
    path = CostPath(problem, solver, _MOST_PASSES, training.options.random_state + fold)
    return WordKernel(problem, path, corpus.rows[sample.rows[sample.held[sample.folds == fold]]])


def _telling_terms(counts: Floats, most: int) -> tuple[Ints, Floats]:
    """The `most` terms that best tell the classes apart, and their scales."""
    terms = np.flatnonzero(counts[0] + counts[1])
    counts = counts[:, terms]
    shares = (counts.sum(1, keepdims=True) + 1) / (counts.sum() + 2)
    rates = counts / shares + _PRIOR_TEXTS
    scales = np.abs(np.log(rates[1] / rates[0])) ** _RATIO_POWER
    if len(terms) <= most:
        return terms, scales
    best = np.sort(np.argsort(-(scales**2) * counts.sum(0), kind="stable")[:most])
    return terms[best], scales[best]


@compiled
def _class_counts(
    starts: Ints, terms: Int32s, rows: Ints, y: Floats, weights: Floats, n_terms: int
) -> Floats:
    """[2, terms]: the weight of each class's rows that hold the term."""
    counts = np.zeros((2, n_terms))
    for i in range(len(rows)):
        for at in range(starts[rows[i]], starts[rows[i] + 1]):
            counts[int(y[i] > 0), terms[at]] += weights[i]
    return counts
