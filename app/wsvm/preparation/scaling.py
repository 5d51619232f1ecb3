"""Learning each column's z-scores and ranks from the training rows."""

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.model.scaling import Scaling

# Ranks are interpolated between so many quantiles. More follow a column closer, and make the model larger.
_KNOTS = 128
# Sorting more cells than this would take long, and move the quantiles little.
_SAMPLED_CELLS = 4_000_000
# Ranks tame long tails, and the rest, a part of the z-score, keeps the gaps that ranks would close.
_RANK_SHARE = 0.7


def fit_scaling(X: Floats, indicators: Bools, standardize: bool, ranks: bool) -> Scaling:
    """From a matrix of d columns. Coordinate j is column j's z-score, and d + j its rank, if any."""
    size = np.maximum(X.max(0), -X.min(0)).clip(1e-300)
    centres, spreads = (X / size).mean(0) * size, (X / size).std(0) * size
    # A rare category would otherwise count as a huge distance.
    spreads = np.where(indicators, 0.5, np.where(spreads > 1e-14 * size, spreads, size.clip(1.0)))
    columns = np.arange(X.shape[1])
    if not (ranks and standardize):
        no_ranks = np.empty((0, 2))
        return Scaling(
            columns, centres, spreads if standardize else np.ones_like(spreads), no_ranks, no_ranks
        )

    ordered = np.sort(X[:: 1 + X.size // _SAMPLED_CELLS if len(X) > 20_000 else 1].T, axis=1)
    places = np.linspace(0, ordered.shape[1] - 1, min(_KNOTS, ordered.shape[1])).round().astype(int)
    knots = np.ascontiguousarray(ordered[:, places])
    knots[:, 0], knots[:, -1] = X.min(0), X.max(0)
    z_scores = (knots - centres[:, None]) / spreads[:, None]
    levels = _RANK_SHARE * 12**0.5 * _mid_ranks(knots) + (1 - _RANK_SHARE) * z_scores
    return Scaling(np.tile(columns, 2), centres, spreads, knots, levels)


def _mid_ranks(knots: Floats) -> Floats:
    """For rows of rising knots, their ranks from −½ to ½. Tied knots share their mean rank."""
    count, places = knots.shape[1], np.arange(knots.shape[1])
    starts_tie = np.ones(knots.shape, bool)
    starts_tie[:, 1:] = knots[:, 1:] != knots[:, :-1]
    ends_tie = np.roll(starts_tie, -1, axis=1)
    firsts = np.maximum.accumulate(np.where(starts_tie, places, 0), axis=1)
    ends = np.minimum.accumulate(np.where(ends_tie, places + 1, count)[:, ::-1], axis=1)[:, ::-1]
    ranks: Floats = (firsts + ends) / (2 * count) - 0.5
    return ranks
