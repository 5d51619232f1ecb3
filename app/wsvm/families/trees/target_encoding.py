"""Target encoding of categories and of pairs of them, cross-fitted so that no row sees its own label."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from wsvm.base.arrays import Floats, Ints, Singles
from wsvm.model.ladders.trees import NO_COLUMN, category_keys

# A category's rate starts from so many rows at the problem's own rate. More distrusts rare ones.
_PRIOR_ROWS = 5.0
# A common category's rate differs a little between the inner folds, against their labels. Rounding its
# log-odds to this step keeps the trees from learning that.
_STEP = 0.1
# Pairs are sought among so many columns on so many rows, and must add this many standard errors.
_PAIRED_COLUMNS, _PAIRING_ROWS, _CLEAR = 10, 30_000, 3.0
# These bound the time to predict and the size of the model.
_MOST_PAIRS, _MOST_PAIR_KEYS = 20, 200_000


@dataclass(frozen=True)
class Labelled:
    """Training rows: their raw values, whether each is positive, its weight, and its inner fold."""

    raw_values: Floats
    positive: Floats
    weights: Floats
    inner_fold: Ints

    def take(self, rows: slice) -> "Labelled":
        return Labelled(self.raw_values[rows], self.positive[rows], self.weights[rows], self.inner_fold[rows])


@dataclass(frozen=True)
class TargetEncoding:
    """`encodings` [keys, 2] serve new rows, and `out_of_fold` [2, rows] the rows that they came from."""

    columns: tuple[int, int]
    keys: Ints
    encodings: Singles
    out_of_fold: Singles


def target_encode(rows: Labelled, first: int, second: int = NO_COLUMN) -> TargetEncoding:
    """The smoothed log-odds and the count of weights category of one column, or weights pair of two."""
    key = category_keys(rows.raw_values, first, second)
    keys, place = np.unique(key, return_inverse=True)
    n_keys, n_folds = len(keys) + 1, int(rows.inner_fold.max()) + 1
    cell = rows.inner_fold * n_keys + place
    totals, positives = (
        np.bincount(cell, weights, n_folds * n_keys).reshape(n_folds, n_keys)
        for weights in (rows.weights, rows.weights * rows.positive)
    )
    total, positive = totals.sum(0), positives.sum(0)
    totals, positives = total - totals, positive - positives
    priors = (positives.sum(1) + 0.5) / (totals.sum(1) + 1)
    cross_fitted = _log_odds(positives.ravel()[cell], totals.ravel()[cell], priors[rows.inner_fold])
    rates = _log_odds(positive, total, np.array((positive.sum() + 0.5) / (total.sum() + 1)))
    counts = np.bincount(place, minlength=n_keys)
    return TargetEncoding(
        (first, second),
        np.append(keys, np.iinfo(np.int64).max),
        np.column_stack([rates, counts]).astype(np.float32),
        # A new row is not among those counted, so neither is a training row.
        np.array([cross_fitted, counts[place] - 1], np.float32),
    )


def useful_pairs(rows: Labelled, columns: Sequence[int], n_large: int) -> Iterator[TargetEncoding]:
    """Encodings of the pairs of columns that tell most beyond all single columns' encodings.

    One column of each pair is among the first `n_large`, which have too many categories to split on.
    """
    sample, columns = (
        rows.take(slice(None, None, 1 + len(rows.weights) // _PAIRING_ROWS)),
        columns[:_PAIRED_COLUMNS],
    )
    pairs = [pair for pair in combinations(columns, 2) if pair[0] in columns[:n_large]]
    if not pairs:
        return
    roots = np.sqrt(sample.weights)
    singles = np.array([roots, *(roots * target_encode(sample, one).out_of_fold[0] for one in columns)]).T
    paired = np.array([sample.positive, *(target_encode(sample, *pair).out_of_fold[0] for pair in pairs)])
    paired = (paired * roots).T
    unexplained = paired - singles @ np.linalg.lstsq(singles, paired)[0]
    products = unexplained[:, 1:] * unexplained[:, :1]
    evidence, room = products.sum(0) / (np.linalg.norm(products, axis=0) + 1e-9), _MOST_PAIR_KEYS
    for at in np.argsort(-evidence, kind="stable")[: min(_MOST_PAIRS, (evidence > _CLEAR).sum())]:
        encoding = target_encode(rows, *pairs[at])
        if len(encoding.keys) <= room:
            room -= len(encoding.keys)
            yield encoding


def _log_odds(positive: Floats, total: Floats, prior: Floats) -> Floats:
    """Smoothed towards the prior, measured from its log-odds, and rounded."""
    negative = (total - positive).clip(0) + _PRIOR_ROWS * (1 - prior)
    log_odds = np.log((positive.clip(0) + _PRIOR_ROWS * prior) / negative * (1 - prior) / prior)
    rounded: Floats = np.round(log_odds / _STEP) * _STEP
    return rounded
