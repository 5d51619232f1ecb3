"""The one place where an exception becomes a response: application/problem+json (RFC 9457)."""

import asyncio
import logging
import re
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

import orjson
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import Scope

from wsvm.errors import InputError, LimitError, WSVMError
from wsvm_service.api.paths import route_path
from wsvm_service.store import (
    Aliased,
    AliasMoved,
    AlreadyEnded,
    DatabaseDown,
    NewerSchema,
    NotReady,
    QueueFull,
    UnknownId,
    UnknownModel,
)

logger = logging.getLogger(__name__)

_PYDANTIC_SUBJECT = re.compile(r"^(Value error, |(Input|String|List|Value) (?=should))")

MEDIA_TYPE = "application/problem+json"

_STATUSES: dict[type[Exception], int] = {
    UnknownModel: 404,
    UnknownId: 404,
    NotReady: 409,
    AlreadyEnded: 409,
    Aliased: 409,
    AliasMoved: 409,
    LimitError: 413,
    InputError: 422,
    QueueFull: 429,
    DatabaseDown: 503,
    NewerSchema: 503,
}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    429: {"Retry-After": "10"},
    503: {"Retry-After": "2"},
}
_LONGEST_DETAIL = 2_000


class Refusal(WSVMError):
    """A fault that only HTTP knows of, such as a missing key."""

    def __init__(self, status: int, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status, self.headers = status, headers or _HEADERS.get(status)


def problem_response(error: BaseException, scope: Scope, request_id: str) -> Response:
    status, detail = diagnose(error, scope)
    problem = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        "request_id": request_id,
    }
    if route_path(scope).startswith("/v2"):
        problem["error"] = detail  # Where the Open Inference Protocol's clients look.
    headers = error.headers if isinstance(error, HTTPException | Refusal) else _HEADERS.get(status)
    return Response(orjson.dumps(problem), status, headers, MEDIA_TYPE)


def explain(faults: Iterable[Mapping[str, Any]]) -> str:
    """Pydantic's findings, a clause for each field. The values are left out, since they may be huge."""
    reasons: dict[str, str] = {}
    for fault in faults:
        steps = [step for step in fault["loc"] if step not in ("query", "path", "header")]
        place = "".join(f", item {step + 1}" if isinstance(step, int) else f".{step}" for step in steps)
        reason = _PYDANTIC_SUBJECT.sub("", fault["msg"]).replace(" after validation", "")
        reasons.setdefault(place[1:] or "body", "is missing" if fault["type"] == "missing" else reason)
    return "; ".join(f"{place}: {reason}" for place, reason in list(reasons.items())[:5])


def diagnose(error: BaseException, scope: Scope) -> tuple[int, str]:
    """The status and the detail. Where the server is at fault, the cause is logged."""
    status, detail = _classify(error, scope)
    if status == 500:
        logger.error("the request failed", exc_info=error)
    elif status == 503:
        reason = {"reason": error.reason} if isinstance(error, DatabaseDown) else {}
        logger.warning("the request cannot be served", extra={"cause": detail, **reason})
    return status, detail[:_LONGEST_DETAIL].encode(errors="replace").decode()


def _classify(error: BaseException, scope: Scope) -> tuple[int, str]:
    match error:
        case asyncio.CancelledError():
            return 503, "the server stopped before it could answer (WSVM_SHUTDOWN_SECONDS); try again"
        case Refusal():
            return error.status, str(error)
        case RequestValidationError():
            return 422, explain(error.errors())
        case HTTPException(status_code=404 | 405):
            return error.status_code, f"there is no route {scope['method']} {scope['path']}; /docs lists them"
        case HTTPException():
            return error.status_code, error.detail
        case MemoryError():
            return 413, "the server has too little memory for this request; send fewer rows or columns"
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return status, str(error)
    return 500, "this is a fault of the server; its log has the details under the request_id"
