"""What the routes answer with. The types make the OpenAPI schema; orjson writes the values."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NotRequired

import orjson
from starlette.requests import Request
from starlette.responses import Response
from typing_extensions import TypedDict

from wsvm.model import Drift
from wsvm.tables import Label
from wsvm_service.store import ModelRecord


@dataclass(frozen=True)
class Model(ModelRecord):
    """A model and its job. `features` are the columns in use; `metrics` are held-out figures."""


class ModelList(TypedDict):
    """`next` is the cursor of the following page. A `read_only` server only serves model files."""

    items: list[Model]
    next: str | None
    read_only: bool


class Reason(TypedDict):
    """`effect` is what this value adds to the probability, as a Shapley value."""

    column: str
    value: Label | None
    effect: float


LikelyClass = TypedDict("LikelyClass", {"class": Label, "probability": float})


class Predictions(TypedDict):
    """One entry for each row sent, or for each of `rows`. `unfamiliar` ones are far from training data.

    `probabilities` are left out only for `top_classes`.
    """

    model: str
    classes: list[Label]
    probabilities: NotRequired[list[list[float]]]
    predictions: list[Label]
    unfamiliar: list[bool]
    warnings: list[str]
    top_classes: NotRequired[list[list[LikelyClass]]]
    order: NotRequired[list[Label]]
    at_least: NotRequired[list[list[float]]]
    pairwise: NotRequired[list[list[list[float]]]]
    sets: NotRequired[list[list[Label]]]
    rows: NotRequired[list[int]]
    carried: NotRequired[dict[str, list[Label | None]]]
    reasons: NotRequired[list[list[Reason]]]
    reasons_for: NotRequired[list[Label]]
    thumbnails: NotRequired[list[str | None]]


class HeldOut(TypedDict):
    """For each row: its probabilities, the index of its class, and how many rows it stands for."""

    probabilities: list[list[float]]
    true_classes: list[int]
    classes: list[Label]
    weights: list[float]


class TableDrift(Drift):
    """`warnings` are those that predicting these rows would give."""

    warnings: list[str]


class ServedDrift(Drift):
    """Of the rows that the model was asked about from `since` on. `n_unfamiliar` were far from training."""

    n_unfamiliar: int
    since: datetime


class Matched(TypedDict):
    """How many outcomes belong to a kept answer, and how many to none."""

    matched: int
    unmatched: int
    warnings: list[str]


class Health(TypedDict):
    """`degraded` serves the loaded models alone, and `detail` says why."""

    status: Literal["ok", "degraded"]
    detail: NotRequired[str]


class Problem(TypedDict):
    """RFC 9457. `detail` names the cause; under /v2, `error` repeats it."""

    type: str
    title: str
    status: int
    detail: str
    request_id: str
    error: NotRequired[str]


def to_json(content: object) -> bytes:
    return orjson.dumps(content, default=_as_list, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)


def json_response(content: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(to_json(content), status, headers, "application/json")


def created_response(request: Request, record: ModelRecord, status: int) -> Response:
    return json_response(record, status, {"Location": f"{request.scope['root_path']}/models/{record.id}"})


def _as_list(array: Any) -> Any:
    """orjson leaves out the arrays that are not in C order."""
    return array.tolist()
