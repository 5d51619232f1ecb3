"""Word ladders, compiled. `ladders.words` is the definition."""

from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Floats, Int32s, Ints, Singles
from wsvm.base.native import compiled
from wsvm.model.compiled.readout import add_decisions, readout_of
from wsvm.model.ladders import Batch, Inputs
from wsvm.model.ladders.words import WordLadder
from wsvm.model.route import Reader
from wsvm.model.vocabulary import TermRows


def readers(ladders: Sequence[tuple[int, WordLadder]], points: Floats) -> list[Reader]:
    return [_WordReader(problem, ladder, points) for problem, ladder in ladders]


class _WordReader:
    def __init__(self, problem: int, ladder: WordLadder, points: Floats) -> None:
        self._problem, self._ladder, self._points, self._readout = problem, ladder, points, readout_of(ladder)

    def inputs(self, batch: Batch) -> Inputs:
        return self._ladder.inputs(batch, _weighted_sums)

    def add_decisions(self, inputs: Floats, decisions: Floats) -> None:
        margins = self._ladder.margins(inputs, self._points)
        add_decisions(margins, margins.shape[1], self._readout, decisions, self._problem)


def _weighted_sums(matrix: TermRows, texts: Ints, row_of_term: Int32s, weights: Singles) -> Floats:
    return _sum_weights(*matrix, texts, row_of_term, weights)


@compiled
def _sum_weights(
    starts: Ints, terms: Int32s, values: Singles, texts: Ints, row_of_term: Int32s, weights: Singles
) -> Floats:
    sums = np.zeros((len(texts), weights.shape[1]))
    for i, text in enumerate(texts):
        for at in range(starts[text], starts[text + 1]):
            row = row_of_term[terms[at]] if terms[at] < len(row_of_term) else -1
            if row >= 0:
                for rung in range(weights.shape[1]):
                    sums[i, rung] += values[at] * weights[row, rung]
    return sums
