"""A ladder as it is stored. This is a part of the model file's format."""

from typing import Literal

import numpy as np

from wsvm.base.schema import INDICES, INTEGER, MATRIX, NUMBER, VECTOR, Array, Nullable, OneOf, Record, Value
from wsvm.binary.ladders.kernel import FeatureMap, Ladder
from wsvm.binary.ladders.trees import TreeLadder
from wsvm.binary.ladders.words import WordLadder
from wsvm.binary.trees.features import Features
from wsvm.binary.trees.forest import Forest

AnyLadder = Ladder | TreeLadder | WordLadder

_SINGLES = Array(np.float32, (2,))
_FEATURES = Record(
    Features,
    {
        "columns": INDICES,
        "scaling": MATRIX,
        "pairs": Array(np.int64, (2,)),
        "keys": INDICES,
        "tallies": _SINGLES,
    },
)
_FOREST = Record(
    Forest,
    {
        "starts": INDICES,
        "tested": Array(np.int32, (1,)),
        "bounds": _SINGLES,
        "survivors": Array(np.uint32, (1,)),
        "n_leaves": INTEGER,
    },
)
_ON_LEAVES = Record(
    TreeLadder,
    {"features": _FEATURES, "forest": _FOREST, "weights": _SINGLES, "link": VECTOR, "share": NUMBER},
)
_ON_DISTANCES = Record(
    Ladder,
    {
        "kernel": Value(Literal["rbf", "laplacian", "linear"]),
        "sigma": NUMBER,
        "feature_map": Record(FeatureMap, {"columns": INDICES, "scales": Array(np.float64, (1, 2))}),
        "support": INDICES,
        "coefficients": MATRIX,
        "intercepts": VECTOR,
        "link": Nullable(VECTOR),
        "share": NUMBER,
    },
)
_ON_WORDS = Record(
    WordLadder,
    {
        "terms": Array(np.int32, (1,)),
        "weights": _SINGLES,
        "intercepts": VECTOR,
        "link": VECTOR,
        "share": NUMBER,
    },
)
LADDER = OneOf({"distances": _ON_DISTANCES, "leaves": _ON_LEAVES, "words": _ON_WORDS})
