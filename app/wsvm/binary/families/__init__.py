"""Kernel families. To add one, write a module that follows `Family`, and list it in `FAMILIES`."""

from typing import Protocol

from wsvm.binary.families import laplacian, linear, rbf, sparse, whitened
from wsvm.binary.sample import Sample
from wsvm.binary.search import Setting
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver


class Family(Protocol):
    def applies(self, training: TrainingSet) -> bool:
        """Whether the options and the table allow it. This holds for all of the table's problems."""

    def best_setting(self, training: TrainingSet, sample: Sample, solver: Solver) -> Setting:
        """Its best representation, width and cost, by the sample's held-out loss."""


FAMILIES: tuple[Family, ...] = (rbf, linear, laplacian, whitened, sparse)
