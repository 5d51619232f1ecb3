"""A ladder as it is stored. This is a part of the model file's format."""

import numpy as np

from wsvm.base.schema import INDICES, MATRIX, NUMBER, VECTOR, Array, Nullable, Record, Value
from wsvm.binary.ladders.kernel import FeatureMap, Ladder
from wsvm.options import KernelName

LADDER = Record(
    Ladder,
    {
        "kernel": Value(KernelName),
        "sigma": NUMBER,
        "feature_map": Record(FeatureMap, {"columns": INDICES, "scales": Array(np.float64, (1, 2))}),
        "support": INDICES,
        "coefficients": MATRIX,
        "intercepts": VECTOR,
        "link": Nullable(VECTOR),
        "share": NUMBER,
    },
)
