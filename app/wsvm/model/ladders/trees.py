"""A ladder on the kernel that trees have learned: two rows are alike as far as they share leaves."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats, Int32s, Ints, Singles, row_blocks
from wsvm.base.schema import INDICES, INTEGER, MATRIX, Array, Record, Schema
from wsvm.model.ladders.protocol import Batch, Bounds, Inputs, Ladder, Reads
from wsvm.model.validation import check_indices, check_numbers, require

# A tree's leaves are the bits of one 32-bit word.
MOST_LEAVES = 32
# Features are single-precision numbers within ±LARGEST_FEATURE. A gap lies below them all.
LARGEST_FEATURE, MISSING = 1e36, -1e37
# A pair of category codes is one key: the first times this, plus the second.
KEY_BASE = 2**31
NO_COLUMN = -1

_SINGLES = Array(np.float32, (2,))


class TreeFeatures(NamedTuple):
    """What the trees split on: scaled raw values, and then target encodings of categories.

    Each of `columns` has a row of `scaling`: a centre, a unit, and what a gap becomes.

    Each row of `pairs` is a target encoding: a category column, a second one or NO_COLUMN, and where its
    sorted `keys` start and end. A key's row of `encodings` gives two features, the class's log-odds and a
    count. The last key of each stands for all unseen ones.
    """

    columns: Ints
    scaling: Floats
    pairs: Ints
    keys: Ints
    encodings: Singles

    def of(self, raw_values: Floats) -> Singles:
        """[rows, features]."""
        values, (centres, units, gaps) = raw_values[:, self.columns], self.scaling.T
        with np.errstate(over="ignore"):
            scaled = ((values - centres) / units).clip(-LARGEST_FEATURE, LARGEST_FEATURE)
        features = [np.where(np.isnan(values), gaps, scaled)]
        for first, second, start, end in self.pairs.tolist():
            keys, known = category_keys(raw_values, first, second), self.keys[start:end]
            at = np.searchsorted(known[:-1], keys)
            features.append(self.encodings[np.where(known[at] == keys, start + at, end - 1)])
        return np.hstack(features).astype(np.float32)


def category_keys(raw_values: Floats, first: int, second: int) -> Ints:
    """One integer for each row's category in the column `first`, or for its pair with that in `second`."""
    keys = raw_values[:, first].astype(np.int64) * KEY_BASE
    return keys if second == NO_COLUMN else keys + raw_values[:, second].astype(np.int64)


class Forest(NamedTuple):
    """Trees as lists of tests, which need no branches to apply (QuickScorer, Lucchese et al., 2015).

    Tree t has the tests from `starts[t]` to `starts[t + 1]`, and at most `n_leaves` leaves, numbered from the
    left. Test k holds where feature `tested[k]` is above `bounds[k, 0]` and at most `bounds[k, 1]`. The row
    then goes right, so only the leaves whose bits are set in `survivors[k]` stay possible. Its leaf is the
    first that no test rules out.
    """

    starts: Ints
    tested: Int32s
    bounds: Singles
    survivors: NDArray[np.uint32]
    n_leaves: int

    @property
    def n_trees(self) -> int:
        return len(self.starts) - 1

    def leaves(self, features: Singles) -> Ints:
        """[rows, trees], from features [rows, features]."""
        values = features[:, self.tested]
        holds = (self.bounds[:, 0] < values) & (values <= self.bounds[:, 1])
        ruled_out = np.zeros((len(features), self.n_trees), np.uint32)
        has_tests = np.diff(self.starts) > 0
        by_test = (holds * ~self.survivors)[:, : self.starts[-1]]
        ruled_out[:, has_tests] = np.bitwise_or.reduceat(by_test, self.starts[:-1][has_tests], axis=1)
        # Adding 1 clears the run of set bits at the low end, whose length is the first possible leaf.
        first_possible = np.bitwise_count(ruled_out & ~(ruled_out + 1))
        leaves: Ints = np.minimum(first_possible, self.n_leaves - 1, dtype=np.int64)
        return leaves


@dataclass(frozen=True)
class TreeLadder(Ladder):
    """A margin is the sum of `weights` [rungs, trees × leaves + 1] over a row's leaves, plus the last."""

    kind = "leaves"
    stored: ClassVar[dict[str, Schema]] = {
        "features": Record(
            TreeFeatures,
            {
                "columns": INDICES,
                "scaling": MATRIX,
                "pairs": Array(np.int64, (2,)),
                "keys": INDICES,
                "tallies": _SINGLES,
            },
            attributes={"tallies": "encodings"},
        ),
        "forest": Record(
            Forest,
            {
                "starts": INDICES,
                "tested": Array(np.int32, (1,)),
                "bounds": _SINGLES,
                "survivors": Array(np.uint32, (1,)),
                "n_leaves": INTEGER,
            },
        ),
        "weights": _SINGLES,
    }

    features: TreeFeatures
    forest: Forest
    weights: Singles

    @property
    def reads(self) -> Reads:
        return Reads(raw_values=True)

    @property
    def nbytes(self) -> int:
        # The compiled route copies the weights in double precision.
        return 3 * self.weights.nbytes + sum(np.asarray(part).nbytes for part in self.features + self.forest)

    @property
    def operations_a_row(self) -> int:
        return 2 * len(self.forest.tested) + 2 * self.forest.n_trees * len(self.weights)

    def inputs(self, batch: Batch) -> Inputs:
        return batch.raw_values

    def margins(self, inputs: Floats, points: Floats) -> Floats:
        features, forest = self.features.of(inputs), self.forest
        margins = np.empty((len(inputs), len(self.weights)))
        for block in row_blocks(len(inputs), len(forest.tested)):
            leaves = forest.leaves(features[block]) + forest.n_leaves * np.arange(forest.n_trees)
            margins[block] = self.weights.take(leaves, axis=1).sum(2, dtype=np.float64).T
        return margins + self.weights[:, -1]

    def check(self, bounds: Bounds) -> None:
        _check_features(self.features, bounds)
        _check_forest(self.forest, len(self.features.columns) + 2 * len(self.features.pairs))
        check_numbers(self.weights, (None, self.forest.n_trees * self.forest.n_leaves + 1), "leaf weights")
        require(len(self.weights) > 0, "leaf weights")


def _check_features(features: TreeFeatures, bounds: Bounds) -> None:
    check_indices(features.columns, (None,), bounds.n_raw_values, "tree features")
    check_numbers(features.scaling, (len(features.columns), 3), "tree features")
    require((features.scaling[:, 1] > 0).all() and features.pairs.shape[1] == 4, "tree features")
    check_numbers(features.encodings, (len(features.keys), 2), "target encodings")
    (first, second, start, end), coded = features.pairs.T, set(bounds.category_places)
    require(coded >= set(first.tolist()) | set(second.tolist()) - {NO_COLUMN}, "target encodings")
    require(((start >= 0) & (start < end) & (end <= len(features.keys))).all(), "target encodings")


def _check_forest(forest: Forest, n_features: int) -> None:
    n_tests = len(forest.tested)
    require(1 < forest.n_leaves <= MOST_LEAVES and forest.n_trees >= 0, "trees")
    check_indices(forest.starts, (None,), n_tests + 1, "trees")
    require((np.diff(forest.starts) >= 0).all() and len(forest.survivors) == n_tests, "trees")
    check_indices(forest.tested, (None,), n_features, "trees")
    check_numbers(forest.bounds, (n_tests, 2), "trees")
