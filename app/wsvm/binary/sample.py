"""The rows on which one binary problem is searched or fitted."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.preparation import TrainingSet
from wsvm.preparation.coordinates import Coordinates

# How far the ladder moves from even odds towards those of the classes, on the scale of log-odds.
_TILT = 0.5


@dataclass(frozen=True)
class Sample:
    """`rows` index the training set, and `held` indexes `rows`: those that the fold in `folds` holds out."""

    coordinates: Coordinates
    rows: Ints
    y: Floats
    weights: Floats
    training_weights: Floats
    """[folds + 1, rows]. Zero where a fold holds the row out; the last is for the final model."""
    held: Ints
    folds: Ints
    targets: Floats
    """The held rows' labels, moved off 0 and 1 by half a row to keep separable classes' odds finite."""
    tilt: float
    """The log-odds that the ladder is centred on."""

    @property
    def n_folds(self) -> int:
        return len(self.training_weights) - 1

    @property
    def total_weight(self) -> float:
        """The n of the cost C = 1/(2nλ)."""
        return float(self.training_weights[-1].sum())

    def ladder_weights(self, n_weights: int) -> Floats:
        return np.array([self.weight_of((m + 0.5) / n_weights) for m in range(n_weights)])

    def weight_of(self, rung: float) -> float:
        """The weight π of a rung in (0, 1), moved towards the odds of the classes where they are uneven."""
        odds = np.exp(self.tilt) * rung / (1 - rung)
        return float(odds / (1 + odds))


def make_sample(training: TrainingSet, rows: Ints, y: Floats, weights: Floats) -> Sample:
    training_weights = training.masks[:, rows] * weights
    sides = (y > 0).astype(int)
    totals = training_weights @ np.eye(2)[sides]
    # Each fold keeps the classes' full totals, or holding a row out would itself count against its class.
    # In time, that would tell it the later rows' shares.
    if training.dataset.times is not None:
        totals[:-1] = totals[-1] * totals[:-1].sum(1, keepdims=True) / totals[-1].sum().clip(1e-300)
    training_weights *= (totals[-1] / totals.clip(1e-300))[:, sides]

    # A fold that comes before both classes learns nothing, from rows that weigh next to nothing.
    training_weights[~training_weights.any(1)] = 1e-12

    fold = training.rows.fold[rows]
    held = np.flatnonzero(fold >= 0)
    smoothing = 0.5 / (np.bincount(sides[held], weights[held], 2) + 2)
    targets = np.where(y[held] > 0, 1 - smoothing[1], smoothing[0])
    tilt = _TILT * float(np.log((totals[-1, 1] + 1e-9) / (totals[-1, 0] + 1e-9)))
    return Sample(
        training.coordinates,
        rows,
        y,
        weights,
        training_weights,
        held,
        fold[held],
        targets,
        min(max(tilt, -6.0), 6.0),
    )
