"""Families that hold a whole kernel matrix. They differ only in how they find their setting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.binary.families.protocol import Choice, Work
from wsvm.binary.fit import Candidate
from wsvm.binary.ladders.kernel import Ladder
from wsvm.binary.rungs import fit_ladders, held_out_decisions
from wsvm.binary.sample import Sample
from wsvm.binary.search import Setting
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver


@dataclass(frozen=True)
class DenseFamily:
    name: str
    applies: Callable[[TrainingSet], bool]
    best_setting: Callable[[TrainingSet, Sample, Solver], Setting]
    uses_every_row = False

    def search(self, work: Work) -> Choice:
        setting = self.best_setting(work.training, work.searched, work.solver)
        return Choice(setting.loss, partial(self._fit, work, setting))

    def _fit(self, work: Work, setting: Setting) -> Candidate:
        training, fitted = work.training, work.fitted
        # Under a sparse penalty the caller's lambdas select the columns, and the refit finds its own cost.
        if training.options.lambdas and training.options.penalty == "l2":
            # The caller's λ holds on the larger sample too; otherwise each row's cost does.
            setting = replace(setting, cost=setting.cost * work.searched.total_weight / fitted.total_weight)
        by_fold = fit_ladders(fitted, setting, training.n_weights, work.solver)
        columns, stability = _columns_read(training, by_fold)
        return Candidate(
            family=self.name,
            ladders=(by_fold[-1],),
            fold_ladders=tuple(by_fold[fold] for fold in training.kept_folds),
            representation=setting.representation.name,
            penalty=1 / (2 * fitted.total_weight * setting.cost),
            n_rows=len(fitted.rows),
            decisions=held_out_decisions(training, by_fold, training.validation_rows),
            columns=columns,
            stability=stability,
        )


def _columns_read(training: TrainingSet, by_fold: Sequence[Ladder]) -> tuple[Ints, Floats]:
    """The matrix columns that the final ladder reads, and the share of the folds that read each."""
    read = np.zeros((len(by_fold), training.n_columns), bool)
    for fold, ladder in enumerate(by_fold):
        read[fold, training.coordinates.scaling.sources[ladder.feature_map.columns]] = True
    return np.flatnonzero(read[-1]), read[:-1, read[-1]].mean(0)
