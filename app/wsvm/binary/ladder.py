"""A ladder: the weighted SVMs of one setting, one for each weight π."""

from dataclasses import dataclass

import numpy as np

from wsvm.arrays import Floats, Ints
from wsvm.options import KernelName


@dataclass(frozen=True)
class Ladder:
    """Margins are `coefficients` [weights, support] × kernel + `intercepts`, on row[columns] × scales.

    A linear ladder has no support rows, and its coefficients are [weights, columns]. `link` turns margins
    into log-odds; without one, they are read as in the paper. `share` is its part in the problem's mean.
    """

    kernel: KernelName
    sigma: float
    columns: Ints
    scales: Floats
    support: Ints
    coefficients: Floats
    intercepts: Floats
    link: Floats | None
    share: float


def support_and_coefficients(
    kernel: KernelName, points: Floats, rows: Ints, beta: Floats
) -> tuple[Ints, Floats]:
    """What a ladder keeps of the dual solutions `beta` [weights, rows] on the scaled `points`."""
    if kernel == "linear":
        return rows[:0], beta @ points
    used = np.flatnonzero(beta.any(0))
    return rows[used], np.ascontiguousarray(beta[:, used])
