"""All of a model's ladders, arranged for one route to compute their decisions."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.model.classifiers.protocol import Classifier, log_answers
from wsvm.model.ladders import Batch, Inputs, Ladder
from wsvm.model.route import Route


class Readers:
    """Each classifier is asked once, for all the ladders that name it."""

    def __init__(
        self,
        route: Route,
        problems: Sequence[Sequence[Ladder]],
        points: Floats,
        classifiers: Sequence[Classifier],
    ) -> None:
        self._route, self._n_problems = route, len(problems)
        placed: dict[str | None, list[tuple[int, Ladder]]] = defaultdict(list)
        for index, problem in enumerate(problems):
            for ladder in problem:
                placed[ladder.reads.classifier].append((index, ladder))
        self._of_classifiers = [(one, route.readers(placed[one.name], points)) for one in classifiers]
        self._others = route.readers(placed[None], points)

    def inputs(self, batch: Batch) -> list[Inputs]:
        """What each reader takes, and last what the classifiers take."""
        return [*(reader.inputs(batch) for reader in self._others), batch.coordinates]

    def decisions(self, inputs: Sequence[Floats]) -> Floats:
        """[rows, problems, 2]: each problem's log-odds and mean margin, from the arrays of `inputs`."""
        decisions, _ = self._ask_classifiers(inputs[-1])
        for reader, array in zip(self._others, inputs, strict=False):
            reader.add_decisions(array, decisions)
        return decisions

    def _ask_classifiers(self, coordinates: Floats) -> tuple[Floats, list[Floats]]:
        """The decisions of the ladders that read a classifier, and each classifier's `log_answers`."""
        decisions, answers = np.zeros((len(coordinates), self._n_problems, 2)), []
        for classifier, readers in self._of_classifiers:
            chosen = coordinates.take(classifier.columns, axis=1)
            answers.append(log_answers(self._route.classify(classifier, chosen)))
            for reader in readers:
                reader.add_decisions(answers[-1], decisions)
        return decisions, answers


class ShortlistedReaders(Readers):
    """A problem's SVMs read only the rows whose shortlist holds its pair, so each has readers of its own."""

    def __init__(
        self,
        route: Route,
        problems: Sequence[Sequence[Ladder]],
        points: Floats,
        classifiers: Sequence[Classifier],
        open_problems: Callable[[Sequence[Floats]], Bools],
    ) -> None:
        linked = [[ladder for ladder in problem if ladder.reads.classifier] for problem in problems]
        super().__init__(route, linked, points, classifiers)
        self._open_problems, self._problem_of_reader = open_problems, []
        for index, problem in enumerate(problems):
            readers = route.readers(
                [(0, ladder) for ladder in problem if not ladder.reads.classifier], points
            )
            self._others += readers
            self._problem_of_reader += [index] * len(readers)
        # Off the shortlist the classifiers have the whole share.
        self._to_whole = np.array([[1 / sum(ladder.share for ladder in problem)] * 2 for problem in linked])

    def decisions(self, inputs: Sequence[Floats]) -> Floats:
        partial_sums, answers = self._ask_classifiers(inputs[-1])
        decisions: Floats = partial_sums * self._to_whole
        is_open = self._open_problems(answers)
        opened = set(np.flatnonzero(is_open.any(0)).tolist())
        for index, reader, array in zip(self._problem_of_reader, self._others, inputs, strict=False):
            if index in opened:
                (rows,) = is_open[:, index].nonzero()
                of_rows = partial_sums[rows, index : index + 1]
                reader.add_decisions(array[rows], of_rows)
                decisions[rows, index] = partial_sums[rows, index] = of_rows[:, 0]
        return decisions
