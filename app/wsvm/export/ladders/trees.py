"""As `TreeLadder.margins`: the trees find each row's leaves, whose weights are then summed."""

from collections.abc import Iterator, Sequence

import numpy as np

from wsvm.export.ladders.stacking import Sources, Stack, alike
from wsvm.export.ladders.tree_features import tree_features
from wsvm.export.ladders.tree_nodes import as_trees
from wsvm.export.trees import find_leaves
from wsvm.model.ladders.trees import TreeLadder

# So that the weights of a block's leaves fit the processor's cache.
_MOST_TREES = 4_096


def margins(ladders: Sequence[TreeLadder], sources: Sources) -> Iterator[Stack]:
    for stack in alike(
        ladders, lambda each: len(each.weights), lambda each: each.forest.n_trees, _MOST_TREES
    ):
        sizes, n_rungs = [ladder.forest.n_trees for ladder in stack], len(stack[0].weights)
        intercepts = np.array([ladder.weights[:, -1] for ladder in stack], float)
        if not max(sizes):
            found = sources.raw_values.for_each_row(intercepts.ravel()).reshape(0, len(stack), n_rungs)
        else:
            features, places = tree_features([ladder.features for ladder in stack], sources)
            features, trees = as_trees([ladder.forest for ladder in stack], features, places)
            columns = np.flatnonzero(np.arange(max(sizes)) < np.array(sizes)[:, None])
            reached, leaves = find_leaves(features, trees, columns, len(stack) * max(sizes))
            weights = np.vstack([ladder.weights[:, :-1].T for ladder in stack])[leaves]
            of_leaves = features.like(np.pad(weights, ((1, 0), (0, 0)))).take(
                reached.reshape(0, len(stack), -1)
            )
            sources.graph.holds(len(stack) * max(sizes) * n_rungs)
            found = (features.like(np.ones(max(sizes))) @ of_leaves).astype(float) + intercepts
        yield Stack(stack, n_rungs, found.transpose(1, 0, 2))
