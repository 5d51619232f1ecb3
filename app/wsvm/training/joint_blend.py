"""The last step of the blend, which adds the families that serve all classes.

A problem's own rows cannot show how a candidate treats the other classes' rows. A classifier of all classes
is consistent on those, so it gets one share in all problems, by the loss of the coupled probabilities.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from wsvm.base.arrays import Bools, Floats
from wsvm.families import FAMILIES, joint_families
from wsvm.model.coupling.parameters import softmax
from wsvm.model.shortlist import Shortlist
from wsvm.preparation import TrainingSet
from wsvm.training.blend import LEAST_SHARE, blend, without_small
from wsvm.training.classifiers import rests_on_classifiers
from wsvm.training.fits import BinaryFit
from wsvm.training.schemes import SCHEMES
from wsvm.training.schemes.calibration import validation_targets

# The ridge penalty that holds the weights near equal ones. Less follows the validation rows closer, and
# flatters the report.
_SHRINKAGE = 3.0
# A longer shortlist takes more time in prediction, and lets the SVMs mend more of the classifiers' mistakes.
_SHORTLIST = Shortlist(fewest=5, least_probability=0.005)


class Blended(NamedTuple):
    """A fit for each problem in their order, with shares that sum to 1, and any shortlist they follow."""

    fits: list[BinaryFit]
    shortlist: Shortlist | None = None


def blend_jointly(training: TrainingSet, fits: Sequence[BinaryFit]) -> Blended:
    """It is `blend` for a single problem, and where the classifiers cannot read all of the table."""
    fits = sorted(fits, key=lambda fit: fit.problem)
    if len(fits) == 1 or not rests_on_classifiers(training, fits):
        return Blended(blend(training, fits))
    of_classifiers = blend_classifiers(training, fits)
    others = [fit.restricted(set(fit.families).difference(joint_families(FAMILIES))) for fit in fits]
    own = {fit.problem: fit for fit in blend(training, [fit for fit in others if fit.candidates])}
    if not own:
        return Blended(of_classifiers)

    models = [of_classifiers, [own.get(fit.problem, fit) for fit in of_classifiers]]
    if not has_shortlist(training, fits):
        return Blended(_merged(models, without_small(_model_shares(training, models))))
    models[1] = list(map(_shortlisted, *models, open_problems(training, of_classifiers).T))
    # The classifiers answer for the pairs off the shortlist, so they always keep a share.
    share = min(without_small(_model_shares(training, models))[1], 1 - LEAST_SHARE)
    return Blended(_merged(models, [1 - share, share]), _SHORTLIST if share else None)


def blend_classifiers(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    """The fits in the order of their problems, with only their classifiers' candidates, blended."""
    fits = sorted(fits, key=lambda fit: fit.problem)
    models = [[fit.restricted([name]) for fit in fits] for name in joint_families(fits[0].families)]
    return _merged(models, without_small(_model_shares(training, models)))


def has_shortlist(training: TrainingSet, fits: Sequence[BinaryFit]) -> bool:
    """Whether a model that has SVMs beside these fits' classifiers gets one."""
    has_many_pairs = training.scheme in ("pairwise", "adaptive") and training.n_classes > _SHORTLIST.fewest
    return has_many_pairs and rests_on_classifiers(training, fits)


def open_problems(training: TrainingSet, of_classifiers: Sequence[BinaryFit]) -> Bools:
    """[validation rows, problems]: whether a row's shortlist holds the problem's pair."""
    answers = [FAMILIES[name].held_out_answers(training) for name in of_classifiers[0].families]
    return _SHORTLIST.open_problems(answers, np.array([fit.problem for fit in of_classifiers]))


def _shortlisted(of_classifiers: BinaryFit, fit: BinaryFit, is_open: Bools) -> BinaryFit:
    """The fit, with the classifiers' decisions on the rows whose shortlist lacks its pair."""
    if fit is of_classifiers:
        return fit
    elsewhere = of_classifiers.decisions
    candidates = (
        replace(one, decisions=np.where(is_open[:, None], one.decisions, elsewhere)) for one in fit.candidates
    )
    return replace(fit, candidates=tuple(candidates))


def _merged(models: Sequence[Sequence[BinaryFit]], shares: Sequence[float]) -> list[BinaryFit]:
    """One model from several that have these shares. Each is a fit for every problem."""

    def merge(*versions: BinaryFit) -> BinaryFit:
        if all(fit is versions[0] for fit in versions):
            return versions[0]
        kept = [
            replace(candidate, share=share * candidate.share)
            for fit, share in zip(versions, shares, strict=True)
            for candidate in fit.candidates
            if share
        ]
        return replace(versions[0], candidates=tuple(kept))

    return list(map(merge, *models))


def _model_shares(training: TrainingSet, models: Sequence[Sequence[BinaryFit]]) -> Floats:
    """The shares sum to 1, and leave the scale to the temperature."""
    if len(models) == 1:
        return np.ones(1)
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
