"""The unit of work that a thread or a worker takes: a binary problem, or a part of one."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

from wsvm.preparation.problem import Problem

ALL_FOLDS = -1

Step = Literal["whole", "first", "enlarged"]


class Part(NamedTuple):
    """Some families of one problem, by name. It is plain JSON, so that it can wait in a queue.

    A problem is fitted in two steps. Its "first" parts try each family, and its "enlarged" part refits the
    best of the sampled ones on more rows. A "whole" part takes both steps in one go.
    """

    positive: int
    negative: int
    step: Step
    families: tuple[str, ...]
    fold: int = ALL_FOLDS
    sample_rows: int | None = None
    """The size of the core set that its families share. None for a family that takes every row."""
    pilot: tuple[float, ...] = ()
    settings: tuple[tuple[float, ...], ...] = ()
    """With `pilot`: what the first step's searches chose for each family, which spares a second search."""

    @classmethod
    def from_json(cls, fields: Sequence[Any]) -> Self:
        return cls(*_as_tuples(fields))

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
