"""A sum of one step function for each column. Under `monotone`, it stands in for the kernels on distances."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array

from wsvm.base.arrays import Bools, Floats, Singles
from wsvm.families.protocol import Work
from wsvm.families.trees.kernel import FoldRows, LeafKernel, bound_kernel, fold_rows
from wsvm.families.trees.leaf_features import LeafFeatures
from wsvm.model.compiled.trees import find_leaves
from wsvm.model.ladders.trees import LARGEST_FEATURE, MOST_LEAVES, Forest

# Each column is one tree, whose first leaf is for gaps.
_MOST_BINS, _ROWS_A_BIN = MOST_LEAVES - 1, 20
# What a category or a gap, a column's trend, and all of its steps together add to the kernel. More for the
# steps would follow a column's bends more closely, and its noise too.
_MARK_SCALE, _TREND_SCALE, _STEPS_SCALE = 0.3, 0.1, 0.6
# A rank's share of the trend. The rest is the z-score, as for the kernels on distances.
_RANK_SHARE = 0.7
_SAMPLED_ROWS = 20_000


class _Column(NamedTuple):
    """Leaf 0 is for gaps, and leaf l lies above `edges[l - 1]`. `features` is [leaves, features]."""

    edges: Singles
    features: Floats
    scales: Floats
    is_bound: Bools


def learn_additive_kernel(work: Work, fold: int, seed: int) -> LeafKernel:
    rows = fold_rows(work, fold)
    columns = [_column(rows, at) for at in range(len(rows.directions))]
    n_tests = [len(column.edges) for column in columns]
    edges = np.concatenate([column.edges for column in columns])
    # A row that passes a tree's test k cannot be in its leaves up to k.
    survivors = np.concatenate([2**32 - (2 << np.arange(count)) for count in n_tests])
    forest = Forest(
        np.cumsum([0, *n_tests]),
        np.repeat(np.arange(len(columns), dtype=np.int32), n_tests),
        np.column_stack([edges, np.full_like(edges, 2 * LARGEST_FEATURE)]),
        survivors.astype(np.uint32),
        MOST_LEAVES,
    )
    padded = [np.pad(each.features, ((0, MOST_LEAVES - len(each.features)), (0, 0))) for each in columns]
    features = LeafFeatures(
        csr_array(block_diag([csr_array(each) for each in padded])),
        np.concatenate([column.scales for column in columns]),
        np.concatenate([column.is_bound for column in columns]),
    )
    return bound_kernel(work, rows, forest, find_leaves(rows.trained.features, *forest), features, seed)


def _column(rows: FoldRows, at: int) -> _Column:
    values, gaps = rows.trained.features[at], np.float32(-2 * LARGEST_FEATURE)
    if at in rows.learned.coded:
        codes = np.unique(values)
        # A code that these rows lack gets no weight.
        edges = np.unique([gaps, *(codes - 0.5), *(codes + 0.5)])[:_MOST_BINS].astype(np.float32)
        marks = np.searchsorted(edges, codes) == np.arange(len(edges) + 1)[:, None]
        return _Column(edges, marks * 1.0, np.full(len(codes), _MARK_SCALE), np.zeros(len(codes), bool))
    known = np.sort(values[values > gaps][:: 1 + len(values) // _SAMPLED_ROWS])
    edges = np.append(gaps, _edges(known)).astype(np.float32)
    bins, n_steps = np.searchsorted(edges, known) - 1, len(edges) - 1
    sizes = np.bincount(bins, minlength=n_steps + 1)
    features = np.zeros((n_steps + 2, n_steps + 2))
    features[0, 0] = 1
    if n_steps:
        # Steps count from the median's bin, so that most rows have few of them.
        passed = np.arange(n_steps) < np.arange(n_steps + 1)[:, None]
        features[1:, 2:] = passed * 1.0 - passed[bins[len(bins) // 2]]
        features[1:, 1] = _trend(np.bincount(bins, known) / sizes, sizes / len(known))
    features[:, 1:] *= rows.directions[at] or 1
    scales = np.array([_MARK_SCALE, _TREND_SCALE, *[_STEPS_SCALE / max(n_steps, 4)] * n_steps])
    return _Column(edges, features, scales, (np.arange(len(scales)) > 0) & bool(rows.directions[at]))


def _edges(known: Singles) -> Singles:
    """Each is the highest of a bin of these rising values, and no bin is empty."""
    distinct, counts = np.unique(known, return_counts=True)
    n_bins = int(np.clip(len(known) // _ROWS_A_BIN, 4, _MOST_BINS))
    if len(distinct) <= n_bins:
        return distinct[:-1]
    # A value that many rows share, as zero often is, would otherwise use up most of the bins.
    totals = np.minimum(counts, len(known) / n_bins).cumsum()
    lasts = np.searchsorted(totals, totals[-1] * np.arange(1, n_bins) / n_bins)
    edges: Singles = distinct[np.unique(lasts[lasts < len(distinct) - 1])]
    return edges


def _trend(means: Floats, shares: Floats) -> Floats:
    """It rises from bin to bin, and has a mean of 0 and a spread near 1."""
    centred = means - shares @ means
    z_scores = (centred / (np.sqrt(shares @ centred**2) or 1.0)).clip(-4, 4)
    trend: Floats = (
        _RANK_SHARE * 12**0.5 * (shares.cumsum() - shares / 2 - 0.5) + (1 - _RANK_SHARE) * z_scores
    )
    return np.maximum.accumulate(trend)
