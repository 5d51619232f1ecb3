"""Adaptive: the baseline problems, then rounds of the pairs that are most often confused. At most 5K."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.arrays import Floats
from wsvm.binary.problem import BinaryFit, Problem
from wsvm.schemes import baseline, pairwise
from wsvm.schemes.coupling import Coupling, judged_targets, plain_coupling, softmax, with_temperature
from wsvm.schemes.least_squares import couple_pairs
from wsvm.study import Study

_ROUNDS = 4
_FILLED_WEIGHT = 0.03


def count(n_classes: int) -> int:
    return min(baseline.count(n_classes) + _ROUNDS * n_classes, pairwise.count(n_classes))


def plan(study: Study, fits: Sequence[BinaryFit]) -> list[Problem]:
    k = study.n_classes
    if _trains_every_pair(k):
        return pairwise.plan(study, fits)
    if not fits:
        return baseline.plan(study, fits)
    if len(fits) >= count(k):
        return []
    coupling, held_out = couple(study, fits)
    roots = np.sqrt(softmax(coupling.tempered(held_out)))
    confusion = (roots.T * judged_targets(study)[1]) @ roots
    untrained = np.triu(np.ones((k, k), bool), 1)
    untrained[coupling.pairs.min(1), coupling.pairs.max(1)] = False
    order = np.argsort(-confusion[untrained], kind="stable")
    return [Problem(*pair) for pair in np.argwhere(untrained)[order[:k]].tolist()]


def couple(study: Study, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    if _trains_every_pair(study.n_classes):
        return pairwise.couple(study, fits)
    first, filler = baseline.couple(study, [fit for fit in fits if study.baseline in fit.problem])
    coupling, evidence = plain_coupling(study, fits)
    held_out = couple_pairs(coupling.pairs, evidence, softmax(filler), _FILLED_WEIGHT)
    return with_temperature(study, replace(coupling, correction=first.correction), held_out)


def scores(coupling: Coupling, evidence: Floats) -> Floats:
    if _trains_every_pair(coupling.n_classes):
        return pairwise.scores(coupling, evidence)
    return couple_pairs(
        coupling.pairs, evidence, softmax(_baseline_scores(coupling, evidence)), _FILLED_WEIGHT
    )


def table(coupling: Coupling, evidence: Floats) -> Floats:
    if _trains_every_pair(coupling.n_classes):
        return pairwise.table(coupling, evidence)
    filled = baseline.table(coupling, _baseline_evidence(coupling, evidence))
    return pairwise.with_trained_pairs(filled, coupling.pairs, evidence)


def _trains_every_pair(n_classes: int) -> bool:
    return count(n_classes) == pairwise.count(n_classes)


def _baseline_scores(coupling: Coupling, evidence: Floats) -> Floats:
    return baseline.scores(coupling, _baseline_evidence(coupling, evidence))


def _baseline_evidence(coupling: Coupling, evidence: Floats) -> Floats:
    return evidence[:, coupling.pairs[:, 1] == coupling.baseline]
