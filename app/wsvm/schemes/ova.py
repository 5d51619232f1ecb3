"""One-vs-all: each class against the rest, with the estimates divided by their sum."""

from collections.abc import Sequence

import numpy as np

from wsvm.arrays import Floats
from wsvm.binary.problem import REST, BinaryFit, Problem
from wsvm.errors import InputError
from wsvm.schemes.coupling import Coupling, plain_coupling, with_temperature
from wsvm.study import Study


def count(n_classes: int) -> int:
    return n_classes


def plan(study: Study, fits: Sequence[BinaryFit]) -> list[Problem]:
    return [] if fits else [Problem(j, REST) for j in range(study.n_classes)]


def couple(study: Study, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    coupling, evidence = plain_coupling(study, fits)
    return with_temperature(study, coupling, scores(coupling, evidence))


def scores(coupling: Coupling, evidence: Floats) -> Floats:
    return -np.logaddexp(0, -evidence[:, :, 0])


def table(coupling: Coupling, evidence: Floats) -> Floats:
    raise InputError(
        "scheme=ova compares each class with the rest, so it has no pairwise table to return or to vote on;"
        " use rule=argmax, or train with another scheme"
    )
