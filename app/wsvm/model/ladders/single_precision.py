"""A matrix product that rounds as the compiled route does.

A wide kernel's large coefficients nearly cancel, so the rounding of their sum can move a probability by
1e-5. Rounding in the same order keeps the two routes several times closer than that, and
NumPy as close to the answers of earlier releases, which had only the compiled route.
"""

import numpy as np

from wsvm.base.arrays import Floats

# The compiled route keeps one running sum in each lane of a vector.
_LANES = 16


def to_single(array: Floats) -> Floats:
    """The nearest single-precision numbers, as doubles."""
    return array.astype(np.float32).astype(np.float64)


def product_in_single(left: Floats, right: Floats) -> Floats:
    """`left @ right.T`."""
    left, right = to_single(left), to_single(right)
    sums = np.zeros((len(left), len(right), _LANES), np.float32)
    for first in range(0, left.shape[1], _LANES):
        terms = left[:, None, first : first + _LANES] * right[:, first : first + _LANES]
        sums[:, :, : terms.shape[2]] += terms
    while (half := sums.shape[2] // 2) > 0:
        sums = sums[:, :, :half] + sums[:, :, half:]
    return sums[:, :, 0].astype(np.float64)
