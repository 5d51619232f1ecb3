"""The Gaussian kernel on the plain columns."""

from wsvm.binary.representation import plain_representation
from wsvm.binary.sample import Sample
from wsvm.binary.search import Setting, search_as_asked
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver


def applies(training: TrainingSet) -> bool:
    return "rbf" in training.options.kernels


def best_setting(training: TrainingSet, sample: Sample, solver: Solver) -> Setting:
    return search_as_asked(training.options, sample, "rbf", plain_representation(training), solver)
