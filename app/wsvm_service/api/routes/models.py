"""Training a model, and following its job."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator

from wsvm import training, versions
from wsvm.options import Options, parse_options
from wsvm.tables import ColumnOptions, ReadOptions
from wsvm_service.api import examples
from wsvm_service.api.answers import Model, ModelList, created_response, json_response
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Call
from wsvm_service.api.intake.data import read_dataset
from wsvm_service.api.intake.fields import (
    DataName,
    Decision,
    Description,
    Labels,
    LateName,
    Like,
    Naming,
    Rows,
    TrainingExtras,
    lower_case,
    own_fields,
    parse,
    refuse_other_names,
    refuse_unknown,
)
from wsvm_service.api.intake.json_text import parse_object
from wsvm_service.api.intake.notes import data_source, read_notes, sent_data
from wsvm_service.api.intake.payload import Payload, read_payload
from wsvm_service.api.openapi import IdempotencyKey, Reference, json_body, request_body
from wsvm_service.api.service import service_of
from wsvm_service.store import DatabaseDown, ModelFiles, ModelRecord, Status, check_name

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

_ARRAYS, _SETTINGS = (
    (Rows, Labels, TrainingExtras),
    (Naming, Like, Description, DataName, ColumnOptions, Options, Decision),
)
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
    store = service.store()
    stored = await service.bodies.answer(request, _train, idempotency_key, stores=True)
    record = await to_thread.run_sync(store.get, str(stored.body, "ascii"))
    record = await _await_end(request, record, wait or 0)
    return created_response(request, record, 201 if record.ended and wait is not None else 202)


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
    catalog = service_of(request).catalog
    page = catalog.page(name=name, status=status, limit=limit, cursor=cursor)
    return json_response(
        {"items": page.items, "next": page.next, "read_only": isinstance(catalog, ModelFiles)}
    )


@router.get("/models/{model}", response_model=Model)
async def get_model(request: Request, model: Reference, wait: Wait = None) -> Response:
    """The model, and how far its job has come."""
    refuse_other_names(request.query_params, ("wait",))
    record = await to_thread.run_sync(service_of(request).catalog.get, model)
    return json_response(await _await_end(request, record, wait or 0))


@router.patch(
    "/models/{model}", response_model=Model, openapi_extra=json_body([Description, LateName], examples.NOTES)
)
async def update_model(request: Request, model: Reference) -> Response:
    """Replace the description, the tags or both. null clears one. A model with no name may get one."""
    return await service_of(request).change(request, _update, model)


async def _update(call: Call, model: str) -> Response:
    store, fields = call.backend.store(), parse_object(call.content, call.limits)
    refuse_unknown(fields, Description, LateName)
    name = parse(LateName, fields).name
    return json_response(await to_thread.run_sync(store.annotate, model, read_notes(fields), name))


async def _train(call: Call, idempotency_key: str | None) -> Response:
    """The model's id."""
    payload = await read_payload(call)
    if "wait" in call.request.query_params:
        del payload.fields["wait"]
    like = parse(Like, payload.fields).like
    parent = await call.backend.model(await _first_meaning(call, like, idempotency_key)) if like else None
    # Storing may wait long for the database, or for an encoder's download, and must not hold a turn.
    submit = await call.backend.errands.run(call.caller, _read_job, call, payload, parent, idempotency_key)
    return Response(await to_thread.run_sync(submit))


async def _first_meaning(call: Call, like: str, idempotency_key: str | None) -> str:
    """By the time of a retry, a name may mean the version that the first try made."""
    if idempotency_key is None:
        return like
    return await to_thread.run_sync(call.backend.store().parent_by_key, idempotency_key) or like


def _read_job(
    call: Call, payload: Payload, parent: ServedModel | None, idempotency_key: str | None
) -> Callable[[], str]:
    """Check the request, and return the function that queues its job and gives the model's id."""
    refuse_unknown(payload.fields, *_ARRAYS, *_SETTINGS, ReadOptions)
    name = parse(Naming, payload.fields).name
    notes = read_notes(payload.fields, from_form=payload.file is not None)
    if name is not None:
        check_name(name)
    like, given = versions.Like(parent.model) if parent else None, own_fields(Options, payload.fields)
    options = like.options(given, ()) if like else parse_options(given)
    dataset = read_dataset(payload, call.limits, like)
    if like and parent:
        options = like.options(given, dataset.classes)
        dataset = like.dataset(
            dataset,
            options,
            has_decision=dataset.decision is not None,
            has_directions="monotone" in payload.fields,
        )
        notes["parent"] = parent.id
    training.check(dataset, options, call.limits)
    notes["data"] = source = data_source(payload)
    sent = sent_data(payload, source)

    def submit() -> str:
        encoded, store = training.choose_encoders(dataset, options, call.limits), call.backend.store()
        named = name or (store.get(parent.id).name if parent else None)
        record, is_new = store.submit(
            encoded, options, name=named, notes=notes, idempotency_key=idempotency_key, sent=sent
        )
        logger.info("job queued" if is_new else "job sent again", extra={"job_id": record.id})
        return record.id

    return submit


async def _await_end(request: Request, record: ModelRecord, seconds: float) -> ModelRecord:
    """Polls the database, because the job may run on any machine. Holds no thread in between."""
    service, pause = service_of(request), _FIRST_POLL_SECONDS
    # However the wait ends, the client should learn of its job, or it would send it again.
    with suppress(TimeoutError, asyncio.CancelledError):
        async with asyncio.timeout(seconds):
            while not (record.ended or service.is_stopping() or await request.is_disconnected()):
                await asyncio.sleep(pause)
                pause = min(pause * 1.25, _LONGEST_POLL_SECONDS)
                with suppress(DatabaseDown):
                    record = await to_thread.run_sync(service.catalog.get, record.id)
    return record
