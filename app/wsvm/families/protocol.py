"""What a family declares and does, and what it is given to work with."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from wsvm.base.arrays import Bools, Floats
from wsvm.families.sample import Sample
from wsvm.model.classifiers import Classifier
from wsvm.model.ladders import Ladder
from wsvm.options import Options
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import Problem
from wsvm.preparation.training_set import Content
from wsvm.solver import Solver


@dataclass(frozen=True)
class Work:
    """One problem's rows to search on and to fit on, and the folds to fit."""

    training: TrainingSet
    problem: Problem
    searched: Sample
    fitted: Sample
    """The same as `searched`, unless the family `samples_rows`."""
    folds: tuple[int, ...]
    """All of them, unless the family `splits_by_fold`."""
    solver: Solver
    threads: int
    asked: Bools
    """The validation rows whose decisions are needed. The others' may be zero."""


class Fitted(NamedTuple):
    """A family's ladders for one problem, and what the report says of them."""

    by_fold: Sequence[Ladder]
    """One for each of `Work.folds`, which has not learned from the rows that its fold holds out."""
    final: Ladder | None
    """The refit on all rows. Where the training set `averages_folds`, None makes the model their mean."""
    kernel: str
    representation: str
    """How the kernel sees the columns, in a word or two."""
    penalty: float
    sigma: float | None = None
    decisions: Floats | None = None
    """[validation rows, 2]: what `by_fold` decide. Ladders that read a classifier must bring them."""


class Choice(NamedTuple):
    """What a search settled on. Its ladders are fitted only if it comes close to the best of its rivals."""

    loss: float
    """The held-out loss, summed over the rows."""
    fit: Callable[[], Fitted]
    setting: tuple[float, ...] = ()
    """What `Family.refit` needs to do without a second search."""


class Family(ABC):
    """One way to learn a ladder. The planner knows a family only by what it declares here.

    A family holds no state. The same training set must give the same ladders on any thread or worker.
    """

    name: str
    reads: frozenset[Content]
    """It is tried on a table that holds any of these."""
    recipe = "refined"
    samples_rows = False
    """Whether its time grows faster than the rows, so that it gets a core set of a large problem."""
    is_scout = False
    """Whether it is tried on a few rows first, to tell if the families that sample rows are worth more."""
    splits_by_fold = False
    """Whether each fold of a large problem may be fitted alone, on a worker of its own."""
    serves_all_classes = False
    """Whether it learns one `classifier` for all problems. `seconds` and `suits` are then of all rows."""
    keeps_monotone = False
    """Whether its log-odds follow `TrainingSet.directions`, for any row. Otherwise `monotone` excludes it."""

    @abstractmethod
    def seconds(self, training: TrainingSet, n_rows: int) -> float:
        """Roughly how long one core takes for a problem of so many rows. The planner weighs gains by it."""

    @abstractmethod
    def applies(self, training: TrainingSet) -> bool:
        """Whether the options and the table allow it. This holds for all of the table's problems."""

    @abstractmethod
    def search(self, work: Work) -> Choice:
        """Choose its settings by the held-out rows of `work.searched`."""

    def suits(self, training: TrainingSet, n_rows: int) -> bool:
        """Whether it is worth its time on so many rows, where another family could serve."""
        return True

    def refit(self, work: Work, setting: tuple[float, ...]) -> Fitted:
        """Fit a larger core set, with the setting that the search of the same `work.searched` chose."""
        return self.search(work).fit()

    def learn_once(self, training: TrainingSet) -> Any:
        """Learn what all of a table's problems share. `learned` gives the result."""
        return None

    def learned(self, training: TrainingSet) -> Any:
        """What `learn_once` returned. It runs once in each process, for the first problem that asks."""
        return training.derived(f"learned by {self.name}", lambda: self.learn_once(training))

    def classifier(self, training: TrainingSet, fold: int) -> Classifier:
        """A fold's, or last the final one, if it `serves_all_classes`.

        It is named "family/fold", and kept by that name in `training.derived`.
        """
        raise NotImplementedError(f"the family {self.name} has no classifier")

    def held_out_answers(self, training: TrainingSet) -> Floats:
        """The validation rows' `log_answers`, each from the `classifier` of the fold that held it out."""
        raise NotImplementedError(f"the family {self.name} has no classifier")

    def check(self, options: Options) -> None:
        """Raise an InputError, before any work, if the options ask for it and it cannot run here."""
        return

    def warnings(self, training: TrainingSet, held_out: Floats) -> Iterable[str]:
        """What the report should say on its account. `held_out` has the validation rows' probabilities."""
        return ()
