"""A request whose body has arrived, with all that its handler may use in whichever process it runs."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Concatenate, NoReturn, TypeAlias

from starlette.requests import Request
from starlette.responses import Response

from wsvm.errors import InputError
from wsvm.options import Column, Limits
from wsvm_service.api.allowance import Allowance
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.caller import Caller
from wsvm_service.api.outcomes.keeping import Keeping
from wsvm_service.api.predicting import PredictionRunner
from wsvm_service.api.problems import Refusal
from wsvm_service.api.turns import Turns
from wsvm_service.store import Store


def refuse_to_store() -> NoReturn:
    """A server of model files has this in place of its store."""
    raise Refusal(
        403,
        "this server only serves model files; to train, change models or keep answers,"
        " start it without --model",
    )


@dataclass(frozen=True)
class Backend:
    model: Callable[[str], Awaitable[ServedModel]]
    store: Callable[[], Store]
    predictor: PredictionRunner
    errands: Turns
    """For brief work that is no prediction, such as reading a small table."""
    scans: Turns
    """For reading kept answers."""


@dataclass(frozen=True)
class Call:
    """Of `request`, only the headers and the query may be read."""

    request: Request
    content: bytes
    limits: Limits
    allowance: Allowance
    caller: Caller
    backend: Backend

    def keeping(
        self, served: ServedModel, reference: str, id: Column | None, at: Column | None
    ) -> Keeping | None:
        """For a request for predictions, with its fields `id` and `at`."""
        if id is None and at is not None:
            raise InputError("at: says when kept answers count as predicted, so it goes with id")
        if id is None:
            return None
        self.backend.store()
        return Keeping(served, reference, id, at, self.request.headers.get("idempotency-key", ""))


# A function of a module. It is run again elsewhere if it raises LimitError or WrongPlace, so it stores last.
Handler: TypeAlias = Callable[Concatenate[Call, ...], Awaitable[Response]]
