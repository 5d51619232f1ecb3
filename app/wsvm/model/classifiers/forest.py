"""A forest of deep trees for all classes. A row gets the classes of the rows that share its leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats, Int32s, Singles
from wsvm.base.schema import VECTOR, Array, Schema
from wsvm.model.classifiers.protocol import Classifier
from wsvm.model.validation import check_indices, check_numbers, require

# The largest coordinate, which single precision still holds.
LARGEST_COORDINATE = 1e36
# A leaf's shares are whole numbers of these parts, so that each takes a byte.
SHARE_UNITS = 255


def in_single(chosen: Floats) -> Singles:
    """The coordinates as the trees compare them."""
    return chosen.clip(-LARGEST_COORDINATE, LARGEST_COORDINATE).astype(np.float32, order="C")


@dataclass(frozen=True)
class RandomForest(Classifier):
    """All trees' nodes, end to end. A root or a child is a later node, or leaf l written as ~l.

    A row goes to `children[node, 1]` if its column `tested[node]` is above `thresholds[node]`. A leaf gives
    its `shares` to its `classes`, and `prior` is added to the trees' mean.
    """

    kind = "forest"
    stored: ClassVar[dict[str, Schema]] = {
        "roots": Array(np.int32, (1,)),
        "tested": Array(np.int32, (1,)),
        "thresholds": Array(np.float32, (1,)),
        "children": Array(np.int32, (2,)),
        "classes": Array(np.int16, (2,)),
        "shares": Array(np.uint8, (2,)),
        "prior": VECTOR,
    }

    roots: Int32s
    tested: Int32s
    thresholds: Singles
    children: Int32s
    classes: NDArray[np.int16]
    shares: NDArray[np.uint8]
    prior: Floats

    @property
    def nbytes(self) -> int:
        return sum(getattr(self, name).nbytes for name in self.stored)

    @property
    def operations_a_row(self) -> int:
        # Each tree is some tens of nodes deep, and each step gathers from several arrays.
        return 250 * len(self.roots)

    def probabilities(self, chosen: Floats) -> Floats:
        leaves, n_classes = self.leaves(in_single(chosen)), len(self.prior)
        cells = self.classes[leaves] + n_classes * np.arange(len(chosen))[:, None, None]
        votes = np.bincount(cells.ravel(), self.shares[leaves].ravel(), len(chosen) * n_classes)
        return self.from_votes(votes.reshape(-1, n_classes).astype(np.float64))

    def leaves(self, features: Singles) -> Int32s:
        """[rows, trees]."""
        at = np.tile(self.roots, len(features))
        walking = np.flatnonzero(at >= 0)
        while len(walking):
            nodes = at[walking]
            goes_right = features[walking // len(self.roots), self.tested[nodes]] > self.thresholds[nodes]
            at[walking] = self.children[nodes, goes_right.astype(np.intp)]
            walking = walking[at[walking] >= 0]
        return ~at.reshape(len(features), len(self.roots))

    def from_votes(self, votes: Floats) -> Floats:
        """Probabilities, from the sums [rows, classes] of the leaves' shares."""
        smoothed = votes / (SHARE_UNITS * len(self.roots)) + self.prior
        probabilities: Floats = smoothed / smoothed.sum(1, keepdims=True)
        return probabilities

    def check(self, n_classes: int) -> None:
        n_nodes, n_leaves = len(self.tested), len(self.classes)
        check_indices(self.roots, (None,), n_nodes, "forest", start=-n_leaves)
        check_indices(self.tested, (None,), len(self.columns), "forest")
        check_numbers(self.thresholds, (n_nodes,), "forest")
        check_indices(self.children, (n_nodes, 2), n_nodes, "forest", start=-n_leaves)
        # So that every walk ends.
        require(((self.children < 0) | (self.children > np.arange(n_nodes)[:, None])).all(), "forest")
        check_indices(self.classes, self.shares.shape, n_classes, "forest")
        check_numbers(self.prior, (n_classes,), "forest")
        require(len(self.roots) > 0 and ((self.prior > 0) & (self.prior <= 1)).all(), "forest")

    @classmethod
    def ensemble(cls, members: Sequence[Self]) -> Self:
        first_nodes = np.cumsum([0, *(len(member.tested) for member in members)]).tolist()
        first_leaves = np.cumsum([0, *(len(member.classes) for member in members)]).tolist()

        def renumbered(name: str) -> Int32s:
            places = zip(
                (getattr(member, name) for member in members), first_nodes, first_leaves, strict=False
            )
            return np.concatenate([np.where(at >= 0, at + node, at - leaf) for at, node, leaf in places])

        def joined(name: str) -> Any:
            return np.concatenate([getattr(member, name) for member in members])

        arrays = {name: joined(name) for name in ("tested", "thresholds", "classes", "shares")}
        return replace(members[0], roots=renumbered("roots"), children=renumbered("children"), **arrays)
