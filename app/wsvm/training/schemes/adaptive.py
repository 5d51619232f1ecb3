"""Adaptive: the baseline problems, then rounds of the pairs that are most often confused. At most 5K."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.compiled import COMPILED
from wsvm.model.coupling.adaptive import count, trains_every_pair, with_fallback
from wsvm.model.coupling.baseline import scores as baseline_scores
from wsvm.model.coupling.parameters import Correction, Coupling, softmax
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.training.blend import blend
from wsvm.training.classifiers import rests_on_classifiers
from wsvm.training.fits import BinaryFit
from wsvm.training.schemes import baseline, pairwise
from wsvm.training.schemes.calibration import plain_coupling, validation_targets, with_temperature

# Coupling takes the cube of the classes, so only so many of a row's likeliest take part. The others hold
# little of the probability, and keep the baseline problems' answer.
_COUPLED_CLASSES = 16


def plan(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    k = training.n_classes
    if trains_every_pair(k):
        return pairwise.plan(training, fits)
    if not fits:
        return baseline.plan(training, fits)
    if len(fits) >= count(k):
        return []
    blended = blend(training, fits)
    # The correction is the costly part, and the first round alone decides it.
    fallback = training.derived("baseline scores", lambda: _fallback(training, blended)[1])
    coupling, held_out = _couple_with_fallback(training, blended, fallback)
    roots = np.sqrt(softmax(coupling.tempered(held_out)))
    confusion = (roots.T * validation_targets(training)[1]) @ roots
    untrained = np.triu(np.ones((k, k), bool), 1)
    untrained[coupling.pairs.min(1), coupling.pairs.max(1)] = False
    order = np.argsort(-confusion[untrained], kind="stable")
    return [Problem(*pair) for pair in np.argwhere(untrained)[order[:k]].tolist()]


def couple(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    if trains_every_pair(training.n_classes):
        return pairwise.couple(training, fits)
    correction, fallback = _fallback(training, fits)
    coupling, held_out = _couple_with_fallback(training, fits, fallback)
    return replace(coupling, correction=correction), held_out


def _fallback(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Correction | None, Floats]:
    """The baseline problems' scores. Classifiers know every class's rows, so theirs need no correction."""
    first_round = [fit for fit in fits if training.baseline in fit.problem]
    if rests_on_classifiers(training, fits):
        return None, baseline_scores(*plain_coupling(training, first_round))
    coupling, scores = baseline.couple(training, first_round)
    return coupling.correction, scores


def _couple_with_fallback(
    training: TrainingSet, fits: Sequence[BinaryFit], fallback: Floats
) -> tuple[Coupling, Floats]:
    """Couples the trained pairs, and takes the others' odds from the baseline scheme's scores."""
    coupling, decisions = plain_coupling(training, fits)
    coupling = replace(coupling, n_coupled=min(_COUPLED_CLASSES, training.n_classes))
    held_out = with_fallback(coupling, decisions, fallback, COMPILED.couple_pairs)
    return with_temperature(training, coupling, held_out)
