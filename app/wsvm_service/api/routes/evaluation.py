"""How good a model is: on the rows held out in training, and on labelled data."""

from fastapi import APIRouter, Request, Response

from wsvm.errors import InputError
from wsvm.model import evaluation_seconds
from wsvm.report import Evaluation, Report, evaluate
from wsvm.tables import ReadOptions, column_weights, target_labels
from wsvm_service.api import examples
from wsvm_service.api.allowance import Work
from wsvm_service.api.answer_size import check_cells
from wsvm_service.api.answers import HeldOut, json_response
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Call
from wsvm_service.api.intake.data import read_rows
from wsvm_service.api.intake.fields import (
    Decision,
    Labels,
    Rows,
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

router = APIRouter(tags=["Evaluation"])


@router.get("/models/{model}/report", response_model=Report)
def get_report(request: Request, model: Reference) -> Response:
    """Held-out figures, calibration, confusion, and what was chosen for each binary problem."""
    catalog = service_of(request).catalog
    return Response(read_resolved(model, catalog.resolve, catalog.report_json), media_type="application/json")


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
        json=(Rows, Labels, Target, Weights, WeightColumn, Decision),
        form=(Target, WeightColumn, Decision, ReadOptions),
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
    refuse_unknown(payload.fields, Rows, Labels, Target, Weights, WeightColumn, Decision, ReadOptions)
    decision = parse(Decision, payload.fields)
    given, target = parse(Labels, payload.fields), parse(Target, payload.fields).target
    if given.y is not None and target is not None:
        raise InputError("target: send the labels either as y or in a target column, not both")
    weights, weight = parse(Weights, payload.fields).sample_weight, parse(WeightColumn, payload.fields).weight
    if weights is not None and weight not in (None, ""):
        raise InputError("weight: send the weights either as sample_weight or in a column, not both")
    table = read_rows(payload, call.limits, served.model.encoding)
    call.allowance.check_work(Work(evaluation_seconds(served.model, table), is_analysis=True))
    check_cells(served.model, table.n_rows, call.limits)
    labels = target_labels(table, served.model.encoding, target) if given.y is None else given.y
    if weight is not None and weight != "":
        weights = column_weights(table, weight, labels, served.model.classes).tolist()
    report = evaluate(
        served.model,
        table,
        labels,
        given.true_probabilities,
        n_jobs=-1,
        sample_weight=weights,
        **vars(decision),
    )
    return json_response(report)
