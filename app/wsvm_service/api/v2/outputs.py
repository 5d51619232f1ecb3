"""A prediction as tensors, in JSON or in binary after it."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from starlette.responses import Response

from wsvm.errors import InputError
from wsvm.model import Prediction
from wsvm.options import label_text
from wsvm.tables import NO_REASON, Label, cell_text
from wsvm_service.api.answers import json_response, to_json
from wsvm_service.api.v2.inputs import LENGTH_BYTES, numpy_type
from wsvm_service.api.v2.messages import Datatype, InferenceRequest, OutputName, TensorMetadata

HEADER_LENGTH = "Inference-Header-Content-Length"


def describe_outputs(classes: Sequence[Label]) -> dict[OutputName, TensorMetadata]:
    return {
        "predict_proba": {"name": "predict_proba", "datatype": "FP64", "shape": [-1, len(classes)]},
        "predict": {"name": "predict", "datatype": _label_datatype(classes), "shape": [-1]},
    }


def write_outputs(
    head: dict[str, Any], request: InferenceRequest, classes: Sequence[Label], prediction: Prediction
) -> Response:
    tensors = _tensors(classes, prediction)
    outputs: list[dict[str, Any]] = []
    binary: list[bytes] = []
    for name, in_binary in _wanted(request, tensors).items():
        if name not in tensors:
            raise InputError(f"the output {name} would be empty, as its parameter names nothing")
        datatype, tensor = tensors[name]
        described, values = {"name": name, "datatype": datatype, "shape": tensor.shape}, tensor.ravel()
        if in_binary:
            binary.append(_to_binary(values, datatype))
            outputs.append({**described, "parameters": {"binary_data_size": len(binary[-1])}})
        else:
            outputs.append({**described, "data": values})
    answer = head | {"outputs": outputs}
    if warnings := [*request.warnings(), *prediction.warnings]:
        answer["parameters"] = {"warnings": "\n".join(warnings)}
    if not binary:
        return json_response(answer)
    text = to_json(answer)
    return Response(
        b"".join([text, *binary]), 200, {HEADER_LENGTH: str(len(text))}, "application/octet-stream"
    )


def _tensors(
    classes: Sequence[Label], prediction: Prediction
) -> dict[OutputName, tuple[Datatype, NDArray[Any]]]:
    kind = _label_datatype(classes)
    tensors: dict[OutputName, tuple[Datatype, NDArray[Any]]] = {
        "predict_proba": ("FP64", prediction.probabilities),
        "predict": (kind, _labels(classes, kind)[prediction.predicted]),
    }
    if prediction.top_classes is not None:
        del tensors["predict_proba"]
        tensors["top_classes"] = kind, _labels(classes, kind)[prediction.top_classes]
        tensors["top_probabilities"] = "FP64", prediction.top_probabilities
    if prediction.at_least is not None:
        tensors["at_least"] = "FP64", prediction.at_least
    if prediction.sets is not None:
        tensors["predict_set"] = "BOOL", prediction.sets
    if (reasons := prediction.reasons) is not None:
        reasons = [[*row, *[NO_REASON] * ((prediction.n_reasons or 0) - len(row))] for row in reasons]
        columns, values, effects = (
            [[each[key] for each in row] for row in reasons] for key in ("column", "value", "effect")
        )
        tensors["reason_columns"], tensors["reason_values"] = _texts(columns), _texts(values)
        tensors["reason_effects"] = "FP64", np.array(effects)
    if prediction.carried is not None:
        tensors["carried"] = _texts(
            list(zip(*(own.values for own in prediction.carried.values()), strict=True))
        )
    return tensors


def _texts(rows: Sequence[Sequence[Label | None]]) -> tuple[Datatype, NDArray[Any]]:
    return "BYTES", np.array([list(map(cell_text, row)) for row in rows], dtype=object)


def _wanted(request: InferenceRequest, present: Collection[OutputName]) -> dict[OutputName, bool]:
    """Each output that is asked for, and whether in binary."""
    by_default = request.parameters is not None and request.parameters.binary_data_output
    wanted = {}
    for output in request.outputs or ():
        choice = output.parameters.binary_data if output.parameters else None
        wanted[output.name] = by_default if choice is None else choice
    return wanted or dict.fromkeys(present, by_default)


def _label_datatype(classes: Sequence[Label]) -> Datatype:
    kinds = set(map(type, classes))
    if kinds == {bool}:
        return "BOOL"
    if kinds == {int}:
        return "INT64" if all(-(2**63) <= int(label) < 2**63 for label in classes) else "BYTES"
    return "FP64" if kinds <= {int, float} else "BYTES"


def _labels(classes: Sequence[Label], datatype: Datatype) -> NDArray[Any]:
    if datatype == "BYTES":
        return np.array([label_text(label) for label in classes], dtype=object)
    return np.array(classes)


def _to_binary(values: NDArray[Any], datatype: Datatype) -> bytes:
    if datatype != "BYTES":
        return values.astype(numpy_type(datatype), copy=False).tobytes()
    return b"".join(len(text).to_bytes(LENGTH_BYTES, "little") + text for text in map(str.encode, values))
