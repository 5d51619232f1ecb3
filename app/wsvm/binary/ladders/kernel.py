"""A ladder: the weighted SVMs of one setting, one for each weight π."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.options import KernelName
from wsvm.preparation.coordinates import Coordinates


@dataclass(frozen=True, eq=False)
class FeatureMap:
    """How a kernel sees a row: some `columns`, times `scales`, one for each or else a square matrix."""

    columns: Ints
    scales: Floats

    def points(self, coordinates: Coordinates, rows: Ints) -> Floats:
        return self.scaled(coordinates.take(rows, self.columns))

    def scaled(self, chosen: Floats) -> Floats:
        return chosen * self.scales if self.scales.ndim == 1 else chosen @ self.scales


def plain_feature_map(columns: Ints) -> FeatureMap:
    return FeatureMap(columns, np.ones(len(columns)))


@dataclass(frozen=True)
class Ladder:
    """Margins are `coefficients` [weights, support] × kernel + `intercepts`.

    A linear ladder has no support rows, and its coefficients are [weights, columns]. `link` turns margins
    into log-odds; without one, they are read as in the paper. `share` is its part in the problem's mean.
    """

    kernel: KernelName
    sigma: float
    feature_map: FeatureMap
    support: Ints
    coefficients: Floats
    intercepts: Floats
    link: Floats | None
    share: float

    @property
    def nbytes(self) -> int:
        return self.coefficients.nbytes


def support_and_coefficients(
    kernel: KernelName, points: Floats, rows: Ints, beta: Floats
) -> tuple[Ints, Floats]:
    """What a ladder keeps of the dual solutions `beta` [weights, rows] on these `points`."""
    if kernel == "linear":
        return rows[:0], beta @ points
    used = np.flatnonzero(beta.any(0))
    return rows[used], np.ascontiguousarray(beta[:, used])
