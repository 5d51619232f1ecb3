"""The temperature that every scheme ends with, fitted on the validation rows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import brentq

from wsvm.base.arrays import Floats
from wsvm.model.coupling.parameters import Coupling, softmax, temper
from wsvm.preparation import TrainingSet
from wsvm.training.fits import BinaryFit

# Holds the inverse temperature near 1 until a few dozen rows say otherwise.
_TEMPERATURE_PRIOR = 10.0
# Links that were fitted without the rows that judge them look too bold by their noise, of which the final
# links have less. So where a signal is clear, it takes more rows to go below 1.
_PRIOR_AGAINST_FLATTENING = 100.0
# Held-out rows that are all right would otherwise ask for certainty.
_MOST_INVERSE_TEMPERATURE = 9.0
# A gain in summed log loss that may be half luck: so much for each class, but at most so much for each row.
# Higher bounds are cautious with stronger signals too.
_LUCKY_GAIN_A_CLASS, _LUCKY_GAIN_A_ROW = 6.0, 0.2
# Below such a gain, the inverse temperature is held within these bounds. The lower keeps the ranking. The
# upper suits weak signals, which held-out rows flatter as often as they are believed.
_LEAST_CAUTIOUS, _MOST_CAUTIOUS = 0.1, 0.55
# It is also held so low that, were the labels noise, a row's log loss would be only so much above guessing's.
_MOST_RISK = 0.015


def plain_coupling(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Coupling, Floats]:
    """The coupling before anything is learned, and the decision values [validation rows, problems, 2]."""
    pairs = np.array([fit.problem for fit in fits], np.int64)
    decisions = np.stack([fit.decisions for fit in fits], axis=1)
    log_shares, log_class_weights = np.log(training.shares), np.log(training.rows.class_weights)
    return Coupling(
        training.options.recipe, pairs, log_shares, log_class_weights, training.baseline
    ), decisions


def validation_targets(training: TrainingSet) -> tuple[Floats, Floats]:
    """The validation rows' classes, with label smoothing of one row in all, and their weights."""
    rows = training.validation_rows
    targets = np.tile(training.shares / (len(rows) + 1), (len(rows), 1))
    targets[np.arange(len(rows)), training.rows.y[rows]] += len(rows) / (len(rows) + 1)
    return targets, training.validation_weights / training.validation_weights.mean()


def with_temperature(training: TrainingSet, coupling: Coupling, scores: Floats) -> tuple[Coupling, Floats]:
    """The coupling with the temperature that suits these held-out scores, and the scores as they came."""
    if not training.recipe.calibrates:
        return coupling, scores
    targets, weights = validation_targets(training)
    fit = partial(_fit_inverse_temperature, scores, coupling.log_shares, targets, weights)
    best = fit(_TEMPERATURE_PRIOR)
    evidence = _gain_over_luck(training, coupling.log_shares, scores, best) ** 6
    confident = best if best >= 1 else fit(_PRIOR_AGAINST_FLATTENING)
    cautious = _cautious(best, scores, coupling.log_shares, weights)
    return replace(coupling, inverse_temperature=(cautious + evidence * confident) / (1 + evidence)), scores


def could_be_luck(training: TrainingSet, coupling: Coupling, scores: Floats) -> bool:
    """Whether these held-out scores gain so little over guessing that their temperature is cautious."""
    if not training.recipe.calibrates:
        return False
    best = _fit_inverse_temperature(
        scores, coupling.log_shares, *validation_targets(training), _TEMPERATURE_PRIOR
    )
    return _gain_over_luck(training, coupling.log_shares, scores, best) < 1


def _gain_over_luck(
    training: TrainingSet, log_shares: Floats, scores: Floats, inverse_temperature: float
) -> float:
    """The gain over guessing in summed log loss, as a multiple of one that may be half luck."""
    targets, weights = validation_targets(training)
    lift = np.log(softmax(temper(scores, log_shares, inverse_temperature))) - log_shares
    by_row = weights * (targets * lift).sum(1)
    by_class = _LUCKY_GAIN_A_CLASS * len(log_shares) * training.design_effect(by_row)
    return max(0.0, float(by_row.sum())) / min(by_class, _LUCKY_GAIN_A_ROW * len(weights))


def _cautious(inverse_temperature: float, scores: Floats, log_shares: Floats, weights: Floats) -> float:
    # The divergence from the class shares, which grows about as the square of the inverse temperature.
    risk = np.average((log_shares - np.log(softmax(scores))) @ np.exp(log_shares), weights=weights)
    within_risk = float(_MOST_RISK / max(risk, _MOST_RISK)) ** 0.5
    return max(_LEAST_CAUTIOUS, min(inverse_temperature, _MOST_CAUTIOUS, within_risk))


def _fit_inverse_temperature(
    scores: Floats, log_shares: Floats, targets: Floats, weights: Floats, prior: float
) -> float:
    def slope(inverse_temperature: float) -> float:
        residuals = softmax(temper(scores, log_shares, inverse_temperature)) - targets
        lift = scores - log_shares if inverse_temperature < 1 else scores
        return float(weights @ (residuals * lift).sum(1)) + prior * (inverse_temperature - 1)

    if slope(0) >= 0:
        return 0.0
    return (
        _MOST_INVERSE_TEMPERATURE
        if slope(_MOST_INVERSE_TEMPERATURE) <= 0
        else float(brentq(slope, 0, _MOST_INVERSE_TEMPERATURE, xtol=1e-4))
    )
