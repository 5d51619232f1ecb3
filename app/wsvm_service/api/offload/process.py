"""A side process from the outside."""

import asyncio
import logging
import shutil
import subprocess
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import IO, cast

import psutil

from wsvm.errors import WSVMError
from wsvm.model import model_to_bytes
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.caller import Caller
from wsvm_service.api.intake.spool import Spool
from wsvm_service.api.offload import wire
from wsvm_service.api.problems import Refusal, diagnose
from wsvm_service.api.threads import computing
from wsvm_service.priority import give_way, spare_a_core

logger = logging.getLogger(__name__)

_COMMAND = (sys.executable, "-P", "-m", "wsvm_service.api.offload")
CHUNK_BYTES = 2**20
# Predictions stop within a block of rows. Other work is killed after about as long as a new process takes.
_STOP_SECONDS, _SECONDS_BETWEEN_SIGNALS = 2, 0.05


class SideProcess:
    """Starts on first use. For one request at a time."""

    def __init__(self, niceness: int, spares_a_core: bool) -> None:
        self._niceness, self._spares_a_core = niceness, spares_a_core
        self._popen: subprocess.Popen[bytes] | None = None

    async def ask(
        self,
        request: wire.Message,
        body: Spool,
        answer: Spool,
        find_model: Callable[[str], Awaitable[ServedModel]],
        caller: Caller,
    ) -> wire.Message:
        """What it says of its answer, whose bytes go to `answer`. The work stops if the caller leaves."""
        leaving = caller.leaving
        if self._popen is None or self._popen.poll() is not None:
            self.kill()
            self._popen = await computing.run(_start, self._niceness, self._spares_a_core)
        caller.check_present()
        popen = self._popen
        stopping = asyncio.create_task(_stop_after(leaving, popen))
        try:
            head = await _exchange(popen, request, body, answer, find_model)
        except (EOFError, OSError):
            exit_code = popen.poll()
            self.kill()
            caller.check_present()
            logger.warning("a side process died", extra={"exit_code": exit_code})
            raise Refusal(
                413,
                "the process that read this request died, most likely for lack of memory; "
                "send fewer rows at a time, or a CSV file in place of JSON",
            ) from None
        except BaseException:
            # It is left halfway through a message.
            self.kill()
            raise
        finally:
            if stopping.done():
                # It answered just as it was being killed.
                self.kill()
            stopping.cancel()
        caller.check_present()
        return head

    def kill(self) -> None:
        if popen := self._popen:
            self._popen = None
            popen.kill()
            # Freeing a large process takes a moment, which the event loop must not spend.
            asyncio.get_running_loop().run_in_executor(None, _reap, popen)


async def _exchange(
    popen: subprocess.Popen[bytes],
    request: wire.Message,
    body: Spool,
    answer: Spool,
    find_model: Callable[[str], Awaitable[ServedModel]],
) -> wire.Message:
    to, back = cast(IO[bytes], popen.stdin), cast(IO[bytes], popen.stdout)
    await computing.run(_send_request, to, request, body)
    while "reference" in (message := await computing.run(wire.receive, back)):
        try:
            served = await find_model(message["reference"])
        except WSVMError as error:
            wire.send(to, {"refusal": diagnose(error, {})})
        else:
            await computing.run(_send_model, to, served, message["held"])
    if message["size"]:
        # The body gives its room in the budget to the answer.
        body.close()
    answer.count(message["size"])
    await computing.run(_receive_answer, back, answer)
    return message


async def _stop_after(leaving: asyncio.Task[None], popen: subprocess.Popen[bytes]) -> None:
    await asyncio.wait([leaving])
    if wire.STOP_SIGNAL is not None:
        # Again and again, since the process forgets a signal that comes before it has read the request.
        for _ in range(round(_STOP_SECONDS / _SECONDS_BETWEEN_SIGNALS)):
            popen.send_signal(wire.STOP_SIGNAL)
            await asyncio.sleep(_SECONDS_BETWEEN_SIGNALS)
    popen.kill()


def _start(niceness: int, spares_a_core: bool) -> subprocess.Popen[bytes]:
    try:
        popen = subprocess.Popen(_COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    except OSError as error:
        raise Refusal(
            503, f"the server cannot start a process for large requests: {error.strerror}"
        ) from None
    # From here, so that its imports give way too.
    with suppress(psutil.NoSuchProcess):
        give_way(niceness, popen.pid)
        if spares_a_core:
            spare_a_core(popen.pid)
    try:
        wire.receive(cast(IO[bytes], popen.stdout))
    except EOFError:
        _reap(popen)
        raise Refusal(503, "the server's process for large requests ended as it started") from None
    return popen


def _reap(popen: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), popen:
        popen.wait()


def _send_request(pipe: IO[bytes], request: wire.Message, body: Spool) -> None:
    wire.announce(pipe, request, body.size)
    body.file.seek(0)
    shutil.copyfileobj(body.file, pipe, CHUNK_BYTES)
    pipe.flush()


def _send_model(pipe: IO[bytes], served: ServedModel, held: list[str]) -> None:
    content = b"" if served.id in held else model_to_bytes(served.model)
    wire.send(pipe, {"id": served.id, "name": served.name, "version": served.version}, content)


def _receive_answer(pipe: IO[bytes], answer: Spool) -> None:
    for start in range(0, answer.size, CHUNK_BYTES):
        answer.store(wire.read(pipe, min(CHUNK_BYTES, answer.size - start)))
