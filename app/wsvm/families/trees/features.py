"""Learning the trees' features from the rows of one fold."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats, Ints, Singles
from wsvm.base.native import c_array
from wsvm.families.trees.lightgbm_text import MOST_CODES
from wsvm.families.trees.target_encoding import Labelled, target_encode, useful_pairs
from wsvm.model.compiled.trees import tree_features
from wsvm.model.ladders.trees import MISSING, TreeFeatures

# Trees split on the codes of up to so many categories. More would let them fit noise, so a larger
# column is target-encoded.
_FEW_CATEGORIES = 16
# Centres and units only keep numbers apart in single precision, so a sample is enough.
_CENTRING_ROWS = 5_000
# Rows that are not in C order must be copied for compiled code, which is done so many at a time.
_BLOCK_ROWS = 50_000


@dataclass(frozen=True)
class LearnedFeatures:
    """`of_rows` [features, rows] is for the training rows. `coded` lists the features that are codes."""

    features: TreeFeatures
    of_rows: Singles
    coded: list[int]


def learn_features(rows: Labelled, order: Ints, categories: Collection[int]) -> LearnedFeatures:
    """Scale the numbers, and target-encode the large `categories`. The trees meet the columns in `order`."""
    sizes = {
        j: np.bincount(rows.raw_values[:, j].astype(np.int64)) for j in order.tolist() if j in categories
    }
    levels = {j: int(np.count_nonzero(counts)) for j, counts in sizes.items()}
    large = [j for j in sizes if levels[j] > _FEW_CATEGORIES or len(sizes[j]) > MOST_CODES]
    encodings = [target_encode(rows, j) for j in large]
    encodings += useful_pairs(rows, sorted(levels, key=lambda j: -levels[j]), len(large))

    columns = order[~np.isin(order, large)]
    is_code = np.isin(columns, list(sizes))
    scaling = _scaling(rows.raw_values)[columns]
    scaling[is_code] = 0.0, 1.0, 0.0
    ends = np.cumsum([0, *(len(encoding.keys) for encoding in encodings)]).tolist()
    features = TreeFeatures(
        columns,
        scaling,
        np.array(
            [(*encoding.columns, *ends[at : at + 2]) for at, encoding in enumerate(encodings)], np.int64
        ).reshape(-1, 4),
        np.concatenate([np.empty(0, np.int64), *(encoding.keys for encoding in encodings)]),
        np.concatenate([np.empty((0, 2), np.float32), *(encoding.encodings for encoding in encodings)]),
    )
    numeric = features._replace(pairs=features.pairs[:0])
    of_rows = np.concatenate(
        [features_of(rows.raw_values, numeric), *(encoding.out_of_fold for encoding in encodings)]
    )
    return LearnedFeatures(
        features, of_rows, [at for at, j in enumerate(columns.tolist()) if levels.get(j, 0) > 2]
    )


def features_of(raw_values: Floats, features: TreeFeatures) -> Singles:
    """[features, rows]."""
    blocks = np.array_split(raw_values, 1 + len(raw_values) // _BLOCK_ROWS)
    return np.hstack([tree_features(c_array(block), *features) for block in blocks])


def _scaling(raw_values: Floats) -> Floats:
    """[columns, 3]: each column's median, its typical distance from that, and what a gap becomes.

    So scaled, any column keeps its order in single precision.
    A gap is told to the trees only where they have met gaps. Elsewhere it becomes the median.
    """
    sample = raw_values[:: 1 + len(raw_values) // _CENTRING_ROWS]
    centres = np.nan_to_num(_medians(sample))
    distances = np.abs(sample - centres)
    units = np.nan_to_num(_medians(np.where(distances > 1e-305, distances, np.nan)), nan=1.0)
    return np.column_stack([centres, units, np.where(np.isnan(raw_values).any(0), MISSING, 0.0)])


def _medians(sample: Floats) -> Floats:
    """NaN for a column that is all gaps."""
    ordered = np.sort(sample, axis=0)
    medians: Floats = ordered[(~np.isnan(ordered)).sum(0) // 2, np.arange(ordered.shape[1])]
    return medians
