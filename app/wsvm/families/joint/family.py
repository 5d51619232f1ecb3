"""What the families share that learn one classifier for all classes, in each fold.

A binary problem only fits a link to that classifier's answers, so many classes cost little more than two.
"""

from abc import abstractmethod
from collections.abc import Iterator
from functools import partial

import numpy as np

from wsvm.base.arrays import Bools, Floats, row_blocks
from wsvm.errors import InputError
from wsvm.families.link import fit_logistic
from wsvm.families.protocol import Choice, Family, Fitted, Work
from wsvm.families.sample import smoothed_labels
from wsvm.model.classifiers import Classifier
from wsvm.model.classifiers.protocol import log_answers
from wsvm.model.compiled import COMPILED
from wsvm.model.coupling.parameters import REST
from wsvm.model.ladders.classifier import LOG_ODDS_A_MARGIN, ClassifierLadder
from wsvm.model.ladders.readout import link_terms, read_margins
from wsvm.options import Options
from wsvm.preparation import TrainingSet

# The link that leaves the classifier's log-odds as they are, and the ridge penalties that draw a fit towards
# it. Weaker ones let each pair's few rows undo what all the rows taught the classifier.
_PLAIN_LINK = np.array([0.0, *[LOG_ODDS_A_MARGIN] * 3, 0.0])
_STRENGTH = np.full(4, 5.0)
# However narrow the table, a classifier holds about so many numbers for each row that it answers.
_FEWEST_CELLS_A_ROW = 128
# The options that only a ladder of SVMs can follow.
_SVM_OPTIONS = ("lambdas", "n_weights", "solver")


class JointFamily(Family):
    """A fold is numbered as in `TrainingSet.masks`, where the last is the final model."""

    reads = frozenset({"numbers", "embeddings"})
    serves_all_classes = True
    representation: str
    fewest_classes: int
    """From so many classes it earns its time beside SVMs for each pair."""

    @abstractmethod
    def learn(self, training: TrainingSet, fold: int) -> Classifier:
        """A classifier from the fold's training rows, which reads all the columns that it kept."""

    def obstacle(self, options: Options) -> str | None:
        """An option that is set and that it cannot follow, if there is one."""
        changed = (
            name for name in _SVM_OPTIONS if getattr(options, name) != Options.model_fields[name].default
        )
        return next(changed, None)

    def check(self, options: Options) -> None:
        if options.kernel == self.name and (obstacle := self.obstacle(options)):
            raise InputError(f"kernel={self.name} cannot follow {obstacle}; leave one of them out")

    def applies(self, training: TrainingSet) -> bool:
        return self.name in training.options.kernels and self.obstacle(training.options) is None

    def suits(self, training: TrainingSet, n_rows: int) -> bool:
        effort = training.options.effort
        # A fast fit has it in their place, which takes more classes to be as good.
        return effort == "best" or training.n_classes >= self.fewest_classes + (effort == "fast")

    def classifier(self, training: TrainingSet, fold: int) -> Classifier:
        def compute() -> Classifier:
            if fold < training.rows.n_folds or not training.averages_folds:
                return self.learn(training, fold).named(f"{self.name}/{fold}")
            members = [self.classifier(training, each) for each in range(fold)]
            return members[0].ensemble(members).named(f"{self.name}/{fold}")

        return training.derived(f"{self.name}/{fold}", compute)

    def held_out_answers(self, training: TrainingSet) -> Floats:
        return training.derived(f"held-out answers of {self.name}", partial(self._held_out, training))

    def search(self, work: Work) -> Choice:
        training, rows = work.training, work.training.validation_rows
        answers = self.held_out_answers(training)
        positive, negative = work.problem
        negative = training.n_classes + positive if negative == REST else negative

        def ladder(fold: int, link: Floats) -> ClassifierLadder:
            return ClassifierLadder(f"{self.name}/{fold}", positive, negative, link=link)

        margins = ladder(0, _PLAIN_LINK).margins(answers, answers[:0])
        signs, folds = work.problem.signs(training.rows.y[rows]), training.rows.fold[rows]
        fit_link = partial(_fit_link, margins, signs, training.validation_weights)
        # A fold's link is fitted on the other folds' rows, so that its own rows can judge it.
        by_fold = [ladder(fold, fit_link((folds != fold) | (len(work.folds) == 1))[0]) for fold in work.folds]
        decisions = np.zeros((len(rows), 2))
        for fold, one in zip(work.folds, by_fold, strict=True):
            decisions[folds == fold] = read_margins(margins[folds == fold], one.link)
        link, loss = fit_link(folds >= 0)
        final = ladder(training.rows.n_folds, link)
        return Choice(
            loss, lambda: Fitted(by_fold, final, self.name, self.representation, 0.0, None, decisions)
        )

    def warnings(self, training: TrainingSet, held_out: Floats) -> Iterator[str]:
        options = training.options
        if options.effort == "best" and options.follows_effort and (obstacle := self.obstacle(options)):
            yield f"The model has no {self.name}, which cannot follow {obstacle}."

    def _held_out(self, training: TrainingSet) -> Floats:
        rows = training.validation_rows
        answers = np.empty((len(rows), 2 * training.n_classes))
        for fold in range(training.rows.n_folds):
            classifier, held = (
                self.classifier(training, fold),
                np.flatnonzero(training.rows.fold[rows] == fold),
            )
            for block in row_blocks(len(held), max(_FEWEST_CELLS_A_ROW, training.n_columns)):
                chosen = training.coordinates.take(rows[held[block]], classifier.columns)
                answers[held[block]] = log_answers(COMPILED.classify(classifier, chosen))
        return answers


def _fit_link(margins: Floats, signs: Floats, weights: Floats, among: Bools) -> tuple[Floats, float]:
    among = among & (signs != 0)
    if not among.any():
        return _PLAIN_LINK, 0.0
    weights = weights[among] / weights[among].mean()
    targets = smoothed_labels(signs[among] > 0, weights)
    terms = np.ascontiguousarray(link_terms(margins[among])[:, 1:])
    link, loss = fit_logistic(terms, targets, weights, _PLAIN_LINK[1:], _STRENGTH)
    return np.append(0.0, link), loss
