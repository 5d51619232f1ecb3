"""Which two-class problems to fit, and how to couple them into class probabilities."""

from collections.abc import Sequence
from typing import Protocol

from wsvm.arrays import Floats
from wsvm.binary.problem import BinaryFit, Problem
from wsvm.options import Options, Scheme
from wsvm.schemes import adaptive, baseline, ova, pairwise
from wsvm.schemes.coupling import Coupling
from wsvm.study import Study

_MOST_PAIRWISE_CLASSES = 30


class SchemeModule(Protocol):
    def count(self, n_classes: int) -> int:
        """How many problems it fits in all."""

    def plan(self, study: Study, fits: Sequence[BinaryFit]) -> list[Problem]:
        """The next problems, given all fits so far in the order of their problems."""

    def couple(self, study: Study, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
        """The fitted coupling, and the judged rows' held-out scores."""

    def scores(self, coupling: Coupling, evidence: Floats) -> Floats:
        """Log-probabilities [rows, classes] before the temperature, up to a constant in each row."""

    def table(self, coupling: Coupling, evidence: Floats) -> Floats:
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
