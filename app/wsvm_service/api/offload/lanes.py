"""The places where a request can be answered. Each lane has its own turns, so no kind waits for another."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf

from wsvm_service.api.allowance import Allowance, Work
from wsvm_service.api.offload.process import SideProcess
from wsvm_service.api.turns import Turns
from wsvm_service.settings import Settings

MODERATE_BYTES = 2**23
# About what a person waits without wondering. The page's reasons for a row or a few stay below it.
_BRIEF_SECONDS = 2.0
# A large table's predictions that take longer go among the long work, and leave the lane to uploads.
_LARGE_SECONDS = 60.0
# A thread of the API's process shares the interpreter with one-row predictions, so it gets little to do.
_OWN_SECONDS, _OWN_ANSWER_BYTES = 0.1, 2**23
_MODERATE_ANSWER_BYTES = 2**26
# All are behind the API's process. Long work is level with training, and the rest is ahead of both.
_NICENESS, _LONG_NICENESS = 5, 10
# An idle side process gives its memory back after this long. Starting another takes a second or two.
_IDLE_SECONDS = 600


class Pool:
    """The idle side processes of a lane or two."""

    def __init__(self, niceness: int, *, spares_a_core: bool) -> None:
        self._niceness, self._spares_a_core = niceness, spares_a_core
        self._idle: dict[SideProcess, asyncio.TimerHandle] = {}

    @contextmanager
    def lend(self) -> Iterator[SideProcess]:
        if self._idle:
            process, retirement = self._idle.popitem()
            retirement.cancel()
        else:
            process = SideProcess(self._niceness, self._spares_a_core)
        try:
            yield process
        finally:
            self._idle[process] = asyncio.get_running_loop().call_later(_IDLE_SECONDS, process.kill)

    def close(self) -> None:
        for process in self._idle:
            process.kill()


@dataclass(frozen=True, eq=False)
class Lane:
    body_bytes: int | None
    """None where the settings' limits hold as they are."""
    allowance: Allowance
    turns: Turns
    pool: Pool

    def takes(self, size: int, work: Work) -> bool:
        return (self.body_bytes is None or size <= self.body_bytes) and self.allowance.covers(work)


def own_allowance(settings: Settings) -> Allowance:
    """That of the API's own process."""
    return _allowance(settings, _OWN_SECONDS, 0, _OWN_ANSWER_BYTES)


def side_lanes(settings: Settings) -> list[Lane]:
    """In the order in which they are tried. The last takes anything."""
    # Analyses have processes of their own, so that they never leave a prediction to start one.
    plain = Pool(_NICENESS, spares_a_core=False)
    analyses, long = Pool(_NICENESS, spares_a_core=True), Pool(_LONG_NICENESS, spares_a_core=True)
    patience, any_answer = settings.max_wait_seconds, settings.max_answer_bytes
    moderate = _allowance(settings, _BRIEF_SECONDS, 0, _MODERATE_ANSWER_BYTES)
    brief = _allowance(settings, 0, _BRIEF_SECONDS, _MODERATE_ANSWER_BYTES)
    return [
        Lane(MODERATE_BYTES, moderate, Turns(2, patience), plain),
        Lane(MODERATE_BYTES, brief, Turns(1, patience), analyses),
        Lane(None, _allowance(settings, _LARGE_SECONDS, 0, any_answer), Turns(2, patience), plain),
        Lane(None, _allowance(settings, inf, inf, any_answer), Turns(2, patience), long),
    ]


def _allowance(settings: Settings, seconds: float, analysis_seconds: float, answer_bytes: int) -> Allowance:
    limits = settings.max_work_seconds, int(settings.max_answer_bytes), settings.max_cells
    return Allowance(*limits, seconds, analysis_seconds, int(answer_bytes))
