"""The Gaussian kernel on columns that are whitened within the classes."""

import numpy as np

from wsvm.binary.ladders.kernel import FeatureMap
from wsvm.binary.representation import (
    Representation,
    may_rescale,
    n_columns,
    plain_representation,
)
from wsvm.binary.sample import Sample
from wsvm.binary.search import Setting, search_as_asked
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver

_SHRINKAGE = 0.1
_MOST_COLUMNS = 100


def applies(training: TrainingSet) -> bool:
    return (
        "rbf" in training.options.kernels
        and may_rescale(training)
        and 1 < n_columns(training) <= _MOST_COLUMNS
    )


def best_setting(training: TrainingSet, sample: Sample, solver: Solver) -> Setting:
    representation = within_class_whitening(sample, plain_representation(training))
    return search_as_asked(training.options, sample, "rbf", representation, solver)


def within_class_whitening(sample: Sample, plain: Representation) -> Representation:
    """Directions in which the classes vary little within themselves count for more."""
    feature_maps, sides = [], (sample.y > 0).astype(int)
    for feature_map, weights in zip(plain.feature_maps, sample.training_weights, strict=True):
        points, members = feature_map.points(sample.coordinates, sample.rows), np.eye(2)[sides].T * weights
        residuals = points - (members @ points / members.sum(1, keepdims=True).clip(1e-300))[sides]
        variances, axes = np.linalg.eigh((residuals.T * weights) @ residuals / weights.sum())
        variances = variances.clip(0) + _SHRINKAGE * variances.mean() + 1e-9
        feature_maps.append(FeatureMap(feature_map.columns, axes * np.sqrt(variances.mean() / variances)))
    return Representation("whitened", tuple(feature_maps))
