"""From the encoded matrix to the coordinates that kernels see: z-scores, and then ranks."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats, Ints, row_blocks

# Keeps the square of an absurd z-score finite.
LARGEST_Z_SCORE = 1e100


@dataclass(frozen=True)
class Scaling:
    """Coordinate c reads the matrix's column `sources[c]`.

    The first `len(centres)` are shifted and divided. Each later one interpolates its row of `levels` at its
    row of `knots`, and is flat beyond them.
    """

    sources: Ints
    centres: Floats
    spreads: Floats
    knots: Floats
    levels: Floats

    def apply(self, X: Floats) -> Floats:
        """The coordinates [rows, sources] of a matrix [rows, columns]."""
        Z, n_linear = X.take(self.sources, axis=1), len(self.centres)
        with np.errstate(over="ignore"):
            z_scores = (Z[:, :n_linear] - self.centres) / self.spreads
        Z[:, :n_linear] = z_scores.clip(-LARGEST_Z_SCORE, LARGEST_Z_SCORE)
        for block in row_blocks(len(X), self.knots.size):
            Z[block, n_linear:] = self._interpolate(Z[block, n_linear:])
        return Z

    def restrict(self, coordinates: Ints, columns: Ints) -> "Scaling":
        """A scaling that yields only these rising coordinates, from a matrix of only these rising columns."""
        linear, ranked = np.split(coordinates, [np.searchsorted(coordinates, len(self.centres))])
        ranked = ranked - len(self.centres)
        parts = self.centres[linear], self.spreads[linear], self.knots[ranked], self.levels[ranked]
        return Scaling(np.searchsorted(columns, self.sources[coordinates]), *parts)

    def _interpolate(self, values: Floats) -> Floats:
        knots, levels, column = self.knots, self.levels, np.arange(len(self.knots))
        values = values.clip(knots[:, 0], knots[:, -1])
        below = (knots[:, 1:-1] <= values[:, :, None]).sum(2)
        above = np.minimum(below + 1, knots.shape[1] - 1)
        gaps = knots[column, above] - knots[column, below]
        along = (values - knots[column, below]) / np.where(gaps > 1e-300, gaps, np.inf)
        ranks: Floats = levels[column, below] + along * (levels[column, above] - levels[column, below])
        return ranks
