"""From the encoded matrix to the coordinates that kernels see: z-scores, and then ranks."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.native import compiled
from wsvm.options import Options

_KNOTS = 128
_SAMPLED_CELLS = 4_000_000
_FARTHEST = 1e100
_RANK_SHARE = 0.7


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
        # Writable, as a read-only array would make numba compile a second version.
        X = np.require(X, requirements=["C", "W"])
        return _coordinates(X, self.sources, self.centres, self.spreads, self.knots, self.levels)

    def restrict(self, coordinates: Ints, columns: Ints) -> "Scaling":
        """A scaling that yields only these rising coordinates, from a matrix of only these rising columns."""
        linear, ranked = np.split(coordinates, [np.searchsorted(coordinates, len(self.centres))])
        ranked = ranked - len(self.centres)
        parts = self.centres[linear], self.spreads[linear], self.knots[ranked], self.levels[ranked]
        return Scaling(np.searchsorted(columns, self.sources[coordinates]), *parts)


def fit_scaling(X: Floats, indicators: Bools, options: Options) -> Scaling:
    """Only the refined recipe, when it standardizes, gets ranks: coordinate d + j is then column j's."""
    size = np.maximum(X.max(0), -X.min(0)).clip(1e-300)
    centres, spreads = (X / size).mean(0) * size, (X / size).std(0) * size
    # A rare category would otherwise count as a huge distance.
    spreads = np.where(indicators, 0.5, np.where(spreads > 1e-14 * size, spreads, size.clip(1.0)))
    columns = np.arange(X.shape[1])
    if options.recipe == "paper" or not options.standardizes:
        no_ranks = np.empty((0, 2))
        return Scaling(
            columns, centres, spreads if options.standardizes else np.ones_like(spreads), no_ranks, no_ranks
        )

    ordered = np.sort(X[:: 1 + X.size // _SAMPLED_CELLS if len(X) > 20_000 else 1].T, axis=1)
    places = np.linspace(0, ordered.shape[1] - 1, min(_KNOTS, ordered.shape[1])).round().astype(int)
    knots = np.ascontiguousarray(ordered[:, places])
    knots[:, 0], knots[:, -1] = X.min(0), X.max(0)
    # Ranks tame long tails, and a part of the z-score keeps the gaps that ranks would close.
    z_scores = (knots - centres[:, None]) / spreads[:, None]
    levels = _RANK_SHARE * 12**0.5 * _mid_ranks(knots) + (1 - _RANK_SHARE) * z_scores
    return Scaling(np.tile(columns, 2), centres, spreads, knots, levels)


@compiled
def _mid_ranks(knots: Floats) -> Floats:
    """From −½ to ½. Tied knots share their mean rank."""
    ranks, count = np.empty_like(knots), knots.shape[1]
    for c in range(len(knots)):
        first = 0
        for end in range(1, count + 1):
            if end == count or knots[c, end] != knots[c, first]:
                for place in range(first, end):
                    ranks[c, place] = (first + end) / (2 * count) - 0.5
                first = end
    return ranks


@compiled
def _coordinates(
    X: Floats, sources: Ints, centres: Floats, spreads: Floats, knots: Floats, levels: Floats
) -> Floats:
    Z, n_linear, last = np.empty((len(X), len(sources))), len(centres), knots.shape[1] - 1
    for i in range(len(X)):
        for c in range(n_linear):
            Z[i, c] = min(max((X[i, sources[c]] - centres[c]) / spreads[c], -_FARTHEST), _FARTHEST)
        for c in range(len(knots)):
            value, below, above = min(max(X[i, sources[n_linear + c]], knots[c, 0]), knots[c, last]), 0, last
            while above - below > 1:
                middle = (below + above) // 2
                below, above = (middle, above) if knots[c, middle] <= value else (below, middle)
            gap = knots[c, above] - knots[c, below]
            along = (value - knots[c, below]) / gap if gap > 1e-300 else 0.0
            Z[i, n_linear + c] = levels[c, below] + along * (levels[c, above] - levels[c, below])
    return Z
