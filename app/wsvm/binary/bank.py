"""The ladders of many problems, packed so that one compiled call reads them all."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.arrays import Floats, Ints
from wsvm.binary.ladder import Ladder, Lens
from wsvm.binary.readout import bracket, smooth_vote
from wsvm.kernels import decay_rate, tile_distances, tiled
from wsvm.native import compiled
from wsvm.native.lanes import LANE_BYTES, decay, load, repeat, store, total

_LINEAR, _RBF, _LAPLACIAN = range(3)
_KERNELS = {"linear": _LINEAR, "rbf": _RBF, "laplacian": _LAPLACIAN}

# Single precision is twice as fast, and moves a margin by about 1e-7 times the coefficients' norm.
_SINGLE_PRECISION_NORM = 2000.0
# Keeps the squared distances of absurd rows finite in single precision.
_FARTHEST = 1e15


class Bank:
    """`points` are the rows that the ladders' `support` indexes. All ladders have the same weights."""

    def __init__(self, problems: Sequence[Sequence[Ladder]], points: Floats) -> None:
        owned = [(p, ladder) for p, ladders in enumerate(problems) for ladder in ladders]
        ladders = [ladder for _, ladder in owned]
        self._n_problems, self._smooth = len(problems), ladders[0].link is not None
        dtype = np.float32 if self._smooth and all(map(_fits_single_precision, ladders)) else np.float64

        layout, scales, blocks = [], [], []
        first_column = first_scale = first_block = 0
        for p, ladder in owned:
            lens = _lens_at_unit_rate(ladder)
            support = tiled(lens.points(points, ladder.support).astype(dtype))
            coefficients = tiled(np.ascontiguousarray(ladder.coefficients.T, dtype))
            shape = len(lens.columns), lens.scales.ndim, len(coefficients)
            layout.append((*shape, p, _KERNELS[ladder.kernel], first_column, first_scale, first_block))
            scales.append(lens.scales.ravel())
            blocks += [support.ravel(), coefficients.ravel()]
            first_column += len(lens.columns)
            first_scale += lens.scales.size
            first_block += support.size + coefficients.size
        self._arrays = (
            np.array(layout, np.int64),
            np.concatenate([ladder.lens.columns for ladder in ladders]),
            np.concatenate(scales),
            _aligned(blocks, first_block, dtype),
            np.array([ladder.intercepts for ladder in ladders]),
            np.array([[*(np.zeros(3) if one.link is None else one.link), one.share] for one in ladders]),
        )

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._arrays)

    def evidence(self, Z: Floats) -> Floats:
        """[rows, problems, 2]: log-odds and mean margin. Each row is computed alone, whatever its batch."""
        evidence = np.zeros((len(Z), self._n_problems, 2))
        _read_ladders(Z, *self._arrays, self._smooth, evidence)
        return evidence


def _fits_single_precision(ladder: Ladder) -> bool:
    return bool(
        np.einsum("ws,ws->w", ladder.coefficients, ladder.coefficients).max() < _SINGLE_PRECISION_NORM**2
    )


def _lens_at_unit_rate(ladder: Ladder) -> Lens:
    if ladder.kernel == "linear":
        return ladder.lens
    rate = decay_rate(ladder.kernel, ladder.sigma)
    return Lens(ladder.lens.columns, ladder.lens.scales * (rate**0.5 if ladder.kernel == "rbf" else rate))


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
    evidence: Floats,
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
                    store(kernel_row, t * lanes, decay(distances))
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
            evidence[i, problem, 0] += links[index, 3] * log_odds
            evidence[i, problem, 1] += links[index, 3] * mean
