"""A side process from the inside. It answers one request at a time, and ends when its input does."""

import asyncio
import os
import signal
import sys
import traceback
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pkgutil import resolve_name
from typing import IO

from starlette.requests import Request

from wsvm.base.stopping import Stopped, ask_to_stop
from wsvm.errors import LimitError
from wsvm.model import model_from_bytes
from wsvm.options import Limits
from wsvm_service import logs
from wsvm_service.api.allowance import Allowance, WrongPlace
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Backend, Call, refuse_to_store
from wsvm_service.api.caller import Caller
from wsvm_service.api.intake.body import decode_body
from wsvm_service.api.offload import wire
from wsvm_service.api.outcomes.keeper import Keeper
from wsvm_service.api.predicting import PredictionRunner
from wsvm_service.api.problems import Refusal, diagnose
from wsvm_service.api.turns import Turns
from wsvm_service.settings import Settings, read_settings
from wsvm_service.store import Store

# The share of WSVM_MODEL_CACHE_BYTES that it keeps. Each model that it lacks costs the API's process time.
_CACHE_SHARE = 0.1


class _Server:
    def __init__(self, settings: Settings, requests: IO[bytes], answers: IO[bytes]) -> None:
        self._requests, self._answers = requests, answers
        store, patience = cache(partial(Store, settings)), settings.max_wait_seconds
        self._backend = Backend(
            self._model,
            store,
            PredictionRunner(patience, Keeper(store)),
            Turns(1, patience),
            Turns(1, patience),
        )
        self._models: dict[str, ServedModel] = {}
        self._cache_bytes = _CACHE_SHARE * settings.model_cache_bytes

    async def serve(self) -> None:
        wire.send(self._answers, {})
        while True:
            message = wire.receive(self._requests)
            ask_to_stop(False)
            with logs.bind(**message["log_fields"]):
                wire.send(self._answers, *await self._answer(message))

    async def _answer(self, message: wire.Message) -> tuple[wire.Message, bytes]:
        try:
            response = await resolve_name(message["handler"])(self._call(message), *message["arguments"])
        except (EOFError, BrokenPipeError):
            raise
        except WrongPlace as error:
            traceback.clear_frames(error.__traceback__)
            return {"work": error.work}, b""
        except Stopped as error:
            traceback.clear_frames(error.__traceback__)
            return {"status": 503, "detail": f"{error}; try again", "is_limit": False}, b""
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
        content, allowance = (
            decode_body(request, content, limits.body_bytes),
            Allowance(**message["allowance"]),
        )
        backend = replace(self._backend, store=refuse_to_store) if message["serves_files"] else self._backend
        return Call(request, content, limits, allowance, Caller(None), backend)

    async def _model(self, reference: str) -> ServedModel:
        """The API's process says what a reference means, and has the model during an outage too."""
        wire.send(self._answers, {"reference": reference, "held": list(self._models)})
        found = wire.receive(self._requests)
        if "refusal" in found:
            raise Refusal(*found["refusal"])
        served = self._models.pop(found["id"], None)
        if served is None:
            room = self._cache_bytes - found["size"]
            while self._models and sum(each.nbytes for each in self._models.values()) > room:
                del self._models[next(iter(self._models))]
            model = model_from_bytes(wire.read(self._requests, found["size"]))
            served = ServedModel(found["id"], found["name"], found["version"], model, model.nbytes)
        self._models[served.id] = served
        return served


def main() -> None:
    # A signal to the whole process group is the API's to handle, which lets this request finish.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if wire.STOP_SIGNAL is not None:
        signal.signal(wire.STOP_SIGNAL, lambda *_: ask_to_stop())
    # Whatever a library prints must not be taken for an answer.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    settings = read_settings()
    logs.configure(settings)
    with suppress(EOFError, BrokenPipeError):
        asyncio.run(_Server(settings, sys.stdin.buffer, answers).serve())


if __name__ == "__main__":
    main()
