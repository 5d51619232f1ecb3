"""The rows that a model learns from: their weights, and which fold holds each one out."""

from dataclasses import dataclass, replace

import numpy as np

from wsvm.arrays import Bools, Floats, Ints
from wsvm.errors import InputError
from wsvm.options import Options, label_text
from wsvm.tables import Dataset

FOLDS = 4
NEVER_HELD_OUT = -1

# A repeat that independent columns would give less often than this is taken for a copy.
_BY_CHANCE = 0.05
# Copies above this share of a class come from oversampling, not from the population.
_PERVASIVE = 0.35


@dataclass(frozen=True)
class Rows:
    """`y` numbers only the classes in `present`, those with any weight. `counts` holds each row's copies."""

    X: Floats
    y: Ints
    weights: Floats
    counts: Ints
    fold: Ints
    truth: Floats | None
    present: Ints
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


def row_weights(dataset: Dataset, options: Options) -> tuple[Floats, Floats]:
    """The training rows' weights with the classes' multiplied in, and the classes' own."""
    k = len(dataset.classes)
    given = np.ones(len(dataset.y)) if dataset.weights is None else dataset.weights / dataset.weights.max()
    by_class = np.ones(k)
    if options.class_weight == "balanced":
        totals = np.bincount(dataset.y, given, k)
        by_class = np.divide(totals.sum() / k, totals, out=np.zeros(k), where=totals > 1e-200)
    elif options.class_weight:
        for name, weight in options.class_weight.items():
            by_class[_class_named(name, dataset)] = weight
    weights = given * by_class[dataset.y]
    if len(np.unique(dataset.y[weights > 0])) < 2:
        raise InputError(
            "the weights leave fewer than two classes; give at least two classes a weight above zero"
        )
    return weights, by_class


def arrange_rows(dataset: Dataset, options: Options, rng: np.random.Generator) -> Rows:
    weights, by_class = row_weights(dataset, options)
    X, y, truth, fold = (
        dataset.X,
        dataset.y,
        dataset.true_probabilities,
        np.full(len(weights), NEVER_HELD_OUT),
    )
    present = np.unique(y[weights > 0])
    if dataset.X_tune is not None and dataset.y_tune is not None:
        tuning_weights = by_class[dataset.y_tune] * np.isin(dataset.y_tune, present)
        if not tuning_weights.any():
            raise InputError("every tuning row is of a class with no weight; add others to X_tune and y_tune")
        weights = np.concatenate([weights * by_class[y].sum() / weights.sum(), tuning_weights])
        X, y = np.concatenate([X, dataset.X_tune]), np.concatenate([y, dataset.y_tune])
        fold = np.concatenate([fold, np.zeros_like(dataset.y_tune)])
        tuning_truth = dataset.true_probabilities_tune
        truth = None if truth is None or tuning_truth is None else np.concatenate([truth, tuning_truth])

    cross_validated = options.recipe == "refined" and dataset.X_tune is None
    truth = None if truth is None else truth[:, present]
    rows = Rows(
        X, np.searchsorted(present, y), weights, np.ones_like(y), fold, truth, present, cross_validated
    )
    rows = _take(rows, np.flatnonzero(weights > 0))
    if cross_validated:
        rows = _merge_copies(rows)
        rows = replace(rows, fold=_deal(rows.y, rng) % FOLDS)
    elif dataset.X_tune is None:
        rows = replace(rows, fold=_halves(rows.y, rng))
    # Rounded, so that a weight and as many copies of the row agree to the last bit.
    weights = (rows.weights / rows.weights.mean()).astype(np.float32).astype(float).clip(1e-12)
    return replace(rows, weights=weights)


def _class_named(name: str, dataset: Dataset) -> int:
    texts = [label_text(label) for label in dataset.classes]
    for spelling in (name, name.removesuffix(".0"), f"{name}.0", name.lower()):
        if spelling in texts:
            return texts.index(spelling)
    raise InputError(
        f"class_weight names {name!r}, which is not a class; the classes are {', '.join(texts[:20])}"
    )


def _take(rows: Rows, chosen: Ints) -> Rows:
    if len(chosen) == len(rows.y) and (np.diff(chosen) > 0).all():
        return rows
    fields = {name: getattr(rows, name) for name in ("X", "y", "weights", "counts", "fold", "truth")}
    return replace(rows, **{name: array[chosen] for name, array in fields.items() if array is not None})


def _merge_copies(rows: Rows) -> Rows:
    """Sort the rows, and make copies one heavier row: a copy in another fold would flatter the model.

    Repeats stay apart where they are occasional, or natural among few values: new rows will repeat them too.
    """
    rows = _take(rows, np.lexsort((rows.weights, *rows.X.T[::-1], rows.y)))
    repeats = np.concatenate([[False], (rows.X[1:] == rows.X[:-1]).all(1) & (np.diff(rows.y) == 0)])
    if np.bincount(rows.y, repeats - _PERVASIVE).max() < 1:
        return rows
    distinct, repeated = rows.X[~repeats], rows.X[repeats]
    expected = np.full(len(repeated), float(len(distinct)))
    for column, values in zip(distinct.T, repeated.T, strict=True):
        ordered = np.sort(column)
        others = np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values) - 1
        expected *= others / max(1, len(distinct) - 1)
    repeats[repeats] = expected < _BY_CHANCE
    firsts = np.flatnonzero(~repeats)
    # With a handful of distinct rows, or a class of only one, merging would leave nothing to hold out.
    if np.bincount(rows.y[firsts]).max() < FOLDS:
        return rows
    weights, counts = np.add.reduceat(rows.weights, firsts), np.add.reduceat(rows.counts, firsts)
    return replace(_take(rows, firsts), weights=weights, counts=counts)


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
