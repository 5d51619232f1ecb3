"""A binary problem, and what fitting it yields."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from wsvm import archive, records
from wsvm.arrays import Floats, Ints
from wsvm.binary.ladder import Ladder

REST = -1


class Problem(NamedTuple):
    """One class against another, or against the REST."""

    positive: int
    negative: int

    @property
    def key(self) -> str:
        return f"{self.positive}-{'rest' if self.negative == REST else self.negative}"

    def signs(self, y: Ints) -> Floats:
        """+1, −1, or 0 for a row of neither side."""
        negative = y != self.positive if self.negative == REST else y == self.negative
        return np.where(y == self.positive, 1.0, np.where(negative, -1.0, 0.0))


@dataclass(frozen=True)
class Contender:
    """A final ladder, and how its folds did. `family` indexes the fit's `search_losses`."""

    ladder: Ladder
    family: int
    view: str
    penalty: float
    loss: float
    evidence: Floats
    """[judged rows, 2]: log-odds and mean margin, from the fold that held each row out."""
    columns: Ints
    """The matrix columns that the ladder reads."""
    stability: Floats
    """The share of the folds that read each of them too."""


@dataclass(frozen=True)
class BinaryFit:
    """`search_losses` holds the held-out loss of each family of kernels, those that fell behind too."""

    problem: Problem
    contenders: tuple[Contender, ...]
    search_losses: Floats
    n_rows: int
    method: Literal["exact", "core set"]
    cvxpy_solves: int

    @property
    def evidence(self) -> Floats:
        parts = [contender.ladder.share * contender.evidence for contender in self.contenders]
        return sum(parts[1:], parts[0])

    def to_bytes(self) -> bytes:
        arrays: archive.Arrays = {}
        return archive.pack(records.flatten(self, arrays), arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return records.restore(cls, *archive.unpack(data))
