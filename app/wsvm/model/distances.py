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
    result = np.empty((len(rows), len(points)))
    for block in row_blocks(len(rows), points.size):
        gaps = rows[block, None] - points
        result[block] = np.einsum("ipj,ipj->ip", gaps, gaps) if squared else np.abs(gaps).sum(2)
    return result
