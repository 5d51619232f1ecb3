"""The shares of each problem's candidates, fitted on the validation rows and shrunk where those are few."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.families.link import fit_logistic
from wsvm.model.ladders import Ladder
from wsvm.preparation import TrainingSet
from wsvm.training.fits import BinaryFit, Candidate

# A candidate's regret is how far its loss, summed over the rows, is behind the best, in units of this much
# plus this share of the best. Shares start from exp(−regret).
_SOFTNESS, _SOFTNESS_SHARE = 3.0, 0.02
# Where problems extrapolate, a broad mix does better than the one that suits their own rows.
_BROAD_SOFTNESS = 30.0
# One problem has few rows to choose by, but the problems of one table tend to suit the same kernels. So a
# family's mean regret counts too, this many times.
_POOLING = 5.0
# A family that fails badly on some problems is still heard on the others. One that its search ruled out
# counts as this far behind.
_MOST_REGRET, _RULED_OUT = 3.0, 2.0
# Ridge penalties that hold the shares near their start, and the intercept near zero.
_SHRINKAGE, _INTERCEPT_SHRINKAGE = 40.0, 5.0
_VIEW_SHRINKAGE = 10.0
# A smaller share is not worth its time in prediction.
_LEAST_SHARE = 0.1


class Stack(NamedTuple):
    """The blend's log-odds are `gain` times the mean by `shares`, plus `offset`."""

    shares: Floats
    loss: float
    gain: float = 1.0
    offset: float = 0.0


class _HeldOut(NamedTuple):
    """A problem's validation rows: each candidate's log-odds, their labels, and their weights."""

    log_odds: Floats
    targets: Floats
    weights: Floats

    def regrets(self, softness: float = _SOFTNESS) -> Floats:
        losses = self.weights @ (np.logaddexp(0, self.log_odds) - self.targets[:, None] * self.log_odds)
        regrets: Floats = (losses - losses.min()) / (softness + _SOFTNESS_SHARE * losses.min())
        return regrets


def blend(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    """The fits in the order of their problems, with shares that sum to 1 in each."""
    fits = sorted(fits, key=lambda fit: fit.problem)
    if all(len(fit.candidates) == 1 for fit in fits):
        return fits
    if training.extrapolates and not training.dataset.encoding.contents:
        broad = (np.exp(-_held_out(training, fit).regrets(_BROAD_SOFTNESS)) for fit in fits)
        return [_shared(fit, shares / shares.sum()) for fit, shares in zip(fits, broad, strict=True)]
    regrets: dict[str, list[float]] = {}
    for fit in fits:
        found = dict(
            zip(fit.families, _held_out(training, fit).regrets().clip(max=_MOST_REGRET), strict=True)
        )
        for family in fit.part.families:
            regrets.setdefault(family, []).append(found.get(family, _RULED_OUT))
    # A problem's own loss is counted already, so alone it borrows nothing.
    handicaps = {name: _POOLING * (1 - 1 / len(own)) * float(np.mean(own)) for name, own in regrets.items()}
    stacks = ((fit, stack(training, fit, handicaps)) for fit in fits)
    return [_shared(fit, own.shares, own.gain, own.offset) for fit, own in stacks]


def stack(training: TrainingSet, fit: BinaryFit, handicaps: Mapping[str, float] | None = None) -> Stack:
    """The non-negative mix of the candidates' log-odds that does best, and its loss, summed over rows."""
    held = _held_out(training, fit)
    behind = held.regrets() + [handicaps[family] if handicaps else 0.0 for family in fit.families]
    start = np.exp(behind.min() - behind)
    if training.dataset.encoding.contents:
        return _stack_of_views(held, start / start.sum())
    coefficients, loss = fit_logistic(
        np.column_stack([held.log_odds, np.ones(len(held.targets))]),
        held.targets,
        held.weights,
        np.append(start / start.sum(), 0.0),
        np.append(np.full(len(start), _SHRINKAGE), _INTERCEPT_SHRINKAGE),
    )
    shares = coefficients[:-1].clip(0) + 1e-6 * start
    return Stack(shares / shares.sum(), loss)


def _stack_of_views(held: _HeldOut, start: Floats) -> Stack:
    """Beside texts or pictures, the candidates see different things, so their evidence may add up.

    Each one's log-odds also hold those of the class shares, which the offset takes out again.
    """
    share = np.average(held.targets, weights=held.weights) if held.weights.any() else 0.5
    prior = np.log(share / (1 - share))
    coefficients, loss = fit_logistic(
        np.column_stack([held.log_odds - prior, np.ones(len(held.targets))]),
        held.targets,
        held.weights,
        np.append(start, prior),
        np.append(np.full(len(start), _VIEW_SHRINKAGE), _INTERCEPT_SHRINKAGE),
    )
    shares = coefficients[:-1].clip(0) + 1e-6 * start
    gain = float(shares.sum())
    return Stack(shares / gain, loss, gain, float(coefficients[-1] - gain * prior))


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


def _shared(fit: BinaryFit, shares: Floats, gain: float = 1.0, offset: float = 0.0) -> BinaryFit:
    shares = np.where(shares < _LEAST_SHARE, 0.0, shares)
    candidates = zip(fit.candidates, (shares / shares.sum()).tolist(), strict=True)
    kept = (replace(each, share=share) for each, share in candidates if share)
    return replace(fit, candidates=tuple(_rescaled(each, gain, offset) for each in kept))


def _rescaled(candidate: Candidate, gain: float, offset: float) -> Candidate:
    if (gain, offset) == (1, 0):
        return candidate

    def relinked(ladder: Ladder) -> Ladder:
        assert ladder.link is not None
        return replace(ladder, link=np.append(gain * ladder.link[:-1], gain * ladder.link[-1] + offset))

    return replace(
        candidate,
        ladders=tuple(map(relinked, candidate.ladders)),
        fold_ladders=tuple(map(relinked, candidate.fold_ladders)),
        decisions=candidate.decisions * [gain, 1.0] + [offset, 0.0],
    )
