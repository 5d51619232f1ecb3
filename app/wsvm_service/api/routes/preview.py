"""How a file would be read, before anything is trained on it."""

from typing import Any

from fastapi import APIRouter, Request, Response

from wsvm.options import Limits
from wsvm.tables import ColumnOptions, ReadOptions, preview
from wsvm_service.api.answers import json_response
from wsvm_service.api.call import Call
from wsvm_service.api.intake.data import read_rows
from wsvm_service.api.intake.fields import parse, refuse_unknown
from wsvm_service.api.intake.payload import Payload, read_payload
from wsvm_service.api.openapi import request_body
from wsvm_service.api.service import service_of

router = APIRouter(tags=["Tables"])


@router.post(
    "/tables/preview",
    response_model=dict[str, Any],
    openapi_extra=request_body(form=(ColumnOptions, ReadOptions)),
)
async def preview_table(request: Request) -> Response:
    """How a file and each of its columns are read, its first rows, and which columns could be the target."""
    return await service_of(request).bodies.answer(request, _answer)


async def _answer(call: Call) -> Response:
    payload = await read_payload(call, takes_json=False)
    return await call.backend.errands.run(call.caller, _preview, payload, call.limits)


def _preview(payload: Payload, limits: Limits) -> Response:
    refuse_unknown(payload.fields, ColumnOptions, ReadOptions)
    payload.required_file()
    columns = parse(ColumnOptions, payload.fields)
    return json_response(preview(read_rows(payload, limits), columns, limits=limits))
