"""Kernel ladders, packed so that one compiled call reads them all. `ladders.kernel` is the definition."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats, Ints
from wsvm.base.native import c_array, compiled
from wsvm.base.native.lanes import LANE_BYTES, decay, load, repeat, store, total
from wsvm.base.native.tiles import tile_distances, tiled
from wsvm.model.compiled.readout import read_row, readout_of
from wsvm.model.ladders import Batch, Inputs
from wsvm.model.ladders.kernel import FARTHEST, KernelLadder
from wsvm.model.route import Reader

_LINEAR, _RBF, _LAPLACIAN = range(3)
_KERNELS = {"linear": _LINEAR, "rbf": _RBF, "laplacian": _LAPLACIAN}


def readers(ladders: Sequence[tuple[int, KernelLadder]], points: Floats) -> list[Reader]:
    """One reader for each precision and number of rungs."""
    alike: dict[tuple[type, int], list[tuple[int, KernelLadder]]] = {}
    for problem, ladder in ladders:
        dtype = np.float32 if ladder.is_single else np.float64
        alike.setdefault((dtype, len(ladder.intercepts)), []).append((problem, ladder))
    return [_PackedLadders(group, points, dtype) for (dtype, _), group in alike.items()]


class _PackedLadders:
    """Each ladder's support rows and coefficients in tiles, end to end, and a row of `layout` for each."""

    def __init__(self, ladders: Sequence[tuple[int, KernelLadder]], points: Floats, dtype: type) -> None:
        layout, scales, blocks = [], [], []
        first_column = first_scale = first_block = 0
        for problem, ladder in ladders:
            feature_map = ladder.unit_feature_map()
            support = tiled(
                feature_map.scaled(points[ladder.support[:, None], feature_map.columns]).astype(dtype)
            )
            coefficients = tiled(ladder.coefficients.T.astype(dtype))
            shape = len(feature_map.columns), feature_map.scales.ndim, len(coefficients)
            layout.append((*shape, problem, _KERNELS[ladder.kernel], first_column, first_scale, first_block))
            scales.append(feature_map.scales.ravel())
            blocks += [support.ravel(), coefficients.ravel()]
            first_column += len(feature_map.columns)
            first_scale += feature_map.scales.size
            first_block += support.size + coefficients.size
        self._arrays = (
            np.array(layout, np.int64),
            np.concatenate([ladder.feature_map.columns for _, ladder in ladders]),
            np.concatenate(scales),
            _aligned(blocks, first_block, dtype),
            np.array([ladder.intercepts for _, ladder in ladders]),
            np.array([ladder.least_margins for _, ladder in ladders]),
            np.array([readout_of(ladder) for _, ladder in ladders]),
        )

    def inputs(self, batch: Batch) -> Inputs:
        return batch.coordinates

    def add_decisions(self, inputs: Floats, decisions: Floats) -> None:
        _read_ladders(c_array(inputs), *self._arrays, decisions)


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
    least_margins: Floats,
    readouts: Floats,
    decisions: Floats,
) -> None:
    lanes, n_rungs = LANE_BYTES // blocks.itemsize, intercepts.shape[1]
    row, mapped = np.zeros(layout[:, 0].max() + lanes, blocks.dtype), np.empty(layout[:, 0].max())
    kernel_row, margins = np.empty(layout[:, 2].max() * lanes, blocks.dtype), np.empty(n_rungs)
    for index in range(len(layout)):
        width, scale_axes, n_tiles, problem, kernel, first_column, first_scale, start = layout[index]
        ladder_columns, ladder_scales = columns[first_column : first_column + width], scales[first_scale:]
        values = row if kernel == _LINEAR else kernel_row
        first_coefficient = start if kernel == _LINEAR else start + n_tiles * width * lanes
        for i in range(len(Z)):
            if scale_axes == 1:
                for j in range(width):
                    mapped[j] = Z[i, np.uint64(ladder_columns[j])] * ladder_scales[j]
            else:
                for j in range(width):
                    mapped[j] = 0.0
                for c in range(width):
                    value, first = Z[i, ladder_columns[c]], np.uint64(c * width)
                    for j in range(width):
                        mapped[j] += value * ladder_scales[first + np.uint64(j)]
            for j in range(width):
                row[j] = min(max(mapped[j], -FARTHEST), FARTHEST)
            if kernel != _LINEAR:
                for t in range(n_tiles):
                    distances = tile_distances(blocks, start + t * width * lanes, row, width, kernel == _RBF)
                    store(kernel_row, t * lanes, distances)
                # A loop of its own lets the processor overlap the tiles' long chains of products.
                for t in range(n_tiles):
                    store(kernel_row, t * lanes, decay(load(kernel_row, t * lanes)))
            for w in range(n_rungs):
                sums = repeat(blocks, 0)
                for t in range(n_tiles):
                    sums = sums + load(values, t * lanes) * load(
                        blocks, first_coefficient + (t * n_rungs + w) * lanes
                    )
                margin = total(sums) + intercepts[index, w]
                margins[w] = 0.0 if abs(margin) < least_margins[index, w] else margin

            log_odds, mean = read_row(margins, readouts[index])
            decisions[i, problem, 0] += log_odds
            decisions[i, problem, 1] += mean
