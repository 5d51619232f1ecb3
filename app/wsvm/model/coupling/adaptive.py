"""Adaptive: the baseline problems and some more pairs. The baseline scheme answers for the other pairs."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.coupling import baseline, pairwise
from wsvm.model.coupling.least_squares import LEAST_PROBABILITY, PairCoupler, likeliest
from wsvm.model.coupling.parameters import Coupling, softmax

# Both are a part of the model file's format. Each round adds K pairs, and as much time to fit and predict.
_ROUNDS = 4
# What an untrained pair counts for beside a trained one. More would let the baseline's errors back in.
UNTRAINED_WEIGHT = 0.03


def count(n_classes: int) -> int:
    return min(baseline.count(n_classes) + _ROUNDS * n_classes, pairwise.count(n_classes))


def trains_every_pair(n_classes: int) -> bool:
    return count(n_classes) == pairwise.count(n_classes)


def scores(coupling: Coupling, decisions: Floats, couple_pairs: PairCoupler) -> Floats:
    if trains_every_pair(coupling.n_classes):
        return pairwise.scores(coupling, decisions, couple_pairs)
    fallback = baseline.scores(coupling, _baseline_decisions(coupling, decisions))
    return with_fallback(coupling, decisions, fallback, couple_pairs)


def with_fallback(
    coupling: Coupling, decisions: Floats, fallback: Floats, couple_pairs: PairCoupler
) -> Floats:
    """Scores that couple the likeliest classes by `fallback`'s scores, and leave the others' as they are."""
    probabilities = softmax(fallback)
    coupled = likeliest(probabilities, coupling.n_coupled)
    among = couple_pairs(coupling.pairs, decisions, probabilities, UNTRAINED_WEIGHT, coupled)
    together = np.take_along_axis(probabilities, coupled, axis=1).sum(1, keepdims=True)
    all_scores: Floats = np.log(probabilities.clip(LEAST_PROBABILITY))
    np.put_along_axis(all_scores, coupled, among + np.log(together), axis=1)
    return all_scores


def table(coupling: Coupling, decisions: Floats) -> Floats:
    if trains_every_pair(coupling.n_classes):
        return pairwise.table(coupling, decisions)
    fallback = baseline.table(coupling, _baseline_decisions(coupling, decisions))
    return pairwise.with_trained_pairs(fallback, coupling.pairs, decisions)


def _baseline_decisions(coupling: Coupling, decisions: Floats) -> Floats:
    return decisions[:, coupling.pairs[:, 1] == coupling.baseline]
