"""Which parts to fit next. A few large problems are split up; of many, a few first try the families."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from wsvm.binary.blend import restricted, stack
from wsvm.binary.families import FAMILIES, words
from wsvm.binary.fit import BinaryFit
from wsvm.binary.part import ALL_FOLDS, Part
from wsvm.binary.problem import REST, Problem, size
from wsvm.binary.refined import LARGE, combine, enlarged_part, first_parts
from wsvm.preparation import TrainingSet
from wsvm.schemes import SCHEMES

_FEW_PROBLEMS = 6
# A family stays if the trial problems' loss would rise by this share without it. Trees take longer on them.
_WORTH_SAMPLED, _WORTH_EVERY_ROW = 0.002, 0.003


def next_parts(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Part]:
    scheme, families = SCHEMES[training.scheme], usable_families(training)
    problems = scheme.plan(training, [])
    if _is_split(training):
        if not fits:
            return [part for problem in problems for part in first_parts(training, problem, families)]
        if len(fits) < count_parts(training):
            return [enlarged_part(training, fit) for fit in by_problem(fits)]
        return []
    if training.n_problems > _FEW_PROBLEMS and len(families) > 1 and not training.extrapolates:
        trials = _trial_problems(training, problems)
        if not fits:
            return [Part(*problem, "whole", families) for problem in trials]
        families = _families_worth_keeping(
            training, by_problem([fit for fit in fits if fit.problem in trials])
        )
    fitted = {fit.problem for fit in fits}
    problems = [problem for problem in problems if problem not in fitted] or scheme.plan(training, fits)
    return [Part(*problem, "whole", families) for problem in problems]


def count_parts(training: TrainingSet) -> int:
    if not _is_split(training):
        return training.n_problems
    problems = SCHEMES[training.scheme].plan(training, [])
    return sum(len(first_parts(training, problem, usable_families(training))) + 1 for problem in problems)


def cost(training: TrainingSet, part: Part) -> float:
    """Roughly how many seconds of one core the part takes."""
    n = size(training, part.problem)
    if training.options.solver == "cvxpy":
        return 10.0 + n
    if training.options.recipe == "paper":
        return 0.01 + (n / 1000) ** 2
    every_row = sum(FAMILIES[name].uses_every_row for name in part.families)
    sampled = min(n, 30_000 if part.step == "enlarged" else 5_000) / 5_000 * (every_row < len(part.families))
    return 0.01 + sampled + every_row * n / (10_000 if part.fold == ALL_FOLDS else 40_000)


def usable_families(training: TrainingSet) -> tuple[str, ...]:
    if training.options.recipe == "paper":
        return ()
    encoding = training.dataset.encoding
    if training.corpus is not None and encoding.from_items.all() and not encoding.encoders:
        # The others would see nothing but the texts' lengths.
        return (words.name,)
    return tuple(name for name, family in FAMILIES.items() if family.applies(training))


def by_problem(fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    """One fit for each problem, in their order."""
    ordered = sorted(fits, key=lambda fit: fit.problem)
    groups = (list(group) for _, group in groupby(ordered, lambda fit: fit.problem))
    return [group[0] if group[0].part.step == "whole" else combine(group) for group in groups]


def _is_split(training: TrainingSet) -> bool:
    """More problems than this keep threads and workers busy as they are."""
    if training.n_problems > _FEW_PROBLEMS or len(training.rows.y) < LARGE:
        return False
    return any(FAMILIES[name].uses_every_row for name in usable_families(training))


def _trial_problems(training: TrainingSet, problems: Sequence[Problem]) -> list[Problem]:
    """Those likely to hold most of the loss: between large classes whose means are close."""
    Z, y = training.coordinates.take(training.overview), training.rows.y[training.overview]
    if training.screened is not None:
        Z = Z[:, training.screened[-1][training.coordinates.scaling.sources]]
    means = np.array([Z[y == j].mean(0) for j in range(training.n_classes)])
    sizes = training.class_sizes

    def difficulty(problem: Problem) -> float:
        others = np.arange(len(sizes)) != problem.positive if problem.negative == REST else [problem.negative]
        gaps = ((means[others] - means[problem.positive]) ** 2).sum(1)
        return float((np.minimum(sizes[others], sizes[problem.positive]) / (1 + gaps)).sum())

    return sorted(problems, key=difficulty, reverse=True)[: math.ceil(0.8 * training.n_problems**0.5)]


def _families_worth_keeping(training: TrainingSet, trials: Sequence[BinaryFit]) -> tuple[str, ...]:
    """Drops the family that is missed least, for as long as one is hardly missed."""

    def loss(families: Sequence[str]) -> float:
        fits = [restricted(fit, families) for fit in trials]
        return sum(stack(training, fit).loss if fit.candidates else np.inf for fit in fits)

    kept = [name for name in FAMILIES if any(name in fit.families for fit in trials)]
    while len(kept) > 1:
        whole = loss(kept)
        missed = {
            name: (loss([other for other in kept if other != name]) / whole - 1)
            - (_WORTH_EVERY_ROW if FAMILIES[name].uses_every_row else _WORTH_SAMPLED)
            for name in kept
        }
        if min(missed.values()) > 0:
            break
        kept.remove(min(kept, key=missed.__getitem__))
    return tuple(kept)
