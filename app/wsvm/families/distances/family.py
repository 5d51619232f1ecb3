"""What the families on distances share. They differ only in their kernel, and in how it sees the columns."""

from dataclasses import replace
from functools import partial

from wsvm.families.distances.representation import Representation, plain_representation
from wsvm.families.distances.rungs import fit_ladders
from wsvm.families.distances.search import Setting, search_as_asked
from wsvm.families.protocol import Choice, Family, Fitted, Work
from wsvm.model.distances import Kernel
from wsvm.preparation import TrainingSet

# Trees do badly on few rows, so a fast fit spends time on distances up to so many.
_FAST_ROWS = 600


class DistanceFamily(Family):
    kernel: Kernel
    reads = frozenset({"numbers", "embeddings"})
    samples_rows = True

    def seconds(self, training: TrainingSet, n_rows: int) -> float:
        thousands = n_rows / 1000
        return 0.003 + 0.02 * thousands + (0.025 + len(training.columns_kept()) / 1_500) * thousands**2

    def applies(self, training: TrainingSet) -> bool:
        return self.kernel in training.options.kernels and training.options.penalty == "l2"

    def suits(self, training: TrainingSet, n_rows: int) -> bool:
        return training.options.effort != "fast" or n_rows <= _FAST_ROWS

    def representation(self, work: Work) -> Representation:
        """How its kernel sees the columns, learned from the rows to search on."""
        return plain_representation(work.training)

    def best_setting(self, work: Work) -> Setting:
        options, representation = work.training.options, self.representation(work)
        return search_as_asked(options, work.searched, self.kernel, representation, work.solver)

    def search(self, work: Work) -> Choice:
        setting = self.best_setting(work)
        return Choice(setting.loss, partial(_fit, work, setting), (setting.sigma, setting.cost))

    def refit(self, work: Work, setting: tuple[float, ...]) -> Fitted:
        return _fit(work, Setting(self.kernel, self.representation(work), *setting))


class Gaussian(DistanceFamily):
    name = kernel = "rbf"


class Linear(DistanceFamily):
    name = kernel = "linear"
    is_scout = True

    def seconds(self, training: TrainingSet, n_rows: int) -> float:
        # It has no widths to search.
        return super().seconds(training, n_rows) / 2


def _fit(work: Work, setting: Setting) -> Fitted:
    options, sample = work.training.options, work.fitted
    # Under a sparse penalty the caller's lambdas select the columns, and the refit finds its own cost.
    if options.lambdas and options.penalty == "l2":
        # The caller's λ holds on the larger sample too; otherwise each row's cost does.
        setting = replace(setting, cost=setting.cost * work.searched.total_weight / sample.total_weight)
    *by_fold, final = fit_ladders(sample, setting, work.training.n_weights, work.solver)
    sigma = None if setting.kernel == "linear" else setting.sigma
    return Fitted(
        by_fold, final, setting.kernel, setting.representation.name, sample.penalty(setting.cost), sigma
    )
