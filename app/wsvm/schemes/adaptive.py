"""Adaptive: the baseline problems, then rounds of the pairs that are most often confused. At most 5K."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.binary.blend import blend
from wsvm.binary.fit import BinaryFit
from wsvm.binary.problem import Problem
from wsvm.preparation import TrainingSet
from wsvm.schemes import baseline, pairwise
from wsvm.schemes.coupling import Coupling, plain_coupling, softmax, validation_targets, with_temperature
from wsvm.schemes.least_squares import couple_pairs

_ROUNDS = 4
_FILLED_WEIGHT = 0.03


def count(n_classes: int) -> int:
    return min(baseline.count(n_classes) + _ROUNDS * n_classes, pairwise.count(n_classes))


def plan(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    k = training.n_classes
    if _trains_every_pair(k):
        return pairwise.plan(training, fits)
    if not fits:
        return baseline.plan(training, fits)
    if len(fits) >= count(k):
        return []
    # The correction is the costly part, and the first round alone decides it.
    filler = training.derived(
        "baseline scores", lambda: baseline.couple(training, blend(training, _first_round(training, fits)))[1]
    )
    coupling, held_out = _filled(training, blend(training, fits), filler)
    roots = np.sqrt(softmax(coupling.tempered(held_out)))
    confusion = (roots.T * validation_targets(training)[1]) @ roots
    untrained = np.triu(np.ones((k, k), bool), 1)
    untrained[coupling.pairs.min(1), coupling.pairs.max(1)] = False
    order = np.argsort(-confusion[untrained], kind="stable")
    return [Problem(*pair) for pair in np.argwhere(untrained)[order[:k]].tolist()]


def couple(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    if _trains_every_pair(training.n_classes):
        return pairwise.couple(training, fits)
    first, filler = baseline.couple(training, _first_round(training, fits))
    coupling, held_out = _filled(training, fits, filler)
    return replace(coupling, correction=first.correction), held_out


def scores(coupling: Coupling, decisions: Floats) -> Floats:
    if _trains_every_pair(coupling.n_classes):
        return pairwise.scores(coupling, decisions)
    return couple_pairs(
        coupling.pairs, decisions, softmax(_baseline_scores(coupling, decisions)), _FILLED_WEIGHT
    )


def table(coupling: Coupling, decisions: Floats) -> Floats:
    if _trains_every_pair(coupling.n_classes):
        return pairwise.table(coupling, decisions)
    filled = baseline.table(coupling, _baseline_decisions(coupling, decisions))
    return pairwise.with_trained_pairs(filled, coupling.pairs, decisions)


def _first_round(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    return [fit for fit in fits if training.baseline in fit.problem]


def _filled(training: TrainingSet, fits: Sequence[BinaryFit], filler: Floats) -> tuple[Coupling, Floats]:
    """Couples the trained pairs, and takes the others' odds from the baseline scheme's scores."""
    coupling, decisions = plain_coupling(training, fits)
    held_out = couple_pairs(coupling.pairs, decisions, softmax(filler), _FILLED_WEIGHT)
    return with_temperature(training, coupling, held_out)


def _trains_every_pair(n_classes: int) -> bool:
    return count(n_classes) == pairwise.count(n_classes)


def _baseline_scores(coupling: Coupling, decisions: Floats) -> Floats:
    return baseline.scores(coupling, _baseline_decisions(coupling, decisions))


def _baseline_decisions(coupling: Coupling, decisions: Floats) -> Floats:
    return decisions[:, coupling.pairs[:, 1] == coupling.baseline]
