"""The distance that the paper's grid of kernel widths is measured in."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.options import Options
from wsvm.solver.kernels import comparisons

# All pairs of so many rows are compared, which takes 128 MB.
_MEDIAN_ROWS = 4_000


def median_distance(Z: Floats, y: Ints, options: Options, rng: np.random.Generator) -> float:
    """σ_M: the median distance between rows of different classes, in the kernel's own metric."""
    sample = np.sort(rng.permutation(len(y))[:_MEDIAN_ROWS])
    city_block = options.kernel == "laplacian"
    distances = comparisons("laplacian" if city_block else "rbf", Z[sample], Z[sample])
    between = distances[y[sample, None] < y[sample]]
    between = between if city_block else np.sqrt(between)
    if not between.any():
        return 1.0
    return max(float(np.median(between) or between.mean()), 1e-100)
