"""Pairwise: every class against every other."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.coupling.least_squares import PairCoupler, likeliest
from wsvm.model.coupling.parameters import Coupling, softmax


def count(n_classes: int) -> int:
    return n_classes * (n_classes - 1) // 2


def scores(coupling: Coupling, decisions: Floats, couple_pairs: PairCoupler) -> Floats:
    if coupling.recipe == "paper":
        return _against_most_voted(table(coupling, decisions))
    unused = np.zeros((len(decisions), coupling.n_classes))
    return couple_pairs(coupling.pairs, decisions, unused, 0.0, likeliest(unused, None))


def table(coupling: Coupling, decisions: Floats) -> Floats:
    k = coupling.n_classes
    return with_trained_pairs(np.zeros((len(decisions), k, k)), coupling.pairs, decisions)


def with_trained_pairs(log_odds: Floats, pairs: Ints, decisions: Floats) -> Floats:
    """Writes these pairs' decisions into a pairwise table, and returns it."""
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
