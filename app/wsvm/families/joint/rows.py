"""The rows and columns from which a fold learns a classifier of all classes."""

from collections.abc import Callable

import numpy as np

from wsvm.base.arrays import Floats, Ints, Singles, row_blocks
from wsvm.preparation import TrainingSet

# More cells than this would be most of a large fit's memory.
_MOST_CELLS = 20_000_000


def ordered_columns(training: TrainingSet, fold: int) -> Ints:
    """The matrix columns that the fold kept, in an order that their places in the table do not change."""
    kept = training.columns_kept(fold)
    return kept[training.rows.order_of(training.dataset.encoding.places[kept])]


def draw_rows(training: TrainingSet, fold: int, most: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """About `most` of the fold's training rows at most, and weights with a mean of 1.

    Rows are left out of the largest classes only, whose other rows then weigh more.
    """
    rows, y, weights = np.flatnonzero(training.masks[fold]), training.rows.y, training.rows.weights
    most = min(most, _MOST_CELLS // max(1, len(training.columns_kept(fold))))
    # Each class keeps its full total, or holding a row out would itself count against its class. In time,
    # that would tell a fold the later rows' shares.
    whole = rows if training.dataset.times is not None else np.flatnonzero(training.masks[-1])
    totals = np.bincount(y[whole], weights[whole], training.n_classes)
    if len(rows) > most:
        sizes = np.bincount(y[rows])
        rising = np.sort(sizes)
        quota = ((most - rising.cumsum() + rising) / np.arange(len(sizes), 0, -1)).max()
        shuffled = rng.permutation(rows)
        by_class = np.split(shuffled[np.argsort(y[shuffled], kind="stable")], sizes.cumsum()[:-1])
        rows = np.sort(np.concatenate([of_class[: max(1, int(quota))] for of_class in by_class]))
    drawn = weights[rows] * totals[y[rows]] / np.bincount(y[rows], weights[rows])[y[rows]]
    return rows, drawn * len(rows) / (drawn.sum() or 1.0)


def gathered(
    training: TrainingSet, rows: Ints, coordinates: Ints, convert: Callable[[Floats], Floats | Singles]
) -> Singles:
    """[rows, coordinates] in single precision, converted in blocks so that no larger copy is made."""
    array = np.empty((len(rows), len(coordinates)), np.float32)
    for block in row_blocks(len(rows), training.n_columns):
        array[block] = convert(training.coordinates.take(rows[block], coordinates))
    return array
