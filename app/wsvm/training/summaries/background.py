"""The few training rows that stand for all of them, against which reasons and curves are computed."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.preparation import TrainingSet
from wsvm.tables import Encoding

# Reasons take time in proportion to these rows times the columns, so a wide model gets fewer.
_MOST_ROWS, _FEWEST_ROWS, _CELLS = 32, 8, 2_048
# Each is the best of so many rows, by so many columns, after so many passes. More match closer, and slower.
_CHOICES, _MATCHED_COLUMNS, _PASSES = 24, 100, 2


def choose_background(training: TrainingSet, encoding: Encoding, held_out: Floats, weights: Floats) -> Floats:
    """One row from each equal slice of the validation rows' answers, so that the columns' means match too."""
    size = int(np.clip(_CELLS // max(1, len(encoding.used)), _FEWEST_ROWS, _MOST_ROWS))
    order = np.lexsort((held_out.max(1), held_out.argmax(1)))
    marks = (np.arange(size * _CHOICES) + 0.5) / (size * _CHOICES)
    pool = order[np.searchsorted(weights[order].cumsum(), marks * weights.sum())]
    places = np.searchsorted(training.dataset.encoding.used, encoding.used)
    values = training.rows.values[np.ix_(training.validation_rows[pool], places)]

    X = encoding.expansion.matrix(values)
    X = X[:, :: 1 + X.shape[1] // _MATCHED_COLUMNS]
    # Squares too, or the rows nearest the middle would always win.
    scores = _standardized(X).clip(-3, 3)
    answers = _standardized(held_out[pool]) * (1 + X.shape[1] / held_out.shape[1]) ** 0.5
    traits = np.hstack([scores, _standardized(scores**2) / 2, answers])
    traits = (traits - traits.mean(0)).reshape(size, _CHOICES, -1)
    chosen, picked = np.zeros(size, np.int64), np.zeros((size, traits.shape[2]))
    for at in np.tile(np.arange(size), _PASSES):
        picked[at] = 0
        chosen[at] = ((picked.sum(0) + traits[at]) ** 2).sum(1).round(9).argmin()
        picked[at] = traits[at, chosen[at]]
    background: Floats = values[np.arange(size) * _CHOICES + chosen]
    return background


def _standardized(X: Floats) -> Floats:
    X = X / np.abs(X).max(0).clip(1e-300)
    scores: Floats = (X - X.mean(0)) / X.std(0).clip(1e-9)
    return scores
