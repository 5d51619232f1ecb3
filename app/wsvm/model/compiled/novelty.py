"""Unfamiliar rows, compiled. `NoveltyDetector.unfamiliar` is the definition."""

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.base.native import c_array, compiled
from wsvm.model.novelty import FARTHEST_FAMILIAR, NoveltyDetector


def unfamiliar(novelty: NoveltyDetector, X: Floats) -> Bools:
    return _far_rows(c_array(X), novelty.middle, novelty.span, novelty.landmarks, novelty.reach**2)


@compiled
def _far_rows(X: Floats, middle: Floats, span: Floats, landmarks: Floats, squared_reach: float) -> Bools:
    far, row = np.empty(len(X), np.bool_), np.empty(len(span))
    for i in range(len(X)):
        farthest = 0.0
        for j in range(len(row)):
            row[j] = min(max(X[i, j] / span[j] - middle[j] / span[j], -1e100), 1e100)
            farthest = max(farthest, abs(row[j]))
        far[i] = True
        for landmark in range(len(landmarks) if farthest <= FARTHEST_FAMILIAR else 0):
            distance = 0.0
            for j in range(len(row)):
                distance += (row[j] - landmarks[landmark, j]) ** 2
            if distance <= squared_reach:
                far[i] = False
                break
    return far
