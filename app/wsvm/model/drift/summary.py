"""What a model keeps of its training columns and held-out answers, and how new rows are counted into it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.drift.lexicon import Lexicon
from wsvm.model.drift.scoring import Histograms


class Binning(NamedTuple):
    """`bins` has the bin of each span that the rising `cuts` leave, and last that of NaN."""

    cuts: Floats
    bins: Ints
    lone_rows: int = 0
    n_pools: int = 1

    def of(self, values: Floats) -> Ints:
        return self.bins[np.where(np.isnan(values), -1, np.searchsorted(self.cuts, values))]


@dataclass(frozen=True)
class Summary:
    """The binnings of the values' columns, of the texts' words, and last of the answers, laid end to end.

    Binning j has its cuts from `cut_starts[j]`, and its bins, which index all the counts, from 2j further.
    """

    cut_starts: Ints
    cuts: Floats
    bins: Ints
    histograms: Histograms
    lexicons: tuple[Lexicon, ...] = ()
    """One for each column of texts. Format 2 has none."""

    def binnings(self) -> list[Binning]:
        return [
            Binning(self.cuts[start:end], self.bins[start + 2 * j : end + 2 * j + 2])
            for j, (start, end) in enumerate(pairwise(self.cut_starts.tolist()))
        ]


class Asked(NamedTuple):
    """All the rows of a table as the model read them, whichever of them the answer lists."""

    values: Floats
    probabilities: Floats
    unfamiliar: Bools
    texts: tuple[list[str], ...] = ()

    def of_rows(self, rows: slice) -> "Asked":
        texts = tuple(column[rows] for column in self.texts)
        return Asked(self.values[rows], self.probabilities[rows], self.unfamiliar[rows], texts)

    def with_words(self, lexicons: tuple[Lexicon, ...]) -> "Asked":
        """With each text's traits as further columns of values."""
        traits = [lexicon.traits(texts) for lexicon, texts in zip(lexicons, self.texts, strict=False)]
        return self._replace(values=np.hstack([self.values, *traits])) if traits else self


def as_numbers(probabilities: Floats) -> Floats:
    """Each answer as one number: the index of its likeliest class, plus that class's probability."""
    numbers: Floats = probabilities.argmax(1) + probabilities.max(1)
    return numbers


def count_rows(summary: Summary | None, asked: Asked, counts: Ints) -> None:
    """Add to `counts`: first the unfamiliar rows, then the rows by likeliest class, then the rows by bin."""
    n_classes = asked.probabilities.shape[1]
    counts[0] += np.count_nonzero(asked.unfamiliar)
    np.add.at(counts[1:], asked.probabilities.argmax(1), 1)
    if summary is not None:
        columns = [*asked.values.T, as_numbers(asked.probabilities)]
        for binning, column in zip(summary.binnings(), columns, strict=True):
            np.add.at(counts[1 + n_classes :], binning.of(column), 1)
