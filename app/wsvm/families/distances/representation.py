"""How a kernel sees the columns. Whatever that takes learning, each fold learns from its own rows."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.families.sample import Sample
from wsvm.model.distances import Kernel
from wsvm.model.ladders.kernel import FeatureMap
from wsvm.preparation import TrainingSet
from wsvm.solver.kernels import comparisons


@dataclass(frozen=True)
class Representation:
    """A feature map for each fold, and last the final model's. Folds that see alike share one."""

    name: str
    feature_maps: tuple[FeatureMap, ...]

    def comparisons(self, kernel: Kernel, sample: Sample, count: int) -> Floats:
        """Distances or inner products [1 or count, rows, rows], under the first `count` feature maps."""
        feature_maps = (
            self.feature_maps[:1]
            if self.feature_maps[0] is self.feature_maps[-1]
            else self.feature_maps[:count]
        )
        points = [sample.points(feature_map) for feature_map in feature_maps]
        return np.stack([comparisons(kernel, seen, seen) for seen in points])


def plain_representation(training: TrainingSet, ranks: bool = False) -> Representation:
    """The z-scores, or the ranks, of the columns that screening kept."""
    width = training.n_columns
    name = "ranks" if ranks else "z-scores" if training.options.standardizes else "as given"
    if training.screened is None:
        return Representation(
            name, (FeatureMap.plain(np.arange(width) + ranks * width),) * len(training.masks)
        )
    return Representation(
        name, tuple(FeatureMap.plain(np.flatnonzero(kept) + ranks * width) for kept in training.screened)
    )


def typical_distance(distances: Floats, y: Floats) -> float:
    """The median distance between the two classes, or the mean of all where that is zero."""
    positive, negative = np.flatnonzero(y > 0), np.flatnonzero(y < 0)
    between = distances[
        positive[:: 1 + len(positive) // 64, None], negative[:: 1 + len(negative) // 64]
    ].ravel()
    middle = len(between) // 2
    return max(float(np.partition(between, middle)[middle] or distances.mean() or 1.0), 1e-100)


def may_rescale(training: TrainingSet) -> bool:
    """Whether a family may learn scales. The caller's sigmas, and standardize=false, mean the plain ones."""
    return training.options.standardizes and not training.options.sigmas and len(training.columns_kept()) > 0
