"""Prediction sets, by conformal calibration on the probability that held-out rows gave their own class."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TypeVar

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.errors import InputError

# With this margin, a class reaches its coverage for about 95% of training sets.
_STANDARD_ERRORS = 1.645

Scores = TypeVar("Scores", Floats, Bools)


@dataclass(frozen=True)
class Conformal:
    """`scores` rise, and `levels` holds each one's rank out of n + 1. Format 1 has no `classes`."""

    scores: Floats
    levels: Floats
    classes: Ints | None = None

    def sets(
        self, probabilities: Floats, coverage: float, per_class: bool = False, order: Ints | None = None
    ) -> Bools:
        """[rows, classes]: each row's prediction set. The most probable class is always in it.

        With an `order` of the classes, a set has no holes.
        """
        probabilities = without_dips(probabilities, order)
        thresholds = np.zeros(probabilities.shape[1])
        if per_class:
            for code, of_class in self._by_class.items():
                # A rare class has few rows to go by, so it aims higher, but at most halfway to certainty.
                margin = _STANDARD_ERRORS * (coverage * (1 - coverage) / len(of_class.scores)) ** 0.5
                thresholds[code] = of_class._threshold(coverage + min(margin, (1 - coverage) / 2))
        else:
            thresholds[:] = self._threshold(coverage)
        least = np.minimum(thresholds, probabilities.max(1, keepdims=True))
        # The paper's probabilities often equal a threshold, and processors round their last bit differently.
        chosen: Bools = probabilities >= least * (1 - 1e-12)
        return without_dips(chosen, order) if per_class else chosen

    @property
    def n_subjects(self) -> float:
        """The levels end short of 1 by one subject's share."""
        return float(self.levels[-1] / (1 - self.levels[-1]))

    def _threshold(self, coverage: float) -> float:
        below = np.searchsorted(self.levels, 1 - coverage + 1e-12, side="right")
        return float(self.scores[below - 1]) if below else 0.0

    @cached_property
    def _by_class(self) -> dict[int, "Conformal"]:
        assert self.classes is not None
        # The levels still show each row's weight.
        factors = np.diff(self.levels, prepend=0)
        members = {code: self.classes == code for code in np.unique(self.classes).tolist()}
        return {
            code: calibrate_sets(self.scores[rows], factors[rows], self.n_subjects * rows.mean())
            for code, rows in members.items()
        }


def without_dips(scores: Scores, order: Ints | None) -> Scores:
    """Each class of [rows, classes] is raised to the lesser of the highest scores on its two sides.

    The classes from any threshold up then make one run. Sets are calibrated on these scores too, so closing
    their holes does not make them cover more than was asked.
    """
    if order is None:
        return scores
    ordered, filled = scores[:, order], np.empty_like(scores)
    from_above = np.maximum.accumulate(ordered[:, ::-1], axis=1)[:, ::-1]
    filled[:, order] = np.minimum(np.maximum.accumulate(ordered, axis=1), from_above)
    return filled


def scores_of_truth(probabilities: Floats, y: Ints, order: Ints | None) -> Floats:
    return without_dips(probabilities, order)[np.arange(len(y)), y]


def calibrate_sets(
    of_truth: Floats, weights: Floats, n_subjects: float, classes: Ints | None = None
) -> Conformal:
    """`weights` says how much of the population each held-out row stands for.

    The rank of n + 1 makes room for a new subject, with as many rows as the others have.
    """
    order, n = np.argsort(of_truth, kind="stable"), len(of_truth)
    # Every row must raise the level, or its weight could not be read back.
    weights = weights.clip(1e-9 * weights.mean())
    levels = np.cumsum(weights[order]) / weights.mean() / (n + n / n_subjects)
    return Conformal(of_truth[order], levels, None if classes is None else classes[order])


def check_coverage(coverage: object) -> None:
    if not (isinstance(coverage, Real) and 0 < float(coverage) < 1):
        raise InputError(f"coverage must be a number between 0 and 1, such as 0.9, not {coverage!r}")
