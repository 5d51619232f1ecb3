"""What every scheme learns on top of its binary problems, and the temperature that they all end with."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from wsvm.base.arrays import Floats, Ints
from wsvm.binary.fit import BinaryFit
from wsvm.preparation import TrainingSet

# Holds the inverse temperature near 1 until a few dozen rows say otherwise.
_TEMPERATURE_PRIOR = 10.0
_MOST_INVERSE_TEMPERATURE = 9.0
_NOISE_GAIN_A_CLASS, _NOISE_GAIN_A_ROW = 2.5, 0.1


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
    """`pairs` holds each problem's two classes. `log_class_weights` is the weight that training left out."""

    recipe: Literal["refined", "paper"]
    pairs: Ints
    log_shares: Floats
    log_class_weights: Floats
    baseline: int | None
    inverse_temperature: float = 1.0
    correction: Correction | None = None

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


def temper(scores: Floats, log_shares: Floats, inverse_temperature: float) -> Floats:
    """Blunter scores give way to the class shares, which are the answer where the columns say nothing."""
    return inverse_temperature * scores + max(0.0, 1 - inverse_temperature) * log_shares


def plain_coupling(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    """The coupling before anything is learned, and the decision values [validation rows, problems, 2]."""
    pairs = np.array([fit.problem for fit in fits], np.int64)
    decisions = np.stack([fit.decisions for fit in fits], axis=1)
    log_shares, log_class_weights = np.log(training.shares), np.log(training.rows.class_weights)
    return Coupling(
        training.options.recipe, pairs, log_shares, log_class_weights, training.baseline
    ), decisions


def validation_targets(training: TrainingSet) -> tuple[Floats, Floats]:
    """The validation rows' classes, moved towards the shares by one row in all, and their weights."""
    rows = training.validation_rows
    targets = np.tile(training.shares / (len(rows) + 1), (len(rows), 1))
    targets[np.arange(len(rows)), training.rows.y[rows]] += len(rows) / (len(rows) + 1)
    weights = training.rows.weights[rows] * training.validation_factors
    return targets, weights / weights.mean()


def with_temperature(training: TrainingSet, coupling: Coupling, scores: Floats) -> tuple[Coupling, Floats]:
    if coupling.recipe == "paper":
        return coupling, scores
    targets, weights = validation_targets(training)
    inverse_temperature = _fit_inverse_temperature(scores, coupling.log_shares, targets, weights)
    lift = np.log(softmax(temper(scores, coupling.log_shares, inverse_temperature))) - coupling.log_shares
    by_row = weights * (targets * lift).sum(1)
    gain = float(by_row.sum())
    # The search finds about this much gain in pure noise, so a gain near it is not believed.
    by_class = _NOISE_GAIN_A_CLASS * coupling.n_classes * training.design_effect(by_row)
    noise_gain = min(by_class, _NOISE_GAIN_A_ROW * len(weights))
    belief = 1 - (noise_gain / gain) ** 2 if gain > noise_gain else 0.0
    return replace(coupling, inverse_temperature=belief * inverse_temperature), scores


def _fit_inverse_temperature(scores: Floats, log_shares: Floats, targets: Floats, weights: Floats) -> float:
    def slope(inverse_temperature: float) -> float:
        residuals = softmax(temper(scores, log_shares, inverse_temperature)) - targets
        lift = scores - log_shares if inverse_temperature < 1 else scores
        return float(weights @ (residuals * lift).sum(1)) + _TEMPERATURE_PRIOR * (inverse_temperature - 1)

    if slope(0) >= 0:
        return 0.0
    return (
        _MOST_INVERSE_TEMPERATURE
        if slope(_MOST_INVERSE_TEMPERATURE) <= 0
        else float(brentq(slope, 0, _MOST_INVERSE_TEMPERATURE, xtol=1e-4))
    )


def softmax(scores: Floats) -> Floats:
    """Never zero: the least probability is about 1e-15."""
    odds = np.exp(np.maximum(scores - scores.max(1, keepdims=True), -34.0))
    probabilities: Floats = odds / odds.sum(1, keepdims=True)
    return probabilities


def table_of_scores(scores: Floats) -> Floats:
    """The pairwise table that agrees with these log-probabilities."""
    return scores[:, :, None] - scores[:, None, :]
