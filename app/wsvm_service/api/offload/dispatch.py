"""Receives a request's body, and has it answered in the cheapest place that is safe.

What a body unpacks to, and how large an answer it asks for, show only in the work. So a request is tried
under the limits of the first tier that it may fit, and moves on to the next if it passes them.
"""

import asyncio
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, replace
from functools import cache

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from wsvm.errors import LimitError
from wsvm.options import Limits
from wsvm_service import logs
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Backend, Call, Handler
from wsvm_service.api.intake.body import decode_body, receive_body
from wsvm_service.api.intake.spool import IN_MEMORY_BYTES, Budget, Spool
from wsvm_service.api.offload.process import CHUNK_BYTES, SideProcess
from wsvm_service.api.problems import Refusal
from wsvm_service.api.threads import computing
from wsvm_service.settings import Settings

# Requests up to this size take turns apart from the larger ones, so they never wait for those.
_MODERATE_BYTES = 2**23
_AT_ONCE = 2
# An idle side process gives its memory back after this long. Starting another takes a second or two.
_IDLE_SECONDS = 600


class Dispatcher:
    """For the event loop alone."""

    def __init__(self, settings: Settings, backend: Backend) -> None:
        self._backend = backend
        self._limits = settings.limits
        self._timeout = settings.read_timeout_seconds
        self._budget = Budget(settings.max_spooled_bytes)
        self._moderate_turns, self._large_turns = asyncio.Semaphore(_AT_ONCE), asyncio.Semaphore(_AT_ONCE)
        self._idle: list[SideProcess] = []

    async def answer(
        self, request: Request, handler: Handler, *arguments: str | None, most_bytes: int | None = None
    ) -> Response:
        """The response of `handler(call, *arguments)`. `most_bytes` replaces the limit on the body."""
        limits = replace(self._limits, body_bytes=most_bytes) if most_bytes else self._limits
        with closing(Spool(self._budget)) as body:
            await receive_body(request, body, limits.body_bytes, self._timeout)
            if body.size <= IN_MEMORY_BYTES:
                with suppress(LimitError):
                    narrow = _narrowed(limits, IN_MEMORY_BYTES)
                    content = decode_body(request, body.read(), narrow.body_bytes)
                    return await handler(Call(request, content, narrow, self._backend), *arguments)
            if body.size <= _MODERATE_BYTES:
                with suppress(LimitError):
                    async with self._moderate_turns:
                        narrow = _narrowed(limits, _MODERATE_BYTES)
                        return await self._offload(request, body, narrow, handler, arguments)
            async with self._large_turns:
                return await self._offload(request, body, limits, handler, arguments)

    def close(self) -> None:
        for process in self._idle:
            process.kill()

    async def _offload(
        self,
        request: Request,
        body: Spool,
        limits: Limits,
        handler: Handler,
        arguments: tuple[str | None, ...],
    ) -> Response:
        message = {
            "handler": f"{handler.__module__}:{handler.__name__}",
            "arguments": arguments,
            "headers": request.headers.items(),
            "query": request.scope["query_string"].decode("latin-1"),
            "limits": asdict(limits),
            "log_fields": logs.bound(),
        }
        found: dict[str, ServedModel] = {}

        async def find_model(reference: str) -> ServedModel:
            served = await self._backend.model(reference)
            return found.setdefault(served.id, served)

        process = self._idle.pop() if self._idle else SideProcess()
        if process.retirement:
            process.retirement.cancel()
        with ExitStack() as stack:
            answer = stack.enter_context(closing(Spool(self._budget)))
            try:
                head = await process.ask(message, body, answer, find_model)
            finally:
                process.retirement = asyncio.get_running_loop().call_later(_IDLE_SECONDS, process.kill)
                self._idle.append(process)
            if "detail" in head:
                raise (
                    LimitError(head["detail"])
                    if head["is_limit"]
                    else Refusal(head["status"], head["detail"])
                )
            for model_id, counts in head["counts"].items():
                self._backend.predictor.tallies.of(found[model_id]).counts += counts
            if answer.size <= IN_MEMORY_BYTES:
                return Response(answer.read(), head["status"], head["headers"])
            stack.pop_all()
            return _SpooledResponse(answer, head["status"], head["headers"], self._timeout)


class _SpooledResponse(Response):
    def __init__(self, spool: Spool, status: int, headers: dict[str, str], timeout: float) -> None:
        super().__init__(None, status, headers)
        self._spool = spool
        self._timeout = timeout

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A client that stops reading would keep its share of the budget.
        with closing(self._spool), suppress(TimeoutError):
            await send(
                {"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers}
            )
            self._spool.file.seek(0)
            while chunk := await computing.run(self._spool.file.read, CHUNK_BYTES // 4):
                async with asyncio.timeout(self._timeout):
                    await send({"type": "http.response.body", "body": chunk, "more_body": True})
            await send({"type": "http.response.body"})


@cache
def _narrowed(limits: Limits, size: int) -> Limits:
    return replace(
        limits,
        body_bytes=min(limits.body_bytes, size),
        cells=min(limits.cells, size),
        pixels=min(limits.pixels, 16 * size),
    )
