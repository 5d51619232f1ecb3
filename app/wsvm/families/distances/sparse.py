"""The l1 and elastic-net penalties: sparse SVMs choose the columns, and the ordinary ladder is refitted."""

from collections.abc import Iterator

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.families.distances.family import DistanceFamily
from wsvm.families.distances.representation import Representation, plain_representation
from wsvm.families.distances.search import Setting, search
from wsvm.families.protocol import Family, Work
from wsvm.families.sample import Sample
from wsvm.model.ladders.kernel import FeatureMap
from wsvm.options import Options
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver, class_shares
from wsvm.solver.sparse import solve_sparse
from wsvm.solver.sparse_problem import SparseProblem, SparseSolution, balanced

# The path of λ₁, as shares of alpha_max, which leaves no column. Each step solves every fold and rung.
_PATH = (0.85, 0.7, 0.57, 0.45, 0.35, 0.25, 0.16, 0.1, 0.05, 0.02, 0.005)
# The elastic net's λ₂/λ₁. More keeps more of a group of correlated columns.
_RIDGE_RATIO = 2.0
# Below this share, the penalty is lost in the rounding of the hinges, and is raised to it.
_FAINTEST = 1e-3
# The rungs that vote on the columns: fewer than a ladder has, as each solves the whole path.
_RUNGS = (0.1, 0.3, 0.5, 0.7, 0.9)
# A column is selected by this share of the weights that use any column.
_VOTES = 1 / 3
# What a column must save in held-out loss, summed over rows. The model reads every problem's columns, so
# without a price it would collect each one's lucky noise.
_PRICE = 0.3
# The path ends so many selections after the best one. Denser ones are slower, and seldom recover.
_PATIENCE = 2


class Sparse(DistanceFamily):
    name, kernel = "sparse", "linear"
    # Its columns are chosen by the search, so σ and a cost do not describe it.
    refit = Family.refit

    def applies(self, training: TrainingSet) -> bool:
        return training.options.penalty != "l2"

    def best_setting(self, work: Work) -> Setting:
        """The best columns along the path, which ends early unless the caller gave its lambdas."""
        settings, priced_losses = [], []
        for representation in _selections(work.training, work.searched, work.solver):
            settings.append(search(work.searched, "linear", representation, work.solver))
            n_columns = np.mean([len(feature_map.columns) for feature_map in representation.feature_maps])
            priced_losses.append(settings[-1].loss + _PRICE * n_columns)
            if len(settings) - np.argmin(priced_losses) > _PATIENCE and not work.training.options.lambdas:
                break
        return settings[int(np.argmin(priced_losses))]


def _selections(training: TrainingSet, sample: Sample, solver: Solver) -> Iterator[Representation]:
    """A representation for each λ₁ that changes what is selected, sparsest first."""
    plain = plain_representation(training)
    paths = [
        _path(sample, feature_map, row_weights, training.options, solver)
        for feature_map, row_weights in zip(plain.feature_maps, sample.training_weights, strict=True)
    ]
    previous = None
    for level in zip(*paths, strict=True):
        penalties, selected = zip(*level, strict=True)
        if previous is None or not all(map(np.array_equal, selected, previous)):
            name = f"{plain.name}, selected at λ₁ = {penalties[-1]:.3g}"
            yield Representation(name, tuple(map(FeatureMap.plain, selected)))
        previous = selected


def _path(
    sample: Sample, feature_map: FeatureMap, row_weights: Floats, options: Options, solver: Solver
) -> Iterator[tuple[float, Ints]]:
    """For one fold: each λ₁, and the columns that enough of the weights use there."""
    trains, weights = row_weights > 0, np.array([sample.weight_of(rung) for rung in _RUNGS])
    points, y = sample.coordinates.take(sample.rows[trains], feature_map.columns), sample.y[trains]
    caps = class_shares(y, weights[:, None]) * row_weights[trains] / row_weights.sum()
    # This is zero for a fold that lacks a class, which then solves nothing.
    alpha_max = max(np.abs(balanced(rung_caps, y) * y @ points).max(initial=0) for rung_caps in caps)
    penalties = np.unique(options.lambdas)[::-1] if options.lambdas else alpha_max * np.array(_PATH)
    ratio = _RIDGE_RATIO if options.penalty == "elasticnet" else 0.0
    solutions: list[SparseSolution | None] = [None] * len(caps)
    for l1 in penalties.clip(_FAINTEST * alpha_max).tolist():
        used = np.zeros((len(caps), len(feature_map.columns)), bool)
        for rung, rung_caps in enumerate(caps if l1 < alpha_max else ()):
            solved = solve_sparse(
                SparseProblem(points, y, rung_caps, l1, ratio * l1), solver, solutions[rung]
            )
            solutions[rung], used[rung] = solved, solved.w != 0
        yield l1, feature_map.columns[used.sum(0) >= max(1, _VOTES * used.any(1).sum())]
