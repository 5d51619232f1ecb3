"""The routes of the Open Inference Protocol."""

import json
from contextlib import suppress
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response

from wsvm.errors import InputError
from wsvm.options import Limits
from wsvm_service.api import examples
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Call
from wsvm_service.api.intake.body import header
from wsvm_service.api.intake.fields import parse
from wsvm_service.api.intake.json_text import parse_object
from wsvm_service.api.openapi import BINARY, Reference, json_content, schema_of
from wsvm_service.api.query import Query
from wsvm_service.api.service import service_of
from wsvm_service.api.threads import lookups, run_sized
from wsvm_service.api.v2 import messages
from wsvm_service.api.v2.inputs import count_rows, describe_inputs, read_inputs
from wsvm_service.api.v2.outputs import HEADER_LENGTH, describe_outputs, write_outputs
from wsvm_service.store import DatabaseDown

router = APIRouter(tags=["Open Inference Protocol"])

Version = Annotated[str, Path(openapi_examples={"the first": {"value": "1"}})]

_MODEL, _VERSION = "/v2/models/{model}", "/v2/models/{model}/versions/{version}"
_BINARY = {"application/octet-stream": {"schema": BINARY}}
_JSON = {"application/json": json_content(schema_of(messages.InferenceRequest), examples.INFERENCE)}
_INFERENCE: dict[str, Any] = {
    "response_model": messages.InferenceResponse,
    "responses": {200: {"content": _BINARY}},
    "openapi_extra": {"requestBody": {"required": True, "content": _JSON | _BINARY}},
}


@router.post(f"{_MODEL}/infer", **_INFERENCE)
async def infer(request: Request, model: Reference) -> Response:
    """The outputs are `predict_proba` and `predict`, and those that the parameters add."""
    return await service_of(request).bodies.answer(request, _infer, model)


@router.post(f"{_VERSION}/infer", **_INFERENCE)
async def infer_version(request: Request, model: Reference, version: Version) -> Response:
    return await infer(request, f"{model}:{version}")


@router.get("/v2")
async def server_metadata(request: Request) -> messages.ServerMetadata:
    return {"name": "wsvm", "version": request.app.version, "extensions": ["binary_tensor_data"]}


@router.head("/v2/health/live", include_in_schema=False)
@router.get("/v2/health/live")
async def server_live() -> messages.Liveness:
    return {"live": True}


@router.head("/v2/health/ready", include_in_schema=False)
@router.get("/v2/health/ready")
async def server_ready(request: Request) -> messages.Readiness:
    await service_of(request).readiness.check()
    return {"live": True, "ready": True}


@router.get(_MODEL)
async def model_metadata(request: Request, model: Reference) -> messages.ModelMetadata:
    service = service_of(request)
    served = await service.models.get(model)
    versions = [] if served.version is None else [served.version]
    if served.name and not service.models.is_cut_off:
        with suppress(DatabaseDown):
            versions = await lookups.run(service.catalog.ready_versions, served.name)
    return await service.errand(request, _describe, served, versions)


@router.get(_VERSION)
async def version_metadata(request: Request, model: Reference, version: Version) -> messages.ModelMetadata:
    return await model_metadata(request, f"{model}:{version}")


@router.get(f"{_MODEL}/ready")
async def model_ready(request: Request, model: Reference) -> messages.ModelReadiness:
    """Answers 404 or 409 for a model that is not ready, and loads one that is."""
    served = await service_of(request).models.get(model)
    return {"name": served.name or served.id, "ready": True}


@router.get(f"{_VERSION}/ready")
async def version_ready(request: Request, model: Reference, version: Version) -> messages.ModelReadiness:
    return await model_ready(request, f"{model}:{version}")


async def _infer(call: Call, model: str) -> Response:
    served = await call.backend.model(model)
    message, binary = await run_sized(len(call.content), _split, call.request, call.content, call.limits)
    head = {"model_name": served.name or served.id, "id": message.id or ""}
    if served.version is not None:
        head["model_version"] = str(served.version)
    parameters = message.parameters
    keeping = call.keeping(served, model, parameters.id, parameters.at) if parameters else None
    aside = (keeping.id, keeping.at) if keeping else ()
    query = Query(
        served,
        message.options(),
        partial(read_inputs, message.inputs, binary, served.model.encoding, call.limits, aside),
        partial(write_outputs, head, message, served.model.classes),
        n_rows=count_rows(message.inputs, served.model.encoding, call.limits, aside),
        size=len(call.content),
        monitor=parameters is None or parameters.monitor,
        omitted=message.omitted(),
        keeping=keeping,
    )
    return await call.backend.predictor.answer(query, call.limits, call.allowance, call.caller)


def _split(request: Request, content: bytes, limits: Limits) -> tuple[messages.InferenceRequest, memoryview]:
    """The JSON, and the binary data after it. Content-Type says nothing: tritonclient sends none."""
    stated = header(request, HEADER_LENGTH.lower().encode()) or str(len(content))
    if not (stated.isdecimal() and len(stated) < 20 and int(stated) <= len(content)):
        raise InputError(f"{HEADER_LENGTH}: must be a number of bytes, at most the body's {len(content)}")
    message = parse(messages.InferenceRequest, parse_object(content[: int(stated)], limits))
    return message, memoryview(content)[int(stated) :]


def _describe(served: ServedModel, versions: list[int]) -> messages.ModelMetadata:
    return {
        "name": served.name or served.id,
        "versions": list(map(str, versions)),
        "platform": "wsvm",
        "inputs": describe_inputs(served.model.encoding),
        "outputs": list(describe_outputs(served.model.classes).values()),
        "parameters": {
            name: json.dumps(labels, ensure_ascii=False)
            for name, labels in (
                ("classes", served.model.classes),
                ("order", served.model.report.get("order")),
            )
            if labels
        },
    }
