"""Loading the compiled route: all of it, or as much of it as one model needs."""

from collections.abc import Callable

import numpy as np

from wsvm.base.native import NotCompiled, without_compiling
from wsvm.model.classifiers.forest import RandomForest
from wsvm.model.compiled import COMPILED
from wsvm.model.drift.summary import Asked
from wsvm.model.ladders import Batch, Inputs, Ladder
from wsvm.model.ladders.classifier import ClassifierLadder
from wsvm.model.ladders.kernel import FeatureMap, KernelLadder
from wsvm.model.ladders.protocol import TextColumn
from wsvm.model.ladders.trees import Forest, TreeFeatures, TreeLadder
from wsvm.model.ladders.words import WordLadder
from wsvm.model.novelty import NoveltyDetector
from wsvm.model.route import Route
from wsvm.model.scaling import Scaling
from wsvm.model.vocabulary import Vocabulary


def is_compiled_for(work: Callable[[Route], object]) -> bool:
    """Whether the cache has all that this work calls, for this processor. It is then loaded."""
    try:
        with without_compiling():
            work(COMPILED)
    except NotCompiled:
        return False
    return True


def call_everything() -> None:
    """Call each function once, on a model of one number."""
    point, one, first = np.ones((1, 1)), np.ones(1), np.zeros(1, np.int64)
    coordinates = COMPILED.coordinates(Scaling(first, one, one, point[:0], point[:0]), point)
    terms = COMPILED.term_rows(Vocabulary(np.zeros(0, np.int32), np.zeros(0, np.float32), 1.0), [""])
    batch = Batch(Inputs(coordinates, first), Inputs(point, first), [TextColumn(0, terms, first, 0)])
    decisions = np.zeros((1, 1, 2))
    for reader in COMPILED.readers([(0, ladder) for ladder in _ladders()], point):
        reader.add_decisions(reader.inputs(batch).array, decisions)
    COMPILED.classify(_forest_of_one_leaf(), point)
    COMPILED.couple_pairs(np.array([[0, 1]]), decisions, np.ones((1, 2)), 0.0, np.array([[0, 1]]))
    unfamiliar = COMPILED.unfamiliar(NoveltyDetector(one, one, point, 1.0), point)
    COMPILED.count_rows(None, Asked(point, point, unfamiliar), np.zeros(2, np.int64))


def _ladders() -> list[Ladder]:
    point, one, first, link = np.ones((1, 1)), np.ones(1), np.zeros(1, np.int64), np.ones(5)
    none, no_singles, weight = first[:0], np.zeros((0, 2), np.float32), np.zeros((1, 1), np.float32)
    features = TreeFeatures(none, np.zeros((0, 3)), none.reshape(0, 4), none, no_singles)
    forest = Forest(first, none.astype(np.int32), no_singles, none.astype(np.uint32), 2)
    return [
        # A kernel ladder with a link is read in single precision, and one without in double.
        KernelLadder("rbf", 1.0, FeatureMap(first, one), first, point, one, link=link),
        KernelLadder("rbf", 1.0, FeatureMap(first, one), first, point, one, link=None),
        TreeLadder(features, forest, weight, link=link),
        WordLadder(first.astype(np.int32), weight, one, link=link),
        ClassifierLadder("", 0, 0, link=link),
    ]


def _forest_of_one_leaf() -> RandomForest:
    none = np.zeros(0, np.int32)
    nodes = np.array([~0], np.int32), none, none.astype(np.float32), none.reshape(0, 2)
    leaves = np.zeros((1, 1), np.int16), np.ones((1, 1), np.uint8)
    return RandomForest(*nodes, *leaves, np.ones(1), columns=np.zeros(1, np.int64))
