"""Kernels on distances: rbf is exp(−‖x − z‖² / (2σ²)), and laplacian is exp(−‖x − z‖₁ / σ)."""

from typing import Literal

import numpy as np

from wsvm.base.arrays import Floats, row_blocks

Kernel = Literal["rbf", "laplacian", "linear"]


def decay_rate(kernel: Kernel, sigma: float) -> float:
    """γ, such that the kernel is exp(−γ × distance)."""
    return 1 / (2 * sigma**2) if kernel == "rbf" else 1 / sigma


def distances(rows: Floats, points: Floats, squared: bool) -> Floats:
    """[rows, points]: squared Euclidean distances, or else city-block ones."""
    # With the columns on the first axis, NumPy's inner loops run along all the points.
    result, by_column = np.empty((len(rows), len(points))), np.ascontiguousarray(points.T)[:, None]
    for block in row_blocks(len(rows), points.size):
        gaps = np.subtract(rows[block].T[:, :, None], by_column, order="C")
        result[block] = (np.square if squared else np.abs)(gaps, out=gaps).sum(0)
    return result
