"""How much work and how large an answer a request may ask for: at all, and where it is running."""

from dataclasses import dataclass
from typing import NamedTuple

from wsvm.errors import LimitError
from wsvm_service.api.problems import Refusal


class Work(NamedTuple):
    seconds: float
    """An estimate for one core, as in `wsvm.model.cost`."""
    is_analysis: bool = False
    """Reasons, evaluation or drift. These keep out of the way of predictions, however small they are."""
    excused_seconds: float = 0.0
    """The part of `seconds` that does not count in choosing a place."""


class WrongPlace(Exception):
    """The request is within the limits, but its work must be done in another process."""

    def __init__(self, work: Work) -> None:
        self.work = work


@dataclass(frozen=True)
class Allowance:
    """The first three are the settings. The others hold for one place; at 0 it takes no such work."""

    max_work_seconds: float
    max_answer_bytes: int
    max_cells: int
    seconds: float
    analysis_seconds: float
    answer_bytes: int

    def covers(self, work: Work) -> bool:
        most = self.analysis_seconds if work.is_analysis else self.seconds
        return most > 0 and work.seconds - work.excused_seconds <= most

    def check_work(self, work: Work, remedy: str = "send fewer rows at a time") -> None:
        if work.seconds > self.max_work_seconds:
            raise Refusal(
                413,
                f"this request would take about {_in_seconds(work.seconds)} of one core, and the limit is "
                f"{_in_seconds(self.max_work_seconds)} (WSVM_MAX_WORK_SECONDS); {remedy}",
            )
        if not self.covers(work):
            raise WrongPlace(work)

    def check_answer(self, size: int) -> None:
        """A LimitError sends the request on to a place with more room."""
        if size > self.max_answer_bytes:
            raise Refusal(
                413,
                f"the answer would take about {size:,} bytes, and the limit is {self.max_answer_bytes:,} "
                "(WSVM_MAX_ANSWER_BYTES); ask for fewer rows at a time, or for less about each",
            )
        if size > self.answer_bytes:
            raise LimitError(f"the answer would take about {size:,} bytes, too many for this process")


def _in_seconds(seconds: float) -> str:
    return f"{seconds:,.0f} seconds" if seconds >= 10 else f"{seconds:.2g} seconds"
