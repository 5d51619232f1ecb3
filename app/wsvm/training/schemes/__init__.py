"""Which two-class problems to fit, and how to fit their coupling. `model.coupling` applies it."""

from collections.abc import Sequence
from typing import Protocol

from wsvm.base.arrays import Floats
from wsvm.families import RECIPES
from wsvm.model.coupling.parameters import Coupling
from wsvm.options import Options, Scheme
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.training.fits import BinaryFit
from wsvm.training.schemes import adaptive, baseline, ova, pairwise


class SchemeModule(Protocol):
    def plan(self, training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
        """The next problems, given all fits so far, before they are blended."""

    def couple(self, training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
        """The fitted coupling, and the validation rows' held-out scores."""


SCHEMES: dict[Scheme, SchemeModule] = {
    "baseline": baseline,
    "ova": ova,
    "pairwise": pairwise,
    "adaptive": adaptive,
}


def choose_scheme(options: Options, n_classes: int) -> Scheme:
    """The scheme that the options mean for so many classes."""
    if options.scheme != "auto":
        return options.scheme
    most = RECIPES[options.recipe].most_pairwise_classes
    return "pairwise" if most is None or n_classes <= most else "adaptive"
