"""Learning the trees' features from the rows of one fold."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats, Ints, Singles
from wsvm.binary.trees.features import MISSING, Features, tree_features, with_gaps_marked
from wsvm.binary.trees.lightgbm_text import MOST_CODES
from wsvm.binary.trees.tallies import Labelled, count_categories, useful_pairs

# Trees split on the codes of up to so many categories. More would let them fit noise, and get tallies.
_FEW_CATEGORIES = 16
_CENTRING_ROWS = 5_000
_BLOCK_ROWS = 50_000


@dataclass(frozen=True)
class LearnedFeatures:
    """`of_rows` [features, rows] is for the training rows. `coded` lists the features that are codes."""

    features: Features
    of_rows: Singles
    coded: list[int]


def learn_features(rows: Labelled, order: Ints, categories: Collection[int]) -> LearnedFeatures:
    """`order` lists the columns as the trees should meet them."""
    sizes = {j: np.bincount(rows.unfilled[:, j].astype(np.int64)) for j in order.tolist() if j in categories}
    levels = {j: int(np.count_nonzero(own)) for j, own in sizes.items()}
    large = [j for j in sizes if levels[j] > _FEW_CATEGORIES or len(sizes[j]) > MOST_CODES]
    tallies = [count_categories(rows, j) for j in large]
    tallies += useful_pairs(rows, sorted(levels, key=lambda j: -levels[j]), len(large))

    columns = order[~np.isin(order, large)]
    is_code = np.isin(columns, list(sizes))
    scaling = _scaling(rows.unfilled)[columns]
    scaling[is_code] = 0.0, 1.0, 0.0
    ends = np.cumsum([0, *(len(tally.keys) for tally in tallies)]).tolist()
    features = Features(
        columns,
        scaling,
        np.array(
            [(*tally.columns, *ends[at : at + 2]) for at, tally in enumerate(tallies)], np.int64
        ).reshape(-1, 4),
        np.concatenate([np.empty(0, np.int64), *(tally.keys for tally in tallies)]),
        np.concatenate([np.empty((0, 2), np.float32), *(tally.tallies for tally in tallies)]),
    )
    plain = features._replace(pairs=features.pairs[:0])
    of_rows = np.concatenate([features_of(rows.unfilled, plain), *(tally.out_of_fold for tally in tallies)])
    return LearnedFeatures(
        features, of_rows, [at for at, j in enumerate(columns.tolist()) if levels.get(j, 0) > 2]
    )


def features_of(unfilled: Floats, features: Features) -> Singles:
    blocks = np.array_split(unfilled, 1 + len(unfilled) // _BLOCK_ROWS)
    return np.hstack([tree_features(with_gaps_marked(block), *features) for block in blocks])


def _scaling(unfilled: Floats) -> Floats:
    """Measured from its median, in typical distances from it, any column keeps its order in single precision.

    A gap is told to the trees only where they have met gaps. Elsewhere it becomes the median.
    """
    sample = unfilled[:: 1 + len(unfilled) // _CENTRING_ROWS]
    centres = np.nan_to_num(_medians(sample))
    distances = np.abs(sample - centres)
    units = np.nan_to_num(_medians(np.where(distances > 1e-305, distances, np.nan)), nan=1.0)
    return np.column_stack([centres, units, np.where(np.isnan(unfilled).any(0), MISSING, 0.0)])


def _medians(sample: Floats) -> Floats:
    """NaN for a column that is all gaps."""
    ordered = np.sort(sample, axis=0)
    medians: Floats = ordered[(~np.isnan(ordered)).sum(0) // 2, np.arange(ordered.shape[1])]
    return medians
