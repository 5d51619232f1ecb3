"""Names for the array types that pass between modules, and small helpers for their rows."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Int32s: TypeAlias = NDArray[np.int32]
Bools: TypeAlias = NDArray[np.bool_]
Singles: TypeAlias = NDArray[np.float32]
Bytes: TypeAlias = NDArray[np.uint8]

# Temporary arrays of this many numbers stay in the processor's cache. Smaller blocks mean more Python.
_BLOCK_CELLS = 100_000


def row_blocks(n_rows: int, cells_a_row: int) -> Iterator[slice]:
    """Slices that cover the rows, for a formula that needs so many temporary numbers for each row."""
    step = max(1, _BLOCK_CELLS // max(1, cells_a_row))
    return (slice(first, first + step) for first in range(0, n_rows, step))


def effective_rows(weights: Floats) -> float:
    """How many equally weighted rows would say as much as these (Kish, 1965)."""
    return float(weights.sum() ** 2 / (weights @ weights))
