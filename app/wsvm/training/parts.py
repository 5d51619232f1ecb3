"""The unit of work that a thread or a worker takes: a binary problem, or a part of one."""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from wsvm.base.arrays import Bools
from wsvm.preparation.problem import Problem

ALL_FOLDS = -1
ALL_PROBLEMS = Problem(-1, -1)
"""In place of the problem of a part that learns a classifier of all classes."""

Step = Literal["classifier", "whole", "first", "second", "enlarged"]


class Part(NamedTuple):
    """Some families of one problem, by name. It is plain JSON, so that it can wait in a queue.

    A problem takes a "first", a "second" and an "enlarged" step, which `planner.steps` describes. A "whole"
    part takes them all in one go.
    """

    positive: int
    negative: int
    step: Step
    families: tuple[str, ...]
    fold: int = ALL_FOLDS
    sample_rows: int | None = None
    """The size of the core set that its families share. A whole part that has one takes only one step."""
    pilot: tuple[float, ...] = ()
    settings: tuple[tuple[float, ...], ...] = ()
    """With `pilot`: what an earlier step's searches chose for each family, which spares a second search."""
    asked: str = ""
    """Which validation rows it must decide, as `with_asked` writes them. Empty stands for all."""

    @classmethod
    def from_json(cls, fields: Sequence[Any]) -> Self:
        return cls(*_as_tuples(fields))

    def with_asked(self, is_asked: Bools) -> Self:
        return self._replace(asked=b64encode(np.packbits(is_asked).tobytes()).decode())

    def is_asked(self, n_rows: int) -> Bools:
        if not self.asked:
            return np.ones(n_rows, bool)
        return np.unpackbits(np.frombuffer(b64decode(self.asked), np.uint8), count=n_rows).astype(bool)

    @property
    def problem(self) -> Problem:
        return Problem(self.positive, self.negative)

    @property
    def key(self) -> str:
        """Tells it from all other parts of one training run."""
        if self.step == "whole":
            return self.problem.key
        return f"{self.problem.key}/{self.step}/{'+'.join(self.families)}/{self.fold}"


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list | tuple) else value
