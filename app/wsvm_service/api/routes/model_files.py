"""The model file, out and in."""

import logging
from typing import Literal
from urllib.parse import quote

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from wsvm.errors import InputError, LimitError
from wsvm.export import to_onnx
from wsvm.model import model_from_bytes
from wsvm_service.api.allowance import Work
from wsvm_service.api.answers import Model, created_response
from wsvm_service.api.call import Call
from wsvm_service.api.intake.fields import Description, Naming, parse, refuse_unknown
from wsvm_service.api.intake.notes import read_notes
from wsvm_service.api.intake.payload import Payload, read_payload
from wsvm_service.api.openapi import BINARY, IdempotencyKey, Reference, request_body
from wsvm_service.api.service import service_of
from wsvm_service.api.threads import computing
from wsvm_service.store import read_resolved

logger = logging.getLogger(__name__)
router = APIRouter(tags=["Model files"])

_MEDIA_TYPE = "application/octet-stream"
# Roughly what it takes to build an ONNX file and try it.
_ONNX_SECONDS, _ONNX_BYTES_A_SECOND = 0.5, 5e6


@router.get(
    "/models/{model}/export",
    response_class=Response,
    responses={200: {"content": {_MEDIA_TYPE: {"schema": BINARY}}}},
)
async def export_model(
    request: Request, model: Reference, format: Literal["wsvm", "onnx"] = "wsvm"
) -> Response:
    """The model file, for `wsvm.load`, the command line or another server; or the model as ONNX."""
    if format == "onnx":
        return await service_of(request).bodies.answer(request, _export_onnx, model, is_analysis=True)
    catalog = service_of(request).catalog
    record, content = await to_thread.run_sync(
        read_resolved, model, catalog.resolve, lambda id: (catalog.get(id), catalog.model_bytes(id))
    )
    return _attachment(
        content, f"{record.name}-{record.version}.wsvm" if record.name else f"{record.id}.wsvm"
    )


async def _export_onnx(call: Call, model: str) -> Response:
    served = await call.backend.model(model)
    seconds = _ONNX_SECONDS + served.model.nbytes / _ONNX_BYTES_A_SECOND
    call.allowance.check_work(Work(seconds, is_analysis=True))
    content = (await computing.run(to_onnx, served.model)).content
    return _attachment(
        content, f"{served.name}-{served.version}.onnx" if served.name else f"{served.id}.onnx"
    )


def _attachment(content: bytes, filename: str) -> Response:
    spelling = f'filename="{filename}"' if filename.isascii() else f"filename*=utf-8''{quote(filename)}"
    return Response(
        content, headers={"Content-Disposition": f"attachment; {spelling}"}, media_type=_MEDIA_TYPE
    )


@router.post(
    "/models/import",
    status_code=201,
    response_model=Model,
    openapi_extra=request_body(form=(Naming, Description), raw_type=_MEDIA_TYPE),
)
async def import_model(request: Request, idempotency_key: IdempotencyKey = None) -> Response:
    """Serve a model file that `save`, `wsvm train` or an export wrote."""
    service = service_of(request)
    store, most_bytes = (
        service.store(),
        max(service.settings.max_model_bytes, service.settings.max_body_bytes),
    )
    stored = await service.bodies.answer(
        request, _answer, idempotency_key, most_bytes=most_bytes, stores=True
    )
    return created_response(request, await to_thread.run_sync(store.get, str(stored.body, "ascii")), 201)


async def _answer(call: Call, idempotency_key: str | None) -> Response:
    """The model's id."""
    payload = await read_payload(call, takes_json=False)
    return Response(await to_thread.run_sync(_import, call, payload, idempotency_key))


def _import(call: Call, payload: Payload, idempotency_key: str | None) -> str:
    refuse_unknown(payload.fields, Naming, Description)
    name, notes = parse(Naming, payload.fields).name, read_notes(payload.fields, from_form=True)
    if (file := payload.required_file()).others:
        raise InputError("file: import one model file at a time")
    content = file.content
    model = model_from_bytes(content)
    if len(model.classes) > call.limits.classes:
        raise LimitError(
            f"the model has {len(model.classes):,} classes; the limit is {call.limits.classes:,}"
        )
    model.check_encoders(call.limits)
    store = call.backend.store()
    record = store.import_model(model, content, name=name, notes=notes, idempotency_key=idempotency_key)
    logger.info("model imported", extra={"job_id": record.id})
    return record.id
