"""Where a request's work runs: on the event loop if that is quicker than the hop to a thread."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

SMALL_BYTES = 2**14
_THREADS = 40


class Threads:
    """Threads for one kind of work, which requests that wait to write to the database cannot use up."""

    def __init__(self, kind: str) -> None:
        self._limiter: RunVar[CapacityLimiter] = RunVar(kind)

    async def run(self, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        limiter = self._limiter.get(None)
        if limiter is None:
            limiter = CapacityLimiter(_THREADS)
            self._limiter.set(limiter)
        return await to_thread.run_sync(work, *arguments, limiter=limiter)


computing, lookups = Threads("computing"), Threads("lookups")


async def run_sized(size: int, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """Run work whose cost follows from the `size` of the request in bytes."""
    if size <= SMALL_BYTES:
        return work(*arguments)
    return await computing.run(work, *arguments)
