"""From LightGBM's text format to a forest of arrays.

There, a tree is a paragraph of lists with an entry for each node. A child that is leaf l is written ~l, and
any other child comes after its parent.
"""

import re
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.native import compiled
from wsvm.families.thresholds import rounded_down
from wsvm.model.ladders.trees import LARGEST_FEATURE, MISSING, Forest

# A split on codes is then one word, whose bits say which go left.
MOST_CODES = 32
# The bits of a node's decision_type.
_CATEGORICAL, _MISSING_GOES_LEFT, _HAS_MISSING = 1, 2, 8
_HIGHEST = 2 * LARGEST_FEATURE


class Grown(NamedTuple):
    """`steps` [trees, leaves] holds what boosting added to the log-odds in each leaf.

    `nodes` has a row for each split: its tree, its feature, and its first leaf and the one after its last.
    """

    forest: Forest
    steps: Floats
    nodes: Ints


def read_trees(text: str, n_leaves: int) -> Grown:
    """The trees of a LightGBM model's text, each of which has at most `n_leaves` leaves."""

    def numbers(key: str) -> Floats:
        return np.array(" ".join(re.findall(f"\n{key}=(.*)", text)).split(), float)

    sizes, left, right, features, kinds = (
        numbers(key).astype(np.int64)
        for key in ("num_leaves", "left_child", "right_child", "split_feature", "decision_type")
    )
    thresholds = numbers("threshold")
    thresholds[kinds & _CATEGORICAL > 0] = numbers("cat_threshold")
    survivors, places, first, below = _number_leaves(sizes, left, right)
    steps = np.zeros((len(sizes), n_leaves))
    steps[np.repeat(np.arange(len(sizes)), sizes), places] = numbers("leaf_value")

    nodes, exact = _going_right(kinds, thresholds)
    starts = np.searchsorted(nodes, np.append(0, np.cumsum(sizes - 1)))
    tests = features[nodes].astype(np.int32), rounded_down(exact), survivors[nodes].astype(np.uint32)
    spans = np.column_stack([np.repeat(np.arange(len(sizes)), sizes - 1), features, first, first + below])
    return Grown(Forest(starts, *tests, n_leaves), steps, spans)


def _going_right(kinds: Ints, thresholds: Floats) -> tuple[Ints, Floats]:
    """Nodes, in rising order, and the intervals of their features that lead to their right children."""
    numeric = np.flatnonzero((kinds & _CATEGORICAL == 0) & (thresholds < _HIGHEST))
    gaps = np.flatnonzero(kinds & (_CATEGORICAL | _HAS_MISSING | _MISSING_GOES_LEFT) == _HAS_MISSING)
    coded = np.flatnonzero(kinds & _CATEGORICAL)
    goes_right = 1 - (thresholds[coded, None].astype(np.int64) >> np.arange(MOST_CODES + 1) & 1)
    changes = np.diff(goes_right, prepend=0, append=0)
    (runs, firsts), ends = np.nonzero(changes > 0), np.nonzero(changes < 0)[1]
    nodes = np.concatenate([numeric, gaps, coded[runs]])
    bounds = np.concatenate(
        [
            np.column_stack([thresholds[numeric].clip(-_HIGHEST), np.full(len(numeric), _HIGHEST)]),
            np.tile([2 * MISSING, -_HIGHEST], (len(gaps), 1)),
            np.column_stack([firsts - 1, np.where(ends > MOST_CODES, _HIGHEST, ends - 1)]),
        ]
    )
    order = np.argsort(nodes, kind="stable")
    return nodes[order], bounds[order]


@compiled
def _number_leaves(sizes: Ints, left: Ints, right: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """For each node, the bits of all leaves but those to its left; for each leaf, its place from the left.

    Also each node's first leaf, and how many are below it.
    """
    below, first = np.zeros(len(left), np.int64), np.zeros(len(left), np.int64)
    survivors, places = np.empty(len(left), np.int64), np.zeros(len(left) + len(sizes), np.int64)
    root = 0
    for tree in range(len(sizes)):
        end = root + sizes[tree] - 1
        for node in range(end - 1, root - 1, -1):
            for child in (left[node], right[node]):
                below[node] += 1 if child < 0 else below[root + child]
        for node in range(root, end):
            n_left = 1 if left[node] < 0 else below[root + left[node]]
            survivors[node] = 2**32 - 1 - (((1 << n_left) - 1) << first[node])
            for child, place in ((left[node], first[node]), (right[node], first[node] + n_left)):
                if child < 0:
                    places[root + tree + ~child] = place
                else:
                    first[root + child] = place
        root = end
    return survivors, places, first, below
