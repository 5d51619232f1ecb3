"""What fitting a binary problem yields, and its bytes while a job waits for the other problems."""

from dataclasses import dataclass
from typing import Literal, Self

from wsvm.base import archive
from wsvm.base.arrays import Floats, Ints
from wsvm.base.schema import INDICES, INTEGER, MATRIX, NUMBER, TEXT, VECTOR, Many, Record, Value
from wsvm.binary.ladders.kernel import Ladder
from wsvm.binary.ladders.schema import LADDER
from wsvm.binary.problem import Problem
from wsvm.errors import ModelFileError

# Fits of two versions do not make one model, so a job that meets an older one fits that problem again.
FIT_VERSION = 2


@dataclass(frozen=True)
class Candidate:
    """A final ladder, and how its folds did. `family` indexes the fit's `search_losses`."""

    ladder: Ladder
    family: int
    representation: str
    penalty: float
    loss: float
    decisions: Floats
    """[validation rows, 2]: log-odds and mean margin, from the fold that held each row out."""
    columns: Ints
    """The matrix columns that the ladder reads."""
    stability: Floats
    """The share of the folds that read each of them too."""


@dataclass(frozen=True)
class BinaryFit:
    """`search_losses` holds the held-out loss of each family of kernels, those that fell behind too."""

    problem: Problem
    candidates: tuple[Candidate, ...]
    search_losses: Floats
    n_rows: int
    method: Literal["exact", "core set"]
    cvxpy_solves: int

    @property
    def decisions(self) -> Floats:
        parts = [candidate.ladder.share * candidate.decisions for candidate in self.candidates]
        return sum(parts[1:], parts[0])

    def to_bytes(self) -> bytes:
        arrays: archive.Arrays = {}
        return archive.pack({"version": FIT_VERSION, **_FIT.write(self, arrays)}, arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        header, arrays = archive.unpack(data)
        if header.get("version") != FIT_VERSION:
            raise ModelFileError("a part of this job was fitted by another release; upgrade all workers")
        fit: Self = _FIT.read(header, arrays, "")
        return fit


_CANDIDATE = Record(
    Candidate,
    {
        "ladder": LADDER,
        "family": INTEGER,
        "representation": TEXT,
        "penalty": NUMBER,
        "loss": NUMBER,
        "decisions": MATRIX,
        "columns": INDICES,
        "stability": VECTOR,
    },
)
_FIT = Record(
    BinaryFit,
    {
        "problem": Record(Problem, {"positive": INTEGER, "negative": INTEGER}),
        "candidates": Many(_CANDIDATE),
        "search_losses": VECTOR,
        "n_rows": INTEGER,
        "method": Value(Literal["exact", "core set"]),
        "cvxpy_solves": INTEGER,
    },
)
