"""A ladder on the kernel that trees have learned, and the compiled code that reads it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats, Ints, Singles
from wsvm.base.native import compiled
from wsvm.binary.ladders.readout import tailed_votes
from wsvm.binary.trees.features import Features, tree_features, with_gaps_marked
from wsvm.binary.trees.forest import Forest, find_leaves
from wsvm.solver.descent import in_lanes
from wsvm.solver.leaves import leaf_margins


@dataclass(frozen=True)
class TreeLadder:
    """A margin is the sum of `weights` [weights, trees × leaves + 1] over a row's leaves, plus the last.

    `link` turns margins into log-odds, and `share` is the ladder's part in the problem's mean.
    """

    features: Features
    forest: Forest
    weights: Singles
    link: Floats
    share: float

    @property
    def nbytes(self) -> int:
        return self.weights.nbytes + sum(np.asarray(part).nbytes for part in self._arguments)

    def decisions(self, unfilled: Floats) -> Floats:
        """[rows, 2]: its share of the log-odds and the mean margin."""
        decisions = np.zeros((len(unfilled), 1, 2))
        self.add_decisions(with_gaps_marked(unfilled), decisions, 0)
        return decisions[:, 0]

    def add_decisions(self, unfilled: Floats, decisions: Floats, problem: int) -> None:
        """The same, into [rows, problems, 2], from rows whose gaps are marked. Each row is computed alone."""
        _read(unfilled, decisions, problem, *self._arguments)

    @cached_property
    def _arguments(self) -> tuple[Any, ...]:
        return *self.features, *self.forest, in_lanes(self.weights), len(self.weights), self.link, self.share


def warm_up() -> None:
    """Compile the reading, on a ladder with no trees."""
    none, singles = np.zeros(0, np.int64), np.zeros((0, 2), np.float32)
    features = Features(none, np.zeros((0, 3)), none.reshape(0, 4), none, singles)
    forest = Forest(np.zeros(1, np.int64), none.astype(np.int32), singles, none.astype(np.uint32), 2)
    TreeLadder(features, forest, np.zeros((1, 1), np.float32), np.zeros(5), 1.0).decisions(np.zeros((1, 1)))


@compiled
def _read(
    unfilled: Floats,
    decisions: Floats,
    problem: int,
    columns: Ints,
    scaling: Floats,
    pairs: Ints,
    keys: Ints,
    tallies: Singles,
    starts: Ints,
    tested: NDArray[np.int32],
    bounds: Singles,
    survivors: NDArray[np.uint32],
    n_leaves: int,
    weights: Floats,
    n_weights: int,
    link: Floats,
    share: float,
) -> None:
    features = tree_features(unfilled, columns, scaling, pairs, keys, tallies)
    leaves = find_leaves(features, starts, tested, bounds, survivors, n_leaves)
    votes = tailed_votes(np.ascontiguousarray(leaf_margins(leaves, weights)[:, :n_weights]))
    for i in range(len(votes)):
        for term in range(len(link)):
            decisions[i, problem, 0] += share * link[term] * votes[i, term]
        decisions[i, problem, 1] += share * (votes[i, 1] + votes[i, 2] + votes[i, 3])
