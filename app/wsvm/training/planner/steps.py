"""One problem's steps. Families that take a core set get more rows only as they earn them.

The first step fits the families that take every row, and beside them the scouts, on a few hundred rows. If
those add enough, the second fits every family that takes a core set, on a small one. If these lead the
blend, the last enlarges it. A step that is not worth taking still has its part, so their count is known.
"""

import math
from collections.abc import Sequence

import numpy as np

from wsvm.families import FAMILIES
from wsvm.families.core_set import PILOT_ROWS, WHOLE_ROWS
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import size
from wsvm.training.blend.stacking import stack
from wsvm.training.fits import BinaryFit, combine
from wsvm.training.parts import ALL_FOLDS, Part
from wsvm.training.planner.costs import cost, surplus
from wsvm.training.planner.eligibility import is_covered, preferring

# From so many rows, each fold has enough held-out ones to choose its own cost and link, and is a part.
LARGE_ROWS = 10_000
# A kernel matrix costs the square of its rows. Beside a family that takes every row, one of this size adds
# about as much to the blend as a larger one.
SMALL_CORE_ROWS = 1_000
# A full core set has this many rows times the root of all, within these bounds, which keeps the time linear.
_ROWS_PER_ROOT, _FULL_CORE_ROWS = 30, (2_000, 6_000)
# Below this log loss a row, a few hard rows decide. A scout's rows miss them, and a core set finds them.
_SEPARABLE_LOSS = 0.025
# Small core sets are enlarged if together they have the first share of the blend, and each the second. Lower
# bounds would spend seconds on families that hardly move the answers.
_LEADING_SHARE, _ENLARGED_SHARE = {"fast": 0.6, "balanced": 0.6, "best": 0.2}, 0.2


def next_step(training: TrainingSet, whole: Part, fits: Sequence[BinaryFit]) -> list[Part]:
    """The next parts of a `whole` one, given the fits of its earlier steps. Empty once it is done."""
    taken = {fit.part.step for fit in fits}
    if not taken:
        return _first_parts(training, whole)
    if whole.sample_rows:
        return []
    if "second" not in taken:
        return [_second_part(training, whole, fits)]
    return [] if "enlarged" in taken else [_enlarged_part(training, fits)]


def count_parts_of(training: TrainingSet, whole: Part) -> int:
    """How many parts all steps of a `whole` one will have."""
    return len(_first_parts(training, whole)) + 2


def _first_parts(training: TrainingSet, whole: Part) -> list[Part]:
    """The families on a core set share one part, as they are compared on it. Each other has its own."""
    problem, n_rows = whole.problem, size(training, whole.problem)
    sampled, unsampled = _sampled_and_unsampled(training, whole)
    folds = range(training.rows.n_folds) if n_rows >= LARGE_ROWS and training.averages_folds else [ALL_FOLDS]
    parts = [
        Part(*problem, "first", (name,), fold, asked=whole.asked)
        for name in unsampled
        for fold in (folds if FAMILIES[name].splits_by_fold else [ALL_FOLDS])
    ]
    if not sampled:
        return parts
    scouts = tuple(name for name in sampled if FAMILIES[name].is_scout)
    if whole.sample_rows:
        known = dict(zip(whole.families, whole.settings, strict=False))
        settings = tuple(known[name] for name in sampled) if all(map(known.get, sampled)) else ()
        return [whole._replace(step="first", families=sampled, settings=settings), *parts]
    if not all(is_covered(training, name, unsampled) for name in sampled):
        families, core_rows = sampled, _full_core_rows(n_rows)
    elif scouts and _is_scouted(training, n_rows):
        families, core_rows = scouts, PILOT_ROWS
    else:
        families, core_rows = sampled, SMALL_CORE_ROWS
    return [Part(*problem, "first", families, sample_rows=core_rows), *parts]


def _is_scouted(training: TrainingSet, n_rows: int) -> bool:
    # In time, a fold trains on only a part of a scout's few rows, and the scout would seem to add nothing.
    return n_rows > WHOLE_ROWS and not training.blends_broadly and training.dataset.times is None


def _second_part(training: TrainingSet, whole: Part, fits: Sequence[BinaryFit]) -> Part:
    """Every family on a core set if the scouts' gain earns that time, or else the best scout if it does."""
    skipped = Part(*whole.problem, "second", ())
    scouted = next((fit for fit in fits if fit.part.sample_rows == PILOT_ROWS), None)
    if scouted is None:
        return skipped
    (sampled, unsampled), first = _sampled_and_unsampled(training, whole), combine(fits)
    with_all = Part(*whole.problem, "second", sampled, sample_rows=SMALL_CORE_ROWS)
    blended = stack(training, first)
    n_rows = np.count_nonzero(whole.problem.signs(training.rows.y[training.validation_rows]))
    if blended.loss < _SEPARABLE_LOSS * n_rows:
        return with_all

    shares = dict(zip(first.families, blended.shares, strict=True))
    with_best_scout = with_all._replace(families=(max(scouted.families, key=shares.__getitem__),))
    gain = 1 - blended.loss / stack(training, first.restricted(unsampled)).loss
    spent = math.fsum(cost(training, fit.part) for fit in fits)
    for part in (with_all, with_best_scout):
        if surplus(training, gain, cost(training, part), spent) > 0:
            return part
    return skipped


def _enlarged_part(training: TrainingSet, fits: Sequence[BinaryFit]) -> Part:
    """The families that deserve a full core set."""
    problem, n_rows = fits[0].problem, size(training, fits[0].problem)
    sampled = next((fit for fit in fits if fit.part.sample_rows == SMALL_CORE_ROWS), None)
    if sampled is None or n_rows <= SMALL_CORE_ROWS:
        return Part(*problem, "enlarged", ())
    whole = combine(fits)
    shares = dict(zip(whole.families, stack(training, whole).shares, strict=True))
    leads = sum(shares[name] for name in sampled.families) >= _LEADING_SHARE[training.options.effort]
    chosen = [one for one in sampled.candidates if leads and shares[one.family] >= _ENLARGED_SHARE]
    return Part(
        *problem,
        "enlarged",
        tuple(candidate.family for candidate in chosen),
        sample_rows=_full_core_rows(n_rows),
        pilot=sampled.pilot,
        settings=tuple(candidate.setting for candidate in chosen),
    )


def _sampled_and_unsampled(training: TrainingSet, whole: Part) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Of the families that suit the problem, those that take a core set and those that take every row."""
    n_rows = size(training, whole.problem)
    suited = [name for name in whole.families if FAMILIES[name].suits(training, n_rows)]
    names = preferring(training, whole.families, suited)
    sampled = tuple(name for name in names if FAMILIES[name].samples_rows)
    return sampled, tuple(name for name in names if name not in sampled)


def _full_core_rows(n_rows: int) -> int:
    return int(np.clip(_ROWS_PER_ROOT * n_rows**0.5, *_FULL_CORE_ROWS))
