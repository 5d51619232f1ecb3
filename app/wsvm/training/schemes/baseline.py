"""Baseline learning: each class against one baseline class, so K − 1 problems."""

from collections.abc import Sequence
from dataclasses import replace

from wsvm.base.arrays import Floats
from wsvm.model.coupling import baseline
from wsvm.model.coupling.parameters import Coupling
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.training.fits import BinaryFit
from wsvm.training.schemes.calibration import plain_coupling, with_temperature
from wsvm.training.schemes.correction import fit_correction


def plan(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    assert training.baseline is not None
    return (
        []
        if fits
        else [Problem(j, training.baseline) for j in range(training.n_classes) if j != training.baseline]
    )


def couple(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    coupling, decisions = plain_coupling(training, fits)
    odds = baseline.scores(coupling, decisions)
    if not training.recipe.calibrates or coupling.n_classes == 2:
        return with_temperature(training, coupling, odds)
    correction, held_out = fit_correction(training, decisions, odds)
    return with_temperature(training, replace(coupling, correction=correction), held_out)
