"""One-vs-all: each class against the rest, with the estimates divided by their sum."""

from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.binary.fit import BinaryFit
from wsvm.binary.problem import REST, Problem
from wsvm.errors import InputError
from wsvm.preparation import TrainingSet
from wsvm.schemes.coupling import Coupling, plain_coupling, with_temperature


def count(n_classes: int) -> int:
    return n_classes


def plan(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    return [] if fits else [Problem(j, REST) for j in range(training.n_classes)]


def couple(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    coupling, decisions = plain_coupling(training, fits)
    return with_temperature(training, coupling, scores(coupling, decisions))


def scores(coupling: Coupling, decisions: Floats) -> Floats:
    return -np.logaddexp(0, -decisions[:, :, 0])


def table(coupling: Coupling, decisions: Floats) -> Floats:
    raise InputError(
        "scheme=ova compares each class with the rest, so it has no pairwise table to return or to vote on;"
        " use rule=argmax, or train with another scheme"
    )
