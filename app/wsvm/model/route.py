"""The steps of a prediction that can be done in two ways: by their definitions in NumPy, or compiled."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.classifiers.protocol import Classifier
from wsvm.model.coupling.least_squares import PairCoupler, couple_pairs
from wsvm.model.drift.summary import Asked, Summary, count_rows
from wsvm.model.ladders import Batch, Inputs, Ladder
from wsvm.model.novelty import NoveltyDetector
from wsvm.model.scaling import Scaling
from wsvm.model.vocabulary import TermRows, Vocabulary

Placed = Sequence[tuple[int, Ladder]]
"""Ladders, each with the index of its problem."""


class Reader(Protocol):
    """Computes the decisions of one ladder, or of several at once."""

    def inputs(self, batch: Batch) -> Inputs: ...

    def add_decisions(self, inputs: Floats, decisions: Floats) -> None:
        """Add each ladder's decisions to its problem's, in `decisions` [rows, problems, 2]."""


class Route(NamedTuple):
    """Every route gives the same numbers, up to rounding."""

    coordinates: Callable[[Scaling, Floats], Floats]
    term_rows: Callable[[Vocabulary, Sequence[str]], TermRows]
    readers: Callable[[Placed, Floats], list[Reader]]
    """From ladders, and the support rows that they share."""
    classify: Callable[[Classifier, Floats], Floats]
    couple_pairs: PairCoupler
    unfamiliar: Callable[[NoveltyDetector, Floats], Bools]
    count_rows: Callable[[Summary | None, Asked, Ints], None]


class _ByDefinition(NamedTuple):
    problem: int
    ladder: Ladder
    points: Floats

    def inputs(self, batch: Batch) -> Inputs:
        return self.ladder.inputs(batch)

    def add_decisions(self, inputs: Floats, decisions: Floats) -> None:
        decisions[:, self.problem] += self.ladder.decisions(inputs, self.points)


def _readers(ladders: Placed, points: Floats) -> list[Reader]:
    return [_ByDefinition(problem, ladder, points) for problem, ladder in ladders]


def _classify(classifier: Classifier, chosen: Floats) -> Floats:
    return classifier.probabilities(chosen)


NUMPY = Route(
    Scaling.apply, Vocabulary.rows, _readers, _classify, couple_pairs, NoveltyDetector.unfamiliar, count_rows
)
