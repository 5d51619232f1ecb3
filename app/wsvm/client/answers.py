"""Tells a wsvm server's answers from those of a gateway, a login page or another program."""

from typing import Any, Literal

import httpx
from pydantic import BaseModel

from wsvm.base import archive
from wsvm.errors import InputError, LimitError, ModelFileError, ServiceError, WSVMError

Answer = dict[str, Any]

_OWN_ERRORS: dict[int, type[WSVMError]] = {413: LimitError, 422: InputError}
_LONGEST_QUOTE = 200


# Each shape names only keys that every release sends, so that older and newer servers both pass.
class Progress(BaseModel):
    done: int
    total: int


class Model(BaseModel):
    id: str
    status: Literal["queued", "running", "ready", "failed", "cancelled"]
    progress: Progress | None = None


class Page(BaseModel):
    items: list[Model]
    next: str | None


class Probabilities(BaseModel):
    probabilities: list[Any]


class Predictions(BaseModel):
    predictions: list[Any]


class Figures(BaseModel):
    metrics: dict[str, Any]


class Columns(BaseModel):
    n_rows: int
    columns: list[Any]


class Matched(BaseModel):
    matched: int


class Periods(BaseModel):
    periods: list[Any]


class Move(BaseModel):
    alias: str


class Aliases(BaseModel):
    aliases: dict[str, int]
    history: list[Move]
    revisions: dict[str, int] = {}


class Health(BaseModel):
    status: Literal["ok", "degraded"]


def json_of(response: httpx.Response, shape: type[BaseModel]) -> Answer:
    try:
        answer: Answer = response.json()
    except (ValueError, RecursionError):
        raise foreign(response, "is not JSON") from None
    try:
        shape.model_validate(answer)
    except ValueError:
        raise foreign(response, "is not this route's JSON") from None
    return answer


def model_file_of(response: httpx.Response) -> bytes:
    """Only the checksum is checked, since a newer server's file may be of a format unknown here."""
    try:
        archive.unpack(response.content)
    except ModelFileError:
        raise foreign(response, "is not a whole model file") from None
    return response.content


def onnx_file_of(response: httpx.Response) -> bytes:
    """Its second field names the producer. An earlier server ignores the format, and sends a model file."""
    if response.content[2:8] != b"\x12\x04wsvm":
        raise foreign(response, "is not an ONNX file")
    return response.content


def foreign(response: httpx.Response, fault: str) -> ServiceError:
    """For a success that cannot have come from the route that was asked."""
    kind = response.headers.get("Content-Type", "no content type")[:_LONGEST_QUOTE]
    return ServiceError(
        f"the answer ({response.status_code}, {kind}) {fault}; is this a wsvm server, and does a proxy"
        " before it let the request through?",
        response.status_code,
        response.headers.get("X-Request-ID"),
    )


def is_own_refusal(response: httpx.Response) -> bool:
    return {"detail", "request_id"} <= _problem(response).keys()


def error_of(response: httpx.Response) -> WSVMError:
    status, problem = response.status_code, _problem(response)
    if is_own_refusal(response):
        message = problem["detail"]
    else:
        message = f"the server, or a proxy before it, answered {status} {response.reason_phrase}".strip()
        if response.has_redirect_location:
            message += f", and points to {response.headers['Location'][:_LONGEST_QUOTE]}"
        elif cause := problem.get("detail") or problem.get("title"):
            message += f": {cause[:_LONGEST_QUOTE]}"
    if status in _OWN_ERRORS:
        return _OWN_ERRORS[status](message)
    return ServiceError(message, status, response.headers.get("X-Request-ID", problem.get("request_id")))


def _problem(response: httpx.Response) -> dict[str, str]:
    """The members that are text. RFC 9457 makes each optional, and has those of a wrong type ignored."""
    try:
        problem = response.json()
    except (ValueError, RecursionError):
        return {}
    members = problem.items() if isinstance(problem, dict) else ()
    return {name: value for name, value in members if isinstance(value, str)}
