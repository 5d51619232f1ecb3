"""A ladder of linear SVMs on the terms of a row's texts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from wsvm.base.arrays import Floats, Int32s, Ints, Singles
from wsvm.base.schema import VECTOR, Array, Schema
from wsvm.model.ladders.protocol import Batch, Bounds, Inputs, Ladder, Reads
from wsvm.model.validation import check_indices, check_numbers, require
from wsvm.model.vocabulary import TermRows


def weighted_sums(matrix: TermRows, texts: Ints, row_of_term: Int32s, weights: Singles) -> Floats:
    """[texts, rungs]: each text's values times its terms' rows of `weights`. Some terms have no row."""
    sums = np.empty((len(texts), weights.shape[1]))
    for i, text in enumerate(texts):
        entries = np.arange(matrix.starts[text], matrix.starts[text + 1])
        entries = entries[matrix.terms[entries] < len(row_of_term)]
        rows = row_of_term[matrix.terms[entries]]
        sums[i] = matrix.values[entries[rows >= 0]].astype(np.float64) @ weights[rows[rows >= 0]]
    return sums


@dataclass(frozen=True)
class WordLadder(Ladder):
    """Margins are a row's values for the `terms`, times `weights` [terms, rungs], plus `intercepts`."""

    kind = "words"
    stored: ClassVar[dict[str, Schema]] = {
        "terms": Array(np.int32, (1,)),
        "weights": Array(np.float32, (2,)),
        "intercepts": VECTOR,
    }

    terms: Int32s
    weights: Singles
    intercepts: Floats

    @property
    def reads(self) -> Reads:
        return Reads(texts=True)

    @property
    def nbytes(self) -> int:
        return self.terms.nbytes + self.weights.nbytes + 4 * int(self.terms.max(initial=0))

    @property
    def operations_a_row(self) -> int:
        # A text has several hundred terms, however many the ladder has.
        return 1_000 * len(self.intercepts)

    def inputs(
        self, batch: Batch, weigh: Callable[[TermRows, Ints, Int32s, Singles], Floats] = weighted_sums
    ) -> Inputs:
        """[rows, texts × rungs]: what each text adds to each margin."""
        by_text = [
            weigh(column.terms, column.text_of_row, self._row_of_term[column.first_term :], self.weights)
            for column in batch.texts
        ]
        places = np.repeat([column.place for column in batch.texts], len(self.intercepts))
        return Inputs(np.hstack(by_text), places)

    def margins(self, inputs: Floats, points: Floats) -> Floats:
        n_rungs = len(self.intercepts)
        by_text = inputs.reshape(len(inputs), inputs.shape[1] // n_rungs, n_rungs)
        margins: Floats = by_text.sum(1) + self.intercepts
        return margins

    def check(self, bounds: Bounds) -> None:
        check_numbers(self.intercepts, (None,), "intercepts")
        require(len(self.intercepts) > 0, "intercepts")
        check_indices(self.terms, (None,), bounds.n_terms, "words")
        check_numbers(self.weights, (len(self.terms), len(self.intercepts)), "word weights")

    @cached_property
    def _row_of_term(self) -> Int32s:
        rows = np.full(int(self.terms.max(initial=0)) + 1, -1, np.int32)
        rows[self.terms] = np.arange(len(self.terms))
        return rows
