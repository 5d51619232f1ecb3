"""Stacking: the mix of one problem's candidates that does best on the validation rows.

A logistic regression weighs the candidates' log-odds. It starts from shares that follow each candidate's own
loss, and a ridge penalty holds it near them, so that a few rows cannot move it far.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.families.link import fit_logistic
from wsvm.families.sample import smoothed_labels
from wsvm.preparation import TrainingSet
from wsvm.training.fits import BinaryFit

# On many rows, a loss must be behind by this share to count as much as `softness` does on few.
_SOFTNESS_SHARE = 0.02
# The ridge penalty that holds the intercept near the log-odds of the classes.
_INTERCEPT_SHRINKAGE = 5.0


class _Prior(NamedTuple):
    softness: float = 3.0
    """A candidate whose summed loss is so far behind the best starts with 1/e of its share."""
    shrinkage: float = 40.0
    """The ridge penalty on the weights. Less follows the validation rows closer, and flatters the report."""
    adds_evidence: bool = False
    """Whether the weights may sum to more than 1. Otherwise the blend is a mean, left to the temperature."""


class Stack(NamedTuple):
    """The blend's log-odds are `gain` times the mean by `shares`, plus `offset`. `loss` is a sum."""

    shares: Floats
    loss: float
    gain: float = 1.0
    offset: float = 0.0


class _ValidationRows(NamedTuple):
    """Those of one problem: each candidate's log-odds [rows, candidates], their labels, and their weights."""

    log_odds: Floats
    targets: Floats
    weights: Floats

    def regrets(self, softness: float) -> Floats:
        losses = self.weights @ (np.logaddexp(0, self.log_odds) - self.targets[:, None] * self.log_odds)
        regrets: Floats = (losses - losses.min()) / (softness + _SOFTNESS_SHARE * losses.min())
        return regrets


def regrets(training: TrainingSet, fit: BinaryFit) -> Floats:
    """How far each candidate's loss is behind the best. Its share starts in proportion to exp(−regret)."""
    return _validation_rows(training, fit).regrets(_prior(training).softness)


def stack(training: TrainingSet, fit: BinaryFit, handicaps: Mapping[str, float] | None = None) -> Stack:
    """The best mix of the candidates with no negative share. `handicaps` add to the families' regrets."""
    rows, prior = _validation_rows(training, fit), _prior(training)
    behind = rows.regrets(prior.softness) + [handicaps[name] if handicaps else 0.0 for name in fit.families]
    start = np.exp(behind.min() - behind)
    start /= start.sum()
    # Every candidate's log-odds hold those of the classes, which must count only once.
    share = np.average(rows.targets, weights=rows.weights) if rows.weights.any() else 0.5
    class_log_odds = np.log(share / (1 - share))
    coefficients, loss = fit_logistic(
        np.column_stack([rows.log_odds - class_log_odds, np.ones(len(rows.targets))]),
        rows.targets,
        rows.weights,
        np.append(start, class_log_odds),
        np.append(np.full(len(start), prior.shrinkage), _INTERCEPT_SHRINKAGE),
    )
    weights = coefficients[:-1].clip(0) + 1e-6 * start
    gain = float(weights.sum())
    if not prior.adds_evidence:
        return Stack(weights / gain, loss)
    return Stack(weights / gain, loss, gain, float(coefficients[-1] - gain * class_log_odds))


def _prior(training: TrainingSet) -> _Prior:
    if training.dataset.encoding.contents:
        # Beside texts or pictures the candidates see different things, so they are further from a mean.
        return _Prior(shrinkage=10.0, adds_evidence=True)
    # Where a problem must also judge other classes' rows, a broad mix beats the one that suits its own.
    prior = _Prior(softness=30.0) if training.extrapolates else _Prior()
    # A subject's rows say much the same, so each counts for less in choosing among the candidates.
    repeats = training.rows_a_subject
    return _Prior(repeats * prior.softness, repeats * prior.shrinkage)


def _validation_rows(training: TrainingSet, fit: BinaryFit) -> _ValidationRows:
    rows = training.validation_rows
    signs = fit.problem.signs(training.rows.y[rows])
    is_member = signs != 0
    weights = training.validation_weights[is_member]
    return _ValidationRows(
        np.column_stack([candidate.decisions[is_member, 0] for candidate in fit.candidates]),
        # Without smoothing, separable classes would reward whichever candidate is the boldest.
        smoothed_labels(signs[is_member] > 0),
        weights * len(weights) / (weights.sum() or 1.0),
    )
