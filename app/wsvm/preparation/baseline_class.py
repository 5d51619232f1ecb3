"""The paper's two ways to choose the baseline class."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.preparation.training_set import TrainingSet
from wsvm.solver.kernels import comparisons

# B2 compares all pairs of rows, so past this many it looks at a sample of each class.
_MOST_ROWS = 16_000
# Distances are computed for so many rows at a time, which bounds their memory.
_BLOCK = 512


def choose_baseline(training: TrainingSet, rng: np.random.Generator) -> int:
    """B1 takes the largest class, and B2 the one whose distance from the others is the median."""
    if training.options.baseline == "b1":
        return int(np.bincount(training.rows.y, training.rows.counts * training.masks[-1]).argmax())
    Z, y = training.final_z_scores()
    k = int(y.max()) + 1
    members = [np.flatnonzero(y == j) for j in range(k)]
    if len(y) > _MOST_ROWS:
        members = [rng.permutation(rows)[: _MOST_ROWS // k] for rows in members]
    return int(np.argsort(aggregate_distances([Z[rows] for rows in members]), kind="stable")[(k - 1) // 2])


def aggregate_distances(classes: list[Floats]) -> Floats:
    """D_agg: each class's mean gap to the others, over its own radius."""
    everything, starts = np.concatenate(classes), np.cumsum([0, *map(len, classes)])
    aggregate = np.empty(len(classes))
    for j, points in enumerate(classes):
        gaps, sums = np.full(len(classes), np.inf), []
        for first in range(0, len(points), _BLOCK):
            squared = comparisons("rbf", points[first : first + _BLOCK], everything)
            gaps = np.minimum(gaps, np.minimum.reduceat(squared.min(0), starts[:-1]))
            sums.append(np.sqrt(squared[:, starts[j] : starts[j + 1]]).sum(1))
        median_row = points[np.argsort(np.concatenate(sums), kind="stable")[(len(points) - 1) // 2]]
        radius = np.linalg.norm(points - median_row, axis=1).max()
        aggregate[j] = np.sqrt(gaps).mean() / radius if radius > 0 else np.inf
    return aggregate
