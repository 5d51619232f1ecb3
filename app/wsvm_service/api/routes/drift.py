"""How far rows have moved from a model's training rows: a table's, or those that it was asked about."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from wsvm.model import Tally, check_summarised, content_seconds, measure_drift, prediction_seconds
from wsvm.tables import ReadOptions
from wsvm_service.api import examples
from wsvm_service.api.allowance import Work
from wsvm_service.api.answer_size import check_cells
from wsvm_service.api.answers import ServedDrift, TableDrift, json_response
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Call
from wsvm_service.api.intake.data import read_rows
from wsvm_service.api.intake.fields import Rows, refuse_other_names, refuse_unknown
from wsvm_service.api.intake.payload import Payload, read_payload
from wsvm_service.api.openapi import Reference, request_body
from wsvm_service.api.service import service_of
from wsvm_service.api.threads import computing, lookups
from wsvm_service.store.traffic import KEPT_HOURS

router = APIRouter(tags=["Drift"])

Hours = Annotated[
    int, Query(ge=1, le=KEPT_HOURS, description="Whole hours to look back, besides this one so far.")
]


@router.get("/models/{model}/drift", response_model=ServedDrift)
async def get_drift(request: Request, model: Reference, hours: Hours = 24) -> Response:
    """The drift of the rows that the model was asked to predict, over all API processes."""
    refuse_other_names(request.query_params, ("hours",))
    service = service_of(request)
    served = await service.models.get(model)
    check_summarised(served.model)
    await service.saver.catch_up()
    tally = Tally(served.model)
    tally.counts, since = await lookups.run(service.traffic.recent, served.id, tally.legend, hours)
    drift = await service.errand(request, tally.drift)
    return json_response({**drift, "n_unfamiliar": tally.legend.unfamiliar(tally.counts), "since": since})


@router.post(
    "/models/{model}/drift",
    response_model=TableDrift,
    openapi_extra=request_body(json=(Rows,), form=(ReadOptions,), examples=examples.DRIFT),
)
async def measure_table_drift(request: Request, model: Reference) -> Response:
    """The drift of the rows in `X`, `records` or a file. They need no labels, and are not counted."""
    return await service_of(request).bodies.answer(request, _answer, model, is_analysis=True)


async def _answer(call: Call, model: str) -> Response:
    served = await call.backend.model(model)
    return await computing.run(_measure, served, await read_payload(call), call)


def _measure(served: ServedModel, payload: Payload, call: Call) -> Response:
    refuse_unknown(payload.fields, Rows, ReadOptions)
    table = read_rows(payload, call.limits, served.model.encoding)
    seconds = prediction_seconds(served.model, table.n_rows) + content_seconds(served.model, table)
    call.allowance.check_work(Work(seconds, is_analysis=True))
    check_cells(served.model, table.n_rows, call.limits)
    drift, warnings = measure_drift(served.model, table, n_jobs=-1)
    return json_response({**drift, "warnings": warnings})
