"""How a kernel sees the columns. Whatever that takes learning, each fold learns from its own rows."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.binary.ladders.kernel import FeatureMap, plain_feature_map
from wsvm.binary.sample import Sample
from wsvm.options import KernelName
from wsvm.preparation import TrainingSet
from wsvm.solver.kernels import comparisons


@dataclass(frozen=True)
class Representation:
    """A feature map for each fold, and last the final model's. Folds that see alike share one."""

    name: str
    feature_maps: tuple[FeatureMap, ...]

    def comparisons(self, kernel: KernelName, sample: Sample, count: int) -> Floats:
        """[1 or count, rows, rows], for the first `count` feature maps."""
        feature_maps = (
            self.feature_maps[:1]
            if self.feature_maps[0] is self.feature_maps[-1]
            else self.feature_maps[:count]
        )
        points = [feature_map.points(sample.coordinates, sample.rows) for feature_map in feature_maps]
        return np.stack([comparisons(kernel, seen, seen) for seen in points])


def plain_representation(training: TrainingSet, ranks: bool = False) -> Representation:
    width = training.n_columns
    name = "ranks" if ranks else "z-scores" if training.options.standardizes else "as given"
    if training.screened is None:
        return Representation(
            name, (plain_feature_map(np.arange(width) + ranks * width),) * len(training.masks)
        )
    return Representation(
        name, tuple(plain_feature_map(np.flatnonzero(kept) + ranks * width) for kept in training.screened)
    )


def typical_distance(distances: Floats, y: Floats) -> float:
    """The median between the two classes, or the mean where that is zero."""
    positive, negative = np.flatnonzero(y > 0), np.flatnonzero(y < 0)
    between = distances[
        positive[:: 1 + len(positive) // 64, None], negative[:: 1 + len(negative) // 64]
    ].ravel()
    middle = len(between) // 2
    return max(float(np.partition(between, middle)[middle] or distances.mean() or 1.0), 1e-100)


def may_rescale(training: TrainingSet) -> bool:
    """The caller's sigmas are widths on the plain columns, and standardize=false keeps those as they are."""
    return training.options.standardizes and not training.options.sigmas and n_columns(training) > 0


def n_columns(training: TrainingSet) -> int:
    """How many matrix columns the final model may read."""
    return training.n_columns if training.screened is None else int(training.screened[-1].sum())
