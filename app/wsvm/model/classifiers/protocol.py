"""A classifier of all classes at once, whose answers the ladders of every binary problem can read."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.schema import Schema

# No answer is surer than this, which keeps every logarithm finite. It is a part of the model file's format.
LEAST_PROBABILITY = 1e-9


def log_answers(probabilities: Floats) -> Floats:
    """[rows, 2 × classes]: the logarithm of each class's probability, and then of all the others'."""
    answers: Floats = np.log(np.hstack([probabilities, 1 - probabilities]).clip(LEAST_PROBABILITY))
    return answers


@dataclass(frozen=True, kw_only=True)
class Classifier(ABC):
    """A kind of classifier is a frozen dataclass. A row costs it the same however many problems read it."""

    kind: ClassVar[str]
    """Its name in a model file."""
    stored: ClassVar[Mapping[str, Schema]]
    """How each of the kind's own fields is written there."""

    name: str = ""
    """What the model's ladders call it."""
    columns: Ints
    """The coordinates that it reads."""

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    @property
    @abstractmethod
    def operations_a_row(self) -> int:
        """Roughly how many numbers `probabilities` touches for each row."""

    @abstractmethod
    def probabilities(self, chosen: Floats) -> Floats:
        """[rows, classes], from [rows, columns]: only the coordinates that it reads."""

    @abstractmethod
    def check(self, n_classes: int) -> None:
        """Raise ModelFileError unless its arrays fit together. Its `columns` are checked already."""

    @classmethod
    @abstractmethod
    def ensemble(cls, members: Sequence[Self]) -> Self:
        """One classifier that averages several, which read the same columns."""

    def named(self, name: str) -> Self:
        return replace(self, name=name)

    def restricted(self, coordinates: Ints) -> Self:
        """The same in a model that keeps only these rising coordinates."""
        return replace(self, columns=np.searchsorted(coordinates, self.columns))
