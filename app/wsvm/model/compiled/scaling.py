"""Coordinates, compiled. `Scaling.apply` is the definition."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.native import c_array, compiled
from wsvm.model.scaling import LARGEST_Z_SCORE, Scaling


def coordinates(scaling: Scaling, X: Floats) -> Floats:
    arrays = scaling.sources, scaling.centres, scaling.spreads, scaling.knots, scaling.levels
    return _coordinates(c_array(X), *arrays)


@compiled
def _coordinates(
    X: Floats, sources: Ints, centres: Floats, spreads: Floats, knots: Floats, levels: Floats
) -> Floats:
    Z, n_linear, last = np.empty((len(X), len(sources))), len(centres), knots.shape[1] - 1
    for i in range(len(X)):
        for c in range(n_linear):
            Z[i, c] = min(
                max((X[i, sources[c]] - centres[c]) / spreads[c], -LARGEST_Z_SCORE), LARGEST_Z_SCORE
            )
        for c in range(len(knots)):
            value, below, above = min(max(X[i, sources[n_linear + c]], knots[c, 0]), knots[c, last]), 0, last
            while above - below > 1:
                middle = (below + above) // 2
                below, above = (middle, above) if knots[c, middle] <= value else (below, middle)
            gap = knots[c, above] - knots[c, below]
            along = (value - knots[c, below]) / gap if gap > 1e-300 else 0.0
            Z[i, n_linear + c] = levels[c, below] + along * (levels[c, above] - levels[c, below])
    return Z
