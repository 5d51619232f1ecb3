"""Ladders of a like size are padded and computed together, as every node of a graph takes time."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from wsvm.export import classifiers, columns
from wsvm.export.graph import Tensor, concat
from wsvm.model.ladders import Ladder
from wsvm.model.predictor import Predictor
from wsvm.tables import Encoding

Kind = TypeVar("Kind", bound=Ladder)
# A stack's smallest ladder has at least this share of its largest one's size, which bounds the padding.
_LEAST_SHARE = 0.6


class Stack(NamedTuple):
    """`margins` is [ladders, rows, rungs], in doubles."""

    ladders: Sequence[Ladder]
    n_rungs: int
    margins: Tensor


class Sources:
    """What ladders read of a block of rows. Each part enters the graph only if one does."""

    def __init__(self, values: Tensor, encoding: Encoding, predictor: Predictor) -> None:
        self.graph, self.encoding, self._predictor = values.graph, encoding, predictor
        self.raw_values = columns.with_date_parts(values, encoding)

    @cached_property
    def coordinates(self) -> Tensor:
        return columns.coordinates(columns.matrix(self.raw_values, self.encoding), self._predictor.scaling)

    @property
    def points(self) -> NDArray[Any]:
        return self._predictor.points

    @cached_property
    def stored_points(self) -> Tensor:
        return self.graph.constant(self.points)

    @cached_property
    def log_answers(self) -> dict[str, Tensor]:
        return {
            each.name: classifiers.log_answers(each, self.coordinates) for each in self._predictor.classifiers
        }

    @cached_property
    def by_coordinate(self) -> Tensor:
        """[coordinates, rows], from which a runtime gathers far faster."""
        return self.coordinates.transpose(1, 0)

    @cached_property
    def open_problems(self) -> Tensor:
        """As `Shortlist.open_problems`."""
        shortlist, coupling = self._predictor.shortlist, self._predictor.coupling
        assert shortlist is not None
        answers = concat([each.with_axis(0) for each in self.log_answers.values()], 0).reduce("Mean", 0)
        scores = answers.sliced(0, coupling.n_classes, 1)
        last = scores.top(shortlist.fewest)[0].take([-1], 1)
        is_listed = (scores >= last).op("Or", scores.softmax() >= shortlist.least_probability)
        return is_listed.take(coupling.pairs[:, 0], 1).op("And", is_listed.take(coupling.pairs[:, 1], 1))

    def needed(self, stack: Sequence[Ladder]) -> "Needed":
        """Under a shortlist, a block needs only the ladders that are open for one of its rows."""
        if self._predictor.shortlist is None:
            return Needed(None, None)
        is_open = self._is_ever_open.take([self._problem_of[id(ladder)] for ladder in stack])
        # The first is always kept, so that no step is left with nothing.
        is_needed = is_open.op("Max", np.arange(len(stack)) == 0)
        kept = is_needed.op("NonZero", dtype=np.int64).reshape(-1)
        return Needed(kept, is_needed.astype(np.int64).op("CumSum", 0) - 1)

    @cached_property
    def _is_ever_open(self) -> Tensor:
        return self.open_problems.astype(np.float32).reduce("Max", 0)

    @cached_property
    def _problem_of(self) -> dict[int, int]:
        return {id(ladder): at for at, own in enumerate(self._predictor.problems) for ladder in own}


class Needed(NamedTuple):
    """The ladders of a stack that are `kept`, and each one's place among those. None stands for all."""

    kept: Tensor | None
    places: Tensor | None

    def of(self, by_ladder: Tensor) -> Tensor:
        return by_ladder if self.kept is None else by_ladder.take(self.kept)

    def for_all(self, by_kept: Tensor) -> Tensor:
        """A ladder that was not kept gets another's numbers, which nothing reads."""
        return by_kept if self.places is None else by_kept.take(self.places)


def alike(
    ladders: Sequence[Kind], form: Callable[[Kind], Hashable], size: Callable[[Kind], int], most: int
) -> Iterator[list[Kind]]:
    """Groups of one form and nearly one size. One of several ladders has at most that size in all."""
    by_form = defaultdict(list)
    for ladder in sorted(ladders, key=size, reverse=True):
        by_form[form(ladder)].append(ladder)
    for first, *others in by_form.values():
        group, largest = [first], size(first)
        for ladder in others:
            if size(ladder) < _LEAST_SHARE * largest or (len(group) + 1) * largest > most:
                yield group
                group, largest = [], size(ladder)
            group.append(ladder)
        yield group


def padded(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Stacked, with zeros after the end of each that is smaller."""
    stacked = np.zeros((len(arrays), *np.max([each.shape for each in arrays], axis=0)), arrays[0].dtype)
    for own, array in zip(stacked, arrays, strict=True):
        own[tuple(map(slice, array.shape))] = array
    return stacked
