"""What a kernel family offers, and what it is given to work with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from wsvm.binary.fit import Candidate
from wsvm.binary.sample import Sample
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver


@dataclass(frozen=True)
class Work:
    """One problem's rows to search on and to fit on. Only a family that uses every row gets single folds."""

    training: TrainingSet
    searched: Sample
    fitted: Sample
    folds: tuple[int, ...]
    solver: Solver
    threads: int


class Choice(NamedTuple):
    """What a search settled on: its held-out loss, summed over the rows, and the way to its final ladders."""

    loss: float
    fit: Callable[[], Candidate]


class Family(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def uses_every_row(self) -> bool:
        """Whether its time is linear in the rows. The others get a sample of a large problem."""

    def applies(self, training: TrainingSet) -> bool:
        """Whether the options and the table allow it. This holds for all of the table's problems."""

    def search(self, work: Work) -> Choice: ...
