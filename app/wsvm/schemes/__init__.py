"""Which two-class problems to fit, and how to couple them into class probabilities."""

from collections.abc import Sequence
from typing import Protocol

from wsvm.base.arrays import Floats
from wsvm.binary.fit import BinaryFit
from wsvm.binary.problem import Problem
from wsvm.options import Options, Scheme
from wsvm.preparation import TrainingSet
from wsvm.schemes import adaptive, baseline, ova, pairwise
from wsvm.schemes.coupling import Coupling

_MOST_PAIRWISE_CLASSES = 30


class SchemeModule(Protocol):
    def count(self, n_classes: int) -> int:
        """How many problems it fits in all."""

    def plan(self, training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
        """The next problems, given all fits so far, before they are blended."""

    def couple(self, training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
        """The fitted coupling, and the validation rows' held-out scores."""

    def scores(self, coupling: Coupling, decisions: Floats) -> Floats:
        """Log-probabilities [rows, classes] before the temperature, up to a constant in each row."""

    def table(self, coupling: Coupling, decisions: Floats) -> Floats:
        """The pairwise table as log-odds [rows, j, k] of j against k."""


SCHEMES: dict[Scheme, SchemeModule] = {
    "baseline": baseline,
    "ova": ova,
    "pairwise": pairwise,
    "adaptive": adaptive,
}


def choose_scheme(options: Options, n_classes: int) -> Scheme:
    if options.scheme != "auto":
        return options.scheme
    return "pairwise" if options.recipe == "paper" or n_classes <= _MOST_PAIRWISE_CLASSES else "adaptive"
