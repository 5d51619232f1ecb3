"""As `model.coupling`: from the problems' decisions to scores, in each scheme's own way."""

from collections.abc import Callable, Sequence

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.export.graph import Tensor, concat
from wsvm.model.coupling import adaptive
from wsvm.model.coupling.least_squares import LEAST_PROBABILITY, SUREST
from wsvm.model.coupling.parameters import Correction, Coupling
from wsvm.options import Scheme

Decisions = Sequence[Tensor]
"""The log-odds [rows, problems] and, where there is a correction, the mean margins."""


def _ova(coupling: Coupling, decisions: Decisions) -> Tensor:
    log_odds = decisions[0]
    return log_odds.op("Min", 0) - (log_odds.op("Abs").op("Neg").op("Exp") + 1).op("Log")


def _baseline(coupling: Coupling, decisions: Decisions) -> Tensor:
    assert coupling.baseline is not None
    k = coupling.n_classes
    places = np.insert(np.arange(k - 1), coupling.baseline, k - 1)
    odds = concat([decisions[0], decisions[0].for_each_row([0])], 1).take(places, 1)
    return odds if coupling.correction is None else _corrected(coupling.correction, decisions, odds)


def _corrected(correction: Correction, decisions: Decisions, odds: Tensor) -> Tensor:
    landmarks, blend = correction.landmarks, list(map(float, correction.blend))
    inputs = concat([each.with_axis(2) for each in decisions], 2).reshape(0, -1)
    inputs = (inputs - correction.centres) / correction.spreads
    squared = inputs @ (-2 * landmarks.T) + (inputs * inputs).sum(1, keep=True) + (landmarks**2).sum(1)
    similarities = (squared / -landmarks.shape[1]).clip(-138, 0).op("Exp")
    odds.graph.holds(len(landmarks))
    estimates: Tensor = similarities @ correction.coefficients + correction.shares
    return odds * blend[0] + estimates * (5 * blend[1]) + (estimates.op("Max", 0) + 0.02).op("Log") * blend[2]


def _pairwise(coupling: Coupling, decisions: Decisions) -> Tensor:
    log_odds, k, places = decisions[0], coupling.n_classes, _places(coupling)
    log_odds.graph.holds(k * k)
    if coupling.recipe == "paper":
        return _against_most_voted(_both_ways(log_odds, log_odds.op("Neg")).take(places, 1))
    chances = log_odds.clip(-SUREST, SUREST).sigmoid()
    r = _both_ways(chances, 1 - chances).take(places, 1)
    # Two classes need no solving.
    return _logarithms(r.sum(2)) if k == 2 else _least_squares(r, r, k)


def _against_most_voted(table: Tensor) -> Tensor:
    votes = (table * 1e9).op("Round").op("Sign").sum(2)
    winners = (votes + table.sigmoid().sum(2).op("Log").softmax() / 2).argmax()
    return table.transpose(0, 2, 1).op("GatherND", winners.with_axis(1), batch_dims=1)


def _adaptive(coupling: Coupling, decisions: Decisions) -> Tensor:
    n_classes, graph = coupling.n_classes, decisions[0].graph
    if adaptive.trains_every_pair(n_classes):
        return _pairwise(coupling, decisions)
    own = np.flatnonzero(coupling.pairs[:, 1] == coupling.baseline)
    fallback = _baseline(coupling, [each.take(own, 1) for each in decisions]).softmax()
    k = min(coupling.n_coupled or n_classes, n_classes)
    graph.holds(k * k)
    chosen, coupled = fallback.top(k)
    cells = (coupled.with_axis(2) * n_classes + coupled.with_axis(1)).reshape(0, -1)
    places = graph.constant(_places(coupling).ravel()).take(cells)
    chances = decisions[0].clip(-SUREST, SUREST).sigmoid()
    trained = _both_ways(chances, 1 - chances).take_along(places).reshape(0, k, k)
    is_untrained = places.equals(2 * len(coupling.pairs)).reshape(0, k, k)
    untrained = chosen.with_axis(2) / (chosen.with_axis(2) + chosen.with_axis(1)) * (1 - np.eye(k))
    r = trained.replaced(is_untrained, untrained)
    among = _least_squares(r, r.replaced(is_untrained, r * adaptive.UNTRAINED_WEIGHT), k)
    scores = among + chosen.sum(1, keep=True).op("Log")
    return _logarithms(fallback).op("ScatterElements", coupled, scores, axis=1)


def _places(coupling: Coupling) -> Ints:
    """[j, k]: the column of `_both_ways` that is for j against k."""
    (first, second), n_problems = coupling.pairs.T, len(coupling.pairs)
    places = np.full((coupling.n_classes,) * 2, 2 * n_problems)
    places[first, second], places[second, first] = np.arange(2 * n_problems).reshape(2, -1)
    return places


def _both_ways(forward: Tensor, backward: Tensor) -> Tensor:
    """A last column of zeros stands for the pairs that were not trained."""
    return concat([forward, backward, forward.for_each_row([0])], 1)


def _least_squares(r: Tensor, weighted: Tensor, k: int) -> Tensor:
    """As `couple_pairs`, from [rows, k, k] with zeros on the diagonal.

    ONNX has no solver. The system is positive definite, so Gauss-Jordan elimination needs no pivoting.
    """
    identity = r.graph.constant(np.eye(k), np.int8).astype(float)
    form = 1 - weighted * r.transpose(0, 2, 1) + identity * ((weighted * r).sum(1, keep=True) + 1e-12)
    system = concat([form, form.take([0], 2) * 0 + 1], 2)
    for at in range(k):
        column, rest = system.sliced(0, 1, 2), system.sliced(1, k + 1, 2)
        pivot_row = rest.take([at], 1) / column.take([at], 1)
        system = rest - (column - identity.take([at], 1)) * pivot_row
    p = system.reshape(0, k)
    return _logarithms(p / p.sum(1, keep=True))


def _logarithms(probabilities: Tensor) -> Tensor:
    return probabilities.op("Max", LEAST_PROBABILITY).op("Log")


SCORES: dict[Scheme, Callable[[Coupling, Decisions], Tensor]] = {
    "adaptive": _adaptive,
    "baseline": _baseline,
    "ova": _ova,
    "pairwise": _pairwise,
}
