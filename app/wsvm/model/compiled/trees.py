"""Tree ladders, compiled. `ladders.trees` is the definition."""

from collections.abc import Sequence

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from wsvm.base.arrays import Bytes, Floats, Int32s, Ints, Singles
from wsvm.base.native import c_array, compiled, is_nan
from wsvm.base.native.lanes import LANES, in_lanes, load, store
from wsvm.model.compiled.readout import add_decisions, readout_of
from wsvm.model.ladders import Batch, Inputs
from wsvm.model.ladders.trees import KEY_BASE, LARGEST_FEATURE, NO_COLUMN, TreeLadder
from wsvm.model.route import Reader

# Each test is applied to so many rows at once: enough to vectorise, and few enough to stay in the cache.
_BLOCK_ROWS = 256


def readers(ladders: Sequence[tuple[int, TreeLadder]], points: Floats) -> list[Reader]:
    return [_TreeReader(problem, ladder) for problem, ladder in ladders]


class _TreeReader:
    def __init__(self, problem: int, ladder: TreeLadder) -> None:
        weights = in_lanes(ladder.weights), len(ladder.weights)
        self._arguments = problem, *ladder.features, *ladder.forest, *weights, readout_of(ladder)

    def inputs(self, batch: Batch) -> Inputs:
        return batch.raw_values

    def add_decisions(self, inputs: Floats, decisions: Floats) -> None:
        _read_ladder(c_array(inputs), decisions, *self._arguments)


@compiled
def _read_ladder(
    raw_values: Floats,
    decisions: Floats,
    problem: int,
    columns: Ints,
    scaling: Floats,
    pairs: Ints,
    keys: Ints,
    encodings: Singles,
    starts: Ints,
    tested: Int32s,
    bounds: Singles,
    survivors: NDArray[np.uint32],
    n_leaves: int,
    weights: Floats,
    n_rungs: int,
    readout: Floats,
) -> None:
    """All four steps in one call: with many classes, a call from Python costs as much as a step."""
    features = tree_features(raw_values, columns, scaling, pairs, keys, encodings)
    leaves = find_leaves(features, starts, tested, bounds, survivors, n_leaves)
    add_decisions(leaf_margins(leaves, weights), n_rungs, readout, decisions, problem)


@compiled
def tree_features(
    raw_values: Floats, columns: Ints, scaling: Floats, pairs: Ints, keys: Ints, encodings: Singles
) -> Singles:
    """`TreeFeatures.of`, transposed: [features, rows]."""
    features = np.empty((len(columns) + 2 * len(pairs), len(raw_values)), np.float32)
    bits = raw_values.view(np.int64)
    for i in range(len(raw_values)):
        for j in range(len(columns)):
            if is_nan(bits[i, columns[j]]):
                features[j, i] = scaling[j, 2]
            else:
                scaled = (raw_values[i, columns[j]] - scaling[j, 0]) / scaling[j, 1]
                features[j, i] = min(max(scaled, -LARGEST_FEATURE), LARGEST_FEATURE)
    for p in range(len(pairs)):
        first, second, start, end = pairs[p]
        for i in range(len(raw_values)):
            key = int(raw_values[i, first]) * KEY_BASE
            key += 0 if second == NO_COLUMN else int(raw_values[i, second])
            at, span = start, end - start
            while span > 1:
                half = span // 2
                at, span = at + half * (keys[at + half] <= key), span - half
            at = at if keys[at] == key else end - 1
            features[len(columns) + 2 * p, i] = encodings[at, 0]
            features[len(columns) + 2 * p + 1, i] = encodings[at, 1]
    return features


@compiled
def find_leaves(
    features: Singles,
    starts: Ints,
    tested: Int32s,
    bounds: Singles,
    survivors: NDArray[np.uint32],
    n_leaves: int,
) -> Bytes:
    """`Forest.leaves`: [rows, trees], from [features, rows]."""
    n, n_trees = features.shape[1], len(starts) - 1
    leaves, possible = np.empty((n, n_trees), np.uint8), np.empty(_BLOCK_ROWS, np.uint32)
    # The last leaf always stays possible, so that no file can lead past it.
    everything, last = np.uint32(2**32 - 1), np.uint32(1 << (n_leaves - 1))
    for first in range(0, n, _BLOCK_ROWS):
        size = min(_BLOCK_ROWS, n - first)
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


@compiled
def leaf_margins(leaves: Bytes, weights: Floats) -> Floats:
    """[rows, rungs], with the rungs rounded up to whole groups. `weights` are as `in_lanes` gives them."""
    (n, n_trees), (groups, size, _) = leaves.shape, weights.shape
    margins, stride = np.empty((n, groups * LANES)), (size - 1) // max(n_trees, 1)
    for group in range(groups):
        first = group * size
        for i in range(n):
            sums = load(weights, (first + size - 1) * LANES)
            for t in range(n_trees):
                sums = sums + load(weights, (first + t * stride + leaves[i, t]) * LANES)
            store(margins, (i * groups + group) * LANES, sums)
    return margins
