"""One fold's kernel of shared leaves: its features, its trees, and how much each leaf counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsvm.base.arrays import Bytes, Floats, Ints
from wsvm.base.native import compiled
from wsvm.base.native.lanes import from_lanes
from wsvm.families.sample import Sample
from wsvm.families.trees.features import features_of, learn_features
from wsvm.families.trees.growing import BoostingRows, grow
from wsvm.families.trees.target_encoding import Labelled
from wsvm.model.compiled.trees import find_leaves, leaf_margins
from wsvm.model.ladders.trees import Forest, TreeFeatures, TreeLadder
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver
from wsvm.solver.descent import CostPath
from wsvm.solver.leaves import LeafProblem

# A leaf counts for more where boosting took a longer step, and where fewer rows share it. At 0 both powers
# would treat all leaves alike; larger ones trust boosting more than the SVMs.
_STEP_POWER, _SIZE_POWER = 0.5, -0.25
# What a shared leaf adds to the kernel on average, beside the intercept's 1.
_MEAN_SCALE = 0.1
# Passes of coordinate descent at each cost. Each visits every row, and later ones gain little.
_MOST_PASSES = 20


@dataclass(frozen=True)
class LeafKernel:
    """`held` holds the leaves of the rows that the fold holds out."""

    features: TreeFeatures
    forest: Forest
    path: CostPath
    held: Bytes

    def held_margins(self, solved: Floats) -> Floats:
        return leaf_margins(self.held, solved)

    def ladder(self, solved: Floats, n_weights: int, link: Floats) -> TreeLadder:
        weights = from_lanes(solved, n_weights).astype(np.float32, order="C")
        return TreeLadder(self.features, self.forest, weights, link=link)


def learn_kernel(
    training: TrainingSet,
    sample: Sample,
    fold: int,
    settings: Mapping[str, Any],
    n_trees: int | None,
    solver: Solver,
) -> LeafKernel:
    """Grow one fold's trees with these `settings`: `n_trees`, or as many as its held-out rows gain from."""
    trained, held = np.flatnonzero(sample.training_weights[fold]), sample.held[sample.folds == fold]
    positive, weights = (sample.y > 0).astype(float), sample.training_weights[fold, trained]
    places = training.dataset.encoding.expansion.raw_places[training.raw_columns_kept(fold)]
    learned = learn_features(
        Labelled(
            training.raw_values(sample.rows[trained], fold),
            positive[trained],
            weights,
            training.rows.inner_fold[sample.rows[trained]],
        ),
        training.rows.order_of(places),
        set(np.flatnonzero(np.isin(places, list(training.dataset.encoding.categories))).tolist()),
    )
    held_features = features_of(training.raw_values(sample.rows[held], fold), learned.features)
    until = n_trees or BoostingRows(held_features, positive[held], sample.weights[held])
    grown = grow(BoostingRows(learned.of_rows, positive[trained], weights), learned.coded, settings, until)
    leaves = find_leaves(learned.of_rows, *grown.forest)
    problem = LeafProblem(
        leaves,
        _leaf_scales(grown.steps, leaves),
        sample.y[trained],
        weights,
        sample.ladder_weights(training.n_weights),
    )
    path = CostPath(problem, solver, _MOST_PASSES, settings["seed"])
    return LeafKernel(learned.features, grown.forest, path, find_leaves(held_features, *grown.forest))


def _leaf_scales(steps: Floats, leaves: Bytes) -> Floats:
    """[trees, leaves]: what each leaf adds to the kernel of two rows that share it."""
    if not len(steps):
        return steps
    shares, steps = _leaf_sizes(leaves, steps.shape[1]) / len(leaves), steps.copy()
    # The first tree also holds the odds of the classes.
    steps[0] -= shares[0] @ steps[0]
    scales = (np.abs(steps) + 1e-9) ** _STEP_POWER * shares.clip(1 / len(leaves)) ** _SIZE_POWER
    normalised: Floats = scales * _MEAN_SCALE * len(steps) / (scales * shares).sum()
    return normalised


@compiled
def _leaf_sizes(leaves: Bytes, n_leaves: int) -> Ints:
    """[trees, leaves]: how many rows each holds."""
    sizes = np.zeros((leaves.shape[1], n_leaves), np.int64)
    for i in range(len(leaves)):
        for t in range(len(sizes)):
            sizes[t, leaves[i, t]] += 1
    return sizes
