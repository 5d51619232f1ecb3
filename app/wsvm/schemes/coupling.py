"""What every scheme learns on top of its binary problems, and the temperature that they all end with."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from wsvm.arrays import Floats, Ints
from wsvm.binary.problem import BinaryFit
from wsvm.study import Study

# Holds the sharpness near 1 until a few dozen rows say otherwise.
_SHARPNESS_PRIOR = 10.0
_SHARPEST = 9.0
_LUCK_A_CLASS, _LUCK_A_ROW = 2.5, 0.1


@dataclass(frozen=True)
class Correction:
    """A regression on the baseline problems' evidence, and how it is blended with their odds."""

    centres: Floats
    spreads: Floats
    landmarks: Floats
    coefficients: Floats
    shares: Floats
    blend: Floats


@dataclass(frozen=True)
class Coupling:
    """`pairs` holds each problem's two classes. `log_emphasis` is the weight that training left out."""

    recipe: Literal["refined", "paper"]
    pairs: Ints
    log_shares: Floats
    log_emphasis: Floats
    baseline: int | None
    sharpness: float = 1.0
    correction: Correction | None = None

    @property
    def n_classes(self) -> int:
        return len(self.log_shares)

    @property
    def shares(self) -> Floats:
        """The classes' shares of the whole weight."""
        return softmax((self.log_shares + self.log_emphasis)[None]).ravel()

    def tempered_table(self, log_odds: Floats) -> Floats:
        prior, emphasis = table_of_scores(np.array([self.log_shares, self.log_emphasis]))
        tempered: Floats = temper(log_odds, prior, self.sharpness) + emphasis
        return tempered

    def tempered(self, scores: Floats) -> Floats:
        return temper(scores, self.log_shares, self.sharpness) + self.log_emphasis


def temper(scores: Floats, log_shares: Floats, sharpness: float) -> Floats:
    """Blunter scores give way to the class shares, which are the answer where the columns say nothing."""
    return sharpness * scores + max(0.0, 1 - sharpness) * log_shares


def plain_coupling(study: Study, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    """The coupling before anything is learned, and the held-out evidence [judged rows, problems, 2]."""
    pairs = np.array([fit.problem for fit in fits], np.int64)
    evidence = np.stack([fit.evidence for fit in fits], axis=1)
    log_shares, log_emphasis = np.log(study.shares), np.log(study.rows.emphasis)
    return Coupling(study.options.recipe, pairs, log_shares, log_emphasis, study.baseline), evidence


def judged_targets(study: Study) -> tuple[Floats, Floats]:
    """The judged rows' classes, moved towards the shares by one row in all, and their weights."""
    rows = study.judged
    targets = np.tile(study.shares / (len(rows) + 1), (len(rows), 1))
    targets[np.arange(len(rows)), study.rows.y[rows]] += len(rows) / (len(rows) + 1)
    weights = study.rows.weights[rows] * study.represented
    return targets, weights / weights.mean()


def with_temperature(study: Study, coupling: Coupling, scores: Floats) -> tuple[Coupling, Floats]:
    if coupling.recipe == "paper":
        return coupling, scores
    targets, weights = judged_targets(study)
    sharpness = _fit_sharpness(scores, coupling.log_shares, targets, weights)
    lift = np.log(softmax(temper(scores, coupling.log_shares, sharpness))) - coupling.log_shares
    gain = float(weights @ (targets * lift).sum(1))
    # The search finds about this much gain in pure noise, so a gain near it is not believed.
    by_luck = min(_LUCK_A_CLASS * coupling.n_classes, _LUCK_A_ROW * len(weights))
    belief = 1 - (by_luck / gain) ** 2 if gain > by_luck else 0.0
    return replace(coupling, sharpness=belief * sharpness), scores


def _fit_sharpness(scores: Floats, log_shares: Floats, targets: Floats, weights: Floats) -> float:
    def slope(sharpness: float) -> float:
        residuals = softmax(temper(scores, log_shares, sharpness)) - targets
        lift = scores - log_shares if sharpness < 1 else scores
        return float(weights @ (residuals * lift).sum(1)) + _SHARPNESS_PRIOR * (sharpness - 1)

    if slope(0) >= 0:
        return 0.0
    return _SHARPEST if slope(_SHARPEST) <= 0 else float(brentq(slope, 0, _SHARPEST, xtol=1e-4))


def softmax(scores: Floats) -> Floats:
    """Never zero: the least probability is about 1e-15."""
    odds = np.exp(np.maximum(scores - scores.max(1, keepdims=True), -34.0))
    probabilities: Floats = odds / odds.sum(1, keepdims=True)
    return probabilities


def table_of_scores(scores: Floats) -> Floats:
    """The pairwise table that agrees with these log-probabilities."""
    return scores[:, :, None] - scores[:, None, :]
