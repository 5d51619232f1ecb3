"""A ladder on the rbf, Laplacian or linear kernel of some coordinates."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.schema import INDICES, MATRIX, NUMBER, VECTOR, Array, Record, Schema, Value
from wsvm.model.distances import Kernel, decay_rate, distances
from wsvm.model.ladders.protocol import Batch, Bounds, Inputs, Ladder, Reads
from wsvm.model.ladders.single_precision import product_in_single, to_single
from wsvm.model.validation import check_numbers, require

# Keeps the squared distances of absurd rows finite, even in single precision.
FARTHEST = 1e15
# Single precision is twice as fast when compiled, and moves a margin by about 1e-7 times the coefficients'
# norm. Larger norms get double precision.
_SINGLE_PRECISION_NORM = 2000.0
_ROUNDING = 16 * np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class FeatureMap:
    """How a kernel sees a row: some `columns` of its coordinates, times `scales`.

    `scales` holds a factor for each column, or is a square matrix.
    """

    columns: Ints
    scales: Floats

    @classmethod
    def plain(cls, columns: Ints) -> Self:
        return cls(columns, np.ones(len(columns)))

    def scaled(self, chosen: Floats) -> Floats:
        """`chosen` is [rows, columns]: only the coordinates that this map reads."""
        return chosen * self.scales if self.scales.ndim == 1 else chosen @ self.scales


@dataclass(frozen=True)
class KernelLadder(Ladder):
    """Margins are `coefficients` [rungs, support] × the kernel with the `support` rows + `intercepts`.

    A linear ladder has no support rows, and its coefficients are [rungs, columns].
    """

    kind = "distances"
    stored: ClassVar[dict[str, Schema]] = {
        "kernel": Value(Kernel),
        "sigma": NUMBER,
        "feature_map": Record(FeatureMap, {"columns": INDICES, "scales": Array(np.float64, (1, 2))}),
        "support": INDICES,
        "coefficients": MATRIX,
        "intercepts": VECTOR,
    }

    kernel: Kernel
    sigma: float
    feature_map: FeatureMap
    support: Ints
    coefficients: Floats
    intercepts: Floats

    @property
    def reads(self) -> Reads:
        return Reads(coordinates=self.feature_map.columns, support_rows=self.support)

    @property
    def nbytes(self) -> int:
        # The compiled route copies the coefficients and the support rows, mostly in single precision.
        return self.coefficients.nbytes + 4 * self.operations_a_row

    @property
    def operations_a_row(self) -> int:
        feature_map = self.feature_map
        return feature_map.scales.size + len(self.support) * len(feature_map.columns) + self.coefficients.size

    @cached_property
    def is_single(self) -> bool:
        """Whether it is read in single precision. The paper's reading turns on signs, so it never is."""
        squares = np.einsum("rs,rs->r", self.coefficients, self.coefficients)
        return self.link is not None and bool(squares.max() < _SINGLE_PRECISION_NORM**2)

    @cached_property
    def least_margins(self) -> Floats:
        """For each rung: a smaller margin is zero but for rounding, which must not decide its sign."""
        least: Floats = _ROUNDING * (np.abs(self.coefficients).sum(1) + np.abs(self.intercepts))
        return least

    def inputs(self, batch: Batch) -> Inputs:
        return batch.coordinates

    def margins(self, inputs: Floats, points: Floats) -> Floats:
        feature_map = self.unit_feature_map()
        features = feature_map.scaled(inputs[:, feature_map.columns]).clip(-FARTHEST, FARTHEST)
        if self.kernel != "linear":
            support = feature_map.scaled(points[self.support[:, None], feature_map.columns])
            if self.is_single:
                features, support = to_single(features), to_single(support)
            features = np.exp(-distances(features, support, squared=self.kernel == "rbf"))
        sums = (
            product_in_single(features, self.coefficients)
            if self.is_single
            else features @ self.coefficients.T
        )
        margins = sums + self.intercepts
        return np.where(np.abs(margins) < self.least_margins, 0.0, margins)

    def unit_feature_map(self) -> FeatureMap:
        """The feature map with σ in its scales, so that the kernel is exp(−distance)."""
        if self.kernel == "linear":
            return self.feature_map
        rate = decay_rate(self.kernel, self.sigma)
        factor = rate**0.5 if self.kernel == "rbf" else rate
        return FeatureMap(self.feature_map.columns, self.feature_map.scales * factor)

    def restricted(self, coordinates: Ints, support_rows: Ints) -> Self:
        columns = np.searchsorted(coordinates, self.feature_map.columns)
        feature_map = FeatureMap(columns, self.feature_map.scales)
        return replace(self, feature_map=feature_map, support=np.searchsorted(support_rows, self.support))

    def check(self, bounds: Bounds) -> None:
        scales, width = self.feature_map.scales, len(self.feature_map.columns)
        check_numbers(self.intercepts, (None,), "intercepts")
        require(len(self.intercepts) > 0, "intercepts")
        check_numbers(scales, (width,) * scales.ndim, "scales")
        n_features = width if self.kernel == "linear" else len(self.support)
        check_numbers(self.coefficients, (len(self.intercepts), n_features), "coefficients")
        require(1e-150 < self.sigma < 1e150, "settings")
