"""All of a model's ladders, arranged for one route to compute their decisions."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.classifiers.protocol import log_answers
from wsvm.model.ladders import Batch, Inputs, Ladder
from wsvm.model.route import Route

if TYPE_CHECKING:
    from wsvm.model.predictor import Predictor


class Readers:
    """Each classifier is asked once, for all the ladders that name it."""

    def __init__(self, predictor: "Predictor", route: Route) -> None:
        self._predictor, self._route = predictor, route
        placed: dict[str | None, list[tuple[int, Ladder]]] = defaultdict(list)
        self._classifier_shares = np.zeros(len(predictor.problems))
        for index, problem in enumerate(predictor.problems):
            for ladder in problem:
                placed[ladder.reads.classifier].append((index, ladder))
                self._classifier_shares[index] += ladder.share * bool(ladder.reads.classifier)
        self._of_classifiers = [
            route.readers(placed[one.name], predictor.points) for one in predictor.classifiers
        ]
        # Under a shortlist each problem has its own rows to read, and so its own readers.
        groups: dict[int, list[tuple[int, Ladder]]] = defaultdict(list)
        for index, ladder in placed[None]:
            groups[index if predictor.shortlist else 0].append((0 if predictor.shortlist else index, ladder))
        self._others = [
            (index, reader)
            for index, ladders in groups.items()
            for reader in route.readers(ladders, predictor.points)
        ]

    def inputs(self, batch: Batch) -> list[Inputs]:
        """What each reader takes, and last what the classifiers take."""
        return [*(reader.inputs(batch) for _, reader in self._others), batch.coordinates]

    def decisions(self, inputs: Sequence[Floats]) -> Floats:
        """[rows, problems, 2]: each problem's log-odds and mean margin, from the arrays of `inputs`."""
        predictor, (*arrays, coordinates) = self._predictor, inputs
        decisions, answers = np.zeros((len(coordinates), len(predictor.problems), 2)), []
        for classifier, readers in zip(predictor.classifiers, self._of_classifiers, strict=True):
            chosen = coordinates.take(classifier.columns, axis=1)
            answers.append(log_answers(self._route.classify(classifier, chosen)))
            for reader in readers:
                reader.add_decisions(answers[-1], decisions)
        if predictor.shortlist is None:
            for (_, reader), array in zip(self._others, arrays, strict=True):
                reader.add_decisions(array, decisions)
            return decisions

        is_open = predictor.shortlist.open_problems(answers, predictor.coupling.pairs)
        # Off the shortlist the classifiers have the whole share. The shape is spelled out, for speed.
        whole = decisions * np.repeat(1 / self._classifier_shares, 2).reshape(-1, 2)
        opened = set(np.flatnonzero(is_open.any(0)).tolist())
        for (index, reader), array in zip(self._others, arrays, strict=True):
            if index in opened:
                (rows,) = is_open[:, index].nonzero()
                so_far = decisions[rows, index : index + 1]
                reader.add_decisions(array[rows], so_far)
                whole[rows, index] = decisions[rows, index] = so_far[:, 0]
        return whole
