"""Pairwise: every class against every other."""

from collections.abc import Sequence
from itertools import combinations

from wsvm.base.arrays import Floats
from wsvm.model.compiled import COMPILED
from wsvm.model.coupling import pairwise
from wsvm.model.coupling.parameters import Coupling
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.training.fits import BinaryFit
from wsvm.training.schemes.calibration import plain_coupling, with_temperature


def plan(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    return [] if fits else [Problem(*pair) for pair in combinations(range(training.n_classes), 2)]


def couple(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    coupling, decisions = plain_coupling(training, fits)
    return with_temperature(training, coupling, pairwise.scores(coupling, decisions, COMPILED.couple_pairs))
