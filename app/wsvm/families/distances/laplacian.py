"""The Laplacian kernel on ranks, with each column scaled by its relevance."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.native import compiled
from wsvm.families.distances.family import DistanceFamily
from wsvm.families.distances.representation import (
    Representation,
    may_rescale,
    plain_representation,
    typical_distance,
)
from wsvm.families.protocol import Work
from wsvm.families.sample import Sample
from wsvm.model.ladders.kernel import FeatureMap
from wsvm.solver import Solver, class_shares
from wsvm.solver.kernels import kernel_values

# The first SVM's cost. A much lower one would miss the columns that matter only together.
_PILOT_COST = 30.0
# Its slopes are measured at about so many rows, each of which visits every support row.
_SLOPE_ROWS = 128


class Laplacian(DistanceFamily):
    name = kernel = "laplacian"
    is_scout = True

    def representation(self, work: Work) -> Representation:
        if not may_rescale(work.training):
            return plain_representation(work.training)
        return scaled_by_relevance(
            work.searched, plain_representation(work.training, ranks=True), work.solver
        )


def scaled_by_relevance(sample: Sample, plain: Representation, solver: Solver) -> Representation:
    """Each column is scaled by how steeply a first Laplacian SVM moves along it."""
    distances = plain.comparisons("laplacian", sample, len(plain.feature_maps))
    grams = kernel_values("laplacian", distances, 4 * typical_distance(distances[-1], sample.y))
    caps = _PILOT_COST * sample.training_weights * class_shares(sample.y, sample.weight_of(0.5))
    feature_maps = []
    for fold, (feature_map, beta) in enumerate(
        zip(plain.feature_maps, solver.solve(grams, sample.y, caps).beta, strict=True)
    ):
        trained = np.flatnonzero(caps[fold])
        at = trained[:: 1 + len(trained) // _SLOPE_ROWS]
        slopes = _squared_slopes(sample.points(feature_map), grams[fold % len(grams)], beta, at)
        scales = np.sqrt(slopes + 1e-4 * slopes.max(initial=0) + 1e-100)
        feature_maps.append(FeatureMap(feature_map.columns, scales * len(scales) / (scales.sum() or 1.0)))
    return Representation(f"{plain.name} by relevance", tuple(feature_maps))


@compiled
def _squared_slopes(points: Floats, gram: Floats, beta: Floats, at: Ints) -> Floats:
    """For each column, the Laplacian SVM's squared derivative summed over the rows `at`, up to a factor."""
    width = points.shape[1]
    squares, slope = np.zeros(width), np.empty(width)
    for i in at:
        slope[:] = 0.0
        for s in range(len(beta)):
            if beta[s] != 0:
                pull = beta[s] * gram[i, s]
                for j in range(width):
                    gap = points[s, j] - points[i, j]
                    slope[j] += (pull if gap > 0 else 0.0) - (pull if gap < 0 else 0.0)
        for j in range(width):
            squares[j] += slope[j] * slope[j]
    return squares
