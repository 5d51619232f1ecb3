"""One-vs-all: each class against the rest, with the estimates divided by their sum."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.model.coupling.least_squares import PairCoupler
from wsvm.model.coupling.parameters import Coupling


def count(n_classes: int) -> int:
    return n_classes


def scores(coupling: Coupling, decisions: Floats, couple_pairs: PairCoupler | None = None) -> Floats:
    return -np.logaddexp(0, -decisions[:, :, 0])


def table(coupling: Coupling, decisions: Floats) -> Floats:
    raise InputError(
        "scheme=ova compares each class with the rest, so it has no pairwise table to return or to vote on;"
        " use rule=argmax, or train with another scheme"
    )
