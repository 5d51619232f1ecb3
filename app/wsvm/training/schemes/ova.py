"""One-vs-all: each class against the rest, so K problems."""

from collections.abc import Sequence

from wsvm.base.arrays import Floats
from wsvm.model.coupling import ova
from wsvm.model.coupling.parameters import REST, Coupling
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.training.fits import BinaryFit
from wsvm.training.schemes.calibration import plain_coupling, with_temperature


def plan(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    return [] if fits else [Problem(j, REST) for j in range(training.n_classes)]


def couple(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    coupling, decisions = plain_coupling(training, fits)
    return with_temperature(training, coupling, ova.scores(coupling, decisions))
