"""The model file, out and in."""

import logging
from urllib.parse import quote

from fastapi import APIRouter, Request, Response

from wsvm.errors import LimitError
from wsvm.model import model_from_bytes
from wsvm_service.api.answers import Model, model_response
from wsvm_service.api.intake.fields import Naming, parse, refuse_unknown
from wsvm_service.api.intake.payload import Payload, read_payload
from wsvm_service.api.openapi import BINARY, Reference, request_body
from wsvm_service.api.service import Service, service_of
from wsvm_service.api.threads import run_in_thread
from wsvm_service.store import ModelRecord

logger = logging.getLogger(__name__)
router = APIRouter(tags=["Model files"])

_MEDIA_TYPE = "application/octet-stream"


@router.get(
    "/models/{model}/export",
    response_class=Response,
    responses={200: {"content": {_MEDIA_TYPE: {"schema": BINARY}}}},
)
def export_model(request: Request, model: Reference) -> Response:
    """The model file, for `wsvm.load`, the command line or another server."""
    store = service_of(request).store
    record = store.get(store.resolve(model))
    filename = f"{record.name}-{record.version}.wsvm" if record.name else f"{record.id}.wsvm"
    spelling = f'filename="{filename}"' if filename.isascii() else f"filename*=utf-8''{quote(filename)}"
    headers = {"Content-Disposition": f"attachment; {spelling}"}
    return Response(store.model_bytes(record.id), headers=headers, media_type=_MEDIA_TYPE)


@router.post(
    "/models/import",
    status_code=201,
    response_model=Model,
    openapi_extra=request_body(form=(Naming,), raw_type=_MEDIA_TYPE),
)
async def import_model(request: Request) -> Response:
    """Serve a model file that `save`, `wsvm train` or an export wrote."""
    service = service_of(request)
    payload = await read_payload(request, service.limits, takes_json=False)
    return model_response(await run_in_thread(payload.size, _import, service, payload), 201)


def _import(service: Service, payload: Payload) -> ModelRecord:
    refuse_unknown(payload.fields, Naming)
    name, content = parse(Naming, payload.fields).name, payload.required_file().content
    model = model_from_bytes(content)
    if len(model.classes) > service.limits.classes:
        raise LimitError(
            f"the model has {len(model.classes):,} classes; the limit is {service.limits.classes:,}"
        )
    record = service.store.import_model(model, content, name=name)
    logger.info("model imported", extra={"job_id": record.id})
    return record
