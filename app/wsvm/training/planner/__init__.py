"""The planner: which parts to fit next, given the fits so far. It knows families by what they declare.

Classifiers of all classes come first. They answer every problem, and show which ones deserve SVMs of their
own. Of many problems, a few try every family, and the rest get those that earned their time. A few large
problems are split into parts, so that workers can share them.
"""

from collections.abc import Sequence

from wsvm.families import FAMILIES, joint_families
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem, size
from wsvm.training.classifiers import adopt_classifiers, classifier_parts, whole_problems
from wsvm.training.fits import BinaryFit
from wsvm.training.parts import ALL_FOLDS, Part
from wsvm.training.planner.confusion import survey
from wsvm.training.planner.costs import cost, surplus
from wsvm.training.planner.eligibility import idle_families, is_covered, usable_families
from wsvm.training.planner.steps import LARGE_ROWS, SMALL_CORE_ROWS, count_parts_of, next_step
from wsvm.training.planner.trial import Verdict, judge, likely_hardest
from wsvm.training.schemes import SCHEMES

__all__ = ["cost", "count_parts", "idle_families", "next_parts", "usable_families"]

# More problems than this keep threads and workers busy unsplit, and are enough for a trial to save time.
_FEW_PROBLEMS = 6


def next_parts(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Part]:
    """The next round's parts. Empty once training is done."""
    joint, separate = _joint_and_separate(training)
    if joint and not fits:
        return classifier_parts(training, joint)
    adopt_classifiers(training, fits)
    of_problems = [fit for fit in fits if not fit.classifiers]
    if _is_split(training):
        return [
            part
            for whole in _first_round(training)
            for part in next_step(training, whole, [fit for fit in fits if fit.problem == whole.problem])
        ]
    if joint and training.n_problems > _FEW_PROBLEMS:
        return _beside_classifiers(training, fits) if len(of_problems) < training.n_problems else []
    has_trial = training.n_problems > _FEW_PROBLEMS and len(separate) > 1 and not training.extrapolates
    if has_trial and not fits:
        return [Part(*problem, "whole", separate) for problem in likely_hardest(training)]
    scheme, fitted = SCHEMES[training.scheme], {fit.problem for fit in of_problems}
    problems = [one for one in scheme.plan(training, []) if one not in fitted]
    problems = problems or scheme.plan(training, of_problems)
    if has_trial and problems:
        separate = _judged(training, fits, likely_hardest(training)).families
    return [Part(*problem, "whole", separate) for problem in problems]


def count_parts(training: TrainingSet) -> int:
    """How many parts all rounds will have."""
    count = len(classifier_parts(training, _joint_and_separate(training)[0]))
    if not _is_split(training):
        return count + training.n_problems
    return count + sum(count_parts_of(training, whole) for whole in _first_round(training))


def _beside_classifiers(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Part]:
    """The trial, and then all other problems. Most of many have no family of their own, and take no time."""
    joint, separate = _joint_and_separate(training)
    surveyed, fitted = (
        training.derived("survey", lambda: survey(training, joint)),
        {fit.problem for fit in fits},
    )

    def narrowed(part: Part) -> Part:
        return part.with_asked(surveyed.asked[part.problem]) if surveyed.asked and part.families else part

    if untried := [problem for problem in surveyed.trial if problem not in fitted]:
        return [narrowed(Part(*one, "whole", separate, sample_rows=SMALL_CORE_ROWS)) for one in untried]
    verdict = _judged(training, fits, surveyed.trial)
    # If the classifiers miss what these families find, the less confused problems need them too. Each
    # problem takes about as long, so their counts stand for seconds.
    n_others = len(surveyed.problems) - len(surveyed.confused)
    serves_all = surplus(training, verdict.gain * surveyed.share_left, n_others, len(surveyed.confused)) > 0

    def is_wanted(problem: Problem, name: str) -> bool:
        family = FAMILIES[name]
        # What the classifiers cannot read, such as a text, may decide any problem.
        if not is_covered(training, name, joint):
            return True
        has_paid = name in verdict.families and (serves_all or problem in surveyed.confused)
        may_solve = problem in surveyed.unsolved and not family.samples_rows
        return (has_paid or may_solve) and family.suits(training, size(training, problem))

    def part(problem: Problem) -> Part:
        families = tuple(name for name in separate if is_wanted(problem, name))
        settings = tuple(verdict.settings.get(name, ()) for name in families)
        return Part(*problem, "whole", families, ALL_FOLDS, SMALL_CORE_ROWS, verdict.pilot, settings)

    return [narrowed(part(problem)) for problem in surveyed.problems if problem not in fitted]


def _judged(training: TrainingSet, fits: Sequence[BinaryFit], trial: Sequence[Problem]) -> Verdict:
    def verdict() -> Verdict:
        tried = whole_problems(training, [fit for fit in fits if fit.classifiers or fit.problem in trial])
        return judge(training, tried, *_joint_and_separate(training))

    return training.derived("the trial's verdict", verdict)


def _joint_and_separate(training: TrainingSet) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The families that serve all classes, and those that learn each problem by itself."""
    names = usable_families(training)
    joint = joint_families(names)
    return joint, tuple(name for name in names if name not in joint)


def _first_round(training: TrainingSet) -> list[Part]:
    separate = _joint_and_separate(training)[1]
    return [Part(*problem, "whole", separate) for problem in SCHEMES[training.scheme].plan(training, [])]


def _is_split(training: TrainingSet) -> bool:
    if training.n_problems > _FEW_PROBLEMS or len(training.rows.y) < LARGE_ROWS:
        return False
    return any(FAMILIES[name].splits_by_fold for name in usable_families(training))
