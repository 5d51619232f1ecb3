"""The shares of each problem's ladders, by their own held-out loss and their family's on all problems."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.binary.fit import BinaryFit

# One problem has few rows to choose by, but the problems of one table tend to suit the same kernels.
_POOLING = 3.0
# A family that fails badly on some problems is still heard on the others.
_MOST_REGRET = 10.0
# Shares go as exp(−loss / this), where the loss is a sum over rows.
_SOFTNESS = 4.0
# A smaller share is not worth its time in prediction.
_LEAST_SHARE = 0.1


def blend(fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    """The fits in the order of their problems, with shares that sum to 1 in each."""
    fits = sorted(fits, key=lambda fit: fit.problem)
    if all(len(fit.candidates) == 1 for fit in fits):
        return fits
    regrets = np.mean(
        [(fit.search_losses - fit.search_losses.min()).clip(max=_MOST_REGRET) for fit in fits], axis=0
    )
    # A problem's own loss is counted already, so alone it borrows nothing.
    return [_shared(fit, _POOLING * (1 - 1 / len(fits)) * regrets) for fit in fits]


def _shared(fit: BinaryFit, handicaps: Floats) -> BinaryFit:
    losses = np.array([candidate.loss + handicaps[candidate.family] for candidate in fit.candidates])
    shares = np.exp((losses.min() - losses) / _SOFTNESS)
    shares[shares < _LEAST_SHARE * shares.sum()] = 0
    candidates = tuple(
        replace(candidate, ladder=replace(candidate.ladder, share=share))
        for candidate, share in zip(fit.candidates, (shares / shares.sum()).tolist(), strict=True)
        if share
    )
    return replace(fit, candidates=candidates)
