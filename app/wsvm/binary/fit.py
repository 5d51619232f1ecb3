"""What fitting a binary problem yields, and its bytes while a job waits for the other problems."""

from dataclasses import dataclass
from typing import Self

from wsvm.base import archive
from wsvm.base.arrays import Floats, Ints
from wsvm.base.schema import INDICES, INTEGER, MATRIX, NUMBER, TEXT, VECTOR, Many, Record, Value
from wsvm.binary.ladders.schema import LADDER, AnyLadder
from wsvm.binary.part import Part, Step
from wsvm.binary.problem import Problem
from wsvm.errors import ModelFileError

# Fits of two versions do not make one model, so a job that meets an older one fits that problem again.
FIT_VERSION = 2


@dataclass(frozen=True)
class Candidate:
    """One family's answer to a problem: the mean of its `ladders`, which is one refit or each fold's own."""

    family: str
    ladders: tuple[AnyLadder, ...]
    fold_ladders: tuple[AnyLadder, ...]
    """Those of the training set's `kept_folds`, in order."""
    representation: str
    penalty: float
    n_rows: int
    """How many of the problem's rows it learned from."""
    decisions: Floats
    """[validation rows, 2]: log-odds and mean margin, from the fold that held each row out."""
    columns: Ints
    """The matrix columns that it reads."""
    stability: Floats
    """The share of the folds that read each of them too."""
    share: float = 1.0


@dataclass(frozen=True)
class BinaryFit:
    part: Part
    candidates: tuple[Candidate, ...]
    cvxpy_solves: int

    @property
    def problem(self) -> Problem:
        return self.part.problem

    @property
    def families(self) -> list[str]:
        """Those of the part's families that came close enough to be candidates."""
        return [candidate.family for candidate in self.candidates]

    @property
    def decisions(self) -> Floats:
        parts = [candidate.share * candidate.decisions for candidate in self.candidates]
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
        "family": TEXT,
        "ladders": Many(LADDER),
        "fold_ladders": Many(LADDER),
        "representation": TEXT,
        "penalty": NUMBER,
        "n_rows": INTEGER,
        "decisions": MATRIX,
        "columns": INDICES,
        "stability": VECTOR,
    },
)
_PART = Record(
    Part,
    {"positive": INTEGER, "negative": INTEGER, "step": Value(Step), "families": Many(TEXT), "fold": INTEGER},
)
_FIT = Record(BinaryFit, {"part": _PART, "candidates": Many(_CANDIDATE), "cvxpy_solves": INTEGER})
