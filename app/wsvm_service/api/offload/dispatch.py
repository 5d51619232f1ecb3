"""Receives a request's body, and has it answered in the cheapest place that is safe.

What a body unpacks to, and how much work and how large an answer it asks for, show only once it is read. So a
request is tried in the first place that it may fit, and moves on to the next if it proves too much for that.
"""

import asyncio
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import cache

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from wsvm.errors import LimitError
from wsvm.options import Limits
from wsvm_service import logs
from wsvm_service.api.allowance import Work, WrongPlace
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Backend, Call, Handler
from wsvm_service.api.caller import Caller
from wsvm_service.api.intake.body import decode_body, receive_body
from wsvm_service.api.intake.spool import IN_MEMORY_BYTES, Budget, Spool
from wsvm_service.api.offload import wire
from wsvm_service.api.offload.lanes import MODERATE_BYTES, Lane, own_allowance, side_lanes
from wsvm_service.api.offload.process import CHUNK_BYTES
from wsvm_service.api.problems import Refusal
from wsvm_service.api.threads import computing
from wsvm_service.settings import Settings

# Roughly how fast a table is read, which is all that is known of a request's work until then.
_BYTES_A_SECOND = 2e7
# An upload that took long to send is worth a longer wait than sending it again would be.
_UPLOAD_PATIENCE = 12


class Dispatcher:
    """For the event loop alone."""

    def __init__(self, settings: Settings, backend: Backend, *, serves_files: bool) -> None:
        self._backend, self._serves_files = backend, serves_files
        self._limits = settings.limits
        self._timeout = settings.read_timeout_seconds
        self._budget = Budget(settings.max_spooled_bytes)
        self._allowance, self._lanes = own_allowance(settings), side_lanes(settings)

    async def answer(
        self,
        request: Request,
        handler: Handler,
        *arguments: str | None,
        most_bytes: int | None = None,
        is_analysis: bool = False,
        stores: bool = False,
    ) -> Response:
        """The response of `handler(call, *arguments)`. `most_bytes` replaces the limit on the body.

        A handler that `stores` something goes on when its caller has left, who can then find the result.
        """
        limits = replace(self._limits, body_bytes=most_bytes) if most_bytes else self._limits
        with closing(Spool(self._budget)) as body, closing(Caller(None if stores else request)) as caller:
            await receive_body(request, body, limits.body_bytes, self._timeout)
            work = Work(body.size / _BYTES_A_SECOND, is_analysis)
            if body.size <= IN_MEMORY_BYTES and not is_analysis:
                try:
                    narrow = _narrowed(limits, IN_MEMORY_BYTES)
                    content = decode_body(request, body.read(), narrow.body_bytes)
                    call = Call(request, content, narrow, self._allowance, caller, self._backend)
                    return await handler(call, *arguments)
                except WrongPlace as error:
                    work = error.work
                except LimitError:
                    pass
            message = {
                "handler": f"{handler.__module__}:{handler.__name__}",
                "arguments": arguments,
                "headers": request.headers.items(),
                "query": request.scope["query_string"].decode("latin-1"),
                "serves_files": self._serves_files,
                "log_fields": logs.bound(),
            }
            return await self._answer_aside(message, body, limits, work, caller)

    def close(self) -> None:
        for lane in self._lanes:
            lane.pool.close()

    async def _answer_aside(
        self, message: wire.Message, body: Spool, limits: Limits, work: Work, caller: Caller
    ) -> Response:
        untried = list(self._lanes)
        while True:
            lane = next(lane for lane in untried if lane.takes(body.size, work))
            untried.remove(lane)
            narrow = limits if lane.body_bytes is None else _narrowed(limits, lane.body_bytes)
            bounds = {"limits": vars(narrow), "allowance": vars(lane.allowance)}
            is_upload = body.size > MODERATE_BYTES
            try:
                async with lane.turns.take(work.seconds, caller, _UPLOAD_PATIENCE if is_upload else 1):
                    return await self._offload(lane, message | bounds, body, caller)
            except WrongPlace as error:
                work = error.work
            except LimitError:
                if lane.body_bytes is None:
                    raise

    async def _offload(self, lane: Lane, message: wire.Message, body: Spool, caller: Caller) -> Response:
        found: dict[str, ServedModel] = {}

        async def find_model(reference: str) -> ServedModel:
            served = await self._backend.model(reference)
            return found.setdefault(served.id, served)

        with ExitStack() as stack:
            answer = stack.enter_context(closing(Spool(self._budget)))
            with lane.pool.lend() as process:
                head = await process.ask(message, body, answer, find_model, caller)
            if "work" in head:
                raise WrongPlace(Work(*head["work"]))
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
