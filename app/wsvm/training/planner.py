"""The planner: which parts to fit next, given the fits so far. It knows families by what they declare.

A table with many problems first tries every family on a few of them, and fits the rest with those that
paid. A table with a few large problems has each split into parts, so that workers can share it.
"""

import math
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from wsvm.families import FAMILIES, families_of
from wsvm.families.protocol import Content
from wsvm.model.coupling.parameters import REST
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem, size
from wsvm.training.blend.stacking import stack
from wsvm.training.fits import BinaryFit, by_problem, combine
from wsvm.training.parts import ALL_FOLDS, Part
from wsvm.training.schemes import SCHEMES

# More problems than this keep threads and workers busy unsplit, and are enough for a trial to save time.
_FEW_PROBLEMS = 6
# From so many classes, one classifier for all takes less time than trees for each pair.
_MANY_CLASSES = 7
# From so many rows, each fold has enough held-out ones to choose its own cost and link, and is a part.
_LARGE = 10_000
# A family stays if the trial problems' loss would rise by this share without it. One that takes every row
# costs more time than one on a core set, so it must bring more.
_WORTH_SAMPLED, _WORTH_EVERY_ROW = 0.002, 0.003
# A kernel matrix costs the square of its rows. Beside a family that takes every row, one of this size adds
# about as much to the blend as a larger one.
_SMALL_CORE_ROWS = 1_000
# A full core set has this many rows times the root of all, within these bounds, which keeps the time linear.
_ROWS_PER_ROOT, _FULL_CORE_ROWS = 30, (2_000, 6_000)
# Small core sets are enlarged if together they have the first share of the blend, and each the second. Lower
# bounds would spend seconds on families that hardly move the answers.
_LEADING_SHARE, _ENLARGED_SHARE = 0.6, 0.2


def next_parts(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Part]:
    """The next round's parts. Empty once training is done."""
    scheme, families = SCHEMES[training.scheme], usable_families(training)
    first_problems = scheme.plan(training, [])
    if _is_split(training):
        return [
            part
            for problem in first_problems
            for part in next_step(
                training, problem, families, [fit for fit in fits if fit.problem == problem]
            )
        ]
    has_trial = training.n_problems > _FEW_PROBLEMS and len(families) > 1 and not training.extrapolates
    if has_trial and not fits:
        return [Part(*problem, "whole", families) for problem in _trial_problems(training)]
    fitted = {fit.problem for fit in fits}
    problems = [problem for problem in first_problems if problem not in fitted] or scheme.plan(training, fits)
    if has_trial and problems:
        trials = by_problem([fit for fit in fits if fit.problem in _trial_problems(training)])
        families = training.derived(
            f"the families of {len(trials)} trials", partial(_families_that_paid, training, trials)
        )
    return [Part(*problem, "whole", families) for problem in problems]


def next_step(
    training: TrainingSet, problem: Problem, families: Sequence[str], fits: Sequence[BinaryFit]
) -> list[Part]:
    """One problem's next parts, given the fits of its earlier ones. Empty once it is done."""
    if not fits:
        return _first_parts(training, problem, families)
    return [] if any(fit.part.step == "enlarged" for fit in fits) else [_enlarged_part(training, fits)]


def count_parts(training: TrainingSet) -> int:
    """How many parts all rounds will have."""
    if not _is_split(training):
        return training.n_problems
    problems = SCHEMES[training.scheme].plan(training, [])
    return sum(len(_first_parts(training, problem, usable_families(training))) + 1 for problem in problems)


def cost(training: TrainingSet, part: Part) -> float:
    """Roughly how many seconds of one core the part takes."""
    n_rows = size(training, part.problem)
    if training.options.solver == "cvxpy":
        return 10.0 + n_rows
    # A whole part may or may not be enlarged.
    core_rows = min(n_rows, part.sample_rows or _FULL_CORE_ROWS[0])
    seconds = sum(
        family.seconds(len(training.rows.y)) / training.n_problems
        if family.serves_all_classes
        else family.seconds(core_rows if family.samples_rows else n_rows)
        for family in (FAMILIES[name] for name in part.families)
    )
    return 0.01 + seconds / (1 if part.fold == ALL_FOLDS else training.rows.n_folds)


def usable_families(training: TrainingSet) -> tuple[str, ...]:
    """Those that the options allow and that read something which the table holds; or else all allowed.

    A fast fit learns many classes all at once, and few classes problem by problem.
    """
    allowed = [family for family in families_of(training.options) if family.applies(training)]
    contents = _contents(training)
    usable = [family for family in allowed if family.reads & contents] or allowed
    names = tuple(family.name for family in usable)
    if training.options.effort != "fast":
        return names
    has_many = training.n_classes >= _MANY_CLASSES
    return _preferring(training, names, [one.name for one in usable if one.serves_all_classes == has_many])


def idle_families(training: TrainingSet) -> list[str]:
    """Those that the options allow, but that find nothing to read."""
    usable, contents = usable_families(training), _contents(training)
    allowed = (family for family in families_of(training.options) if family.applies(training))
    return [family.name for family in allowed if family.name not in usable and not family.reads & contents]


def _contents(training: TrainingSet) -> set[Content]:
    encoding = training.dataset.encoding
    held: dict[Content, object] = {
        "numbers": not encoding.from_items.all(),
        "texts": encoding.expansion.texts,
        "embeddings": encoding.encoders,
    }
    return {content for content, is_held in held.items() if is_held}


def _preferring(training: TrainingSet, names: Sequence[str], preferred: Collection[str]) -> tuple[str, ...]:
    """The preferred families, and any other that reads something of the table which they do not."""
    return tuple(name for name in names if name in preferred or not _is_covered(training, name, preferred))


def _is_covered(training: TrainingSet, name: str, others: Collection[str]) -> bool:
    """Whether there are other families, and they read all that this one reads of the table."""
    read = {content for other in others for content in FAMILIES[other].reads}
    return bool(others) and FAMILIES[name].reads & _contents(training) <= read


def _is_split(training: TrainingSet) -> bool:
    if training.n_problems > _FEW_PROBLEMS or len(training.rows.y) < _LARGE:
        return False
    return any(FAMILIES[name].splits_by_fold for name in usable_families(training))


def _first_parts(training: TrainingSet, problem: Problem, names: Sequence[str]) -> list[Part]:
    """The families on a core set share one part, as they are compared on it. Each other has its own."""
    n_rows = size(training, problem)
    suited = [name for name in names if FAMILIES[name].suits(training, n_rows)]
    families = [FAMILIES[name] for name in _preferring(training, names, suited)]
    sampled = [family for family in families if family.samples_rows]
    unsampled = [family for family in families if not family.samples_rows]
    folds = range(training.rows.n_folds) if n_rows >= _LARGE and training.averages_folds else [ALL_FOLDS]
    parts = [
        Part(*problem, "first", (family.name,), fold)
        for family in unsampled
        for fold in (folds if family.splits_by_fold else [ALL_FOLDS])
    ]
    if not sampled:
        return parts
    # A small core set will do at first if another family learns the same contents from every row.
    contents = _contents(training).intersection(content for family in sampled for content in family.reads)
    is_covered = any(contents <= family.reads for family in unsampled)
    core_rows = _SMALL_CORE_ROWS if is_covered else _full_core_rows(n_rows)
    return [Part(*problem, "first", tuple(family.name for family in sampled), sample_rows=core_rows), *parts]


def _enlarged_part(training: TrainingSet, fits: Sequence[BinaryFit]) -> Part:
    """The families that deserve a full core set. There is a part even for none, so the count is known."""
    problem, n_rows = fits[0].problem, size(training, fits[0].problem)
    sampled = next((fit for fit in fits if fit.part.sample_rows == _SMALL_CORE_ROWS), None)
    if sampled is None or n_rows <= _SMALL_CORE_ROWS:
        return Part(*problem, "enlarged", ())
    whole = combine(fits)
    shares = dict(zip(whole.families, stack(training, whole).shares, strict=True))
    leads = sum(shares[name] for name in sampled.families) >= _LEADING_SHARE
    chosen = [one for one in sampled.candidates if leads and shares[one.family] >= _ENLARGED_SHARE]
    return Part(
        *problem,
        "enlarged",
        tuple(candidate.family for candidate in chosen),
        sample_rows=_full_core_rows(n_rows),
        pilot=sampled.pilot,
        settings=tuple(candidate.setting for candidate in chosen),
    )


def _full_core_rows(n_rows: int) -> int:
    return int(np.clip(_ROWS_PER_ROOT * n_rows**0.5, *_FULL_CORE_ROWS))


def _trial_problems(training: TrainingSet) -> list[Problem]:
    """Those of the first round that likely hold most of the loss: between large classes with close means."""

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


def _families_that_paid(training: TrainingSet, trials: Sequence[BinaryFit]) -> tuple[str, ...]:
    """Drops the family that the trial problems miss least, for as long as one is hardly missed.

    The last one that reads texts, embeddings or numbers stays, as other problems may turn on those alone. So
    does one that serves all classes, whose time is spent already.
    """

    def loss(families: Sequence[str]) -> float:
        restricted = [fit.restricted(families) for fit in trials]
        return sum(stack(training, fit).loss if fit.candidates else np.inf for fit in restricted)

    # A family that its search ruled out in every trial has no candidate, but was tried.
    kept = list(usable_families(training))
    costly = {name for name in kept if not FAMILIES[name].serves_all_classes}
    while spare := [one for one in kept if one in costly and _is_covered(training, one, set(kept) - {one})]:
        whole = loss(kept)
        missed = {
            name: (loss([other for other in kept if other != name]) / whole - 1)
            - (_WORTH_SAMPLED if FAMILIES[name].samples_rows else _WORTH_EVERY_ROW)
            for name in spare
        }
        if min(missed.values()) > 0:
            break
        kept.remove(min(spare, key=missed.__getitem__))
    return tuple(kept)
