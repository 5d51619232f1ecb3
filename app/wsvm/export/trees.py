"""Binary trees as one TreeEnsemble, which says in which leaf each row ends."""

from typing import NamedTuple

import numpy as np
from onnx.numpy_helper import from_array

from wsvm.base.arrays import Ints, Singles
from wsvm.errors import LimitError
from wsvm.export.graph import ML, Tensor

# The operator answers in single precision, which counts exactly up to here.
_MOST_LEAVES = 2**24 - 1


class Trees(NamedTuple):
    """A root or a child is a node, or leaf l written as ~l.

    A row goes to `children[node, 1]` if its feature `tested[node]` is above `thresholds[node]`.
    """

    roots: Ints
    tested: Ints
    thresholds: Singles
    children: Ints


def find_leaves(features: Tensor, trees: Trees, columns: Ints, n_columns: int) -> tuple[Tensor, Ints]:
    """[rows, n_columns], in which each tree fills its own of `columns`; and the leaves that can be reached.

    An entry counts among those leaves from 1. It is 0 in a column that no tree has.
    """
    roots, tested, thresholds, children = _with_split_roots(trees)
    column_of, level = np.full(len(tested), -1), roots
    column_of[roots] = columns
    while len(level):
        below = children[level]
        column_of[below[below >= 0]] = np.column_stack([column_of[level]] * 2)[below >= 0]
        level = below[below >= 0]
    (nodes,) = np.nonzero(column_of >= 0)
    children = children[nodes]
    is_leaf = children < 0
    leaves, firsts, numbers = np.unique(~children[is_leaf], return_index=True, return_inverse=True)
    if len(leaves) > _MOST_LEAVES:
        raise LimitError(f"ONNX can take a forest of {_MOST_LEAVES:,} leaves, and this has {len(leaves):,}")
    children = np.searchsorted(nodes, children)
    children[is_leaf] = numbers

    features.graph.require(5, ML)
    found = features.op(
        "TreeEnsemble",
        domain=ML,
        n_targets=n_columns,
        tree_roots=np.searchsorted(nodes, roots),
        nodes_featureids=tested[nodes],
        nodes_splits=from_array(thresholds[nodes].astype(np.float32)),
        # Mode 0 is true up to the threshold, so a value on it goes left.
        nodes_modes=from_array(np.zeros(len(nodes), np.uint8)),
        nodes_truenodeids=children[:, 0],
        nodes_trueleafs=is_leaf[:, 0],
        nodes_falsenodeids=children[:, 1],
        nodes_falseleafs=is_leaf[:, 1],
        leaf_targetids=column_of[nodes[is_leaf.nonzero()[0][firsts]]],
        leaf_weights=from_array(np.arange(1, len(leaves) + 1, dtype=np.float32)),
    )
    return found.astype(np.int64), leaves


def _with_split_roots(trees: Trees) -> Trees:
    """A tree that is one leaf gets a node, both of whose sides lead there."""
    roots = trees.roots.astype(np.int64)
    (bare,) = np.nonzero(roots < 0)
    children = np.vstack([trees.children, np.column_stack([roots[bare]] * 2)])
    roots[bare] = len(trees.tested) + np.arange(len(bare))
    more = 0, len(bare)
    return Trees(roots, np.pad(trees.tested, more), np.pad(trees.thresholds, more), children)
