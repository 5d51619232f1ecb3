"""The shares of each problem's candidates, fitted on the validation rows and shrunk where those are few."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.binary.fit import BinaryFit
from wsvm.binary.ladders.link import fit_logistic
from wsvm.preparation import TrainingSet

# A candidate's regret is how far its loss, summed over the rows, is behind the best, in units of this much
# plus this share of the best. Shares start from exp(−regret).
_SOFTNESS, _SOFTNESS_SHARE = 3.0, 0.02
# One problem has few rows to choose by, but the problems of one table tend to suit the same kernels. So a
# family's mean regret counts too, this many times.
_POOLING = 5.0
# A family that fails badly on some problems is still heard on the others. One that its search ruled out
# counts as this far behind.
_MOST_REGRET, _RULED_OUT = 3.0, 2.0
# Ridge penalties that hold the shares near their start, and the intercept near zero.
_SHRINKAGE, _INTERCEPT_SHRINKAGE = 40.0, 5.0
# A smaller share is not worth its time in prediction.
_LEAST_SHARE = 0.1


class Stack(NamedTuple):
    shares: Floats
    loss: float


class _HeldOut(NamedTuple):
    """A problem's validation rows: each candidate's log-odds, their labels, and their weights."""

    log_odds: Floats
    targets: Floats
    weights: Floats

    def regrets(self) -> Floats:
        losses = self.weights @ (np.logaddexp(0, self.log_odds) - self.targets[:, None] * self.log_odds)
        regrets: Floats = (losses - losses.min()) / (_SOFTNESS + _SOFTNESS_SHARE * losses.min())
        return regrets


def blend(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    """The fits in the order of their problems, with shares that sum to 1 in each."""
    fits = sorted(fits, key=lambda fit: fit.problem)
    if all(len(fit.candidates) == 1 for fit in fits):
        return fits
    regrets: dict[str, list[float]] = {}
    for fit in fits:
        found = dict(
            zip(fit.families, _held_out(training, fit).regrets().clip(max=_MOST_REGRET), strict=True)
        )
        for family in fit.part.families:
            regrets.setdefault(family, []).append(found.get(family, _RULED_OUT))
    # A problem's own loss is counted already, so alone it borrows nothing.
    handicaps = {name: _POOLING * (1 - 1 / len(own)) * float(np.mean(own)) for name, own in regrets.items()}
    return [_shared(fit, stack(training, fit, handicaps).shares) for fit in fits]


def stack(training: TrainingSet, fit: BinaryFit, handicaps: Mapping[str, float] | None = None) -> Stack:
    """The non-negative mix of the candidates' log-odds that does best, and its loss, summed over rows."""
    held = _held_out(training, fit)
    behind = held.regrets() + [handicaps[family] if handicaps else 0.0 for family in fit.families]
    start = np.exp(behind.min() - behind)
    coefficients, loss = fit_logistic(
        np.column_stack([held.log_odds, np.ones(len(held.targets))]),
        held.targets,
        held.weights,
        np.append(start / start.sum(), 0.0),
        np.append(np.full(len(start), _SHRINKAGE), _INTERCEPT_SHRINKAGE),
    )
    shares = coefficients[:-1].clip(0) + 1e-6 * start
    return Stack(shares / shares.sum(), loss)


def restricted(fit: BinaryFit, families: Collection[str]) -> BinaryFit:
    return replace(fit, candidates=tuple(each for each in fit.candidates if each.family in families))


def _held_out(training: TrainingSet, fit: BinaryFit) -> _HeldOut:
    rows = training.validation_rows
    signs = fit.problem.signs(training.rows.y[rows])
    own, positive = signs != 0, signs[signs != 0] > 0
    weights = (training.rows.weights[rows] * training.validation_factors)[own]
    # Half a row of doubt keeps separable classes from rewarding whichever candidate is the boldest.
    doubt = 0.5 / (np.bincount(positive, minlength=2) + 2)
    return _HeldOut(
        np.column_stack([each.decisions[own, 0] for each in fit.candidates]),
        np.where(positive, 1 - doubt[1], doubt[0]),
        weights * len(weights) / (weights.sum() or 1.0),
    )


def _shared(fit: BinaryFit, shares: Floats) -> BinaryFit:
    shares = np.where(shares < _LEAST_SHARE, 0.0, shares)
    candidates = zip(fit.candidates, (shares / shares.sum()).tolist(), strict=True)
    return replace(fit, candidates=tuple(replace(each, share=share) for each, share in candidates if share))
