"""New versions of a model that need no training, and which of two is better."""

import logging

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from wsvm.model import evaluation_seconds, model_to_bytes
from wsvm.report import Comparison, compare
from wsvm.tables import ReadOptions
from wsvm.versions import adjust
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
from wsvm_service.api.service import service_of
from wsvm_service.api.threads import computing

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
    "/models/{model}/compare",
    response_model=Comparison,
    openapi_extra=request_body(
        json=(Against, *_LABELLED),
        form=(Against, Target, WeightColumn, ReadOptions),
        examples=examples.COMPARISON,
    ),
)
async def compare_models(request: Request, model: Reference) -> Response:
    """This model, a, and `against`, b, on the same labelled rows. Each `difference` is b − a."""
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


async def _compare(call: Call, model: str) -> Response:
    payload = await read_payload(call)
    refuse_unknown(payload.fields, Against, *_LABELLED, ReadOptions)
    a, b = await call.backend.model(model), await call.backend.model(parse(Against, payload.fields).against)
    return await computing.run(_compare_on_rows, a, b, payload, call)


def _compare_on_rows(a: ServedModel, b: ServedModel, payload: Payload, call: Call) -> Response:
    table, labels, weights = read_labelled(payload, call.limits, a.model)
    seconds = evaluation_seconds(a.model, table)
    call.allowance.check_work(Work(2 * seconds, is_analysis=True))
    other = table if payload.file is None else read_rows(payload, call.limits, b.model.encoding)
    call.allowance.check_work(Work(seconds + evaluation_seconds(b.model, other), is_analysis=True))
    check_cells(a.model, 2 * table.n_rows, call.limits)
    return json_response(compare((a.model, b.model), (table, other), labels, weights, n_jobs=-1))
