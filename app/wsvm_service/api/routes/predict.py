"""Probabilities and predictions, as JSON or as a table."""

import json
import re
from functools import partial
from itertools import compress

from fastapi import APIRouter, Request, Response

from wsvm.errors import InputError
from wsvm.model import Prediction, PredictOptions
from wsvm.tables import ReadOptions
from wsvm_service.api import examples
from wsvm_service.api.answers import Predictions, json_response
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.call import Call
from wsvm_service.api.intake.body import header
from wsvm_service.api.intake.data import read_rows
from wsvm_service.api.intake.fields import Question, Rows, parse, refuse_unknown
from wsvm_service.api.intake.payload import read_payload
from wsvm_service.api.openapi import request_body
from wsvm_service.api.query import Query
from wsvm_service.api.service import service_of

router = APIRouter(tags=["Prediction"])

_QUALITY = re.compile(r";\s*q=([01](?:\.[0-9]*)?)")
# Proxies refuse a response whose headers pass 4 kB.
_LONGEST_WARNINGS_HEADER = 3_000


@router.post(
    "/predict",
    response_model=Predictions,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
    openapi_extra=request_body(
        json=(Question, Rows), form=(Question, ReadOptions), examples=examples.PREDICTION
    ),
)
async def predict(request: Request) -> Response:
    """Class probabilities for the rows in `X`, `records` or a file. `Accept: text/csv` returns a table."""
    return await service_of(request).bodies.answer(request, _answer)


async def _answer(call: Call) -> Response:
    payload = await read_payload(call)
    refuse_unknown(payload.fields, Question, Rows, ReadOptions)
    question = parse(Question, payload.fields)
    as_csv = _prefers_csv(header(call.request, b"accept"))
    for name in ("pairwise", "thumbnails") if as_csv else ():
        if getattr(question, name):
            raise InputError(f"{name}: a CSV table has no place for it; ask for application/json")
    served = await call.backend.model(question.model)
    options = PredictOptions(*(getattr(question, name) for name in PredictOptions._fields))
    if served.model.order is not None and question.at_least is None and not (as_csv or question.top_classes):
        options = options._replace(at_least=True)
    rows = payload.fields.get("X") or payload.fields.get("records")
    query = Query(
        served,
        options,
        partial(read_rows, payload, call.limits, served.model.encoding),
        partial(_csv_response if as_csv else _json_response, served),
        n_rows=len(rows) if isinstance(rows, list) else None,
        size=payload.size,
        monitor=question.monitor,
        keeping=call.keeping(served, question.model, question.id, question.at),
    )
    return await call.backend.predictor.answer(query, call.limits, call.allowance, call.caller)


def _json_response(served: ServedModel, prediction: Prediction) -> Response:
    classes = served.model.classes
    answer = {
        "model": served.id,
        "classes": classes,
        "probabilities": prediction.probabilities,
        "predictions": [classes[code] for code in prediction.predicted.tolist()],
        "unfamiliar": prediction.unfamiliar,
        "warnings": prediction.warnings,
    }
    if prediction.top_classes is not None:
        del answer["probabilities"]
        answer["top_classes"] = [
            [
                {"class": classes[code], "probability": share}
                for code, share in zip(codes, shares, strict=True)
            ]
            for codes, shares in zip(
                prediction.top_classes.tolist(), prediction.top_probabilities.tolist(), strict=True
            )
        ]
    if (order := served.model.order) is not None:
        answer["order"] = served.model.report["order"]
    if prediction.at_least is not None:
        answer["at_least"] = prediction.at_least
    if prediction.pairwise is not None:
        answer["pairwise"] = prediction.pairwise
    if prediction.sets is not None:
        listed, sets = (
            (classes, prediction.sets)
            if order is None
            else (served.model.report["order"], prediction.sets[:, order])
        )
        answer["sets"] = [list(compress(listed, members)) for members in sets]
    if prediction.rows is not None:
        answer["rows"] = prediction.rows
    if prediction.carried is not None:
        answer["carried"] = {name: column.values for name, column in prediction.carried.items()}
    if prediction.reasons is not None:
        answer["reasons"] = prediction.reasons
    if prediction.explained is not None:
        answer["reasons_for"] = [classes[code] for code in prediction.explained.tolist()]
    if prediction.thumbnails is not None:
        answer["thumbnails"] = prediction.thumbnails
    return json_response(answer)


def _csv_response(served: ServedModel, prediction: Prediction) -> Response:
    content = prediction.as_table(served.model.classes, served.model.order).to_csv()
    warnings = [warning[:400] for warning in prediction.warnings[:20]]
    while len(json.dumps(warnings)) > _LONGEST_WARNINGS_HEADER:
        warnings.pop()
    headers = {"WSVM-Model": served.id, "WSVM-Warnings": json.dumps(warnings)}
    return Response(content, headers=headers, media_type="text/csv")


def _prefers_csv(accept: str) -> bool:
    if "text/csv" not in accept:
        return False
    qualities = {
        offer.partition(";")[0].strip(): float(found[1]) if (found := _QUALITY.search(offer)) else 1.0
        for offer in accept.split(",")
    }
    return qualities.get("text/csv", 0) > qualities.get("application/json", 0)
