"""Prediction sets, by conformal calibration on the probability that held-out rows gave their own class."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.errors import InputError


@dataclass(frozen=True)
class Conformal:
    """`scores` rise, and `levels` holds each one's rank out of n + 1."""

    scores: Floats
    levels: Floats

    def sets(self, probabilities: Floats, coverage: float) -> Bools:
        """The most probable class is always in, so no set is empty."""
        below = np.searchsorted(self.levels, 1 - coverage + 1e-12, side="right")
        threshold = self.scores[below - 1] if below else 0.0
        chosen: Bools = probabilities >= np.minimum(threshold, probabilities.max(1, keepdims=True))
        return chosen


def calibrate_sets(of_truth: Floats, validation_factors: Floats, n_subjects: int) -> Conformal:
    """`validation_factors` says how many training rows each held-out row stands for.

    The rank of n + 1 makes room for a new subject, with as many rows as the others have.
    """
    order, n = np.argsort(of_truth, kind="stable"), len(of_truth)
    return Conformal(
        of_truth[order],
        np.cumsum(validation_factors[order]) / validation_factors.mean() / (n + n / n_subjects),
    )


def check_coverage(coverage: object) -> None:
    if not (isinstance(coverage, Real) and 0 < float(coverage) < 1):
        raise InputError(f"coverage must be a number between 0 and 1, such as 0.9, not {coverage!r}")
