"""Kernels: rbf exp(−‖x−z‖²/(2σ²)), laplacian exp(−‖x−z‖₁/σ), and linear."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.native import compiled
from wsvm.base.native.lanes import LANE_BYTES, decay, load, repeat, store
from wsvm.base.native.tiles import tile_distances, tiled
from wsvm.model.distances import Kernel, decay_rate


def comparisons(kernel: Kernel, rows: Floats, others: Floats) -> Floats:
    """What the kernel is made of at any width: squared distances, city-block distances or inner products."""
    if kernel == "linear":
        return rows @ others.T
    return _distances(np.ascontiguousarray(rows), tiled(others), len(others), kernel == "rbf")


def kernel_values(kernel: Kernel, compared: Floats, sigma: float) -> Floats:
    """The kernel at one width, from `comparisons` of any shape."""
    if kernel == "linear":
        return compared
    values = np.empty(compared.shape)
    _decay_into(values.reshape(-1), compared.reshape(-1), decay_rate(kernel, sigma))
    return values


def gram_matrix(kernel: Kernel, points: Floats, sigma: float) -> Floats:
    """The kernel among the points, in the memory of one matrix."""
    gram = comparisons(kernel, points, points)
    if kernel != "linear":
        _decay_into(gram.reshape(-1), gram.reshape(-1), decay_rate(kernel, sigma))
    return gram


@compiled
def _distances(rows: Floats, tiles: Floats, n_others: int, squared: bool) -> Floats:
    n_tiles, width, lanes = tiles.shape
    # A row's last tile spills into the next row, which then overwrites it.
    flat = np.empty(len(rows) * n_others + lanes)
    for i in range(len(rows)):
        row = rows[i]
        for t in range(n_tiles):
            store(
                flat, i * n_others + t * lanes, tile_distances(tiles, t * width * lanes, row, width, squared)
            )
    return flat[:-lanes].reshape(len(rows), n_others)


@compiled
def _decay_into(values: Floats, distances: Floats, rate: float) -> None:
    lanes = LANE_BYTES // distances.itemsize
    whole = len(distances) // lanes * lanes
    for start in range(0, whole, lanes):
        store(values, start, decay(load(distances, start) * repeat(values, rate)))
    for i in range(whole, len(distances)):
        values[i] = np.exp(-min(rate * distances[i], 138.0))
