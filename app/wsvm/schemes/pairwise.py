"""Pairwise: every class against every other."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from wsvm.arrays import Floats, Ints
from wsvm.binary.problem import BinaryFit, Problem
from wsvm.schemes.coupling import Coupling, plain_coupling, softmax, with_temperature
from wsvm.schemes.least_squares import couple_pairs
from wsvm.study import Study


def count(n_classes: int) -> int:
    return n_classes * (n_classes - 1) // 2


def plan(study: Study, fits: Sequence[BinaryFit]) -> list[Problem]:
    return [] if fits else [Problem(*pair) for pair in combinations(range(study.n_classes), 2)]


def couple(study: Study, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    coupling, evidence = plain_coupling(study, fits)
    return with_temperature(study, coupling, scores(coupling, evidence))


def scores(coupling: Coupling, evidence: Floats) -> Floats:
    if coupling.recipe == "paper":
        return _against_most_voted(table(coupling, evidence))
    return couple_pairs(coupling.pairs, evidence, np.zeros((len(evidence), coupling.n_classes)), 0.0)


def table(coupling: Coupling, evidence: Floats) -> Floats:
    k = coupling.n_classes
    return with_trained_pairs(np.zeros((len(evidence), k, k)), coupling.pairs, evidence)


def with_trained_pairs(log_odds: Floats, pairs: Ints, evidence: Floats) -> Floats:
    log_odds[:, pairs[:, 0], pairs[:, 1]] = evidence[:, :, 0]
    log_odds[:, pairs[:, 1], pairs[:, 0]] = -evidence[:, :, 0]
    return log_odds


def most_voted(log_odds: Floats, probabilities: Floats) -> Ints:
    """The class that wins the most pairs. A tie goes to the one with more probability."""
    winners: Ints = (np.sign(log_odds.round(9)).sum(2) + probabilities / 2).argmax(1)
    return winners


def _against_most_voted(log_odds: Floats) -> Floats:
    """The paper's coupling: each row's odds against its own baseline, the class with the most votes."""
    baselines = most_voted(log_odds, softmax(np.log((1 / (1 + np.exp(-log_odds))).sum(2))))
    return log_odds[np.arange(len(log_odds)), :, baselines]
