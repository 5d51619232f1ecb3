"""Baseline learning: each class against one baseline class, so K − 1 problems."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.arrays import Floats
from wsvm.binary.problem import BinaryFit, Problem
from wsvm.schemes.correction import corrected, fit_correction
from wsvm.schemes.coupling import Coupling, plain_coupling, table_of_scores, with_temperature
from wsvm.study import Study


def count(n_classes: int) -> int:
    return n_classes - 1


def plan(study: Study, fits: Sequence[BinaryFit]) -> list[Problem]:
    assert study.baseline is not None
    return [] if fits else [Problem(j, study.baseline) for j in range(study.n_classes) if j != study.baseline]


def couple(study: Study, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    coupling, evidence = plain_coupling(study, fits)
    odds = _log_odds(coupling, evidence)
    if coupling.recipe == "paper" or coupling.n_classes == 2:
        return with_temperature(study, coupling, odds)
    correction, held_out = fit_correction(study, evidence, odds)
    return with_temperature(study, replace(coupling, correction=correction), held_out)


def scores(coupling: Coupling, evidence: Floats) -> Floats:
    odds = _log_odds(coupling, evidence)
    return odds if coupling.correction is None else corrected(coupling.correction, evidence, odds)


def table(coupling: Coupling, evidence: Floats) -> Floats:
    """The paper's (q_j − q_j q_l) / (q_j + q_l − 2 q_j q_l) is a difference of log-odds."""
    return table_of_scores(scores(coupling, evidence))


def _log_odds(coupling: Coupling, evidence: Floats) -> Floats:
    odds = np.zeros((len(evidence), coupling.n_classes))
    odds[:, np.arange(coupling.n_classes) != coupling.baseline] = evidence[:, :, 0]
    return odds
