"""The trial: a few hard problems fit every family, and show which ones earn their time on this table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from wsvm.families import FAMILIES
from wsvm.model.coupling.parameters import REST
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.training.blend.stacking import stack
from wsvm.training.fits import BinaryFit
from wsvm.training.parts import ALL_PROBLEMS, Part
from wsvm.training.planner.costs import cost, surplus
from wsvm.training.planner.eligibility import is_covered
from wsvm.training.planner.steps import SMALL_CORE_ROWS
from wsvm.training.schemes import SCHEMES

# A trial's few rows leave each problem's summed loss in this much doubt. A family on a core set costs little
# where that loss is small, so it gets the benefit. One that takes every row must gain more than the doubt.
_DOUBT = 0.5


def likely_hardest(training: TrainingSet) -> list[Problem]:
    """A trial for when nothing is learned yet: first-round problems of large classes with close means."""

    def choose() -> list[Problem]:
        Z, y = training.coordinates.take(training.overview), training.rows.y[training.overview]
        if training.screened is not None:
            Z = Z[:, training.screened[-1][training.coordinates.scaling.sources]]
        means, sizes = np.array([Z[y == j].mean(0) for j in range(training.n_classes)]), training.class_sizes

        def difficulty(problem: Problem) -> float:
            positive, negative = problem
            others = np.arange(len(sizes)) != positive if negative == REST else [negative]
            gaps = ((means[others] - means[positive]) ** 2).sum(1)
            return float((np.minimum(sizes[others], sizes[positive]) / (1 + gaps)).sum())

        # About the root of their number: the trial's share of the time falls as the problems grow many.
        count = math.ceil(0.8 * training.n_problems**0.5)
        return sorted(SCHEMES[training.scheme].plan(training, []), key=difficulty, reverse=True)[:count]

    return training.derived("trial problems", choose)


class Verdict(NamedTuple):
    """The families that earned their time, and the share by which they lowered the classifiers' loss."""

    families: tuple[str, ...]
    gain: float
    settings: Mapping[str, tuple[float, ...]]
    """For each that takes a core set, the median of what its searches chose."""
    pilot: tuple[float, ...]


def judge(
    training: TrainingSet, trials: Sequence[BinaryFit], joint: tuple[str, ...], separate: tuple[str, ...]
) -> Verdict:
    """Of the `separate` families, drops the one that least earns its time, for as long as one does not.

    The last that reads one of the table's contents stays, as other problems may turn on that alone.
    """

    def loss(families: Iterable[str]) -> float:
        restricted = [fit.restricted([*families, *joint]) for fit in trials]
        return sum(stack(training, fit).loss if fit.candidates else np.inf for fit in restricted)

    def seconds(name: str) -> float:
        parts = (Part(*fit.problem, "whole", (name,), sample_rows=SMALL_CORE_ROWS) for fit in trials)
        return sum(cost(training, part) for part in parts)

    def surplus_of(name: str, loss_of_kept: float) -> float:
        if not any(name in fit.families for fit in trials):
            return -np.inf
        doubt = len(trials) * (_DOUBT if FAMILIES[name].samples_rows else -_DOUBT)
        gain = 1 - (loss_of_kept - doubt) / loss(kept.keys() - {name})
        return surplus(training, gain, kept[name], shared + sum(kept.values()) - kept[name])

    # The classifiers' time is spent already, and the trial's problems stand for their share of it.
    shared = cost(training, Part(*ALL_PROBLEMS, "classifier", joint)) * len(trials) / training.n_problems
    kept = {name: seconds(name) for name in separate}
    while spare := [name for name in kept if is_covered(training, name, {*kept, *joint} - {name})]:
        loss_of_kept = loss(kept)
        least, name = min((surplus_of(name, loss_of_kept), name) for name in spare)
        if least > 0:
            break
        del kept[name]
    candidates = [one for fit in trials for one in fit.candidates]
    settings = {name: _median([one.setting for one in candidates if one.family == name]) for name in kept}
    return Verdict(tuple(kept), 1 - loss(kept) / loss([]), settings, _median([fit.pilot for fit in trials]))


def _median(settings: Iterable[tuple[float, ...]]) -> tuple[float, ...]:
    """Of each number, over the settings that have any."""
    return tuple(map(median, zip(*filter(None, settings), strict=True)))
