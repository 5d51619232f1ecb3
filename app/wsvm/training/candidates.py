"""One step of a problem: its families search, and those that come close to the best become candidates."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.threads import map_on_threads
from wsvm.families import FAMILIES, Choice, Family, Fitted, Work
from wsvm.families.core_set import Samples, draw_samples
from wsvm.families.held_out import columns_read, held_out_decisions
from wsvm.families.sample import whole_sample
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver
from wsvm.training.fits import BinaryFit, Candidate
from wsvm.training.parts import ALL_FOLDS, Part

# In the margins. The link is fitted on what the solver gave, so closer solutions only take longer.
_TOLERANCE = 1e-2
# A family this far behind the best in summed loss, plus this share of it, gets no ladder. A wider reach
# spends time on ladders that the blend then drops.
_BEHIND, _BEHIND_SHARE = 6.0, 0.03
# Ladders on a core set take the most time, and more than so many families add little to the blend there.
_MOST_CANDIDATES = 2


def fit_families(training: TrainingSet, part: Part, threads: int) -> BinaryFit:
    """All of the part's families, on the same rows."""
    if not part.families:
        return BinaryFit(part, (), 0)
    solver = Solver(training.options.solver, _TOLERANCE)
    if part.sample_rows is None:
        whole = whole_sample(training, part.problem)
        samples = Samples(whole, whole)
    else:
        samples = draw_samples(training, part.problem, part.sample_rows, solver, part.pilot)
    folds = tuple(range(training.rows.n_folds)) if part.fold == ALL_FOLDS else (part.fold,)
    asked = part.is_asked(len(training.validation_rows))
    work = Work(training, part.problem, samples.searched, samples.fitted, folds, solver, threads, asked)
    families = [FAMILIES[name] for name in part.families]
    if part.settings:
        chosen = [
            (family, Choice(np.nan, partial(family.refit, work, setting), setting))
            for family, setting in zip(families, part.settings, strict=True)
        ]
    else:
        chosen = _search(work, families)
    candidates = tuple(map_on_threads(lambda pair: _candidate(work, *pair), chosen, threads))
    return BinaryFit(part, candidates, solver.cvxpy_solves, samples.pilot)


def _search(work: Work, families: Sequence[Family]) -> list[tuple[Family, Choice]]:
    """The families that come close to the best, with what each chose."""
    choices = list(map_on_threads(lambda family: family.search(work), families, work.threads))
    reach = (1 + _BEHIND_SHARE) * min(choice.loss for choice in choices) + _BEHIND
    if not work.training.blends_broadly and work.searched is not work.fitted:
        reach = min(reach, sorted(choice.loss for choice in choices)[:_MOST_CANDIDATES][-1])
    return [
        (family, choice) for family, choice in zip(families, choices, strict=True) if choice.loss <= reach
    ]


def _candidate(work: Work, family: Family, choice: Choice) -> Candidate:
    """Fit the chosen ladders, and read the validation rows with them."""
    training, fitted = work.training, choice.fit()
    assert fitted.final or training.averages_folds, f"{family.name} must refit on all rows"
    by_fold = dict(zip(work.folds, fitted.by_fold, strict=True))
    columns, stability = _columns_and_stability(work, fitted)
    decisions = fitted.decisions
    if decisions is None:
        decisions = np.zeros((len(work.asked), 2))
        decisions[work.asked] = held_out_decisions(training, by_fold, training.validation_rows[work.asked])
    return Candidate(
        family=family.name,
        ladders=tuple(fitted.by_fold) if fitted.final is None else (fitted.final,),
        fold_ladders=tuple(by_fold[fold] for fold in training.kept_folds if fold in by_fold),
        kernel=fitted.kernel,
        representation=fitted.representation,
        penalty=fitted.penalty,
        sigma=fitted.sigma,
        setting=choice.setting,
        n_rows=len(work.fitted.rows),
        decisions=decisions,
        columns=columns,
        stability=stability,
    )


def _columns_and_stability(work: Work, fitted: Fitted) -> tuple[Ints, Floats]:
    """The matrix columns that the model will read, and the share of the folds that read each."""
    read = np.zeros((len(work.folds), work.training.n_columns), bool)
    for marks, fold, ladder in zip(read, work.folds, fitted.by_fold, strict=True):
        marks[columns_read(work.training, ladder, fold)] = True
    final = fitted.final
    columns = np.flatnonzero(read.any(0)) if final is None else columns_read(work.training, final, -1)
    return columns, read[:, columns].mean(0)
