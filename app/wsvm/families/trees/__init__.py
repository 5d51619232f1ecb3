"""The kernel that boosted trees learn: rows are alike as far as they fall into the same leaves."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.threads import map_on_threads
from wsvm.errors import InputError
from wsvm.families.cost_search import BestCost, best_cost, cross_fitted
from wsvm.families.protocol import Choice, Family, Fitted, Work
from wsvm.families.trees.additive import learn_additive_kernel
from wsvm.families.trees.growing import why_unavailable
from wsvm.families.trees.kernel import LeafKernel, learn_kernel
from wsvm.model.ladders.trees import MOST_LEAVES, TreeLadder
from wsvm.options import Options
from wsvm.preparation import TrainingSet

# The costs that are tried in turn, over the root of the number of rows. Each takes passes over all rows.
_COSTS = 2.0 * 2.5 ** np.arange(8)
# In a wider table each tree looks at so many of the columns, which bounds its time.
_MOST_COLUMNS = 128
# Trees add little to a small problem, and more classes make more such problems to spend time on. So unless
# they are asked for, a problem needs this many rows for each class of the table.
_FEWEST_ROWS_A_CLASS = 30
# A fast fit boosts in steps this many times as long. That halves its time, for about 2% more loss.
_FAST_STRIDE = 3


class Trees(Family):
    name = "trees"
    reads = frozenset({"numbers", "rare categories"})
    splits_by_fold = keeps_monotone = True
    kernel, representation = "trees", "leaves"

    def seconds(self, training: TrainingSet, n_rows: int) -> float:
        return 0.1 + n_rows / 15_000

    def check(self, options: Options) -> None:
        if options.kernel == self.name and (fault := why_unavailable()):
            raise InputError(f"kernel=trees cannot be used, as {fault}")

    def applies(self, training: TrainingSet) -> bool:
        return self.name in training.options.kernels and why_unavailable() is None

    def suits(self, training: TrainingSet, n_rows: int) -> bool:
        # A fast fit has no other kernel that can bend.
        is_needed = training.options.kernel == self.name or training.options.effort == "fast"
        return is_needed or n_rows >= _FEWEST_ROWS_A_CLASS * training.n_classes

    def search(self, work: Work) -> Choice:
        kernels = list(map_on_threads(partial(self._learn, work, None), work.folds, work.threads))
        best = best_cost(work, kernels, _COSTS / work.fitted.total_weight**0.5)
        by_fold = [
            kernel.ladder(solved, work.training.n_weights, best.link)
            for kernel, solved in zip(kernels, best.solved, strict=True)
        ]
        return Choice(best.loss, partial(self._fit, work, by_fold, best))

    def warnings(self, training: TrainingSet, held_out: Floats) -> Iterator[str]:
        if self.name in training.options.kernels and (fault := why_unavailable()):
            yield f"The model has no trees, and may be much less accurate for it, as {fault}."

    def _fit(self, work: Work, by_fold: list[TreeLadder], best: BestCost) -> Fitted:
        """The model is the folds' mean where that is allowed, or else as many trees grown on all rows."""
        final = None
        if not work.training.averages_folds:
            n_trees = max(1, round(np.mean([ladder.forest.n_trees for ladder in by_fold])))
            kernel = self._learn(work, n_trees, work.fitted.n_folds)
            final = kernel.ladder(kernel.path.solve(best.cost), work.training.n_weights, best.link)
        ladders, decisions = cross_fitted(work, best, by_fold)
        return Fitted(
            ladders, final, self.kernel, self.representation, work.fitted.penalty(best.cost), None, decisions
        )

    def _learn(self, work: Work, n_trees: int | None, fold: int) -> LeafKernel:
        return learn_kernel(work, fold, self._tree_settings(work, fold), n_trees)

    def _tree_settings(self, work: Work, fold: int) -> dict[str, Any]:
        """LightGBM's settings. More rows support larger trees, finer bins and, to save time, longer steps.

        The SVMs weigh the leaves anew, so boosting needs neither small steps nor much shrinkage.
        """
        n_rows, n_columns = len(work.fitted.rows), len(work.training.rows.column_order)
        stride = _FAST_STRIDE if work.training.options.effort == "fast" else 1
        return {
            "learning_rate": stride * float(np.clip(0.07 * (n_rows / 20_000) ** 0.2, 0.07, 0.15)),
            "num_leaves": int(np.clip(n_rows**0.5 / 4, 8, MOST_LEAVES)),
            "max_bin": int(np.clip(n_rows // 64, 63, 255)),
            "min_data_in_leaf": int(np.clip(n_rows // 50, 1, 4)),
            "min_data_per_group": 10,
            "lambda_l2": 0.5,
            "feature_fraction": min(1.0, _MOST_COLUMNS / max(1, n_columns)),
            "feature_fraction_bynode": 0.5,
            "seed": (work.training.options.random_state + fold) % 2**31,
        }


class RandomTrees(Trees):
    """Larger trees with random thresholds, from another seed. The seed alone would add nothing."""

    name = "random trees"
    representation = "random leaves"

    def applies(self, training: TrainingSet) -> bool:
        options = training.options
        return options.effort == "best" and options.follows_effort and why_unavailable() is None

    def _tree_settings(self, work: Work, fold: int) -> dict[str, Any]:
        settings = super()._tree_settings(work, fold)
        return settings | {"extra_trees": True, "num_leaves": MOST_LEAVES, "seed": settings["seed"] ^ 2**30}


class Additive(Trees):
    """One tree for each column, cut at its quantiles. It needs no LightGBM."""

    name = kernel = "additive"
    representation = "steps"

    def seconds(self, training: TrainingSet, n_rows: int) -> float:
        return super().seconds(training, n_rows) / 2

    def applies(self, training: TrainingSet) -> bool:
        is_bound = bool(training.dataset.monotone) and training.options.follows_effort
        # Screening may leave a fold no column to make a tree of.
        return (
            is_bound
            and training.n_columns > 0
            and (training.screened is None or bool(training.screened.any(1).all()))
        )

    def suits(self, training: TrainingSet, n_rows: int) -> bool:
        return True

    def _learn(self, work: Work, n_trees: int | None, fold: int) -> LeafKernel:
        return learn_additive_kernel(work, fold, work.training.options.random_state + fold)
