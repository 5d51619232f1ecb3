"""What surrounds every request: its id, the access check, the answer to an error, a log line and metrics."""

import asyncio
import logging
import random
import re
import time
import traceback

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wsvm_service import logs
from wsvm_service.api.access import Hosts, Keys
from wsvm_service.api.metrics import Metrics
from wsvm_service.api.paths import mount_under, route_path
from wsvm_service.api.problems import problem_response

logger = logging.getLogger(__name__)

_USABLE_REQUEST_ID = re.compile(rb"[\w.:-]{1,128}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_FREQUENT_ROUTES = ("/predict", "/infer", "/live", "/ready", "/metrics")
_SLOW_SECONDS = 0.25


class Gateway:
    """Plain ASGI, because Starlette's BaseHTTPMiddleware would cost more than a one-row prediction."""

    def __init__(self, app: ASGIApp, guard: Keys | Hosts, metrics: Metrics, prefix: str) -> None:
        self._app = app
        self._guard = guard
        self._metrics = metrics
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        mount_under(self._prefix, scope)
        headers = dict(scope["headers"])
        request_id = headers.get(b"x-request-id", b"")
        is_traced = _USABLE_REQUEST_ID.fullmatch(request_id) is not None
        if not is_traced:
            request_id = b"%016x" % random.getrandbits(64)
        status = 0

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = [(b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message["headers"], *marks]
            await send(message)

        with logs.bind(request_id=request_id.decode()):
            try:
                self._guard.check(route_path(scope) or "/", headers)
                await self._app(scope, receive, send_marked)
            # A server that is stopping cancels the requests that outlast its grace.
            except (Exception, asyncio.CancelledError) as error:
                if status:
                    raise
                response = problem_response(error, scope, request_id.decode())
                # An error from a thread is in a cycle with its frames, which would keep the body in memory.
                traceback.clear_frames(error.__traceback__)
                await response(scope, receive, send_marked)
            finally:
                self._record(scope, status, time.perf_counter() - started, is_traced)

    def _record(self, scope: Scope, status: int, seconds: float, is_traced: bool) -> None:
        # The route's template and not the path, which holds users' text and would make labels without end.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.count(method, route, status, seconds)
        # A log line costs a third as much as a one-row prediction, and so many would bury the other lines.
        is_routine = status == 200 and seconds < _SLOW_SECONDS and route.endswith(_FREQUENT_ROUTES)
        level = logging.DEBUG if is_routine and not is_traced else logging.INFO
        if logger.isEnabledFor(level):
            facts = {"method": method, "route": route, "status": status, "ms": round(seconds * 1000, 2)}
            logger.log(level, "request", extra=facts)
