"""What every kind of ladder offers, and what it is given to read."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.schema import Schema
from wsvm.model.ladders.readout import read_margins
from wsvm.model.vocabulary import TermRows

_NONE = np.empty(0, np.int64)


class Reads(NamedTuple):
    """What a ladder needs of a model. The model keeps only what some ladder needs."""

    coordinates: Ints = _NONE
    """Columns of `Batch.coordinates`."""
    support_rows: Ints = _NONE
    """Training rows, whose coordinates it compares new rows with."""
    raw_values: bool = False
    """Whether it reads `Batch.raw_values`, which holds every column that screening kept."""
    texts: bool = False
    classifier: str | None = None
    """The name of one of the model's classifiers, whose `log_answers` it gets in place of coordinates."""


class Inputs(NamedTuple):
    """Numbers [rows, width], of which column j is made from the table's column `places[j]` alone.

    Importance and reasons rely on that. They mix the columns of two rows without computing them again.
    """

    array: Floats
    places: Ints


class TextColumn(NamedTuple):
    """The terms of one column's distinct texts. Row i of the batch has the text `text_of_row[i]`."""

    place: int
    terms: TermRows
    text_of_row: Ints
    first_term: int
    """A ladder numbers the terms of all text columns end to end, and this column's start here."""


class Batch(NamedTuple):
    """Some rows, in each of the forms that ladders read. A form that none reads is empty."""

    coordinates: Inputs
    """Z-scores and ranks of numbers, indicators and embeddings. They have no gaps."""
    raw_values: Inputs
    """Numbers, dates and the codes of categories, with NaN in the gaps."""
    texts: Sequence[TextColumn]


class Bounds(NamedTuple):
    """The sizes that a loaded ladder's indices must stay within."""

    n_raw_values: int
    category_places: Sequence[int]
    n_terms: int
    n_classes: int


@dataclass(frozen=True, kw_only=True)
class Ladder(ABC):
    """The weighted SVMs of one binary problem, one for each weight π. Each is a *rung*.

    A kind of ladder is a frozen dataclass. Its NumPy code defines the model's answers, and `model.compiled`
    may hold a faster way to the same numbers.
    """

    kind: ClassVar[str]
    """Its name in a model file."""
    stored: ClassVar[Mapping[str, Schema]]
    """How each of the kind's own fields is written there."""

    link: Floats | None
    """Turns margins into log-odds. Without one, they are read as in the paper."""
    share: float = 1.0
    """Its part in the problem's blend."""

    @property
    @abstractmethod
    def reads(self) -> Reads: ...

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """Roughly its memory, once it has predicted."""

    @property
    def operations_a_row(self) -> int:
        """Roughly how many numbers `margins` touches for each row."""
        return self.nbytes // 8

    @abstractmethod
    def inputs(self, batch: Batch) -> Inputs:
        """The form of the rows that `margins` takes."""

    @abstractmethod
    def margins(self, inputs: Floats, points: Floats) -> Floats:
        """[rows, rungs]: each SVM's decision function, which is above zero for the positive class.

        `points` holds the model's support rows.
        """

    @abstractmethod
    def check(self, bounds: Bounds) -> None:
        """Raise ModelFileError unless its arrays fit together. The indices in `reads` are checked already."""

    def decisions(self, inputs: Floats, points: Floats) -> Floats:
        """[rows, 2]: its share of the log-odds and of the mean margin."""
        return self.share * read_margins(self.margins(inputs, points), self.link)

    def restricted(self, coordinates: Ints, support_rows: Ints) -> Self:
        """The same ladder in a model that keeps only these rising coordinates and support rows.

        A kind that reads either must renumber them here.
        """
        if len(self.reads.coordinates) or len(self.reads.support_rows):
            raise NotImplementedError(f"{type(self).__name__} must define how it is restricted")
        return self
