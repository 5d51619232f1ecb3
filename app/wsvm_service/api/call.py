"""A request whose body has arrived, with all that its handler may use in whichever process it runs."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Concatenate, TypeAlias

from starlette.requests import Request
from starlette.responses import Response

from wsvm.options import Limits
from wsvm_service.api.allowance import Allowance
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.caller import Caller
from wsvm_service.api.predicting import PredictionRunner
from wsvm_service.api.turns import Turns
from wsvm_service.store import Store


@dataclass(frozen=True)
class Backend:
    model: Callable[[str], Awaitable[ServedModel]]
    store: Callable[[], Store]
    predictor: PredictionRunner
    errands: Turns
    """For brief work that is no prediction, such as reading a small table."""


@dataclass(frozen=True)
class Call:
    """Of `request`, only the headers and the query may be read."""

    request: Request
    content: bytes
    limits: Limits
    allowance: Allowance
    caller: Caller
    backend: Backend


# A function of a module. It is run again elsewhere if it raises LimitError or WrongPlace, so it stores last.
Handler: TypeAlias = Callable[Concatenate[Call, ...], Awaitable[Response]]
