"""Training a model, and following its job."""

import asyncio
import logging
import time
from contextlib import suppress
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import BeforeValidator

from wsvm import training
from wsvm.options import Options, parse_options
from wsvm.tables import ColumnOptions, ReadOptions
from wsvm_service.api import examples
from wsvm_service.api.answers import Model, ModelList, json_response, model_response
from wsvm_service.api.intake.data import read_dataset
from wsvm_service.api.intake.fields import (
    Labels,
    Naming,
    Rows,
    TrainingExtras,
    lower_case,
    own_fields,
    parse,
    refuse_other_names,
    refuse_unknown,
)
from wsvm_service.api.intake.payload import Payload, read_payload
from wsvm_service.api.openapi import Reference, request_body
from wsvm_service.api.service import Service, service_of
from wsvm_service.api.threads import run_in_thread
from wsvm_service.store import DatabaseDown, ModelRecord, Status, check_name

logger = logging.getLogger(__name__)
router = APIRouter(tags=["Models"])

Wait = Annotated[
    float | None,
    Query(
        ge=0,
        le=24 * 3600,
        description="Hold the answer for up to this many seconds, until the job ends.",
        openapi_examples={"A minute": {"value": 60}},
    ),
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Makes a retry safe: the same key gives the same model again.",
    ),
]

_ARRAYS, _SETTINGS = (Rows, Labels, TrainingExtras), (Naming, ColumnOptions, Options)
_FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.02, 0.25


@router.post(
    "/models",
    status_code=202,
    response_model=Model,
    response_description="The job is queued or running.",
    responses={201: {"model": Model, "description": "The job ended within `wait`; `status` says how."}},
    openapi_extra=request_body(
        json=(*_ARRAYS, *_SETTINGS), form=(*_SETTINGS, ReadOptions), examples=examples.TRAINING
    ),
)
async def train_model(
    request: Request, wait: Wait = None, idempotency_key: IdempotencyKey = None
) -> Response:
    """Check and store the data, and queue its job. Send `X` and `y`, `records` and `target`, or a file."""
    service = service_of(request)
    payload = await read_payload(request, service.limits)
    if "wait" in request.query_params:
        del payload.fields["wait"]
    record = await run_in_thread(payload.size, _submit, service, payload, idempotency_key)
    del payload  # The data must not stay in memory for as long as the client waits.
    record = await _await_end(request, record, wait or 0)
    return model_response(record, 201 if record.ended and wait is not None else 202)


@router.get("/models", response_model=ModelList)
def list_models(
    request: Request,
    name: str | None = None,
    status: Annotated[Status | None, BeforeValidator(lower_case)] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    cursor: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
) -> Response:
    """The models, newest first."""
    refuse_other_names(request.query_params, ("name", "status", "limit", "cursor"))
    page = service_of(request).store.page(name=name, status=status, limit=limit, cursor=cursor)
    return json_response({"items": page.items, "next": page.next})


@router.get("/models/{model}", response_model=Model)
async def get_model(request: Request, model: Reference, wait: Wait = None) -> Response:
    """The model, and how far its job has come."""
    refuse_other_names(request.query_params, ("wait",))
    record = await to_thread.run_sync(service_of(request).store.get, model)
    return model_response(await _await_end(request, record, wait or 0))


def _submit(service: Service, payload: Payload, idempotency_key: str | None) -> ModelRecord:
    refuse_unknown(payload.fields, *_ARRAYS, *_SETTINGS, ReadOptions)
    name = parse(Naming, payload.fields).name
    if name is not None:
        check_name(name)
    options = parse_options(own_fields(Options, payload.fields))
    dataset = read_dataset(payload, service.limits)
    training.check(dataset, options, service.limits)
    record, is_new = service.store.submit(dataset, options, name=name, idempotency_key=idempotency_key)
    logger.info("job queued" if is_new else "job sent again", extra={"job_id": record.id})
    return record


async def _await_end(request: Request, record: ModelRecord, seconds: float) -> ModelRecord:
    """Polls the database, because the job may run on any machine. Holds no thread in between."""
    deadline, pause = time.monotonic() + seconds, _FIRST_POLL_SECONDS
    # A server that is stopping cancels this wait, and the client should still learn of its job.
    with suppress(asyncio.CancelledError):
        while not record.ended and time.monotonic() < deadline and not await request.is_disconnected():
            await asyncio.sleep(min(pause, deadline - time.monotonic()))
            pause = min(pause * 1.25, _LONGEST_POLL_SECONDS)
            # The job is safely stored, and a 503 would make the client send it again.
            with suppress(DatabaseDown):
                record = await to_thread.run_sync(service_of(request).store.get, record.id)
    return record
