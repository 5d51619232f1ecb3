"""New versions of a model that need no training, and which of two is better."""

import logging

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from wsvm.errors import InputError
from wsvm.model import evaluation_seconds, model_to_bytes
from wsvm.report import Comparison, compare
from wsvm.tables import ReadOptions
from wsvm.versions import adjust, recalibrate, recalibrate_on, recalibration_seconds
from wsvm_service.api import examples
from wsvm_service.api.allowance import Work
from wsvm_service.api.answer_size import check_cells
from wsvm_service.api.answers import Model, created_response, json_response
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Call
from wsvm_service.api.intake.data import read_labelled, read_rows
from wsvm_service.api.intake.fields import (
    Adjustment,
    Against,
    Days,
    Description,
    NewName,
    Rows,
    Target,
    TrueLabels,
    WeightColumn,
    Weights,
    own_fields,
    parse,
    refuse_unknown,
)
from wsvm_service.api.intake.json_text import parse_object
from wsvm_service.api.intake.notes import read_notes
from wsvm_service.api.intake.payload import Payload, read_payload
from wsvm_service.api.openapi import IdempotencyKey, Reference, json_body, request_body
from wsvm_service.api.outcomes.labelled import compare_on_outcomes, known_rows
from wsvm_service.api.service import service_of
from wsvm_service.api.threads import computing
from wsvm_service.store.digests import digest_of

logger = logging.getLogger(__name__)
router = APIRouter(tags=["Versions"])

_LABELLED = (Rows, TrueLabels, Target, Weights, WeightColumn)


@router.post(
    "/models/{model}/adjust",
    status_code=201,
    response_model=Model,
    openapi_extra=json_body((Adjustment, NewName, Description), examples.ADJUSTMENT),
)
async def adjust_model(
    request: Request, model: Reference, idempotency_key: IdempotencyKey = None
) -> Response:
    """Add the next version of the name, with a stored decision or for other class shares."""
    service = service_of(request)
    store = service.store()
    stored = await service.bodies.answer(request, _adjust, model, idempotency_key, stores=True)
    return created_response(request, await to_thread.run_sync(store.get, str(stored.body, "ascii")), 201)


@router.post(
    "/models/{model}/recalibrate",
    status_code=201,
    response_model=Model,
    openapi_extra=request_body(
        json=(Days, *_LABELLED, NewName, Description),
        form=(Target, WeightColumn, ReadOptions, NewName, Description),
        examples=examples.EVALUATION,
    ),
)
async def recalibrate_model(
    request: Request, model: Reference, idempotency_key: IdempotencyKey = None
) -> Response:
    """Add the next version of the name, whose probabilities suit labelled rows or `days` of outcomes."""
    service = service_of(request)
    store = service.store()
    stored = await service.bodies.answer(
        request, _recalibrate, model, idempotency_key, is_analysis=True, stores=True
    )
    return created_response(request, await to_thread.run_sync(store.get, str(stored.body, "ascii")), 201)


@router.post(
    "/models/{model}/compare",
    response_model=Comparison,
    openapi_extra=request_body(
        json=(Against, Days, *_LABELLED),
        form=(Against, Target, WeightColumn, ReadOptions),
        examples=examples.COMPARISON,
    ),
)
async def compare_models(request: Request, model: Reference) -> Response:
    """This model, a, and `against`, b, on the same labelled rows. Each `difference` is b − a.

    Without rows, it uses the outcomes of ids that both have answered.
    """
    return await service_of(request).bodies.answer(request, _compare, model, is_analysis=True)


async def _adjust(call: Call, model: str, idempotency_key: str | None) -> Response:
    """The new version's id."""
    fields = parse_object(call.content, call.limits)
    refuse_unknown(fields, Adjustment, NewName, Description)
    asked, name, notes = parse(Adjustment, fields), parse(NewName, fields).name, read_notes(fields)
    parent, store = await call.backend.model(model), call.backend.store()

    def adjusted() -> bytes:
        return model_to_bytes(adjust(parent.model, **vars(asked))[0])

    content = await call.backend.errands.run(call.caller, adjusted)
    # By the time of a retry, a name means the version that the first try made.
    request = ["adjust", model, name, own_fields(Adjustment, fields)]
    record = await to_thread.run_sync(store.derive, parent.id, content, name, notes, idempotency_key, request)
    logger.info("model adjusted", extra={"job_id": record.id})
    return Response(record.id)


async def _recalibrate(call: Call, model: str, idempotency_key: str | None) -> Response:
    """The new version's id."""
    payload, store = await read_payload(call), call.backend.store()
    fields, days = payload.fields, _days_of(payload)
    refuse_unknown(fields, Days, *_LABELLED, ReadOptions, NewName, Description)
    name, notes = parse(NewName, fields).name, read_notes(fields, from_form=payload.file is not None)
    if days is None and not _has_rows(payload):
        raise InputError("send labelled rows, or days to use the outcomes of so many last days")
    content = payload.file.content if payload.file else call.content
    request = ["recalibrate", model, name, digest_of(fields if payload.file else None, content)]
    # By the time of a retry, a name means the version that the first try made, and that has no outcomes.
    if earlier := await to_thread.run_sync(store.derived_before, idempotency_key, request):
        return Response(earlier)
    parent = await call.backend.model(model)
    made = await computing.run(_recalibrated, parent, payload, days, call)
    record = await to_thread.run_sync(store.derive, parent.id, made, name, notes, idempotency_key, request)
    logger.info("model recalibrated", extra={"job_id": record.id})
    return Response(record.id)


def _recalibrated(parent: ServedModel, payload: Payload, days: float | None, call: Call) -> bytes:
    model = parent.model
    if days is not None:
        rows, warnings = known_rows(call.backend.store(), parent, days)
        call.allowance.check_work(Work(recalibration_seconds(model, len(rows.y)), is_analysis=True))
        return model_to_bytes(recalibrate_on(model, rows, warnings)[0])
    table, labels, weights = read_labelled(payload, call.limits, model)
    seconds = evaluation_seconds(model, table) + recalibration_seconds(model, table.n_rows)
    call.allowance.check_work(Work(seconds, is_analysis=True))
    check_cells(model, 2 * table.n_rows, call.limits)
    return model_to_bytes(recalibrate(model, table, labels, weights, n_jobs=-1)[0])


def _has_rows(payload: Payload) -> bool:
    """Or any field that only makes sense with rows."""
    return payload.file is not None or any(
        own_fields(group, payload.fields) for group in (*_LABELLED, ReadOptions)
    )


def _days_of(payload: Payload) -> float | None:
    days = parse(Days, payload.fields).days
    if days is not None and _has_rows(payload):
        raise InputError("days: chooses among the kept answers, so it goes without a table and its fields")
    return days


async def _compare(call: Call, model: str) -> Response:
    payload = await read_payload(call)
    refuse_unknown(payload.fields, Against, Days, *_LABELLED, ReadOptions)
    a, b = await call.backend.model(model), await call.backend.model(parse(Against, payload.fields).against)
    days = _days_of(payload)
    if _has_rows(payload):
        return await computing.run(_compare_on_rows, a, b, payload, call)
    return json_response(await computing.run(compare_on_outcomes, call.backend.store(), a, b, days))


def _compare_on_rows(a: ServedModel, b: ServedModel, payload: Payload, call: Call) -> Response:
    table, labels, weights = read_labelled(payload, call.limits, a.model)
    seconds = evaluation_seconds(a.model, table)
    call.allowance.check_work(Work(2 * seconds, is_analysis=True))
    other = table if payload.file is None else read_rows(payload, call.limits, b.model.encoding)
    call.allowance.check_work(Work(seconds + evaluation_seconds(b.model, other), is_analysis=True))
    check_cells(a.model, 2 * table.n_rows, call.limits)
    return json_response(compare((a.model, b.model), (table, other), labels, weights, n_jobs=-1))
