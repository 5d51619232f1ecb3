"""The ranges and the landmark rows by which a model knows unfamiliar rows."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.native import compiled
from wsvm.model.novelty import NoveltyDetector
from wsvm.solver.kernels import comparisons

# More landmarks trace the rows' shape closer, and each is a distance to measure in prediction.
_LANDMARKS = 128
# They are chosen among rows of so many cells, as choosing each visits them all.
_SAMPLED_CELLS = 200_000


def fit_novelty(X: Floats, rng: np.random.Generator) -> NoveltyDetector:
    """From the matrix of the training rows."""
    least, most = X.min(0), X.max(0)
    middle, span = (
        least / 2 + most / 2,
        np.where(most > least, most / 2 - least / 2, 0.5).clip(1e-300, 8e307) * 2,
    )
    sample = X[rng.permutation(len(X))[: max(_LANDMARKS, _SAMPLED_CELLS // max(1, X.shape[1]))]]
    landmarks = _spread_out((sample - middle) / span)
    gaps = comparisons("rbf", landmarks, landmarks) + np.diag(np.full(len(landmarks), X.shape[1] + 1.0))
    # Every sampled row is within the least of these gaps of a landmark, so none of them is flagged.
    reach = max(2 * float(np.quantile(gaps.min(1), 0.9)) ** 0.5, 0.15 * X.shape[1] ** 0.5)
    return NoveltyDetector(middle, span, landmarks, reach)


@compiled
def _spread_out(points: Floats) -> Floats:
    """Each next landmark is the row farthest from those so far."""
    chosen, nearest = np.zeros(_LANDMARKS, np.int64), np.full(len(points), 1e300)
    for count in range(1, _LANDMARKS):
        for i in range(len(points)):
            distance = 0.0
            for j in range(points.shape[1]):
                distance += (points[i, j] - points[chosen[count - 1], j]) ** 2
            nearest[i] = min(nearest[i], distance)
        chosen[count] = nearest.argmax()
        if nearest[chosen[count]] == 0:
            return points[chosen[:count]]
    return points[chosen]
