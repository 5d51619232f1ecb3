"""A matrix product that rounds as the compiled route does.

A wide kernel's large coefficients nearly cancel, so the rounding of their sum can move a probability by
1e-5. Rounding in the same order keeps the two routes several times closer than that, and NumPy as close to
the answers of earlier releases, which had only the compiled route.
"""

import numpy as np

from wsvm.base.arrays import Floats

# The compiled route keeps one running sum in each lane of a vector.
_LANES = 16


def to_single(array: Floats) -> Floats:
    """The nearest single-precision numbers, as doubles, so that what is computed from them adds no error."""
    return array.astype(np.float32).astype(np.float64)


def product_in_single(left: Floats, right: Floats) -> Floats:
    """`left @ right.T`."""
    # The product of two singles is exact in double, so each step rounds once, as a fused multiply-add does.
    left, right = (np.ascontiguousarray(array.T.astype(np.float32), np.float64) for array in (left, right))
    sums = np.zeros((_LANES, right.shape[1], left.shape[1]), np.float32)
    for first in range(0, len(left), _LANES):
        terms = right[first : first + _LANES, :, None] * left[first : first + _LANES, None]
        sums[: len(terms)] += terms
    while (half := len(sums) // 2) > 0:
        sums = sums[:half] + sums[half:]
    product: Floats = sums[0].T.astype(np.float64)
    return product
