"""Pairwise: every class against every other."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.binary.fit import BinaryFit
from wsvm.binary.problem import Problem
from wsvm.preparation import TrainingSet
from wsvm.schemes.coupling import Coupling, plain_coupling, softmax, with_temperature
from wsvm.schemes.least_squares import couple_pairs


def count(n_classes: int) -> int:
    return n_classes * (n_classes - 1) // 2


def plan(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    return [] if fits else [Problem(*pair) for pair in combinations(range(training.n_classes), 2)]


def couple(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    coupling, decisions = plain_coupling(training, fits)
    return with_temperature(training, coupling, scores(coupling, decisions))


def scores(coupling: Coupling, decisions: Floats) -> Floats:
    if coupling.recipe == "paper":
        return _against_most_voted(table(coupling, decisions))
    return couple_pairs(coupling.pairs, decisions, np.zeros((len(decisions), coupling.n_classes)), 0.0)


def table(coupling: Coupling, decisions: Floats) -> Floats:
    k = coupling.n_classes
    return with_trained_pairs(np.zeros((len(decisions), k, k)), coupling.pairs, decisions)


def with_trained_pairs(log_odds: Floats, pairs: Ints, decisions: Floats) -> Floats:
    log_odds[:, pairs[:, 0], pairs[:, 1]] = decisions[:, :, 0]
    log_odds[:, pairs[:, 1], pairs[:, 0]] = -decisions[:, :, 0]
    return log_odds


def most_voted(log_odds: Floats, probabilities: Floats) -> Ints:
    """The class that wins the most pairs. A tie goes to the one with more probability."""
    winners: Ints = (np.sign(log_odds.round(9)).sum(2) + probabilities / 2).argmax(1)
    return winners


def _against_most_voted(log_odds: Floats) -> Floats:
    """The paper's coupling: each row's odds against its own baseline, the class with the most votes."""
    baselines = most_voted(log_odds, softmax(np.log((1 / (1 + np.exp(-log_odds))).sum(2))))
    return log_odds[np.arange(len(log_odds)), :, baselines]
