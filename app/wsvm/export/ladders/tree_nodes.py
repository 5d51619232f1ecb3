"""From a `Forest`'s lists of tests back to trees, each of whose nodes has one threshold.

A node may send several intervals to the right. It then tests a further feature, which is made for it.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.export.graph import Tensor, concat
from wsvm.export.ladders.stacking import padded
from wsvm.export.trees import Trees
from wsvm.model.ladders.trees import LARGEST_FEATURE, MISSING, MOST_LEAVES, Forest

Intervals = list[list[float]]


def as_trees(forests: Sequence[Forest], features: Tensor, places: Sequence[Ints]) -> tuple[Tensor, Trees]:
    """The features with the further ones, and the trees. Leaves are numbered through all the forests."""
    tests = _Tests(sum(map(len, places)))
    roots, children, first_leaf = [], list[tuple[int, int]](), 0
    for forest, own_places in zip(forests, places, strict=True):
        ruled_out = (~forest.survivors).tolist()
        tested, bounds = own_places[forest.tested].tolist(), forest.bounds.tolist()
        for start, end in zip(forest.starts.tolist(), forest.starts[1:].tolist(), strict=False):
            # A node is known by the run of leaves to its left.
            nodes = defaultdict(list)
            for at in range(start, end):
                bits = ruled_out[at]
                nodes[(bits & -bits).bit_length() - 1, -bits.bit_length()].append(at)
            runs = sorted(nodes)
            numbers = {run: len(children) + at for at, run in enumerate(runs)}
            # What starts at a leaf is the widest node there, or else that leaf.
            starting = [~(first_leaf + min(leaf, forest.n_leaves - 1)) for leaf in range(MOST_LEAVES + 1)]
            lefts = {}
            for run in reversed(runs):
                lefts[run], starting[run[0]] = starting[run[0]], numbers[run]
            for run in runs:
                children.append((lefts[run], starting[-run[1]]))
                tests.add(tested[nodes[run][0]], sorted(bounds[at] for at in nodes[run]))
            roots.append(starting[0])
            first_leaf += forest.n_leaves
    features, tested_features = tests.features(features)
    thresholds = np.array(tests.thresholds, np.float32)
    return features, Trees(
        np.array(roots), tested_features, thresholds, np.array(children, int).reshape(-1, 2)
    )


class _Tests:
    """Each node's feature and threshold."""

    def __init__(self, n_features: int) -> None:
        self.thresholds: list[float] = []
        self._n_features = n_features
        self._tested: list[tuple[int, int]] = []
        """A feature, and its form: 0 as it is, 1 with gaps at the top, or 2 and up for a set."""
        self._sets: dict[int, dict[tuple[float, ...], int]] = defaultdict(dict)

    def add(self, feature: int, intervals: Intervals) -> None:
        takes_gaps = intervals[0][0] < MISSING and intervals[0][1] < -LARGEST_FEATURE
        rest = intervals[takes_gaps:] or [[2 * LARGEST_FEATURE] * 2]
        if len(rest) == 1 and rest[0][1] > LARGEST_FEATURE:
            form, threshold = int(takes_gaps), rest[0][0]
        else:
            sets = self._sets[feature]
            form, threshold = 2 + sets.setdefault(tuple(np.ravel(intervals).tolist()), len(sets)), 0.5
        self._tested.append((feature, form))
        self.thresholds.append(threshold)

    def features(self, plain: Tensor) -> tuple[Tensor, Ints]:
        feature, form = np.array(self._tested, int).reshape(-1, 2).T
        parts, tested, raised = [plain], feature.copy(), np.unique(feature[form == 1])
        if len(raised):
            values = plain.take(raised, 1)
            parts.append(values.replaced(values < -2 * LARGEST_FEATURE, -MISSING))
            tested[form == 1] = self._n_features + np.searchsorted(raised, feature[form == 1])
        if coded := sorted(self._sets):
            parts.append(self._memberships(plain.take(coded, 1), coded))
            width = max(map(len, self._sets.values()))
            first = self._n_features + len(raised)
            tested[form > 1] = (first + width * np.searchsorted(coded, feature) + form - 2)[form > 1]
        return concat(parts, 1), tested

    def _memberships(self, values: Tensor, coded: Sequence[int]) -> Tensor:
        """[rows, features × sets], looked up by the stretch between two edges that a value lies in."""
        edges = [np.unique(np.concatenate(list(self._sets[feature]))) for feature in coded]
        # Bit k of a set is for the values above k edges.
        masks = [
            np.array(
                [np.diff(2 << np.searchsorted(own, bounds))[::2].sum() for bounds in self._sets[feature]]
            )
            for feature, own in zip(coded, edges, strict=True)
        ]
        graph, n_stretches = values.graph, 1 + max(map(len, edges))
        bits = graph.constant(padded(masks)[:, None]) / (1 << np.arange(n_stretches))[:, None]
        table = bits.op("Mod", 2).astype(np.float32).reshape(len(coded) * n_stretches, -1)
        all_edges = [np.pad(own, (0, n_stretches - len(own)), constant_values=-MISSING) for own in edges]
        stretches = (values.with_axis(2) > np.array(all_edges)).astype(np.float32).sum(2).astype(np.int64)
        graph.holds(len(coded) * max(map(len, masks)))
        return table.take(stretches + n_stretches * np.arange(len(coded))).reshape(0, -1)
