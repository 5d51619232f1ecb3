"""The refined recipe for one binary problem: search a few kernels, and fit the best ones' ladders."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.threads import map_on_threads
from wsvm.binary.core_set import samples_of
from wsvm.binary.families import FAMILIES
from wsvm.binary.fit import BinaryFit, Candidate
from wsvm.binary.ladders.kernel import Ladder
from wsvm.binary.problem import Problem, size
from wsvm.binary.rungs import fit_ladders, held_out_decisions
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver

_TOLERANCE = 1e-2
# A family this far behind the best, plus this share of its loss, gets no ladder.
_BEHIND, _BEHIND_SHARE = 6.0, 0.03


def fit_refined(training: TrainingSet, problem: Problem, threads: int) -> BinaryFit:
    options, solver = training.options, Solver(training.options.solver, _TOLERANCE)
    searched, fitted = samples_of(training, problem, solver)
    families = [family for family in FAMILIES if family.applies(training)]
    settings = list(
        map_on_threads(lambda family: family.best_setting(training, searched, solver), families, threads)
    )

    def candidate(family: int) -> Candidate:
        setting = settings[family]
        # Under a sparse penalty the caller's lambdas select the columns, and the refit finds its own cost.
        if options.lambdas and options.penalty == "l2":
            # The caller's λ holds on the larger sample too; otherwise each row's cost does.
            setting = replace(setting, cost=setting.cost * searched.total_weight / fitted.total_weight)
        by_fold, loss = fit_ladders(fitted, setting, training.n_weights, solver)
        columns, stability = _columns_read(training, by_fold)
        return Candidate(
            ladder=by_fold[-1],
            family=family,
            representation=setting.representation.name,
            penalty=1 / (2 * fitted.total_weight * setting.cost),
            loss=loss,
            decisions=held_out_decisions(training, by_fold, training.validation_rows),
            columns=columns,
            stability=stability,
        )

    losses = np.array([setting.loss for setting in settings])
    close = np.flatnonzero(losses <= (1 + _BEHIND_SHARE) * losses.min() + _BEHIND).tolist()
    candidates = tuple(map_on_threads(candidate, close, threads))
    n_rows = size(training, problem)
    exact = len(fitted.rows) == n_rows
    return BinaryFit(
        problem, candidates, losses, n_rows, "exact" if exact else "core set", solver.cvxpy_solves
    )


def _columns_read(training: TrainingSet, by_fold: Sequence[Ladder]) -> tuple[Ints, Floats]:
    """The matrix columns that the final ladder reads, and the share of the folds that read each."""
    read = np.zeros((len(by_fold), training.rows.X.shape[1]), bool)
    for fold, ladder in enumerate(by_fold):
        read[fold, training.scaling.sources[ladder.feature_map.columns]] = True
    return np.flatnonzero(read[-1]), read[:-1, read[-1]].mean(0)
