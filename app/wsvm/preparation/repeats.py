"""Repeated rows, before they are dealt into folds. A weight and as many copies of a row end up alike."""

from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints

# A repeat that independent columns would give less often than this is taken for a copy.
_BY_CHANCE = 0.05
# A row that occurs so often, and this many times as often as its class's others, is a default, as all zeros
# may be. New rows will repeat it too.
_DEFAULT_ROWS, _DEFAULT_TIMES = 20, 10
# A table of counts becomes at least a row for each fold from a line of shares, and about so many rows in all.
# More would give exacter frequencies, and a slower fit.
_FEWEST_PARTS, _MOST_TALLIED = 4, 20_000
# All rows are sorted by so many columns, and only those that still tie by the others.
_LEADING_COLUMNS = 4


class Repeats(NamedTuple):
    """The `rows` to train on, and how many each stands for. Copies of one row share their `originals`.

    `places` holds, for each given row, the first of `rows` that stands for it.
    """

    rows: Ints
    weights: Floats
    counts: Ints
    originals: Ints
    n_copies: int
    places: Ints


def settle_repeats(values: Floats, y: Ints, weights: Floats, rearrange: bool) -> Repeats:
    """Unless it may `rearrange` them, the rows stay as they are. Otherwise their order ignores the given one.

    Copies become one heavier row, as a copy in another fold would flatter the model. A table of counts goes
    the other way: holding out all of a cell's "yes" while training on its "no" would invert it.
    """
    order = _sorted_rows(values, y, weights)
    ordered, labels = values[order], y[order]
    same_cell = equals_previous(ordered)
    repeats = same_cell & np.concatenate([[False], np.diff(labels) == 0])
    classes_in_cell = np.bincount(np.cumsum(~same_cell), ~repeats)
    is_tally = classes_in_cell[classes_in_cell > 1].sum() >= classes_in_cell.sum() / 2
    copies = same_cell & False if is_tally else _unexplained(ordered, same_cell) & ~_defaults(labels, repeats)
    # With a handful of distinct rows, keeping copies together would leave nothing to hold out.
    copies &= np.bincount(labels[~copies]).max() >= _FEWEST_PARTS
    originals = np.maximum.accumulate(np.where(copies, 0, np.arange(len(y))))
    if not rearrange:
        return Repeats(
            np.arange(len(y)),
            weights,
            np.ones_like(y),
            order[originals][np.argsort(order)],
            int(copies.sum()),
            np.arange(len(y)),
        )
    places = np.empty_like(order)
    if is_tally:
        parts = _parts(weights[order])
        each, places[order] = np.arange(parts.sum()), parts.cumsum() - parts
        return Repeats(
            np.repeat(order, parts),
            np.repeat(weights[order] / parts, parts),
            np.ones_like(each),
            each,
            0,
            places,
        )
    firsts = np.flatnonzero(~(copies & repeats))
    merged, counts = np.add.reduceat(weights[order], firsts), np.diff(firsts, append=len(y))
    places[order] = np.repeat(np.arange(len(firsts)), counts)
    return Repeats(order[firsts], merged, counts, originals[firsts], int(copies.sum()), places)


def _defaults(y: Ints, repeats: Bools) -> Bools:
    run = np.cumsum(~repeats) - 1
    lengths, usual = np.bincount(run)[run], np.bincount(y) / np.bincount(y, ~repeats)
    defaults: Bools = (lengths >= _DEFAULT_ROWS) & (lengths >= _DEFAULT_TIMES * usual[y])
    return defaults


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
    if not repeats.any():
        return repeats
    distinct, repeated = X[~repeats], X[repeats]
    expected = np.full(len(repeated), float(len(distinct)))
    for column, values in zip(distinct.T, repeated.T, strict=True):
        ordered = np.sort(column)
        others = np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values) - 1
        expected *= others / max(1, len(distinct) - 1)
    copies = repeats.copy()
    copies[repeats] = expected < _BY_CHANCE
    return copies
