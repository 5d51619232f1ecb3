"""Lets a few requests work at a time, and refuses at once those that would wait long for their turn."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import TypeVar, TypeVarTuple

from wsvm_service.api.caller import Caller
from wsvm_service.api.problems import Refusal
from wsvm_service.api.threads import computing

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

# What a request counts for at least, so that tiny ones cannot queue without number either.
LEAST_SECONDS = 0.02
# Estimates can be low by about this factor. A wait that outlasts even that is ended.
_MARGIN = 3
_LONGEST_RETRY_AFTER = 60


class Turns:
    """For the event loop alone. `patience` is the longest expected wait that is accepted, in seconds."""

    def __init__(self, at_once: int, patience: float) -> None:
        self._at_once, self._patience = at_once, patience
        self._free = asyncio.Semaphore(at_once)
        self._expected_ends: dict[Caller, float] = {}
        self._queued_seconds = 0.0

    @asynccontextmanager
    async def take(self, seconds: float, caller: Caller, patience_factor: float = 1) -> AsyncIterator[None]:
        """A turn for work that is estimated to take so long, or a refusal with status 429."""
        seconds = max(seconds, LEAST_SECONDS)
        if self._free.locked():
            await self._wait(seconds, caller, patience_factor * self._patience)
        else:
            await self._free.acquire()
        self._expected_ends[caller] = time.monotonic() + seconds
        try:
            yield
        finally:
            del self._expected_ends[caller]
            self._free.release()

    async def run(
        self, caller: Caller, work: Callable[[*Arguments], Result], *arguments: *Arguments
    ) -> Result:
        """Do brief work on a thread, in its turn."""
        async with self.take(LEAST_SECONDS, caller):
            return await computing.run(work, *arguments)

    async def _wait(self, seconds: float, caller: Caller, patience: float) -> None:
        if self._expected_wait() > patience:
            raise self._too_busy(patience)
        self._queued_seconds += seconds
        is_waiting = True

        def give_up(_: object) -> None:
            if is_waiting and not deadline.expired():
                deadline.reschedule(0)

        try:
            async with asyncio.timeout(_MARGIN * patience) as deadline:
                caller.leaving.add_done_callback(give_up)
                await self._free.acquire()
        except TimeoutError:
            caller.check_present()
            raise self._too_busy(patience) from None
        finally:
            is_waiting = False
            self._queued_seconds -= seconds

    def _expected_wait(self) -> float:
        now = time.monotonic()
        ends = [now if caller.has_left else end for caller, end in self._expected_ends.items()]
        first_free = min(ends) if len(ends) == self._at_once else now
        return max(0, first_free - now) + self._queued_seconds / self._at_once

    def _too_busy(self, patience: float) -> Refusal:
        # By then the queue will have shrunk to a length that is accepted.
        seconds = min(max(1, math.ceil(self._expected_wait() - patience)), _LONGEST_RETRY_AFTER)
        return Refusal(
            429,
            f"the server is busy with requests like this one, which would wait over {patience:g} seconds for "
            f"its turn (WSVM_MAX_WAIT_SECONDS); try again in {seconds} s",
            {"Retry-After": str(seconds)},
        )
