"""A whole family and its kind of ladder, written outside the package: SVMs on the cosine of a column."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.schema import INDICES, VECTOR
from wsvm.families import Choice, Family, Fitted
from wsvm.families.link import fit_link
from wsvm.model.ladders import Ladder, Reads
from wsvm.model.validation import check_numbers
from wsvm.solver import class_shares

COST = 10.0


@dataclass(frozen=True)
class WaveLadder(Ladder):
    """Each rung is a line in the sum of some coordinates' cosines."""

    kind = "waves"
    stored: ClassVar = {"columns": INDICES, "frequencies": VECTOR, "slopes": VECTOR, "intercepts": VECTOR}

    columns: Ints
    frequencies: Floats
    slopes: Floats
    intercepts: Floats

    @property
    def reads(self):
        return Reads(coordinates=self.columns)

    @property
    def nbytes(self):
        return 16 * (len(self.columns) + len(self.slopes))

    def inputs(self, batch):
        return batch.coordinates

    def margins(self, inputs, points):
        return np.outer(waves(inputs[:, self.columns], self.frequencies), self.slopes) + self.intercepts

    def restricted(self, coordinates, support_rows):
        return replace(self, columns=np.searchsorted(coordinates, self.columns))

    def check(self, bounds):
        check_numbers(self.frequencies, self.columns.shape, "frequencies")
        check_numbers(self.slopes, self.intercepts.shape, "slopes")


def waves(z_scores, frequencies):
    return np.cos(z_scores * frequencies).sum(1)


class Waves(Family):
    """For classes that alternate along the last column, at a known frequency."""

    name = "waves"
    reads = frozenset({"numbers"})

    def seconds(self, training, n_rows):
        return (n_rows / 2000) ** 2

    def applies(self, training):
        return training.options.kernel == "auto"

    def learn_once(self, training):
        return np.array([training.n_columns - 1]), np.array([20.0])

    def search(self, work):
        sample, (columns, frequencies) = work.fitted, self.learned(work.training)
        feature = waves(work.training.coordinates.take(sample.rows, columns), frequencies)
        shares = class_shares(sample.y, sample.ladder_weights(work.training.n_weights)[:, None])
        solutions = [
            work.solver.chain(np.outer(feature, feature), sample.y, COST * shares * weights)
            for weights in sample.training_weights
        ]
        margins = np.array([solved.margins.T for solved in solutions])[sample.folds, sample.held]
        link, loss = fit_link(
            np.ascontiguousarray(margins), sample.targets, sample.weights[sample.held], with_tails=False
        )
        *by_fold, final = (
            WaveLadder(columns, frequencies, solved.beta @ feature, solved.intercepts, link=link)
            for solved in solutions
        )
        return Choice(loss, lambda: Fitted(by_fold, final, "waves", "cosines", sample.penalty(COST)))
