"""The shortlist: a model's classifiers pick each row's plausible classes, and only their pairs' SVMs run.

So few SVMs read a row, however many pairs have them. The classifiers answer alone for the other pairs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.coupling.parameters import softmax


@dataclass(frozen=True)
class Shortlist:
    """It holds a row's `fewest` likeliest classes, and any other with at least `least_probability`."""

    fewest: int
    least_probability: float

    def open_problems(self, log_answers: Sequence[Floats], pairs: Ints) -> Bools:
        """[rows, problems]: whether both classes are on it, by the mean of the classifiers' `log_answers`."""
        n_classes = log_answers[0].shape[1] // 2
        scores = np.mean([answers[:, :n_classes] for answers in log_answers], axis=0)
        last = np.partition(scores, -self.fewest, axis=1)[:, [-self.fewest]]
        is_listed = (scores >= last) | (softmax(scores) >= self.least_probability)
        is_open: Bools = is_listed[:, pairs[:, 0]] & is_listed[:, pairs[:, 1]]
        return is_open
