"""One fold's kernel of shared leaves: its features, its trees, and how much each leaf counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsvm.base.arrays import Bytes, Floats, Ints
from wsvm.binary.ladders.trees import TreeLadder
from wsvm.binary.sample import Sample
from wsvm.binary.trees.features import Features
from wsvm.binary.trees.forest import Forest, find_leaves, leaf_sizes
from wsvm.binary.trees.growing import Rows, grow
from wsvm.binary.trees.learning import features_of, learn_features
from wsvm.binary.trees.tallies import Labelled
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver
from wsvm.solver.descent import CostPath, by_rung
from wsvm.solver.leaves import LeafProblem, leaf_margins

# A leaf counts for more where boosting took a longer step, and where fewer rows share it.
_STEP_POWER, _SIZE_POWER = 0.5, -0.25
_MEAN_SCALE = 0.1
_MOST_PASSES = 20


@dataclass(frozen=True)
class LeafKernel:
    """`held` holds the leaves of the rows that the fold holds out."""

    features: Features
    forest: Forest
    path: CostPath
    held: Bytes

    def held_margins(self, solved: Floats) -> Floats:
        return leaf_margins(self.held, solved)

    def ladder(self, solved: Floats, n_weights: int, link: Floats) -> TreeLadder:
        weights = by_rung(solved, n_weights).astype(np.float32, order="C")
        return TreeLadder(self.features, self.forest, weights, link, 1.0)


def learn_kernel(
    training: TrainingSet,
    sample: Sample,
    fold: int,
    settings: Mapping[str, Any],
    n_trees: int | None,
    solver: Solver,
) -> LeafKernel:
    """Unless `n_trees` is given, the fold's held-out rows say when to stop."""
    own, held = np.flatnonzero(sample.training_weights[fold]), sample.held[sample.folds == fold]
    positive, weights = (sample.y > 0).astype(float), sample.training_weights[fold, own]
    places = training.dataset.encoding.expansion.unfilled_places[_columns(training, fold)]
    learned = learn_features(
        Labelled(
            unfilled_rows(training, sample.rows[own], fold),
            positive[own],
            weights,
            training.rows.inner_fold[sample.rows[own]],
        ),
        np.argsort(np.argsort(training.rows.column_order)[places], kind="stable"),
        set(np.flatnonzero(np.isin(places, list(training.dataset.encoding.categories))).tolist()),
    )
    held_features = features_of(unfilled_rows(training, sample.rows[held], fold), learned.features)
    until = n_trees or Rows(held_features, positive[held], sample.weights[held])
    grown = grow(Rows(learned.of_rows, positive[own], weights), learned.coded, settings, until)
    leaves = find_leaves(learned.of_rows, *grown.forest)
    problem = LeafProblem(
        leaves,
        _scales(grown.steps, leaves),
        sample.y[own],
        weights,
        sample.ladder_weights(training.n_weights),
    )
    path = CostPath(problem, solver, _MOST_PASSES, settings["seed"])
    return LeafKernel(learned.features, grown.forest, path, find_leaves(held_features, *grown.forest))


def unfilled_rows(training: TrainingSet, rows: Ints, fold: int) -> Floats:
    """What the fold's trees read of these rows."""
    unfilled = training.dataset.encoding.expansion.unfilled(training.rows.values[rows])
    return unfilled if training.screened is None else unfilled.take(_columns(training, fold), axis=1)


def _columns(training: TrainingSet, fold: int) -> Ints:
    encoding = training.dataset.encoding
    kept = encoding.places if training.screened is None else encoding.places[training.screened[fold]]
    return np.flatnonzero(np.isin(encoding.expansion.unfilled_places, kept))


def _scales(steps: Floats, leaves: Bytes) -> Floats:
    if not len(steps):
        return steps
    shares, steps = leaf_sizes(leaves, steps.shape[1]) / len(leaves), steps.copy()
    # The first tree also holds the odds of the classes.
    steps[0] -= shares[0] @ steps[0]
    scales = (np.abs(steps) + 1e-9) ** _STEP_POWER * shares.clip(1 / len(leaves)) ** _SIZE_POWER
    normalised: Floats = scales * _MEAN_SCALE * len(steps) / (scales * shares).sum()
    return normalised
