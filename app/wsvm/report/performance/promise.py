"""A version's answers, and what they promise."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model import TrainedModel
from wsvm.options import Label, label_text
from wsvm.report.intervals import BLOCKS


class Served(NamedTuple):
    """Some rows that one version answered. Matrices are [classes, rows], which NumPy sums up faster.

    `chances` are those of the outcomes if the version is right. `y` is -1 where the outcome is unknown. Rows
    of one subject share their block, of the `intervals.BLOCKS`.
    """

    probabilities: Floats
    chances: Floats
    predicted: Ints
    y: Ints
    blocks: Ints
    costs: Floats | None
    n_calibrated: float

    def known(self) -> Self:
        if len(rows := np.flatnonzero(self.y >= 0)) == len(self.y):
            return self
        probabilities = self.probabilities.take(rows, axis=1)
        chances = probabilities if self.chances is self.probabilities else self.chances.take(rows, axis=1)
        return self._replace(
            probabilities=probabilities,
            chances=chances,
            predicted=self.predicted[rows],
            y=self.y[rows],
            blocks=self.blocks[rows],
        )


class Promise(NamedTuple):
    """All of a version that judging its answers needs. `n_calibrated` subjects set its temperature."""

    classes: tuple[Label, ...]
    positive: Label | None
    costs: Floats | None
    class_weights: Floats | None
    is_weighted: bool
    n_calibrated: float

    @classmethod
    def of(cls, model: TrainedModel) -> Self:
        class_weights, predictor = None, model.predictor
        # Class weights tilt the probabilities on purpose, so the promise is what is left without them.
        if model.is_class_weighted and not model.report.get("adjusted_shares"):
            class_weights = np.ones(len(model.classes))
            class_weights[predictor.present] = np.exp(predictor.coupling.log_class_weights)
        is_weighted = model.was_weighted and not model.is_class_weighted
        positive, n_subjects = model.report["positive"], predictor.conformal.n_subjects
        return cls(model.classes, positive, model.decider().costs, class_weights, is_weighted, n_subjects)

    def served(
        self, probabilities: Floats, predicted: Ints, y: Ints, subjects: Ints, places: Ints, n_classes: int
    ) -> Served:
        """From probabilities [rows, own classes], which have these `places` among the shared classes."""
        spread, costs = np.zeros((n_classes, len(y))), self.costs
        spread[places] = probabilities.T
        chances = spread
        if self.class_weights is not None:
            chances = np.zeros_like(spread)
            chances[places] = probabilities.T / self.class_weights[:, None]
            chances /= chances.sum(0)
        # With many classes a matrix outweighs the rows, so pieces share it where they can.
        if costs is not None and not np.array_equal(places, np.arange(n_classes)):
            costs = 1 - np.eye(n_classes)
            costs[np.ix_(places, places)] = self.costs
        shared_y = np.append(places, -1)[y]
        return Served(
            spread, chances, places[predicted], shared_y, subjects % BLOCKS, costs, self.n_calibrated
        )


def shared_classes(promises: Sequence[Promise]) -> tuple[list[Label], list[Ints]]:
    """All the versions' classes, those of the first leading, and the places of each one's own among them."""
    seen: dict[str, tuple[int, Label]] = {}
    places = [
        np.array([seen.setdefault(label_text(label), (len(seen), label))[0] for label in promise.classes])
        for promise in promises
    ]
    return [label for _, label in seen.values()], places
