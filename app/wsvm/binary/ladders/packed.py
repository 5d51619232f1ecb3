"""The ladders of many problems, packed so that one compiled call reads them all."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats, Ints
from wsvm.base.native import compiled
from wsvm.base.native.lanes import LANE_BYTES, decay, load, repeat, store, total
from wsvm.binary.ladders.kernel import FeatureMap, Ladder
from wsvm.binary.ladders.readout import bracket, smooth_vote
from wsvm.solver.kernels import decay_rate, tile_distances, tiled

_LINEAR, _RBF, _LAPLACIAN = range(3)
_KERNELS = {"linear": _LINEAR, "rbf": _RBF, "laplacian": _LAPLACIAN}

# Single precision is twice as fast, and moves a margin by about 1e-7 times the coefficients' norm.
_SINGLE_PRECISION_NORM = 2000.0
# Keeps the squared distances of absurd rows finite in single precision.
_FARTHEST = 1e15


class PackedLadders:
    """`points` are the rows that the ladders' `support` indexes. All ladders have the same weights."""

    def __init__(self, problems: Sequence[Sequence[Ladder]], points: Floats) -> None:
        self._n_problems = len(problems)
        self._smooth = all(ladder.link is not None for ladders in problems for ladder in ladders)
        by_precision: dict[type, list[tuple[int, Ladder]]] = {}
        for problem, ladders in enumerate(problems):
            for ladder in ladders:
                by_precision.setdefault(_precision(ladder), []).append((problem, ladder))
        self._packs = [_pack(owned, points, dtype) for dtype, owned in by_precision.items()]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for pack in self._packs for array in pack)

    def decisions(self, Z: Floats) -> Floats:
        """[rows, problems, 2]: log-odds and mean margin. Each row is computed alone, whatever its batch."""
        decisions = np.zeros((len(Z), self._n_problems, 2))
        for pack in self._packs:
            _read_ladders(Z, *pack, self._smooth, decisions)
        return decisions


def _precision(ladder: Ladder) -> type:
    """The paper's reading turns on a margin's sign, so it keeps every digit."""
    squares = np.einsum("ws,ws->w", ladder.coefficients, ladder.coefficients)
    return np.float32 if ladder.link is not None and squares.max() < _SINGLE_PRECISION_NORM**2 else np.float64


def _pack(
    owned: list[tuple[int, Ladder]], points: Floats, dtype: type
) -> tuple[Ints, Ints, Floats, NDArray[Any], Floats, Floats]:
    """The arrays that `_read_ladders` takes, from ladders and the problem that each belongs to."""
    layout, scales, blocks, links = [], [], [], []
    first_column = first_scale = first_block = 0
    for problem, ladder in owned:
        feature_map = _at_unit_rate(ladder)
        support = tiled(
            feature_map.scaled(points[ladder.support[:, None], feature_map.columns]).astype(dtype)
        )
        coefficients = tiled(np.ascontiguousarray(ladder.coefficients.T, dtype))
        shape = len(feature_map.columns), feature_map.scales.ndim, len(coefficients)
        layout.append((*shape, problem, _KERNELS[ladder.kernel], first_column, first_scale, first_block))
        scales.append(feature_map.scales.ravel())
        blocks += [support.ravel(), coefficients.ravel()]
        links.append([*(np.zeros(3) if ladder.link is None else ladder.link), ladder.share])
        first_column += len(feature_map.columns)
        first_scale += feature_map.scales.size
        first_block += support.size + coefficients.size
    return (
        np.array(layout, np.int64),
        np.concatenate([ladder.feature_map.columns for _, ladder in owned]),
        np.concatenate(scales),
        _aligned(blocks, first_block, dtype),
        np.array([ladder.intercepts for _, ladder in owned]),
        np.array(links),
    )


def _at_unit_rate(ladder: Ladder) -> FeatureMap:
    if ladder.kernel == "linear":
        return ladder.feature_map
    rate = decay_rate(ladder.kernel, ladder.sigma)
    return FeatureMap(
        ladder.feature_map.columns,
        ladder.feature_map.scales * (rate**0.5 if ladder.kernel == "rbf" else rate),
    )


def _aligned(blocks: list[NDArray[Any]], size: int, dtype: Any) -> NDArray[Any]:
    """The blocks end to end, starting on a cache line so that no load straddles two."""
    raw = np.empty(size + LANE_BYTES, dtype)
    skip = -raw.ctypes.data % LANE_BYTES // raw.itemsize
    return np.concatenate(blocks, out=raw[skip : skip + size])


@compiled
def _read_ladders(
    Z: Floats,
    layout: Ints,
    columns: Ints,
    scales: Floats,
    blocks: NDArray[Any],
    intercepts: Floats,
    links: Floats,
    smooth: bool,
    decisions: Floats,
) -> None:
    lanes, n_weights = LANE_BYTES // blocks.itemsize, intercepts.shape[1]
    row, seen = np.zeros(layout[:, 0].max() + lanes, blocks.dtype), np.empty(layout[:, 0].max())
    kernel_row, margins = np.empty(layout[:, 2].max() * lanes, blocks.dtype), np.empty(n_weights)
    for index in range(len(layout)):
        width, scale_axes, n_tiles, problem, kernel, first_column, first_scale, start = layout[index]
        own_columns, own_scales = columns[first_column : first_column + width], scales[first_scale:]
        values = row if kernel == _LINEAR else kernel_row
        first_coefficient = start if kernel == _LINEAR else start + n_tiles * width * lanes
        for i in range(len(Z)):
            if scale_axes == 1:
                for j in range(width):
                    seen[j] = Z[i, np.uint64(own_columns[j])] * own_scales[j]
            else:
                for j in range(width):
                    seen[j] = 0.0
                for c in range(width):
                    value, first = Z[i, own_columns[c]], np.uint64(c * width)
                    for j in range(width):
                        seen[j] += value * own_scales[first + np.uint64(j)]
            for j in range(width):
                row[j] = min(max(seen[j], -_FARTHEST), _FARTHEST)
            if kernel != _LINEAR:
                for t in range(n_tiles):
                    distances = tile_distances(blocks, start + t * width * lanes, row, width, kernel == _RBF)
                    store(kernel_row, t * lanes, distances)
                # A loop of its own lets the processor overlap the tiles' long chains of products.
                for t in range(n_tiles):
                    store(kernel_row, t * lanes, decay(load(kernel_row, t * lanes)))
            for w in range(n_weights):
                sums = repeat(blocks, 0)
                for t in range(n_tiles):
                    sums = sums + load(values, t * lanes) * load(
                        blocks, first_coefficient + (t * n_weights + w) * lanes
                    )
                margins[w] = total(sums) + intercepts[index, w]

            vote, mean = smooth_vote(margins)
            if smooth:
                log_odds = links[index, 0] * vote + links[index, 1] * mean + links[index, 2]
            else:
                q = bracket(margins)
                log_odds = np.log(q / (1 - q))
            decisions[i, problem, 0] += links[index, 3] * log_odds
            decisions[i, problem, 1] += links[index, 3] * mean
