"""Which problems the classifiers of all classes leave most to do on. Only those get SVMs of their own."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from wsvm.base.arrays import Bools
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.training.classifiers import classifier_fit
from wsvm.training.fits import BinaryFit
from wsvm.training.joint_blend import blend_classifiers, has_shortlist, open_problems
from wsvm.training.schemes import SCHEMES

# At most so many problems for each class get SVMs, which keeps the time linear in the classes. The others
# hold little of the loss. Beyond the last count of classes, each further one adds only the second figure.
_CONFUSED_A_CLASS, _CONFUSED_A_FURTHER_CLASS, _MANY_CLASSES = 5, 2, 24
# So many of them for each class make the trial, up to a count that is enough to judge by.
_TRIED_A_CLASS, _MOST_TRIED = 1 / 3, 12
# A problem whose loss is above this share of guessing's may turn on something that no classifier found.
_UNSOLVED = 0.9


class Survey(NamedTuple):
    """All of the scheme's problems, and those of them that the classifiers leave work on."""

    problems: list[Problem]
    trial: list[Problem]
    confused: frozenset[Problem]
    unsolved: frozenset[Problem]
    share_left: float
    """The share of the loss in the problems that are not `confused`."""
    asked: Mapping[Problem, Bools]
    """Under a shortlist, the validation rows that each problem's SVMs must decide."""


def survey(training: TrainingSet, joint: tuple[str, ...]) -> Survey:
    """By the held-out answers of these families' classifiers."""
    fits: list[BinaryFit] = []
    while problems := SCHEMES[training.scheme].plan(training, fits):
        fits += [classifier_fit(training, problem, joint) for problem in problems]
    losses, of_guessing = np.array([_loss_and_loss_of_guessing(training, fit) for fit in fits]).T
    worst_first, k = np.argsort(-losses, kind="stable"), training.n_classes
    ranked = [fits[at].problem for at in worst_first]
    # Small classes hold little of the loss, however badly they are told apart.
    unsolved = [fits[at].problem for at in worst_first if losses[at] > _UNSOLVED * of_guessing[at]]
    n_confused = _CONFUSED_A_CLASS * min(k, _MANY_CLASSES) + _CONFUSED_A_FURTHER_CLASS * max(
        0, k - _MANY_CLASSES
    )
    return Survey(
        problems=[fit.problem for fit in fits],
        trial=ranked[: min(math.ceil(_TRIED_A_CLASS * k), _MOST_TRIED)],
        confused=frozenset(ranked[:n_confused]),
        unsolved=frozenset(unsolved[:k]),
        share_left=float(losses[worst_first[n_confused:]].sum() / (losses.sum() or 1.0)),
        asked=_asked(training, fits) if has_shortlist(training, fits) else {},
    )


def _asked(training: TrainingSet, fits: Sequence[BinaryFit]) -> dict[Problem, Bools]:
    """A problem's own rows choose its blend, and the other classes' count only where it is on their list."""
    blended, y = blend_classifiers(training, fits), training.rows.y[training.validation_rows]
    is_open = open_problems(training, blended)
    return {
        fit.problem: rows | (fit.problem.signs(y) != 0) for fit, rows in zip(blended, is_open.T, strict=True)
    }


def _loss_and_loss_of_guessing(training: TrainingSet, fit: BinaryFit) -> tuple[float, float]:
    """The summed loss of the candidates' mean log-odds, and that of answering with the sides' shares."""
    signs = fit.problem.signs(training.rows.y[training.validation_rows])
    weights, log_odds = np.abs(signs) * training.validation_weights, fit.decisions[:, 0] / len(fit.candidates)
    totals = np.bincount(signs > 0, weights, 2)
    guessing = entr(totals).sum() - entr(totals.sum())
    return float(weights @ np.logaddexp(0, -signs * log_odds)), float(guessing)
