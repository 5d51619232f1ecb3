"""One fold's kernel of shared leaves: its features, its trees, and how much each leaf counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wsvm.base.arrays import Bytes, Floats, Ints
from wsvm.base.native import compiled
from wsvm.base.native.lanes import from_lanes
from wsvm.families.protocol import Work
from wsvm.families.trees.features import LearnedFeatures, features_of, learn_features
from wsvm.families.trees.growing import BoostingRows, grow, monotone_settings
from wsvm.families.trees.leaf_features import LeafFeatures, leaf_scales, monotone_features
from wsvm.families.trees.target_encoding import Labelled
from wsvm.model.compiled.trees import find_leaves, leaf_margins
from wsvm.model.ladders.trees import Forest, TreeFeatures, TreeLadder
from wsvm.solver.bound_leaves import BoundCostPath, BoundLeafProblem
from wsvm.solver.descent import CostPath
from wsvm.solver.leaves import LeafProblem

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


class FoldRows(NamedTuple):
    """One fold's rows as the trees see them.

    `directions` has an entry for each feature: 1 or −1 if the log-odds may only rise or fall with it.
    """

    learned: LearnedFeatures
    trained: BoostingRows
    held: BoostingRows
    directions: Ints


def fold_rows(work: Work, fold: int) -> FoldRows:
    training, sample = work.training, work.fitted
    trained, held = np.flatnonzero(sample.training_weights[fold]), sample.held[sample.folds == fold]
    positive, weights = (sample.y > 0).astype(float), sample.training_weights[fold, trained]
    places = training.dataset.encoding.expansion.raw_places[training.raw_columns_kept(fold)]
    signs = training.directions(work.problem.positive)[places]
    order = training.rows.order_of(places)
    if signs.any():
        # A date's month or weekday goes up and down as the date rises.
        order = order[(signs[order] == 0) | np.isin(order, np.unique(places, return_index=True)[1])]
    learned = learn_features(
        Labelled(
            training.raw_values(sample.rows[trained], fold),
            positive[trained],
            weights,
            training.rows.inner_fold[sample.rows[trained]],
        ),
        order,
        set(np.flatnonzero(np.isin(places, list(training.dataset.encoding.categories))).tolist()),
    )
    held_features = features_of(training.raw_values(sample.rows[held], fold), learned.features)
    return FoldRows(
        learned,
        BoostingRows(learned.of_rows, positive[trained], weights),
        BoostingRows(held_features, positive[held], sample.weights[held]),
        np.pad(signs[learned.features.columns], (0, 2 * len(learned.features.pairs))),
    )


def learn_kernel(work: Work, fold: int, settings: Mapping[str, Any], n_trees: int | None) -> LeafKernel:
    """Grow one fold's trees with these `settings`: `n_trees`, or as many as its held-out rows gain from."""
    rows = fold_rows(work, fold)
    if rows.directions.any():
        settings = {**settings, **monotone_settings(rows.directions)}
    grown = grow(rows.trained, rows.learned.coded, settings, n_trees or rows.held)
    leaves = find_leaves(rows.trained.features, *grown.forest)
    sizes = _leaf_sizes(leaves, grown.steps.shape[1])
    if rows.directions.any():
        features = monotone_features(grown, sizes / len(leaves), rows.directions, len(leaves))
        return bound_kernel(work, rows, grown.forest, leaves, features, settings["seed"])
    problem = LeafProblem(
        leaves, leaf_scales(grown.steps, sizes / len(leaves), len(leaves)), *_labels(work, rows)
    )
    path = CostPath(problem, work.solver, _MOST_PASSES, settings["seed"])
    return LeafKernel(
        rows.learned.features, grown.forest, path, find_leaves(rows.held.features, *grown.forest)
    )


def bound_kernel(
    work: Work, rows: FoldRows, forest: Forest, leaves: Bytes, features: LeafFeatures, seed: int
) -> LeafKernel:
    path = BoundCostPath(
        BoundLeafProblem(leaves, *features, *_labels(work, rows)), work.solver, _MOST_PASSES, seed
    )
    return LeafKernel(rows.learned.features, forest, path, find_leaves(rows.held.features, *forest))


def _labels(work: Work, rows: FoldRows) -> tuple[Floats, Floats, Floats]:
    """The rows' signs and weights, and the rungs' weights."""
    rungs = work.fitted.ladder_weights(work.training.n_weights)
    return 2 * rows.trained.positive - 1, rows.trained.weights, rungs


@compiled
def _leaf_sizes(leaves: Bytes, n_leaves: int) -> Ints:
    """[trees, leaves]: how many rows each holds."""
    sizes = np.zeros((leaves.shape[1], n_leaves), np.int64)
    for i in range(len(leaves)):
        for t in range(len(sizes)):
            sizes[t, leaves[i, t]] += 1
    return sizes
