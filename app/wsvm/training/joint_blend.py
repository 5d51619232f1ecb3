"""The last step of the blend, which adds the families that serve all classes.

A problem's own rows cannot show how a candidate treats the other classes' rows. A classifier of all classes
is consistent on those, so it gets one share in all problems, by the loss of the coupled probabilities.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from wsvm.base.arrays import Floats
from wsvm.families import FAMILIES
from wsvm.model.coupling.parameters import softmax
from wsvm.preparation import TrainingSet
from wsvm.training.blend import blend, without_small
from wsvm.training.fits import BinaryFit
from wsvm.training.schemes import SCHEMES
from wsvm.training.schemes.calibration import validation_targets

# The ridge penalty that holds the weights near equal ones. Less follows the validation rows closer, and
# flatters the report.
_SHRINKAGE = 10.0


def blend_jointly(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    """Like `blend`, which it is for a single problem, and where no such family was fitted."""
    fits = sorted(fits, key=lambda fit: fit.problem)
    joint = [name for name in fits[0].families if FAMILIES[name].serves_all_classes]
    joint = [name for name in joint if all(name in fit.families for fit in fits)]
    if len(fits) == 1 or not joint or all(len(fit.candidates) == 1 for fit in fits):
        return blend(training, fits)
    models = [[fit.restricted([name]) for fit in fits] for name in joint]
    others = [fit.restricted(set(fit.families).difference(joint)) for fit in fits]
    if any(fit.candidates for fit in others):
        # A problem that was too small for every other family makes do with the classifiers.
        whole = [other if other.candidates else fit for other, fit in zip(others, fits, strict=True)]
        models.append(blend(training, whole))
    shares = without_small(_model_shares(training, models))
    return [_merged(versions, shares) for versions in zip(*models, strict=True)]


def _merged(versions: Sequence[BinaryFit], shares: Sequence[float]) -> BinaryFit:
    """One problem's fit, from its fits in several models that have these shares."""
    kept = [
        replace(candidate, share=share * candidate.share)
        for fit, share in zip(versions, shares, strict=True)
        for candidate in fit.candidates
        if share
    ]
    return replace(versions[0], candidates=tuple(kept))


def _model_shares(training: TrainingSet, models: Sequence[Sequence[BinaryFit]]) -> Floats:
    """Each model is a fit for every problem. The shares sum to 1, and leave the scale to the temperature."""
    log_shares, couple = np.log(training.shares), SCHEMES[training.scheme].couple
    lifts = np.stack([couple(training, fits)[1] - log_shares for fits in models], axis=2)
    (targets, row_weights), start = validation_targets(training), np.full(len(models), 1 / len(models))

    def loss_and_gradient(weights: Floats) -> tuple[float, Floats]:
        probabilities = softmax(log_shares + lifts @ weights)
        loss = -row_weights @ (targets * np.log(probabilities)).sum(1)
        gradient = np.einsum("r,rc,rcm->m", row_weights, probabilities - targets, lifts)
        away = weights - start
        return float(loss + _SHRINKAGE * away @ away / 2), gradient + _SHRINKAGE * away

    weights = minimize(loss_and_gradient, start, jac=True, bounds=[(0, None)] * len(models)).x + 1e-6 * start
    shares: Floats = weights / weights.sum()
    return shares
