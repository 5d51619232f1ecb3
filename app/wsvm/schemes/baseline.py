"""Baseline learning: each class against one baseline class, so K − 1 problems."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.binary.fit import BinaryFit
from wsvm.binary.problem import Problem
from wsvm.preparation import TrainingSet
from wsvm.schemes.correction import corrected, fit_correction
from wsvm.schemes.coupling import Coupling, plain_coupling, table_of_scores, with_temperature


def count(n_classes: int) -> int:
    return n_classes - 1


def plan(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    assert training.baseline is not None
    return (
        []
        if fits
        else [Problem(j, training.baseline) for j in range(training.n_classes) if j != training.baseline]
    )


def couple(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    coupling, decisions = plain_coupling(training, fits)
    odds = _log_odds(coupling, decisions)
    if coupling.recipe == "paper" or coupling.n_classes == 2:
        return with_temperature(training, coupling, odds)
    correction, held_out = fit_correction(training, decisions, odds)
    return with_temperature(training, replace(coupling, correction=correction), held_out)


def scores(coupling: Coupling, decisions: Floats) -> Floats:
    odds = _log_odds(coupling, decisions)
    return odds if coupling.correction is None else corrected(coupling.correction, decisions, odds)


def table(coupling: Coupling, decisions: Floats) -> Floats:
    """The paper's (q_j − q_j q_l) / (q_j + q_l − 2 q_j q_l) is a difference of log-odds."""
    return table_of_scores(scores(coupling, decisions))


def _log_odds(coupling: Coupling, decisions: Floats) -> Floats:
    odds = np.zeros((len(decisions), coupling.n_classes))
    odds[:, np.arange(coupling.n_classes) != coupling.baseline] = decisions[:, :, 0]
    return odds
