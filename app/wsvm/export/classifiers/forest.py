"""As `RandomForest.probabilities`."""

import numpy as np

from wsvm.export.graph import Tensor
from wsvm.export.trees import Trees, find_leaves
from wsvm.model.classifiers.forest import LARGEST_COORDINATE, SHARE_UNITS, RandomForest


def probabilities(forest: RandomForest, chosen: Tensor) -> Tensor:
    graph, n_trees = chosen.graph, len(forest.roots)
    features = chosen.clip(-LARGEST_COORDINATE, LARGEST_COORDINATE).astype(np.float32)
    roots, tested, children = (
        each.astype(np.int64) for each in (forest.roots, forest.tested, forest.children)
    )
    trees = Trees(roots, tested, forest.thresholds, children)
    found, leaves = find_leaves(features, trees, np.arange(n_trees), n_trees)
    rows = np.append(0, leaves)
    classes = graph.constant(forest.classes[rows], np.int64).take(found).reshape(0, -1)
    shares = graph.constant(forest.shares[rows]).astype(np.float32).take(found).reshape(0, -1)
    graph.holds(n_trees * forest.classes.shape[1])
    graph.require(16)
    votes = features.for_each_row(0 * forest.prior).op(
        "ScatterElements", classes, shares, axis=1, reduction="add"
    )
    smoothed = votes.astype(float) / (SHARE_UNITS * n_trees) + forest.prior
    return smoothed / smoothed.sum(1, keep=True)
