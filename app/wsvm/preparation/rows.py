"""The rows that a model learns from: their weights, and which fold holds each one out."""

from dataclasses import dataclass, replace

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.errors import InputError
from wsvm.options import Options
from wsvm.preparation.column_order import order_columns
from wsvm.preparation.repeats import settle_repeats
from wsvm.preparation.weighting import class_factors, evened_out
from wsvm.tables import Dataset

FOLDS, _INNER_FOLDS = 4, 10
NEVER_HELD_OUT = -1


@dataclass(frozen=True)
class Rows:
    """`y` numbers only the classes in `present`, those with any weight. `counts` holds each row's copies.

    A row's whole weight is its entry in `weights` times its class's in `class_weights`.
    """

    values: Floats
    column_order: Ints
    y: Ints
    weights: Floats
    counts: Ints
    fold: Ints
    inner_fold: Ints
    """A finer split, by which a fold learns from labels without showing any row its own."""
    truth: Floats | None
    present: Ints
    class_weights: Floats
    cross_validated: bool

    @property
    def n_folds(self) -> int:
        return FOLDS if self.cross_validated else 1

    def training_masks(self) -> Bools:
        """[folds + 1, rows]: what each fold trains on, and last what the final model does."""
        # A class's only row stays in, or its fold would answer with certainty against it.
        alone = np.bincount(self.y)[self.y] == 1
        held_out = np.arange(FOLDS + 1) if self.cross_validated else np.zeros(2, np.int64)
        masks: Bools = (self.fold != held_out[:, None]) | alone
        return masks


def training_rows(dataset: Dataset, factors: Floats) -> Ints:
    """The rows with any weight, given the classes' `factors`. Raises if they cannot make a model."""
    rows = np.flatnonzero(
        (factors[dataset.y] > 0) & (True if dataset.weights is None else dataset.weights > 0)
    )
    if len(np.unique(dataset.y[rows])) < 2:
        raise InputError("the weights leave fewer than two classes; give at least two a weight above zero")
    if dataset.y_tune is not None and not np.isin(dataset.y_tune, dataset.y[rows]).any():
        raise InputError("every tuning row is of a class with no weight; add others to X_tune and y_tune")
    return rows


def class_sizes(dataset: Dataset, options: Options) -> Ints:
    """The number of training rows in each class that has any weight."""
    sizes: Ints = np.bincount(dataset.y[training_rows(dataset, class_factors(dataset, options))])
    return sizes[sizes > 0]


def arrange_rows(dataset: Dataset, options: Options, rng: np.random.Generator) -> Rows:
    factors = class_factors(dataset, options)
    kept = training_rows(dataset, factors)
    present, y = np.unique(dataset.y[kept], return_inverse=True)
    weights = np.ones(len(y)) if dataset.weights is None else dataset.weights[kept]
    counts, cross_validated = np.ones_like(y), options.recipe == "refined" and dataset.y_tune is None
    column_order = order_columns(dataset)
    if cross_validated:
        places, weights, counts = settle_repeats(dataset.values[np.ix_(kept, column_order)], y, weights)
        kept, y = kept[places], y[places]
        fold = _deal(y, rng) % FOLDS
    else:
        fold = _halves(y, rng) if dataset.y_tune is None else np.full(len(y), NEVER_HELD_OUT)

    if options.recipe == "paper":
        weights, class_weights = weights / weights.max(), factors[present]
        weights = weights / weights.mean()
    else:
        weights, class_weights = evened_out(weights, y, factors[present])
    truth = None if dataset.true_probabilities is None else dataset.true_probabilities[np.ix_(kept, present)]
    rows = Rows(
        values=dataset.values[kept],
        column_order=column_order,
        y=y,
        weights=weights.clip(1e-12),
        counts=counts,
        fold=fold,
        inner_fold=_deal(y, rng) % _INNER_FOLDS,
        truth=truth,
        present=present,
        class_weights=class_weights,
        cross_validated=cross_validated,
    )
    rows = _with_tuning_rows(rows, dataset)
    return _with_class_weights_in_rows(rows) if options.recipe == "paper" else rows


def _with_tuning_rows(rows: Rows, dataset: Dataset) -> Rows:
    if dataset.tuning_values is None or dataset.y_tune is None:
        return rows
    kept = np.flatnonzero(np.isin(dataset.y_tune, rows.present))
    truth, tuning_truth = None, dataset.true_probabilities_tune
    if rows.truth is not None and tuning_truth is not None:
        truth = np.concatenate([rows.truth, tuning_truth[np.ix_(kept, rows.present)]])
    return replace(
        rows,
        values=np.concatenate([rows.values, dataset.tuning_values[kept]]),
        y=np.concatenate([rows.y, np.searchsorted(rows.present, dataset.y_tune[kept])]),
        weights=np.concatenate([rows.weights, np.ones(len(kept))]),
        counts=np.concatenate([rows.counts, np.ones_like(kept)]),
        fold=np.concatenate([rows.fold, np.zeros_like(kept)]),
        inner_fold=np.concatenate([rows.inner_fold, np.zeros_like(kept)]),
        truth=truth,
    )


def _with_class_weights_in_rows(rows: Rows) -> Rows:
    """The paper's estimates are read off the SVMs as they are, so the SVMs must carry the whole weight."""
    weights = rows.weights * rows.class_weights[rows.y]
    return replace(
        rows, weights=(weights / weights.mean()).clip(1e-12), class_weights=np.ones_like(rows.class_weights)
    )


def _deal(y: Ints, rng: np.random.Generator) -> Ints:
    """Each row's place in a shuffle that keeps the classes together."""
    places = np.empty(len(y), np.int64)
    places[np.lexsort((rng.random(len(y)), y))] = np.arange(len(y))
    return places


def _halves(y: Ints, rng: np.random.Generator) -> Ints:
    """Half of each class tunes. An odd row trains, and a class's only row does both."""
    sizes = np.bincount(y)
    place_in_class = _deal(y, rng) - (np.cumsum(sizes) - sizes)[y]
    return np.where((place_in_class % 2 == 1) | (sizes[y] == 1), 0, NEVER_HELD_OUT)
