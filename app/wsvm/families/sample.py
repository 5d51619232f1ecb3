"""The rows on which one binary problem is searched or fitted."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.ladders.kernel import FeatureMap
from wsvm.preparation import TrainingSet
from wsvm.preparation.coordinates import Coordinates
from wsvm.preparation.problem import Problem, members

# How far the ladder moves from even odds towards those of the classes, on the scale of log-odds. At 0, few
# rungs would fall among a rare class's probabilities; at 1, few would reach its likeliest rows.
_TILT = 0.5
# Further out, one class would weigh next to nothing on every rung.
_MOST_TILT = 6.0


@dataclass(frozen=True)
class Sample:
    """`rows` index the training set, and `held` indexes `rows`: those that the fold in `folds` holds out."""

    coordinates: Coordinates
    rows: Ints
    y: Floats
    """+1 for the problem's positive class, and −1 for the other side."""
    weights: Floats
    training_weights: Floats
    """[folds + 1, rows]. Zero where a fold holds the row out; the last is for the final model."""
    held: Ints
    folds: Ints
    targets: Floats
    """The held rows' labels, with label smoothing."""
    tilt: float
    """The log-odds that the ladder is centred on."""

    @property
    def n_folds(self) -> int:
        return len(self.training_weights) - 1

    @property
    def total_weight(self) -> float:
        """The n of the cost C = 1/(2nλ)."""
        return float(self.training_weights[-1].sum())

    def penalty(self, cost: float) -> float:
        """The λ of a cost C."""
        return 1 / (2 * self.total_weight * cost)

    def points(self, feature_map: FeatureMap) -> Floats:
        """[rows, columns]: the rows as a kernel with this feature map sees them."""
        return feature_map.scaled(self.coordinates.take(self.rows, feature_map.columns))

    def ladder_weights(self, n_weights: int) -> Floats:
        """The weights π of a ladder's rungs."""
        return np.array([self.weight_of((m + 0.5) / n_weights) for m in range(n_weights)])

    def weight_of(self, rung: float) -> float:
        """The weight π of a rung in (0, 1), moved towards the odds of the classes where they are uneven."""
        odds = np.exp(self.tilt) * rung / (1 - rung)
        return float(odds / (1 + odds))


def smoothed_labels(is_positive: Bools, weights: Floats | None = None) -> Floats:
    """Labels moved off 0 and 1 by half a row of their class, which keeps separable classes' odds finite."""
    smoothing = 0.5 / (np.bincount(is_positive, weights, 2) + 2)
    targets: Floats = np.where(is_positive, 1 - smoothing[1], smoothing[0])
    return targets


def whole_sample(training: TrainingSet, problem: Problem) -> Sample:
    """All of the problem's rows."""
    rows, y = members(training, problem)
    weights = training.rows.weights[rows]
    return make_sample(training, rows, y, weights / weights.mean())


def make_sample(training: TrainingSet, rows: Ints, y: Floats, weights: Floats) -> Sample:
    """A sample of these rows of the training set, whose labels `y` are ±1."""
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
    targets = smoothed_labels(y[held] > 0, weights[held])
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
        min(max(tilt, -_MOST_TILT), _MOST_TILT),
    )
