"""The unit of work that a thread or a worker takes: a binary problem, or a part of a large one."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

from wsvm.binary.problem import Problem

ALL_FOLDS = -1

Step = Literal["whole", "first", "enlarged"]


class Part(NamedTuple):
    """Some families of one problem, by name. It is plain JSON, so that it can wait in a queue.

    A "whole" part runs the problem's "first" parts, and then its "enlarged" one, which refits the best of the
    sampled families on more rows.
    """

    positive: int
    negative: int
    step: Step
    families: tuple[str, ...]
    fold: int = ALL_FOLDS

    @classmethod
    def from_json(cls, fields: Sequence[Any]) -> Self:
        part = cls(*fields)
        return part._replace(families=tuple(part.families))

    @property
    def problem(self) -> Problem:
        return Problem(self.positive, self.negative)

    @property
    def key(self) -> str:
        if self.step == "whole":
            return self.problem.key
        return f"{self.problem.key}/{self.step}/{'+'.join(self.families)}/{self.fold}"
