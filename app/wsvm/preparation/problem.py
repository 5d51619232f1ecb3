"""A binary problem: one class against another, or against the rest."""

from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.coupling.parameters import REST
from wsvm.preparation.training_set import TrainingSet


class Problem(NamedTuple):
    """Two classes, by their index among those that are trained. `negative` may be REST."""

    positive: int
    negative: int

    @property
    def key(self) -> str:
        return f"{self.positive}-{'rest' if self.negative == REST else self.negative}"

    def signs(self, y: Ints) -> Floats:
        """+1, −1, or 0 for a row of neither side."""
        negative = y != self.positive if self.negative == REST else y == self.negative
        return np.where(y == self.positive, 1.0, np.where(negative, -1.0, 0.0))


def members(training: TrainingSet, problem: Problem) -> tuple[Ints, Floats]:
    """The problem's rows, and their labels as ±1."""
    signs = problem.signs(training.rows.y)
    rows = np.flatnonzero(signs)
    return rows, signs[rows]


def size(training: TrainingSet, problem: Problem) -> int:
    """How many rows the problem has."""
    sizes = training.class_sizes
    return int(sizes.sum() if problem.negative == REST else sizes[list(problem)].sum())
