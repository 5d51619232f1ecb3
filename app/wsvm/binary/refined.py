"""The refined recipe for one binary problem: search some kernels, and fit the best ones' ladders."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wsvm.base.threads import map_on_threads
from wsvm.binary.blend import stack
from wsvm.binary.core_set import samples_of, whole_sample
from wsvm.binary.families import FAMILIES, trees
from wsvm.binary.families.protocol import Work
from wsvm.binary.fit import BinaryFit, Candidate
from wsvm.binary.part import ALL_FOLDS, Part
from wsvm.binary.problem import Problem, size
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver

_TOLERANCE = 1e-2
# A family this far behind the best, plus this share of its loss, gets no ladder.
_BEHIND, _BEHIND_SHARE = 6.0, 0.03
# From so many rows, each fold has enough held-out ones to choose its own cost and link, and is a part.
LARGE = 10_000
# Trees add little to a small problem, and more classes make more such problems to spend time on. So unless
# they are asked for, a problem needs this many rows for each class of the table.
_ROWS_FOR_TREES = 30
# A kernel matrix costs the square of its rows. Beside trees, a small one adds about as much to the blend.
_FIRST_ROWS = 1_000
# Where such kernels lead, they get this many rows times the root of all, which keeps the time linear.
_ROWS_PER_ROOT, _ENLARGED_ROWS = 30, (2_000, 6_000)
_LEADING_SHARE, _ENLARGED_SHARE = 0.6, 0.2


def fit_refined(training: TrainingSet, part: Part, threads: int) -> BinaryFit:
    if part.step != "whole":
        return _fit_families(training, part, threads)
    parts = first_parts(training, part.problem, part.families)
    fit = partial(_fit_families, training, threads=threads)
    fits = list(map_on_threads(fit, parts, threads))
    return combine([*fits, _fit_families(training, enlarged_part(training, combine(fits)), threads)])


def first_parts(training: TrainingSet, problem: Problem, families: Sequence[str]) -> list[Part]:
    """Sampled families share one part, as they share its sample and are compared on it."""
    n_rows = size(training, problem)
    if training.options.kernel == "auto" and n_rows < _ROWS_FOR_TREES * training.n_classes:
        families = [name for name in families if name != trees.name] or families
    is_split = n_rows >= LARGE and training.averages_folds
    folds = range(training.rows.n_folds) if is_split else [ALL_FOLDS]
    sampled = tuple(name for name in families if not FAMILIES[name].uses_every_row)
    parts = [
        Part(*problem, "first", (name,), fold) for name in families if name not in sampled for fold in folds
    ]
    if not sampled:
        return parts
    return [Part(*problem, "first" if _starts_small(training, families) else "enlarged", sampled), *parts]


def _starts_small(training: TrainingSet, families: Sequence[str]) -> bool:
    """Whether trees may make up for the sampled families' few rows. They cannot read embeddings."""
    return trees.name in families and not training.dataset.encoding.encoders


def enlarged_part(training: TrainingSet, fit: BinaryFit) -> Part:
    """Of the sampled families, those that deserve more rows: none, unless together they lead the blend."""
    candidates, n_rows = fit.candidates, size(training, fit.problem)
    if n_rows <= _FIRST_ROWS or not _starts_small(training, fit.families):
        return Part(*fit.problem, "enlarged", ())
    shares = {
        each.family: share
        for each, share in zip(candidates, stack(training, fit).shares, strict=True)
        if not FAMILIES[each.family].uses_every_row
    }
    lead = sum(shares.values()) >= _LEADING_SHARE
    return Part(
        *fit.problem, "enlarged", tuple(name for name in shares if lead and shares[name] >= _ENLARGED_SHARE)
    )


def combine(fits: Sequence[BinaryFit]) -> BinaryFit:
    """One problem's parts as one fit. An enlarged candidate replaces its first."""
    by_family: dict[str, list[Candidate]] = {}
    for fit in sorted(fits, key=lambda fit: (fit.part.step == "enlarged", fit.part.fold)):
        for candidate in fit.candidates:
            earlier = [] if fit.part.fold == ALL_FOLDS else by_family.get(candidate.family, [])
            by_family[candidate.family] = [*earlier, candidate]
    tried = tuple(name for name in FAMILIES if any(name in fit.part.families for fit in fits))
    candidates = tuple(_over_folds(by_family[name]) for name in tried if name in by_family)
    return BinaryFit(
        Part(*fits[0].problem, "whole", tried), candidates, sum(fit.cvxpy_solves for fit in fits)
    )


def _over_folds(by_fold: Sequence[Candidate]) -> Candidate:
    """Each fold's decisions are zero at the other folds' rows."""
    return replace(
        by_fold[0],
        ladders=tuple(ladder for each in by_fold for ladder in each.ladders),
        fold_ladders=tuple(ladder for each in by_fold for ladder in each.fold_ladders),
        penalty=float(np.median([each.penalty for each in by_fold])),
        decisions=sum((each.decisions for each in by_fold[1:]), by_fold[0].decisions),
    )


def _fit_families(training: TrainingSet, part: Part, threads: int) -> BinaryFit:
    if not part.families:
        return BinaryFit(part, (), 0)
    families, solver = [FAMILIES[name] for name in part.families], Solver(training.options.solver, _TOLERANCE)
    if families[0].uses_every_row:
        searched = fitted = whole_sample(training, part.problem)
    else:
        enlarged = int(np.clip(_ROWS_PER_ROOT * size(training, part.problem) ** 0.5, *_ENLARGED_ROWS))
        n_rows = enlarged if part.step == "enlarged" else _FIRST_ROWS
        searched, fitted = samples_of(training, part.problem, n_rows, solver)
    folds = tuple(range(training.rows.n_folds)) if part.fold == ALL_FOLDS else (part.fold,)
    work = Work(training, searched, fitted, folds, solver, threads)
    choices = list(map_on_threads(lambda family: family.search(work), families, threads))
    reach = (1 + _BEHIND_SHARE) * min(choice.loss for choice in choices) + _BEHIND
    close = [choice for choice in choices if choice.loss <= reach]
    return BinaryFit(
        part, tuple(map_on_threads(lambda choice: choice.fit(), close, threads)), solver.cvxpy_solves
    )
