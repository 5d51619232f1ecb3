"""Repeated rows, before they are dealt into folds. A weight and as many copies of a row end up alike."""

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints

# A repeat that independent columns would give less often than this is taken for a copy.
_BY_CHANCE = 0.05
# Copies above this share of a class come from oversampling, not from the population.
_PERVASIVE = 0.35
_FEWEST_PARTS, _MOST_TALLIED = 4, 20_000
_LEADING_COLUMNS = 4


def settle_repeats(values: Floats, y: Ints, weights: Floats) -> tuple[Ints, Floats, Ints]:
    """The rows to train on, in an order that ignores the given one, with weights and copies.

    Oversampled copies become one heavier row, as a copy in another fold would flatter the model. A table of
    counts goes the other way: holding out all of a cell's "yes" while training on its "no" would invert it.
    """
    order = _sorted_rows(values, y, weights)
    ordered, y, weights = values[order], y[order], weights[order]
    same_cell = equals_previous(ordered)
    repeats = same_cell & np.concatenate([[False], np.diff(y) == 0])
    classes_in_cell = np.bincount(np.cumsum(~same_cell), ~repeats)
    if classes_in_cell[classes_in_cell > 1].sum() >= classes_in_cell.sum() / 2:
        parts = _parts(weights)
        return np.repeat(order, parts), np.repeat(weights / parts, parts), np.ones(parts.sum(), np.int64)

    firsts = np.arange(len(y))
    if np.bincount(y, repeats - _PERVASIVE).max() >= 1:
        merged = np.flatnonzero(~_unexplained(ordered, repeats))
        # With a handful of distinct rows, merging would leave nothing to hold out.
        firsts = merged if np.bincount(y[merged]).max() >= _FEWEST_PARTS else firsts
    return order[firsts], np.add.reduceat(weights, firsts), np.diff(firsts, append=len(y))


def equals_previous(values: Floats) -> Bools:
    """Which rows repeat the one before, gaps included."""
    same = np.arange(1, len(values))
    for column in values.T:
        these, before = column[same], column[same - 1]
        same = same[(these == before) | (np.isnan(these) & np.isnan(before))]
        if not len(same):
            break
    return np.bincount(same, minlength=len(values)) > 0


def _sorted_rows(values: Floats, y: Ints, weights: Floats) -> Ints:
    """In lexical order. The first few columns tell most rows apart, and the others sort only the rest."""
    leading = values[:, :_LEADING_COLUMNS]
    order = np.lexsort((y, *leading.T[::-1]))
    follows = equals_previous(leading[order])
    tied = follows | np.append(follows[1:], False)
    rows = order[tied]
    order[tied] = rows[np.lexsort((weights[rows], y[rows], *values[rows].T[::-1]))]
    return order


def _parts(weights: Floats) -> Ints:
    """How many rows each line of a table of counts becomes. Shares become one for each fold."""
    counts = weights if (weights == weights.round()).all() else np.full(len(weights), float(_FEWEST_PARTS))
    shrunk = counts / counts.max() * min(counts.max(), _MOST_TALLIED / (counts / counts.max()).sum())
    parts: Ints = shrunk.round().clip(1).astype(np.int64)
    return parts


def _unexplained(X: Floats, repeats: Bools) -> Bools:
    """The repeats that are not natural among so few values. New rows will repeat the natural ones too."""
    distinct, repeated = X[~repeats], X[repeats]
    expected = np.full(len(repeated), float(len(distinct)))
    for column, values in zip(distinct.T, repeated.T, strict=True):
        ordered = np.sort(column)
        others = np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values) - 1
        expected *= others / max(1, len(distinct) - 1)
    copies = repeats.copy()
    copies[repeats] = expected < _BY_CHANCE
    return copies
