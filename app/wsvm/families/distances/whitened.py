"""The Gaussian kernel on columns that are whitened within the classes."""

import numpy as np

from wsvm.families.distances.family import DistanceFamily
from wsvm.families.distances.representation import Representation, may_rescale, plain_representation
from wsvm.families.protocol import Work
from wsvm.families.sample import Sample
from wsvm.model.ladders.kernel import FeatureMap
from wsvm.preparation import TrainingSet

# This share of the mean variance is added to each, or directions that barely vary would magnify their noise.
_SHRINKAGE = 0.1
# A row's whitening takes the square of the columns, and a few hundred rows cannot estimate more.
_MOST_COLUMNS = 100


class Whitened(DistanceFamily):
    name, kernel = "whitened", "rbf"

    def applies(self, training: TrainingSet) -> bool:
        n_columns = len(training.columns_kept())
        return super().applies(training) and may_rescale(training) and 1 < n_columns <= _MOST_COLUMNS

    def representation(self, work: Work) -> Representation:
        return within_class_whitening(work.searched, plain_representation(work.training))


def within_class_whitening(sample: Sample, plain: Representation) -> Representation:
    """Directions in which the classes vary little within themselves count for more."""
    feature_maps, sides = [], (sample.y > 0).astype(int)
    for feature_map, weights in zip(plain.feature_maps, sample.training_weights, strict=True):
        points, members = sample.points(feature_map), np.eye(2)[sides].T * weights
        residuals = points - (members @ points / members.sum(1, keepdims=True).clip(1e-300))[sides]
        variances, axes = np.linalg.eigh((residuals.T * weights) @ residuals / weights.sum())
        variances = variances.clip(0) + _SHRINKAGE * variances.mean() + 1e-9
        feature_maps.append(FeatureMap(feature_map.columns, axes * np.sqrt(variances.mean() / variances)))
    return Representation("whitened", tuple(feature_maps))
