"""Which rows lie far from all training data, where a confident answer means little."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.base.native import compiled
from wsvm.base.native.lanes import store
from wsvm.solver.kernels import comparisons, tile_distances, tiled

_LANDMARKS = 128
_SAMPLED_CELLS = 200_000


@dataclass(frozen=True)
class NoveltyDetector:
    """A row is unfamiliar if it is far outside a column's range, or far from every landmark row.

    `landmarks` and `reach` are in units of each column's range, from its middle.
    """

    middle: Floats
    span: Floats
    landmarks: Floats
    reach: float

    @cached_property
    def _tiles(self) -> Floats:
        lanes = tiled(self.landmarks).shape[2]
        # Copies fill the last tile, where zeros would make a landmark of the middle.
        return tiled(
            self.landmarks[np.arange(-(-len(self.landmarks) // lanes) * lanes) % len(self.landmarks)]
        )

    def unfamiliar(self, X: Floats) -> Bools:
        # Writable, as a read-only array would make numba compile a second version.
        return _far_rows(
            np.require(X, requirements=["C", "W"]), self.middle, self.span, self._tiles, self.reach**2
        )


def fit_novelty(X: Floats, rng: np.random.Generator) -> NoveltyDetector:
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


@compiled
def _far_rows(X: Floats, middle: Floats, span: Floats, tiles: Floats, squared_reach: float) -> Bools:
    n_tiles, width, lanes = tiles.shape
    far, row, distances = np.empty(len(X), np.bool_), np.empty(width), np.empty(lanes)
    for i in range(len(X)):
        farthest = 0.0
        for j in range(width):
            row[j] = min(max(X[i, j] / span[j] - middle[j] / span[j], -1e100), 1e100)
            farthest = max(farthest, abs(row[j]))
        near = False
        for t in range(n_tiles if farthest <= 1.5 else 0):
            store(distances, 0, tile_distances(tiles, t * width * lanes, row, width, True))
            near = distances.min() <= squared_reach
            if near:
                break
        far[i] = not near
    return far
