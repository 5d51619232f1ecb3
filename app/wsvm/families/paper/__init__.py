"""The published recipe: a full grid for each binary problem, tuned on half of the rows, with no refit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.families.distances.rungs import support_and_coefficients
from wsvm.families.protocol import Choice, Family, Fitted, Work
from wsvm.model.compiled.readout import brackets
from wsvm.model.coupling.parameters import REST
from wsvm.model.distances import Kernel
from wsvm.model.ladders.kernel import FeatureMap, KernelLadder
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.preparation.recipe import Recipe
from wsvm.solver import class_shares
from wsvm.solver.kernels import comparisons, kernel_values

# The paper's grids of λ, and of σ in median distances between the classes.
LAMBDAS = np.array([mantissa * 10.0**exponent for exponent in range(-8, 8) for mantissa in (5.5, 10)])
WIDTHS = np.arange(1, 7) / 4
# An estimate turns on the signs of the margins, so they are solved far closer than a link would need.
TOLERANCE = 1e-6
# The share of tied rows from which the report warns.
_MANY_TIES = 0.05


def _root_of_rows(values: Floats, n_trained: int) -> int:
    return max(2, int(n_trained**0.5))


RECIPE = Recipe(
    cross_validates=False,
    trains_on_class_weights=True,
    has_ranks=False,
    screens_unasked=False,
    auto_features=5,
    n_weights=_root_of_rows,
    calibrates=False,
    most_pairwise_classes=None,
    # It holds two whole kernel matrices, which take 1 GB at this size.
    most_rows=8_000,
)


class _GridPoint(NamedTuple):
    """One setting's ladder, and its estimates of the positive class's probability at the tuning rows."""

    sigma: float
    penalty: float
    beta: Floats
    intercepts: Floats
    estimates: Floats


class Paper(Family):
    name = recipe = "paper"
    reads = frozenset({"numbers", "embeddings"})

    def seconds(self, training: TrainingSet, n_rows: int) -> float:
        return (n_rows / 1000) ** 2

    def applies(self, training: TrainingSet) -> bool:
        return True

    def learn_once(self, training: TrainingSet) -> list[float]:
        """The grid of σ, widest first."""
        if _kernel(training) == "linear":
            return [1.0]
        return list(np.unique(training.options.sigmas or WIDTHS * training.median_distance)[::-1].tolist())

    def search(self, work: Work) -> Choice:
        training, rows, y = work.training, work.fitted.rows, work.fitted.y
        trains, tunes = training.masks[-1, rows], training.rows.fold[rows] == 0
        # Tuning rows that lack both classes leave only the training rows to choose by.
        tunes = tunes if tunes.any() else trains
        targets = _tuning_targets(training, work.problem, rows[tunes], y[tunes])
        weights, columns = training.rows.weights[rows[tunes]], training.columns_kept()
        points, tuning = (training.coordinates.take(rows[half], columns) for half in (trains, tunes))

        def loss(point: _GridPoint) -> float:
            q = point.estimates
            return float(-weights @ (targets * np.log(q) + (1 - targets) * np.log(1 - q)) / weights.sum())

        best = min(self._grid(work, points, y[trains], rows[trains], tuning), key=loss)
        kernel = _kernel(training)
        kept = support_and_coefficients(kernel, points, rows[trains], best.beta)
        ladder = KernelLadder(
            kernel, best.sigma, FeatureMap.plain(columns), *kept, best.intercepts, link=None
        )
        representation = "z-scores" if training.options.standardizes else "as given"
        sigma = None if kernel == "linear" else best.sigma
        return Choice(
            loss(best), lambda: Fitted([ladder], ladder, kernel, representation, best.penalty, sigma)
        )

    def warnings(self, training: TrainingSet, held_out: Floats) -> Iterator[str]:
        top_two = np.sort(held_out, axis=1)[:, -2:]
        if training.scheme == "baseline" and (tied := np.isclose(*top_two.T).mean()) > _MANY_TIES:
            yield (
                f"The top classes tie on {tied:.0%} of the tuning rows: the paper's baseline scheme gives the"
                " same odds to every class that clearly beats the baseline."
                " Use recipe=refined or scheme=pairwise."
            )

    def _grid(
        self, work: Work, points: Floats, y: Floats, rows: Ints, tuning: Floats
    ) -> Iterator[_GridPoint]:
        """Every setting, the smoothest first, so that it wins a tie."""
        training, solver = work.training, replace(work.solver, tolerance=TOLERANCE)
        kernel, m = _kernel(training), training.n_weights
        shares = class_shares(y, np.arange(1, m)[:, None] / m) * training.rows.weights[rows]
        penalties = np.unique(training.options.lambdas or LAMBDAS)[::-1]
        within, across = comparisons(kernel, points, points), comparisons(kernel, tuning, points)
        for sigma in self.learned(training):
            gram, tuning_kernel = kernel_values(kernel, within, sigma), kernel_values(kernel, across, sigma)
            path = solver.path(gram[None], y, shares, 1 / (2 * len(y) * penalties))
            for penalty, solved in zip(penalties.tolist(), path, strict=True):
                margins = tuning_kernel @ solved.beta.T + solved.intercepts
                yield _GridPoint(sigma, penalty, solved.beta, solved.intercepts, brackets(margins))


def _kernel(training: TrainingSet) -> Kernel:
    """The options allow this recipe one kernel, and only a plain one."""
    return cast(Kernel, training.options.kernels[0])


def _tuning_targets(training: TrainingSet, problem: Problem, rows: Ints, y: Floats) -> Floats:
    """The labels, for EGKL; or for GKL the true conditional probabilities, where they are known."""
    if training.rows.truth is None:
        return (y + 1) / 2
    truth = training.rows.truth[rows]
    either = truth.sum(1) if problem.negative == REST else truth[:, problem].sum(1)
    targets: Floats = truth[:, problem.positive] / either.clip(1e-300)
    return targets
