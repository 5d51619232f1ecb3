"""The fitted numbers that couple the binary problems, and the temperature that every scheme ends with."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from wsvm.base.arrays import Floats, Ints

REST = -1
"""In place of a problem's negative class: all classes but its positive one."""


@dataclass(frozen=True)
class Correction:
    """A regression on the baseline problems' decision values, and how it is blended with their odds."""

    centres: Floats
    spreads: Floats
    landmarks: Floats
    coefficients: Floats
    shares: Floats
    blend: Floats


@dataclass(frozen=True)
class Coupling:
    """What a scheme learns on top of its binary problems.

    `pairs` holds each problem's two classes. `log_class_weights` holds the classes' weights, which training
    leaves out and prediction applies exactly.
    """

    recipe: Literal["refined", "paper"]
    pairs: Ints
    log_shares: Floats
    log_class_weights: Floats
    baseline: int | None
    inverse_temperature: float = 1.0
    correction: Correction | None = None
    n_coupled: int | None = None
    """The adaptive scheme couples only so many of each row's likeliest classes. None stands for all."""

    @property
    def n_classes(self) -> int:
        return len(self.log_shares)

    @property
    def shares(self) -> Floats:
        """The classes' shares of the whole weight."""
        return softmax((self.log_shares + self.log_class_weights)[None]).ravel()

    def tempered_table(self, log_odds: Floats) -> Floats:
        prior, class_weights = table_of_scores(np.array([self.log_shares, self.log_class_weights]))
        tempered: Floats = temper(log_odds, prior, self.inverse_temperature) + class_weights
        return tempered

    def tempered(self, scores: Floats) -> Floats:
        return temper(scores, self.log_shares, self.inverse_temperature) + self.log_class_weights

    def followed_by(self, slope: float, offsets: Floats) -> Self:
        """The coupling whose tempered scores are `slope` times these, plus `offsets`."""
        unshifted = replace(
            self, inverse_temperature=slope * self.inverse_temperature, log_class_weights=0 * offsets
        )
        shift = slope * self.tempered(0 * offsets) + offsets - unshifted.tempered(0 * offsets)
        return replace(unshifted, log_class_weights=shift)


def temper(scores: Floats, log_shares: Floats, inverse_temperature: float) -> Floats:
    """Temperature scaling. Below 1 it moves the scores towards the class shares, not towards even odds."""
    return inverse_temperature * scores + max(0.0, 1 - inverse_temperature) * log_shares


def softmax(scores: Floats) -> Floats:
    """Never zero: the least probability is about 1e-15."""
    odds = np.exp(np.maximum(scores - scores.max(1, keepdims=True), -34.0))
    probabilities: Floats = odds / odds.sum(1, keepdims=True)
    return probabilities


def table_of_scores(scores: Floats) -> Floats:
    """The pairwise table that agrees with these log-probabilities."""
    return scores[:, :, None] - scores[:, None, :]
