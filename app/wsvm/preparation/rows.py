"""The rows that a model learns from: their weights, and which fold holds each one out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.errors import InputError
from wsvm.options import Options
from wsvm.preparation.column_order import order_columns
from wsvm.preparation.folds import (
    NEVER_HELD_OUT,
    Folds,
    folds_in_time,
    for_every_class,
    for_new_subjects,
    halves,
    inner_folds,
    random_folds,
)
from wsvm.preparation.recipe import Recipe
from wsvm.preparation.repeats import settle_repeats
from wsvm.preparation.weighting import class_factors, evened_out
from wsvm.tables import Dataset


@dataclass(frozen=True)
class TrainingRows:
    """`y` numbers only the classes in `present`, those with any weight. `counts` holds each row's copies.

    A row's whole weight is its entry in `weights` times its class's in `class_weights`.
    """

    values: Floats
    column_order: Ints
    y: Ints
    weights: Floats
    counts: Ints
    origin: Ints
    """Each row's place in the dataset, or −1 for a tuning row."""
    places: Ints
    """For each of the dataset's rows, the row that stands for it here, or −1 if it has no weight."""
    subject: Ints
    """Rows with the same code are held out together: those of a group, or copies."""
    n_copies: int
    """How many of the dataset's rows repeat another, beyond what chance explains."""
    fold: Ints
    inner_fold: Ints
    """A finer split, by which a fold learns from labels without showing any row its own."""
    masks: Bools
    """[folds + 1, rows]: what each fold trains on, and last what the final model does."""
    timeless_folds: tuple[int, ...]
    unjudged_classes: tuple[int, ...]
    """Both as in `Folds`."""
    truth: Floats | None
    present: Ints
    class_weights: Floats
    cross_validated: bool

    @property
    def n_folds(self) -> int:
        return len(self.masks) - 1

    @cached_property
    def whole_weights(self) -> Floats:
        """Each row's weight in the population that the model describes."""
        return self.weights * self.class_weights[self.y]

    def order_of(self, places: Ints) -> Ints:
        """The indices that sort these columns of `values` into `column_order`."""
        return np.argsort(np.argsort(self.column_order)[places], kind="stable")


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


def weighted_rows(dataset: Dataset, options: Options) -> Ints:
    return training_rows(dataset, class_factors(dataset, options))


def class_sizes(dataset: Dataset, options: Options) -> Ints:
    """The number of training rows in each class that has any weight."""
    sizes: Ints = np.bincount(dataset.y[weighted_rows(dataset, options)])
    return sizes[sizes > 0]


def arrange_rows(
    dataset: Dataset, options: Options, recipe: Recipe, rng: np.random.Generator
) -> TrainingRows:
    """Drop the weightless rows, settle the repeats, deal the rest into folds, and add the tuning rows."""
    factors = class_factors(dataset, options)
    kept = training_rows(dataset, factors)
    present, y = np.unique(dataset.y[kept], return_inverse=True)
    weights = np.ones(len(y)) if dataset.weights is None else dataset.weights[kept]
    cross_validated = recipe.cross_validates and dataset.y_tune is None
    column_order = order_columns(dataset)
    # Rows of two subjects or two times are not copies, however alike.
    apart = [codes[kept] for codes in (dataset.groups, dataset.times) if codes is not None]
    cells = dataset.values[np.ix_(kept, column_order)]
    repeats = settle_repeats(
        np.column_stack([cells, *apart]) if apart else cells, y, weights, cross_validated
    )
    places = np.full(len(dataset.y), -1)
    places[kept] = repeats.places
    kept, y, weights = kept[repeats.rows], y[repeats.rows], repeats.weights
    subject = repeats.originals
    if dataset.groups is not None:
        subject = np.where(dataset.groups[kept] < 0, -1 - subject, dataset.groups[kept])
    subject = np.unique(subject, return_inverse=True)[1]
    fold, masks, timeless_folds, unjudged_classes = _hold_out(
        dataset, kept, y, subject, cross_validated, options, rng
    )

    if recipe.trains_on_class_weights:
        weights, class_weights = weights / weights.max(), factors[present]
        weights = weights / weights.mean()
    else:
        weights, class_weights = evened_out(weights, y, factors[present])
    truth = None if dataset.true_probabilities is None else dataset.true_probabilities[np.ix_(kept, present)]
    rows = TrainingRows(
        values=dataset.values[kept],
        column_order=column_order,
        y=y,
        weights=weights.clip(1e-12),
        counts=repeats.counts,
        origin=kept,
        places=places,
        subject=subject,
        n_copies=repeats.n_copies,
        fold=fold,
        inner_fold=inner_folds(y, subject, rng),
        masks=masks,
        timeless_folds=timeless_folds,
        unjudged_classes=unjudged_classes,
        truth=truth,
        present=present,
        class_weights=class_weights,
        cross_validated=cross_validated,
    )
    rows = _with_tuning_rows(rows, dataset)
    return _with_class_weights_in_rows(rows) if recipe.trains_on_class_weights else rows


def _hold_out(
    dataset: Dataset,
    kept: Ints,
    y: Ints,
    subject: Ints,
    refit: bool,
    options: Options,
    rng: np.random.Generator,
) -> Folds:
    if dataset.y_tune is not None:
        return Folds(np.full(len(y), NEVER_HELD_OUT), np.ones((2, len(y)), bool))
    if dataset.times is None:
        return (random_folds if refit else halves)(y, subject, rng)
    folds = folds_in_time(dataset.times[kept], refit)
    if dataset.groups is not None:
        folds = for_new_subjects(folds, y, subject, refit, rng)
    if (folds.fold == NEVER_HELD_OUT).all() or not folds.masks[-1].any():
        raise InputError("there are too few subjects to hold out by both group and time; give one of them")
    # The baseline scheme learns each class's pattern across its problems from held-out rows alone.
    return for_every_class(folds, y, subject, refit, rng, all_or_none=options.scheme == "baseline")


def _with_tuning_rows(rows: TrainingRows, dataset: Dataset) -> TrainingRows:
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
        origin=np.concatenate([rows.origin, np.full(len(kept), -1)]),
        subject=np.concatenate([rows.subject, rows.subject.max() + 1 + np.arange(len(kept))]),
        masks=np.hstack([rows.masks, np.zeros((2, len(kept)), bool)]),
        fold=np.concatenate([rows.fold, np.zeros_like(kept)]),
        inner_fold=np.concatenate([rows.inner_fold, np.zeros_like(kept)]),
        truth=truth,
    )


def _with_class_weights_in_rows(rows: TrainingRows) -> TrainingRows:
    """Where estimates are read off the SVMs as they are, the SVMs must carry the whole weight."""
    weights = rows.whole_weights
    return replace(
        rows, weights=(weights / weights.mean()).clip(1e-12), class_weights=np.ones_like(rows.class_weights)
    )
