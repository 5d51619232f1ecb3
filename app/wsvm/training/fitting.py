"""Fitting one part, of any kind."""

from functools import partial

from wsvm.base.threads import map_on_threads, serial_blas
from wsvm.preparation import TrainingSet
from wsvm.training.candidates import fit_families
from wsvm.training.classifiers import learn_classifiers
from wsvm.training.fits import BinaryFit, combine
from wsvm.training.parts import Part
from wsvm.training.planner.steps import next_step


@serial_blas()
def fit_part(training: TrainingSet, part: Part, threads: int) -> BinaryFit:
    """The same on any number of threads. A whole part follows the planner through its problem's steps."""
    if part.step == "classifier":
        return learn_classifiers(training, part, threads)
    if part.step != "whole" or not part.families:
        return fit_families(training, part, threads)
    fits: list[BinaryFit] = []
    while parts := next_step(training, part, fits):
        fits += map_on_threads(partial(fit_families, training, threads=threads), parts, threads)
    return combine(fits)
