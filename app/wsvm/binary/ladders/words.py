"""A ladder of linear SVMs on the terms of a row's texts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats, Ints, Singles
from wsvm.base.native import compiled
from wsvm.binary.ladders.readout import tailed_votes
from wsvm.preparation.words import Vocabulary
from wsvm.solver.terms import TermRows


@dataclass(frozen=True)
class WordLadder:
    """Margins are a row's values for the rising `terms`, times `weights` [terms, rungs], plus `intercepts`.

    `link` turns margins into log-odds, and `share` is the ladder's part in the problem's mean.
    """

    terms: NDArray[np.int32]
    weights: Singles
    intercepts: Floats
    link: Floats
    share: float

    @property
    def nbytes(self) -> int:
        return self.terms.nbytes + self.weights.nbytes + 4 * int(self.terms.max(initial=0))

    def margins(self, term_rows: TermRows, rows: Ints, first_term: int = 0) -> Floats:
        """[rows, rungs]: what one text adds, whose vocabulary starts at `first_term`."""
        return _margins(*term_rows, rows, self._places[first_term:], self.weights)

    def decisions(self, margins: Floats) -> Floats:
        """[rows, 2]: its share of the log-odds and the mean margin. Each row is computed alone."""
        votes = tailed_votes(margins + self.intercepts)
        return np.column_stack([self.share * (votes * self.link).sum(1), self.share * votes[:, 1:4].sum(1)])

    @cached_property
    def _places(self) -> NDArray[np.int32]:
        places = np.full(int(self.terms.max(initial=0)) + 1, -1, np.int32)
        places[self.terms] = np.arange(len(self.terms))
        return places


def warm_up() -> None:
    """Compile the reading, on a ladder with no terms."""
    none = Vocabulary(np.zeros(0, np.int32), np.zeros(0, np.float32), 1.0)
    ladder = WordLadder(none.buckets, np.zeros((0, 1), np.float32), np.zeros(1), np.zeros(5), 1.0)
    ladder.decisions(ladder.margins(none.rows([""]), np.zeros(1, np.int64)))


@compiled
def _margins(
    starts: Ints,
    terms: NDArray[np.int32],
    values: Singles,
    rows: Ints,
    places: NDArray[np.int32],
    weights: Singles,
) -> Floats:
    margins = np.zeros((len(rows), weights.shape[1]))
    for i in range(len(rows)):
        for at in range(starts[rows[i]], starts[rows[i] + 1]):
            place = places[terms[at]] if terms[at] < len(places) else -1
            if place >= 0:
                for m in range(weights.shape[1]):
                    margins[i, m] += values[at] * weights[place, m]
    return margins
