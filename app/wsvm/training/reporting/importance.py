"""Permutation importance: how much the held-out log loss rises when a column is shuffled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.compiled import COMPILED
from wsvm.model.mixing import Mixer
from wsvm.model.predictor import Predictor
from wsvm.model.report_schema import Importance
from wsvm.preparation import TrainingSet
from wsvm.tables import Encoding

# The predictions to spend for each training row. Each costs more with the width and the classes.
_PREDICTIONS_A_ROW = {"fast": 1.5, "balanced": 5, "best": 24}
_HALVING_WIDTH, _HALVING_CLASSES = 60, 10
# Fewer leave the errors wide, and more would be a large part of a fit's time.
_FEWEST_PREDICTIONS, _MOST_PREDICTIONS = 600, 150_000
# A column is shuffled on so many rows or not at all, and on each of them at most so many times.
_FEWEST_ROWS, _MOST_REPEATS = 100, 5
# Up to the first count of columns, all are measured. Of more, at least the second count is.
_ALL_MEASURED, _FEWEST_COLUMNS = 24, 12
# The search for the leading columns tries each group on so many rows, and then splits the best ones so.
_TRIAL_ROWS, _SPLIT = 4, 3
# Three standard errors, so that among dozens of columns of noise none seems to matter.
_STANDARD_ERRORS = 3.0
# Of a wider table, the columns that were not measured are not listed.
_MOST_LISTED = 1_000
# The least probability in a loss, and the most cells of shuffled rows that are held at once.
_FLOOR, _BLOCK_CELLS = 1e-15, 500_000


@dataclass(frozen=True)
class FoldModel:
    """What one fold learned, and the `rows` that it held out, with their weights."""

    predictor: Predictor
    encoding: Encoding
    rows: Ints
    weights: Floats


def importance(training: TrainingSet, folds: Sequence[FoldModel], encoding: Encoding) -> list[Importance]:
    """For the inputs of the final `encoding`, largest first. On a wide table, only the leading ones."""
    rng, used = np.random.default_rng(training.options.random_state), training.dataset.encoding.used
    # An order that their places in the table do not change.
    columns = used[training.rows.column_order]
    read = np.concatenate([np.empty(0, np.int64), *(fold.encoding.used for fold in folds)])
    columns = columns[np.isin(columns, encoding.used) & np.isin(columns, read)]
    rises_by_column = dict.fromkeys(
        np.setdiff1d(np.arange(len(encoding.input_names)), columns).tolist(), (0.0, 0.0)
    )
    if len(encoding.input_names) > _MOST_LISTED:
        rises_by_column = {}
    if len(columns):
        width, n_held = len(folds[0].encoding.sources), sum(len(fold.rows) for fold in folds)
        budget = _PREDICTIONS_A_ROW[training.options.effort] * len(training.rows.y)
        budget /= (1 + width / _HALVING_WIDTH) * (1 + (training.n_classes / _HALVING_CLASSES) ** 2)
        budget = int(np.clip(budget, _FEWEST_PREDICTIONS, _MOST_PREDICTIONS))
        room = max(_ALL_MEASURED, budget // min(n_held, _FEWEST_ROWS))
        if len(columns) > room:
            columns = _leading(training, folds[0], columns, max(_FEWEST_COLUMNS, room // 2), rng)
        n_predictions = max(_FEWEST_ROWS, budget // len(columns))
        rises_by_column |= zip(
            columns.tolist(), _measure(training, folds, columns, n_predictions, rng), strict=True
        )
    return [
        Importance(column=encoding.input_names[column], importance=rise, error=error)
        for column, (rise, error) in sorted(rises_by_column.items(), key=lambda item: (-item[1][0], item[0]))
    ]


def _measure(
    training: TrainingSet,
    folds: Sequence[FoldModel],
    columns: Ints,
    n_predictions: int,
    rng: np.random.Generator,
) -> list[tuple[float, float]]:
    """Each column's mean rise in loss and its error, from about `n_predictions` predictions."""
    n_held = sum(len(fold.rows) for fold in folds)
    repeats, all_rises, all_weights, all_rows = (
        int(np.clip(n_predictions // n_held, 1, _MOST_REPEATS)),
        [],
        [],
        [],
    )
    for fold in folds:
        y = training.rows.y[fold.rows]
        taken, factors = _sample(y, n_predictions * len(y) / n_held, rng)
        rows = np.repeat(fold.rows[taken], repeats)
        truth = training.rows.present[training.rows.y[rows]]
        groups = [columns[:0], *columns[:, None]]
        answers = _shuffled(training, fold, rows, groups, rng)
        losses = np.array([-np.log(answer[np.arange(len(rows)), truth].clip(_FLOOR)) for answer in answers])
        all_rises.append((losses[1:] - losses[0]).reshape(len(columns), -1, repeats).mean(2))
        all_weights.append(fold.weights[taken] * factors)
        all_rows.append(fold.rows[taken])
    rises, weights = np.hstack(all_rises), np.concatenate(all_weights)
    weights = weights / weights.sum()
    means = rises @ weights
    # Related rows are not independent, so they vary as one.
    clusters = [
        np.unique(codes, return_inverse=True)[1] for codes in training.blocks(np.concatenate(all_rows))
    ]
    errors = [
        max(np.linalg.norm(np.bincount(codes, terms)) for codes in clusters)
        for terms in (rises - means[:, None]) * weights
    ]
    return list(zip(means.tolist(), (_STANDARD_ERRORS * np.array(errors)).tolist(), strict=True))


def _sample(y: Ints, wanted: float, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """About so many rows, more of them from rare classes, and how many rows each stands for."""
    if wanted >= len(y):
        return np.arange(len(y)), np.ones(len(y))
    odds = np.bincount(y)[y] ** -0.5
    chances = (odds * max(1.0, wanted) / odds.sum()).clip(max=1)
    order = np.lexsort((rng.random(len(y)), y))
    taken = order[np.diff(np.floor(chances[order].cumsum() + rng.random()), prepend=0) > 0]
    return taken, 1 / chances[taken]


def _leading(
    training: TrainingSet, fold: FoldModel, columns: Ints, count: int, rng: np.random.Generator
) -> Ints:
    """The columns that most move the answers, found in groups. No label is read, so no luck is selected."""
    groups = np.array_split(columns, min(len(columns), _SPLIT * count))
    while True:
        rows = rng.choice(fold.rows, _TRIAL_ROWS, replace=len(fold.rows) < _TRIAL_ROWS)
        answers = _shuffled(training, fold, rows, [columns[:0], *groups], rng)
        plain, *others = (np.log(answer.clip(_FLOOR)) for answer in answers)
        moves = np.array([np.abs(other - plain).mean() for other in others])
        groups = [groups[at] for at in np.argsort(-moves, kind="stable")[:count]]
        if all(len(group) == 1 for group in groups):
            return np.concatenate(groups)
        groups = [part for group in groups for part in np.array_split(group, min(len(group), _SPLIT))]


def _shuffled(
    training: TrainingSet, fold: FoldModel, rows: Ints, groups: Sequence[Ints], rng: np.random.Generator
) -> Iterator[Floats]:
    """For each group of input columns, the rows' probabilities when those come from other held-out rows."""
    places = np.searchsorted(training.dataset.encoding.used, fold.encoding.used)
    donors = rng.choice(fold.rows, len(rows), p=fold.weights / fold.weights.sum())
    values = training.rows.values[np.ix_(np.append(rows, donors), places)]
    mixer = Mixer(fold.predictor, fold.encoding, values, COMPILED)
    batch = max(1, _BLOCK_CELLS // max(1, len(rows) * max(len(places), training.n_classes)))
    for first in range(0, len(groups), batch):
        marks = np.zeros((len(groups[first : first + batch]), len(fold.encoding.input_names)), bool)
        for mark, group in zip(marks, groups[first : first + batch], strict=True):
            mark[group] = True
        bases, taken = np.tile(np.arange(len(rows)), len(marks)), marks[:, fold.encoding.used]
        yield from np.split(mixer(bases, bases + len(rows), taken.repeat(len(rows), axis=0)), len(marks))
