"""Trees as arrays, and the leaf that each row reaches.

A tree's leaves are numbered from left to right. A row that goes right at a node cannot end in a leaf to its
left, and the first leaf that no node rules out is the row's (Lucchese et al., 2015). So every node is tested
on a block of rows at once, with no branches.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from wsvm.base.arrays import Bytes, Ints, Singles
from wsvm.base.native import compiled

MOST_LEAVES = 32
_BLOCK = 256


class Forest(NamedTuple):
    """Tree t has the tests from `starts[t]` to `starts[t + 1]`, and at most `n_leaves` leaves.

    Test k holds where feature `tested[k]` is above `bounds[k, 0]` and at most `bounds[k, 1]`. It then leaves
    possible only the leaves whose bits are set in `survivors[k]`.
    """

    starts: Ints
    tested: NDArray[np.int32]
    bounds: Singles
    survivors: NDArray[np.uint32]
    n_leaves: int

    @property
    def n_trees(self) -> int:
        return len(self.starts) - 1


@compiled
def leaf_sizes(leaves: Bytes, n_leaves: int) -> Ints:
    """[trees, leaves]: how many rows each holds."""
    sizes = np.zeros((leaves.shape[1], n_leaves), np.int64)
    for i in range(len(leaves)):
        for t in range(len(sizes)):
            sizes[t, leaves[i, t]] += 1
    return sizes


@compiled
def find_leaves(
    features: Singles,
    starts: Ints,
    tested: NDArray[np.int32],
    bounds: Singles,
    survivors: NDArray[np.uint32],
    n_leaves: int,
) -> Bytes:
    """[rows, trees], from [features, rows]."""
    n, n_trees = features.shape[1], len(starts) - 1
    leaves, possible = np.empty((n, n_trees), np.uint8), np.empty(_BLOCK, np.uint32)
    # The last leaf always stays possible, so that no file can lead past it.
    everything, last = np.uint32(2**32 - 1), np.uint32(1 << (n_leaves - 1))
    for first in range(0, n, _BLOCK):
        size = min(_BLOCK, n - first)
        for t in range(n_trees):
            possible[:size] = everything
            for k in range(starts[t], starts[t + 1]):
                j, low, high, left = np.uint64(tested[k]), bounds[k, 0], bounds[k, 1], survivors[k]
                for i in range(size):
                    value = features[j, np.uint64(first + i)]
                    possible[i] &= left if (low < value) & (value <= high) else everything
            for i in range(size):
                leaves[first + i, t] = trailing_zeros(possible[i] | last)
    return leaves
