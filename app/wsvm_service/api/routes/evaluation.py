"""How good a model is: on the rows held out in training, and on labelled data."""

from typing import Literal

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from wsvm.model import evaluation_seconds
from wsvm.report import Evaluation, Report, evaluate
from wsvm.tables import ReadOptions
from wsvm_service.api import examples
from wsvm_service.api.allowance import Work
from wsvm_service.api.answer_size import check_cells
from wsvm_service.api.answers import HeldOut, json_response
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Call
from wsvm_service.api.intake.data import read_labelled
from wsvm_service.api.intake.fields import (
    Deciding,
    Labels,
    Rows,
    Segments,
    Target,
    WeightColumn,
    Weights,
    parse,
    refuse_unknown,
)
from wsvm_service.api.intake.payload import Payload, read_payload
from wsvm_service.api.openapi import Reference, request_body
from wsvm_service.api.service import service_of
from wsvm_service.api.threads import computing
from wsvm_service.store import read_resolved
from wsvm_service.web import render_report

router = APIRouter(tags=["Evaluation"])


@router.get(
    "/models/{model}/report",
    response_model=Report,
    responses={200: {"content": {"text/html": {"schema": {"type": "string"}}}}},
)
async def get_report(
    request: Request, model: Reference, format: Literal["json", "html"] = "json"
) -> Response:
    """Held-out figures, calibration, confusion, and what training chose. `html` gives it as one file."""
    service = service_of(request)
    if format == "json":
        catalog = service.catalog
        content = await to_thread.run_sync(read_resolved, model, catalog.resolve, catalog.report_json)
        return Response(content, media_type="application/json")
    served = await service.models.get(model)
    title = f"{served.name}:{served.version}" if served.name else served.id
    source = (await to_thread.run_sync(service.catalog.get, served.id)).data
    page = await service.errand(request, render_report, served.model.report, title, served.model, source)
    # As an attachment, since it runs scripts and holds users' text.
    return Response(
        page.encode(errors="replace"), headers={"Content-Disposition": "attachment"}, media_type="text/html"
    )


@router.get("/models/{model}/held-out", response_model=HeldOut)
async def get_held_out(request: Request, model: Reference) -> Response:
    """The answers that held-out rows got, on which to try costs. Two classes have the report's `curves`."""
    service = service_of(request)
    served = await service.models.get(model)
    return await service.errand(request, lambda: json_response(served.model.held_out_answers()))


@router.post(
    "/models/{model}/evaluate",
    response_model=Evaluation,
    openapi_extra=request_body(
        json=(Rows, Labels, Target, Weights, WeightColumn, Deciding, Segments),
        form=(Target, WeightColumn, Deciding, Segments, ReadOptions),
        examples=examples.EVALUATION,
    ),
)
async def evaluate_model(request: Request, model: Reference) -> Response:
    """The report's figures on labelled data. `true_probabilities` add L1, L2, EGKL and GKL."""
    return await service_of(request).bodies.answer(request, _answer, model, is_analysis=True)


async def _answer(call: Call, model: str) -> Response:
    served = await call.backend.model(model)
    return await computing.run(_evaluate, served, await read_payload(call), call)


def _evaluate(served: ServedModel, payload: Payload, call: Call) -> Response:
    refuse_unknown(
        payload.fields, Rows, Labels, Target, Weights, WeightColumn, Deciding, Segments, ReadOptions
    )
    decision, given = parse(Deciding, payload.fields), parse(Labels, payload.fields)
    table, labels, weights = read_labelled(payload, call.limits, served.model)
    by = parse(Segments, payload.fields).by
    # Each column's segments take about as long as all rows do.
    n_passes = 1 + (len(served.model.report.get("segments", ())) if by is None else 1 + str(by).count(","))
    call.allowance.check_work(Work(n_passes * evaluation_seconds(served.model, table), is_analysis=True))
    check_cells(served.model, table.n_rows, call.limits)
    report = evaluate(
        served.model,
        table,
        labels,
        given.true_probabilities,
        n_jobs=-1,
        sample_weight=weights,
        by=by,
        **vars(decision),
    )
    return json_response(report)
