"""Kernels: rbf exp(−‖x−z‖²/(2σ²)), laplacian exp(−‖x−z‖₁/σ), and linear."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats
from wsvm.base.native import compiled
from wsvm.base.native.lanes import LANE_BYTES, decay, load, magnitude, repeat, store
from wsvm.options import KernelName


def decay_rate(kernel: KernelName, sigma: float) -> float:
    """γ, such that the kernel is exp(−γ × distance)."""
    return 1 / (2 * sigma**2) if kernel == "rbf" else 1 / sigma


def comparisons(kernel: KernelName, rows: Floats, others: Floats) -> Floats:
    """What the kernel is made of at any width: squared distances, city-block distances or inner products."""
    if kernel == "linear":
        return rows @ others.T
    rows, others = np.ascontiguousarray(rows), np.ascontiguousarray(others)
    return _distances(rows, others, kernel == "rbf")


def kernel_values(kernel: KernelName, compared: Floats, sigma: float) -> Floats:
    """The kernel at one width, from `comparisons` of any shape."""
    if kernel == "linear":
        return compared
    values = np.empty(compared.shape)
    _decay_into(values.reshape(-1), compared.reshape(-1), decay_rate(kernel, sigma))
    return values


def gram_matrix(kernel: KernelName, points: Floats, sigma: float) -> Floats:
    """The kernel among the points, in the memory of one matrix."""
    gram = comparisons(kernel, points, points)
    if kernel != "linear":
        _decay_into(gram.reshape(-1), gram.reshape(-1), decay_rate(kernel, sigma))
    return gram


@compiled
def tiled(points: NDArray[Any]) -> NDArray[Any]:
    """Points [n, d] as [tiles, d, lanes], padded with zeros, so that one load reads a column of a tile."""
    lanes = LANE_BYTES // points.itemsize
    tiles = np.zeros((-(-len(points) // lanes), points.shape[1], lanes), points.dtype)
    for i in range(len(points)):
        for j in range(points.shape[1]):
            tiles[i // lanes, j, i % lanes] = points[i, j]
    return tiles


@compiled
def tile_distances(tiles: NDArray[Any], start: int, row: NDArray[Any], width: int, squared: bool) -> Any:
    """The distances from a row's first `width` columns to each point of the tile at a flat offset."""
    lanes = LANE_BYTES // tiles.itemsize
    # Two sums, as each addition must wait for the last one of its own sum.
    even = odd = repeat(tiles, 0)
    for pair in range(width // 2):
        even = _with_column(even, tiles, start + 2 * pair * lanes, row[np.uint64(2 * pair)], squared)
        odd = _with_column(odd, tiles, start + (2 * pair + 1) * lanes, row[np.uint64(2 * pair + 1)], squared)
    if width % 2:
        even = _with_column(even, tiles, start + (width - 1) * lanes, row[width - 1], squared)
    return even + odd


@compiled
def _with_column(distances: Any, tiles: NDArray[Any], offset: int, value: float, squared: bool) -> Any:
    gap = load(tiles, offset) - repeat(tiles, value)
    return distances + gap * gap if squared else distances + magnitude(gap)


@compiled
def _distances(rows: Floats, others: Floats, squared: bool) -> Floats:
    tiles, n_others = tiled(others), len(others)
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
