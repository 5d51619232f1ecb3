import asyncio

import pytest
from starlette.requests import Request

from wsvm_service.api.caller import Caller
from wsvm_service.api.problems import Refusal
from wsvm_service.api.turns import Turns


def caller_who_leaves(hang_up):
    async def receive():
        await hang_up.wait()
        return {"type": "http.disconnect"}

    return Caller(Request({"type": "http"}, receive))


async def work(turns, seconds, caller):
    async with turns.take(seconds, caller):
        return "done"


async def queue(turns, seconds, caller):
    task = asyncio.create_task(work(turns, seconds, caller))
    await asyncio.sleep(0)
    return task


def test_a_request_waits_only_behind_little_work_and_a_caller_who_leaves_makes_room():
    async def scenario():
        turns, hang_up = Turns(at_once=1, patience=100), asyncio.Event()
        async with turns.take(1, Caller(None)):
            leaving = await queue(turns, 150, caller_who_leaves(hang_up))
            with pytest.raises(Refusal, match="WSVM_MAX_WAIT_SECONDS") as busy:
                await work(turns, 1, Caller(None))
            assert (busy.value.status, "Retry-After" in busy.value.headers) == (429, True)
            hang_up.set()
            with pytest.raises(Refusal, match="connection closed"):
                await leaving
            waiting = await queue(turns, 1, Caller(None))
            assert not waiting.done()
        assert await waiting == "done"

    asyncio.run(scenario())


def test_a_wait_ends_if_the_work_ahead_outlasts_its_estimate():
    async def scenario():
        turns = Turns(at_once=1, patience=0.03)
        async with turns.take(0, Caller(None)):
            with pytest.raises(Refusal, match="busy"):
                await work(turns, 0, Caller(None))
        assert await work(turns, 0, Caller(None)) == "done"

    asyncio.run(scenario())
