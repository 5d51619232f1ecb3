"""The temperature that every scheme ends with, fitted on the validation rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from wsvm.base.arrays import Floats
from wsvm.model.coupling.parameters import Coupling, softmax, temper
from wsvm.preparation import TrainingSet
from wsvm.training.fits import BinaryFit

# Holds the inverse temperature near 1 until a few dozen rows say otherwise.
_TEMPERATURE_PRIOR = 10.0
# Held-out rows that are all right would otherwise ask for certainty.
_MOST_INVERSE_TEMPERATURE = 9.0
# The gain in summed log loss that the search finds in pure noise: so much for each class, but at most so
# much for each row. Higher bounds keep noise nearer the class shares, and flatten a weak signal too.
_NOISE_GAIN_A_CLASS, _NOISE_GAIN_A_ROW = 2.5, 0.1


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
    inverse_temperature = _fit_inverse_temperature(scores, coupling.log_shares, targets, weights)
    lift = np.log(softmax(temper(scores, coupling.log_shares, inverse_temperature))) - coupling.log_shares
    by_row = weights * (targets * lift).sum(1)
    gain = float(by_row.sum())
    by_class = _NOISE_GAIN_A_CLASS * coupling.n_classes * training.design_effect(by_row)
    noise_gain = min(by_class, _NOISE_GAIN_A_ROW * len(weights))
    # A gain near that of noise shrinks the answers towards the class shares.
    kept_share = 1 - (noise_gain / gain) ** 2 if gain > noise_gain else 0.0
    return replace(coupling, inverse_temperature=kept_share * inverse_temperature), scores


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
