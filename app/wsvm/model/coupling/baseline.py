"""Baseline learning: each class against one baseline class, so K − 1 problems."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.coupling.correction import corrected
from wsvm.model.coupling.least_squares import PairCoupler
from wsvm.model.coupling.parameters import Coupling, table_of_scores


def count(n_classes: int) -> int:
    return n_classes - 1


def scores(coupling: Coupling, decisions: Floats, couple_pairs: PairCoupler | None = None) -> Floats:
    odds = np.zeros((len(decisions), coupling.n_classes))
    odds[:, np.arange(coupling.n_classes) != coupling.baseline] = decisions[:, :, 0]
    return odds if coupling.correction is None else corrected(coupling.correction, decisions, odds)


def table(coupling: Coupling, decisions: Floats) -> Floats:
    """The paper's (q_j − q_j q_l) / (q_j + q_l − 2 q_j q_l) is a difference of log-odds."""
    return table_of_scores(scores(coupling, decisions))
