"""Adaptive: the baseline problems, then rounds of the pairs that are most often confused. At most 5K."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.compiled import COMPILED
from wsvm.model.coupling.adaptive import UNTRAINED_WEIGHT, count, trains_every_pair
from wsvm.model.coupling.parameters import Coupling, softmax
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.training.blend import blend
from wsvm.training.fits import BinaryFit
from wsvm.training.schemes import baseline, pairwise
from wsvm.training.schemes.calibration import plain_coupling, validation_targets, with_temperature


def plan(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    k = training.n_classes
    if trains_every_pair(k):
        return pairwise.plan(training, fits)
    if not fits:
        return baseline.plan(training, fits)
    if len(fits) >= count(k):
        return []
    # The correction is the costly part, and the first round alone decides it.
    fallback = training.derived(
        "baseline scores", lambda: baseline.couple(training, blend(training, _first_round(training, fits)))[1]
    )
    coupling, held_out = _couple_with_fallback(training, blend(training, fits), fallback)
    roots = np.sqrt(softmax(coupling.tempered(held_out)))
    confusion = (roots.T * validation_targets(training)[1]) @ roots
    untrained = np.triu(np.ones((k, k), bool), 1)
    untrained[coupling.pairs.min(1), coupling.pairs.max(1)] = False
    order = np.argsort(-confusion[untrained], kind="stable")
    return [Problem(*pair) for pair in np.argwhere(untrained)[order[:k]].tolist()]


def couple(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    if trains_every_pair(training.n_classes):
        return pairwise.couple(training, fits)
    first, fallback = baseline.couple(training, _first_round(training, fits))
    coupling, held_out = _couple_with_fallback(training, fits, fallback)
    return replace(coupling, correction=first.correction), held_out


def _first_round(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    return [fit for fit in fits if training.baseline in fit.problem]


def _couple_with_fallback(
    training: TrainingSet, fits: Sequence[BinaryFit], fallback: Floats
) -> tuple[Coupling, Floats]:
    """Couples the trained pairs, and takes the others' odds from the baseline scheme's scores."""
    coupling, decisions = plain_coupling(training, fits)
    held_out = COMPILED.couple_pairs(coupling.pairs, decisions, softmax(fallback), UNTRAINED_WEIGHT)
    return with_temperature(training, coupling, held_out)
