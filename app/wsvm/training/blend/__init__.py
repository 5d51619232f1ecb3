"""The blend: each problem's candidates get their shares, with the other problems as evidence too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.preparation import TrainingSet
from wsvm.training.blend.stacking import Stack, regrets, stack
from wsvm.training.fits import BinaryFit

# One problem has few rows to choose by, but the problems of one table tend to suit the same kernels. So a
# family's mean regret counts too, this many times. More would silence a family that only a few need.
_POOLING = 5.0
# A family that fails badly on some problems is still heard on the others. One that its search ruled out
# counts as this far behind.
_MOST_REGRET, _RULED_OUT = 3.0, 2.0
# A smaller share is not worth its time in prediction.
LEAST_SHARE = 0.1


def blend(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    """The fits in the order of their problems, with shares that sum to 1 in each."""
    fits = sorted(fits, key=lambda fit: fit.problem)
    if all(len(fit.candidates) == 1 for fit in fits):
        return fits
    handicaps = _handicaps(training, fits)
    return [_with_shares(fit, stack(training, fit, handicaps)) for fit in fits]


def without_small(shares: Floats) -> list[float]:
    """The shares, with those too small to keep spread over the others."""
    kept = np.where(shares < min(LEAST_SHARE, shares.max()), 0.0, shares)
    return list((kept / kept.sum()).tolist())


def _handicaps(training: TrainingSet, fits: Sequence[BinaryFit]) -> dict[str, float]:
    """What each family's regrets over all problems add to its regret in any one."""
    by_family: dict[str, list[float]] = {}
    for fit in fits:
        of_candidates = dict(zip(fit.families, regrets(training, fit).clip(max=_MOST_REGRET), strict=True))
        for family in fit.part.families:
            by_family.setdefault(family, []).append(of_candidates.get(family, _RULED_OUT))
    # A problem's own loss is counted already, so alone it borrows nothing.
    return {
        name: _POOLING * (1 - 1 / len(values)) * float(np.mean(values)) for name, values in by_family.items()
    }


def _with_shares(fit: BinaryFit, mix: Stack) -> BinaryFit:
    candidates = zip(fit.candidates, without_small(mix.shares), strict=True)
    kept = (replace(candidate, share=share) for candidate, share in candidates if share)
    return replace(fit, candidates=tuple(candidate.rescaled(mix.gain, mix.offset) for candidate in kept))
