"""A binary problem, and what fitting it yields."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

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


@dataclass(frozen=True)
class Choice:
    """What the report says of a ladder that the ladder itself does not need."""

    penalty: float
    view: str


@dataclass(frozen=True)
class BinaryFit:
    """`evidence` is [judged rows, 2]: log-odds and mean margin, from the fold that held each row out.

    `stability` is the share of folds that used each of `columns`, the columns that the ladders read.
    """

    problem: Problem
    ladders: tuple[Ladder, ...]
    choices: tuple[Choice, ...]
    evidence: Floats
    columns: Ints
    stability: Floats
    n_rows: int
    log_loss: float
    method: Literal["exact", "core set"]
    cvxpy_solves: int

    def to_bytes(self) -> bytes:
        arrays: archive.Arrays = {}
        return archive.pack(records.flatten(self, arrays), arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return records.restore(cls, *archive.unpack(data))
