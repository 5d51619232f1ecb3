"""Screening of columns by their ratio of between-class to within-class sum of squares."""

import numpy as np
from scipy import sparse

from wsvm.arrays import Bools, Floats, Ints
from wsvm.options import Options

_PAPER_COUNT = 5


def between_over_within(Z: Floats, y: Ints, weights: Floats) -> Floats:
    """The ratio for each column (Dudoit, Fridlyand and Speed, 2002). A row of no weight plays no part."""
    members = sparse.csr_array((weights, (y, np.arange(len(y)))))
    sizes, sums = members.sum(1).clip(1e-300), members @ Z
    explained = (sums**2 / sizes[:, None]).sum(0)
    between = (explained - sums.sum(0) ** 2 / sizes.sum()).clip(0)
    squares = np.einsum("i,ij,ij->j", weights, Z, Z)
    ratios: Floats = between / ((squares - explained).clip(0) + 1e-9 * squares + 1e-300)
    return ratios


def screen(
    Z: Floats, y: Ints, weights: Floats, masks: Bools, sources: Ints, options: Options
) -> Bools | None:
    """[folds + 1, columns]: what each fold keeps, judging by its own training rows. None keeps all."""
    count = _PAPER_COUNT if options.max_features == "auto" else options.max_features
    if count is None or count >= len(np.unique(sources)):
        return None
    ranks = np.array([_ranks(between_over_within(Z, y, weights * mask), sources) for mask in masks])
    kept: Bools = ranks < count
    return kept


def _ranks(ratios: Floats, sources: Ints) -> Ints:
    """The rank of each column's feature. A category's columns stand or fall with the best of them."""
    best = np.full(sources.max() + 1, -1.0)
    np.maximum.at(best, sources, ratios)
    return np.argsort(np.argsort(-best, kind="stable"))[sources]
