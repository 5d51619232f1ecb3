"""Where a request's work runs: on the event loop if that is quicker than the hop to a thread."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

SMALL_BYTES = 2**14
_LARGE_BYTES = 2**23
_LARGE_AT_ONCE = 2

_large_turns: RunVar[CapacityLimiter] = RunVar("large_turns")


async def run_sized(size: int, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """Run work whose cost follows from the `size` of the request in bytes."""
    if size <= SMALL_BYTES:
        return work(*arguments)
    return await run_in_thread(size, work, *arguments)


async def run_in_thread(size: int, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """Large requests take turns, which bounds their memory and leaves threads free for the others."""
    if size < _LARGE_BYTES:
        return await to_thread.run_sync(work, *arguments)
    turns = _large_turns.get(None)
    if turns is None:
        turns = CapacityLimiter(_LARGE_AT_ONCE)
        _large_turns.set(turns)
    return await to_thread.run_sync(work, *arguments, limiter=turns)
