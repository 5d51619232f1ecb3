"""What the SVMs may weigh of the trees: each leaf freely, or only what keeps them monotone."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.families.trees.lightgbm_text import Grown

# A leaf counts for more where boosting took a longer step, and where fewer rows share it. At 0 both powers
# would treat all leaves alike; larger ones trust boosting more than the SVMs.
_STEP_POWER, _SIZE_POWER = 0.5, -0.25
# What a shared leaf adds to the kernel on average, beside the intercept's 1.
_MEAN_SCALE = 0.1


class LeafFeatures(NamedTuple):
    """As a `BoundLeafProblem` takes them."""

    matrix: Any
    scales: Floats
    is_bound: Bools


def leaf_scales(steps: Floats, shares: Floats, n_rows: int) -> Floats:
    """[trees, leaves]: what each leaf adds to the kernel of two rows that share it."""
    if not len(steps):
        return steps
    return _scales(_without_class_odds(steps, shares), shares, n_rows, len(steps))


def monotone_features(grown: Grown, shares: Floats, directions: Ints, n_rows: int) -> LeafFeatures:
    """Free weights on the leaves of a monotone tree would undo its order. So its leaves form blocks.

    A block is all leaves below a topmost split on a bound feature, or a leaf that is below none. Changing a
    bound feature never moves a row to another block, so each block's level is free. Within a block the
    tree's own steps are monotone, and make one feature whose weight may not be negative.
    """
    n_trees, n_leaves = shares.shape
    if not n_trees:
        return LeafFeatures(csr_array((0, 0)), np.empty(0), np.empty(0, bool))
    starts_block = np.ones(shares.shape, bool)
    for tree, _, first, end in grown.nodes[directions[grown.nodes[:, 1]] != 0].tolist():
        starts_block[tree, first + 1 : end] = False
    block, steps = np.cumsum(starts_block) - 1, _without_class_odds(grown.steps, shares).ravel()
    sizes = np.bincount(block, shares.ravel())
    means = np.bincount(block, shares.ravel() * steps) / sizes.clip(1e-300)
    within = steps - means[block]
    spreads = np.sqrt(np.bincount(block, shares.ravel() * within**2) / sizes.clip(1e-300))
    varying = np.flatnonzero((spreads > 1e-9) & (np.bincount(block) > 1))

    leaves = np.arange(n_trees * n_leaves)
    inside = leaves[np.isin(block, varying)]
    values = np.append(np.ones(len(leaves)), within[inside] / spreads[block[inside]])
    features = np.append(block, len(sizes) + np.searchsorted(varying, block[inside]))
    scales = _scales(np.append(means, spreads[varying]), np.append(sizes, sizes[varying]), n_rows, n_trees)
    matrix = csr_array((values, (np.append(leaves, inside), features)), (len(leaves), len(scales)))
    return LeafFeatures(matrix, scales, np.arange(len(scales)) >= len(sizes))


def _without_class_odds(steps: Floats, shares: Floats) -> Floats:
    """The first tree also holds the odds of the classes."""
    steps = steps.copy()
    steps[0] -= shares[0] @ steps[0]
    return steps


def _scales(steps: Floats, shares: Floats, n_rows: int, n_trees: int) -> Floats:
    scales = (np.abs(steps) + 1e-9) ** _STEP_POWER * shares.clip(1 / n_rows) ** _SIZE_POWER
    normalised: Floats = scales * _MEAN_SCALE * n_trees / (scales * shares).sum()
    return normalised
