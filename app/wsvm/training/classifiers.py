"""Classifiers of all classes: learned in parts of their own, and then read by every binary problem."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from wsvm.base.threads import map_on_threads
from wsvm.families import FAMILIES, joint_families
from wsvm.model.classifiers import Classifier
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.training.candidates import fit_families
from wsvm.training.fits import BinaryFit, by_problem
from wsvm.training.parts import ALL_FOLDS, ALL_PROBLEMS, Part


def classifier_parts(training: TrainingSet, families: Sequence[str]) -> list[Part]:
    """One for each family and fold, unless a final classifier must follow the folds'."""
    folds = range(training.rows.n_folds) if training.averages_folds else [ALL_FOLDS]
    return [Part(*ALL_PROBLEMS, "classifier", (name,), fold) for name in families for fold in folds]


def learn_classifiers(training: TrainingSet, part: Part, threads: int) -> BinaryFit:
    learn = partial(FAMILIES[part.families[0]].classifier, training)
    folds = range(training.rows.n_folds + 1) if part.fold == ALL_FOLDS else [part.fold]
    return BinaryFit(part, (), 0, classifiers=tuple(map_on_threads(learn, folds, threads)))


def adopt_classifiers(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[str, ...]:
    """Take in those that the fits bring, so that this process need not learn them. Returns their families."""
    for fit in fits:
        for classifier in fit.classifiers:
            training.derived(classifier.name, partial(replace, classifier))
    learned = {fit.part.families[0] for fit in fits if fit.classifiers}
    return tuple(name for name in FAMILIES if name in learned)


def classifier_named(training: TrainingSet, name: str) -> Classifier:
    """The one that a ladder reads."""
    family, _, fold = name.rpartition("/")
    return FAMILIES[family].classifier(training, int(fold))


def classifier_fit(training: TrainingSet, problem: Problem, families: tuple[str, ...]) -> BinaryFit:
    """The problem as these families' classifiers answer it. That takes only a link for each."""

    def fit() -> BinaryFit:
        parts = (Part(*problem, "first", (name,)) for name in families)
        candidates = (one for part in parts for one in fit_families(training, part, 1).candidates)
        return BinaryFit(Part(*problem, "whole", families), tuple(candidates), 0)

    return training.derived(f"{problem.key} by {families}", fit)


def whole_problems(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    """One fit for each problem, in their order, with a candidate from each classifier that was learned."""
    families = adopt_classifiers(training, fits)

    def completed(fit: BinaryFit) -> BinaryFit:
        linked = classifier_fit(training, fit.problem, families)
        part = fit.part._replace(families=fit.part.families + families)
        return replace(fit, part=part, candidates=fit.candidates + linked.candidates)

    problems = by_problem([fit for fit in fits if not fit.classifiers])
    return list(map(completed, problems)) if families else problems


def rests_on_classifiers(training: TrainingSet, fits: Sequence[BinaryFit]) -> bool:
    """Whether classifiers answer these problems, and read all that the table holds."""
    return any(training.contents <= FAMILIES[name].reads for name in joint_families(fits[0].part.families))
