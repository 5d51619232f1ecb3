"""What fitting a binary problem yields, and its bytes while a job waits for the other problems."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Self, get_args

import numpy as np

from wsvm.base import archive
from wsvm.base.arrays import Floats, Ints
from wsvm.base.schema import INDICES, INTEGER, MATRIX, NUMBER, TEXT, VECTOR, Many, Nullable, Record, Value
from wsvm.errors import ModelFileError
from wsvm.families import FAMILIES
from wsvm.model.classifiers import CLASSIFIER, Classifier
from wsvm.model.ladders import LADDER, Ladder
from wsvm.preparation.problem import Problem
from wsvm.training.parts import ALL_FOLDS, Part, Step

# Fits of two versions do not make one model, so a job that meets an older one fits that problem again.
FIT_VERSION = 3


@dataclass(frozen=True)
class Candidate:
    """One family's answer to a problem: the mean of its `ladders`, which is one refit or each fold's own."""

    family: str
    ladders: tuple[Ladder, ...]
    fold_ladders: tuple[Ladder, ...]
    """Those of the training set's `kept_folds`, in order."""
    kernel: str
    representation: str
    penalty: float
    sigma: float | None
    setting: tuple[float, ...]
    """What its family needs to refit it on more rows."""
    n_rows: int
    """How many of the problem's rows it learned from."""
    decisions: Floats
    """[validation rows, 2]: log-odds and mean margin, from the fold that held each row out."""
    columns: Ints
    """The matrix columns that it reads."""
    stability: Floats
    """The share of the folds that read each of them too."""
    share: float = 1.0

    def rescaled(self, gain: float, offset: float) -> Self:
        """The candidate whose log-odds are `gain` times these, plus `offset`."""
        if (gain, offset) == (1, 0):
            return self

        def relinked(ladder: Ladder) -> Ladder:
            assert ladder.link is not None
            return replace(ladder, link=np.append(gain * ladder.link[:-1], gain * ladder.link[-1] + offset))

        return replace(
            self,
            ladders=tuple(map(relinked, self.ladders)),
            fold_ladders=tuple(map(relinked, self.fold_ladders)),
            decisions=self.decisions * [gain, 1.0] + [offset, 0.0],
        )


@dataclass(frozen=True)
class BinaryFit:
    """The candidates that a part gave."""

    part: Part
    candidates: tuple[Candidate, ...]
    cvxpy_solves: int
    pilot: tuple[float, ...] = ()
    """The setting of the pilot that chose the part's core set, if it had one."""
    classifiers: tuple[Classifier, ...] = ()
    """What a part that learns classifiers of all classes gives, in place of candidates."""

    @property
    def problem(self) -> Problem:
        return self.part.problem

    @property
    def families(self) -> list[str]:
        """Those of the part's families that came close enough to be candidates."""
        return [candidate.family for candidate in self.candidates]

    @property
    def decisions(self) -> Floats:
        """[validation rows, 2]: the candidates' decisions, blended by their shares."""
        parts = [candidate.share * candidate.decisions for candidate in self.candidates]
        return sum(parts[1:], parts[0])

    def restricted(self, families: Collection[str]) -> Self:
        """The fit with only these families' candidates."""
        return replace(self, candidates=tuple(one for one in self.candidates if one.family in families))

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


def by_problem(fits: Sequence[BinaryFit]) -> list[BinaryFit]:
    """One fit for each problem, in their order."""
    ordered = sorted(fits, key=lambda fit: fit.problem)
    groups = (list(group) for _, group in groupby(ordered, lambda fit: fit.problem))
    return [group[0] if group[0].part.step == "whole" else combine(group) for group in groups]


def combine(fits: Sequence[BinaryFit]) -> BinaryFit:
    """One problem's parts as one fit. A later step's candidate replaces its family's earlier one."""
    by_family: dict[str, list[Candidate]] = {}
    for fit in sorted(fits, key=lambda fit: (get_args(Step).index(fit.part.step), fit.part.fold)):
        for candidate in fit.candidates:
            earlier = [] if fit.part.fold == ALL_FOLDS else by_family.get(candidate.family, [])
            by_family[candidate.family] = [*earlier, candidate]
    tried = tuple(name for name in FAMILIES if any(name in fit.part.families for fit in fits))
    candidates = tuple(_over_folds(by_family[name]) for name in tried if name in by_family)
    whole = Part(*fits[0].problem, "whole", tried)
    return BinaryFit(whole, candidates, sum(fit.cvxpy_solves for fit in fits), max(fit.pilot for fit in fits))


def _over_folds(by_fold: Sequence[Candidate]) -> Candidate:
    """One candidate from those of single folds, whose decisions are zero at the other folds' rows."""
    columns = np.unique(np.concatenate([candidate.columns for candidate in by_fold]))
    stability = np.zeros(len(columns))
    for candidate in by_fold:
        stability[np.searchsorted(columns, candidate.columns)] += candidate.stability / len(by_fold)
    return replace(
        by_fold[0],
        columns=columns,
        stability=stability,
        ladders=tuple(ladder for candidate in by_fold for ladder in candidate.ladders),
        fold_ladders=tuple(ladder for candidate in by_fold for ladder in candidate.fold_ladders),
        penalty=float(np.median([candidate.penalty for candidate in by_fold])),
        decisions=sum((candidate.decisions for candidate in by_fold[1:]), by_fold[0].decisions),
    )


_CANDIDATE = Record(
    Candidate,
    {
        "family": TEXT,
        "ladders": Many(LADDER),
        "fold_ladders": Many(LADDER),
        "kernel": TEXT,
        "representation": TEXT,
        "penalty": NUMBER,
        "sigma": Nullable(NUMBER),
        "setting": Many(NUMBER),
        "n_rows": INTEGER,
        "decisions": MATRIX,
        "columns": INDICES,
        "stability": VECTOR,
    },
)
_PART = Record(
    Part,
    {
        "positive": INTEGER,
        "negative": INTEGER,
        "step": Value(Step),
        "families": Many(TEXT),
        "fold": INTEGER,
        "sample_rows": Nullable(INTEGER),
    },
)
_FIT = Record(
    BinaryFit,
    {
        "part": _PART,
        "candidates": Many(_CANDIDATE),
        "cvxpy_solves": INTEGER,
        "pilot": Many(NUMBER),
        "classifiers": Many(CLASSIFIER),
    },
)
