"""A side process from the inside. It answers one request at a time, and ends when its input does."""

import asyncio
import os
import signal
import sys
import traceback
from contextlib import suppress
from functools import cache, partial
from pkgutil import resolve_name
from typing import IO

from starlette.requests import Request

from wsvm.errors import LimitError
from wsvm.model import model_from_bytes
from wsvm.options import Limits
from wsvm_service import logs
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Backend, Call
from wsvm_service.api.intake.body import decode_body
from wsvm_service.api.offload import wire
from wsvm_service.api.predicting import PredictionRunner
from wsvm_service.api.problems import Refusal, diagnose
from wsvm_service.priority import give_way
from wsvm_service.settings import Settings, read_settings
from wsvm_service.store import Store


class _Server:
    def __init__(self, settings: Settings, requests: IO[bytes], answers: IO[bytes]) -> None:
        self._requests, self._answers = requests, answers
        self._backend = Backend(self._model, cache(partial(Store, settings)), PredictionRunner())
        self._last_model: ServedModel | None = None

    async def serve(self) -> None:
        wire.send(self._answers, {})
        while True:
            message = wire.receive(self._requests)
            with logs.bind(**message["log_fields"]):
                wire.send(self._answers, *await self._answer(message))

    async def _answer(self, message: wire.Message) -> tuple[wire.Message, bytes]:
        try:
            response = await resolve_name(message["handler"])(self._call(message), *message["arguments"])
        except (EOFError, BrokenPipeError):
            raise
        except Exception as error:  # noqa: BLE001 - diagnose logs what is unexpected
            status, detail = diagnose(error, {})
            # An error from a thread is in a cycle with its frames, which would keep the body in memory.
            traceback.clear_frames(error.__traceback__)
            return {"status": status, "detail": detail, "is_limit": isinstance(error, LimitError)}, b""
        tallies = self._backend.predictor.tallies
        counted = tallies.copy()
        tallies.subtract(counted)
        counts = {entry.model_id: entry.counts.tolist() for entry in counted}
        head = {"status": response.status_code, "headers": dict(response.headers), "counts": counts}
        return head, response.body

    def _call(self, message: wire.Message) -> Call:
        content, limits = wire.read(self._requests, message["size"]), Limits(**message["limits"])
        headers = [(name.encode("latin-1"), value.encode("latin-1")) for name, value in message["headers"]]
        scope = {"type": "http", "headers": headers, "query_string": message["query"].encode("latin-1")}
        request = Request(scope)
        return Call(request, decode_body(request, content, limits.body_bytes), limits, self._backend)

    async def _model(self, reference: str) -> ServedModel:
        """The API's process says what a reference means, and has the model during an outage too."""
        wire.send(self._answers, {"reference": reference, "held": self._last_model and self._last_model.id})
        found = wire.receive(self._requests)
        if "refusal" in found:
            raise Refusal(*found["refusal"])
        if found["size"] or self._last_model is None:
            self._last_model = None
            model = model_from_bytes(wire.read(self._requests, found["size"]))
            self._last_model = ServedModel(found["id"], found["name"], found["version"], model, model.nbytes)
        return self._last_model


def main() -> None:
    # A signal to the whole process group is the API's to handle, which lets this request finish.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    # Whatever a library prints must not be taken for an answer.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    give_way(5)
    settings = read_settings()
    logs.configure(settings)
    with suppress(EOFError, BrokenPipeError):
        asyncio.run(_Server(settings, sys.stdin.buffer, answers).serve())


if __name__ == "__main__":
    main()
