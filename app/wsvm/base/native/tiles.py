"""Points laid out in tiles, so that one vector instruction measures a row against several of them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.base.native import compiled
from wsvm.base.native.lanes import LANE_BYTES, load, magnitude, repeat


def tiled(points: NDArray[Any]) -> NDArray[Any]:
    """Points [n, d] as [tiles, d, lanes], padded with zeros, so that one load reads a column of a tile."""
    (n_points, width), lanes = points.shape, LANE_BYTES // points.itemsize
    n_tiles = -(-n_points // lanes)
    padded = np.zeros((n_tiles * lanes, width), points.dtype)
    padded[:n_points] = points
    return padded.reshape(n_tiles, lanes, width).transpose(0, 2, 1).copy()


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
