"""Which features tell the classes apart, by ratios of between-class to within-class sums of squares."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import fdtri

from wsvm.base.arrays import Bools, Floats, Ints

# A column is clear when a table of pure noise would hold about this many that are as good.
_FALSE_ALARMS = 0.5
# Products of two columns are tried up to this width, on as many rows as the multiplications allow.
_WIDEST_PAIRED, _MULTIPLICATIONS = 512, 500_000_000


class Ratios(NamedTuple):
    """For each column: its ratio, whether chance cannot explain it, and the class that adds most to it."""

    values: Floats
    clear: Bools
    marked_class: Ints


def between_over_within(Z: Floats, y: Ints, weights: Floats) -> Ratios:
    """The criterion of Dudoit, Fridlyand and Speed (2002). A row of no weight plays no part."""
    members = sparse.csr_array((weights, (y, np.arange(len(y)))))
    sizes, sums = members.sum(1).clip(1e-300)[:, None], members @ Z
    mean = sums.sum(0) / sizes.sum()
    between = (sums - sizes * mean) ** 2 / sizes
    squares = np.einsum("i,ij,ij->j", weights, Z, Z)
    values = _ratio(between.sum(0), squares, sizes.sum() * mean**2)
    return Ratios(values, values > _beyond_chance(y, weights, Z.shape[1]), between.argmax(0))


def ranks_by_ratio(Z: Floats, y: Ints, weights: Floats, sources: Ints) -> tuple[Ints, int]:
    """The rank of each column's feature by the ratio alone, and how many features are clear."""
    values, clear, _ = between_over_within(Z, y, weights)
    return _feature_ranks(np.argsort(-values, kind="stable"), sources), len(np.unique(sources[clear]))


def ranks_in_turns(Z: Floats, y: Ints, weights: Floats, sources: Ints) -> tuple[Ints, int]:
    """The same, but among the clear features, which come first, the classes take turns.

    Otherwise one class's many markers would crowd out all the others'.
    Columns that matter only by their spread or together, as in XOR, take their turns as one more class.
    """
    values, clear, group = between_over_within(Z, y, weights)
    by_product = _clear_by_product(Z, y, weights, ~clear)
    group, clear = np.where(by_product, -1, group), clear | by_product
    grouped = np.lexsort((-values, ~clear, group))
    turn = np.empty(len(group), np.int64)
    turn[grouped] = np.arange(len(group)) - np.searchsorted(group[grouped], group[grouped])
    order = np.lexsort((-values, turn * clear, ~clear))
    return _feature_ranks(order, sources), len(np.unique(sources[clear]))


def _clear_by_product(Z: Floats, y: Ints, weights: Floats, asked: Bools) -> Bools:
    """Which of the `asked` columns have a clear ratio when multiplied by some column, itself included."""
    width, found = Z.shape[1], np.zeros(Z.shape[1], bool)
    if width > _WIDEST_PAIRED or not asked.any():
        return found
    rows = np.flatnonzero(weights)
    rows = rows[:: 1 + len(rows) * width**2 // _MULTIPLICATIONS]
    Z, y, weights = Z[rows] / (np.abs(Z[rows]).max(0) + 1e-300), y[rows], weights[rows]
    total, explained, squares = np.zeros((3, asked.sum(), width))
    for own in (y == code for code in np.unique(y)):
        size, points = weights[own].sum(), Z[own]
        residuals = points - weights[own] @ points / size
        sums = residuals[:, asked].T * weights[own] @ residuals
        total += sums
        explained += sums**2 / size
        squares += residuals[:, asked].T ** 2 * weights[own] @ residuals**2
    common = total**2 / weights.sum()
    ratios = _ratio(explained - common, squares, common)
    # Products have long tails, which the F distribution underrates.
    found[asked] = ratios.max(1) > _beyond_chance(y, weights, 10 * ratios.size)
    return found


def _ratio(between: Floats, squares: Floats, of_the_mean: Floats) -> Floats:
    ratios: Floats = between / ((squares - of_the_mean - between).clip(0) + 1e-9 * squares + 1e-300)
    return ratios


def _beyond_chance(y: Ints, weights: Floats, n_tests: int) -> float:
    """The ratio that chance rarely reaches in so many tests, by the F distribution."""
    k = len(np.unique(y[weights > 0]))
    within = weights.sum() ** 2 / (weights @ weights) - k
    if k < 2 or within < 1:
        return np.inf
    return float(fdtri(k - 1, within, 1 - _FALSE_ALARMS / n_tests) * (k - 1) / within)


def _feature_ranks(order: Ints, sources: Ints) -> Ints:
    """From the columns in order. A category's columns stand or fall with the best of them."""
    best = np.full(sources.max() + 1, len(order))
    np.minimum.at(best, sources[order], np.arange(len(order)))
    return np.argsort(np.argsort(best, kind="stable"))[sources]
