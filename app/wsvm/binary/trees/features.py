"""The features that trees split on, from a row's values: numbers, codes, and tallies of categories."""

from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints, Singles
from wsvm.base.native import compiled

# Compiled code assumes that there is no NaN, so a gap is a number below all others.
_GAP = -1e300
FARTHEST, MISSING = 1e36, -1e37
# A pair of codes is one key: the first times this, plus the second.
KEY_BASE = 2**31
NO_COLUMN = -1


class Features(NamedTuple):
    """First come the `columns`, each with a row of `scaling`: a centre, a unit, and what a gap becomes.

    Then each row of `pairs` gives two features, a class rate and a count. It holds one or two columns of
    codes, and where its sorted `keys` start and end. `tallies` has the two features of each key, and a pair's
    last key stands for all that it lacks.
    """

    columns: Ints
    scaling: Floats
    pairs: Ints
    keys: Ints
    tallies: Singles


def with_gaps_marked(unfilled: Floats) -> Floats:
    """A C-ordered copy for `tree_features`."""
    return np.fmax(unfilled, _GAP, order="C")


@compiled
def tree_features(
    unfilled: Floats, columns: Ints, scaling: Floats, pairs: Ints, keys: Ints, tallies: Singles
) -> Singles:
    """[features, rows]."""
    features = np.empty((len(columns) + 2 * len(pairs), len(unfilled)), np.float32)
    for i in range(len(unfilled)):
        for j in range(len(columns)):
            value = unfilled[i, columns[j]]
            scaled = min(max((value - scaling[j, 0]) / scaling[j, 1], -FARTHEST), FARTHEST)
            features[j, i] = scaled if value > _GAP else scaling[j, 2]
    for p in range(len(pairs)):
        first, second, start, end = pairs[p]
        for i in range(len(unfilled)):
            key = int(unfilled[i, first]) * KEY_BASE + (
                0 if second == NO_COLUMN else int(unfilled[i, second])
            )
            at, span = start, end - start
            while span > 1:
                half = span // 2
                at, span = at + half * (keys[at + half] <= key), span - half
            at = at if keys[at] == key else end - 1
            features[len(columns) + 2 * p, i] = tallies[at, 0]
            features[len(columns) + 2 * p + 1, i] = tallies[at, 1]
    return features
