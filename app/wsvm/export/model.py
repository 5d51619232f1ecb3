"""The whole file: inputs, blocks of rows, the stored decision and the metadata."""

import json
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper

from wsvm.errors import LimitError
from wsvm.export.columns import read_values
from wsvm.export.coupling import SCORES
from wsvm.export.decisions import decisions
from wsvm.export.graph import Graph, Tensor, concat
from wsvm.export.inputs import OUTPUTS, Input
from wsvm.export.ladders.stacking import Sources
from wsvm.model import TrainedModel
from wsvm.model.decisions import Decider
from wsvm.model.predictor import ABSENT_PROBABILITY
from wsvm.options import Label, label_text

# Rows are answered in blocks, so that working memory does not grow with their number.
_BLOCK_ROWS, _BLOCK_NUMBERS = 256, 2**19


def model_file(model: TrainedModel, inputs: Sequence[Input]) -> bytes:
    graph = Graph({each.name for each in inputs})
    tensors, values = read_values(graph, model.encoding, inputs)
    probabilities = _in_blocks(model, values)
    prediction = graph.constant(_labels(model.classes)).take(_decided(probabilities, model.decider()))
    outputs = []
    shapes: list[list[int | str]] = [["rows", len(model.classes)], ["rows"]]
    for name, tensor, shape in zip(OUTPUTS, (probabilities, prediction), shapes, strict=True):
        graph.nodes.append(helper.make_node("Identity", [tensor.name], [name]))
        outputs.append(Tensor(graph, name, tensor.dtype, False).described(shape))

    described = [each.described(["rows", 1]) for each in tensors]
    opsets = [helper.make_opsetid(*each) for each in graph.opsets.items()]
    proto = helper.make_model(
        helper.make_graph(graph.nodes, "wsvm", described, outputs, graph.constants),
        opset_imports=opsets,
        ir_version=helper.find_min_ir_version_for(opsets),
        producer_name="wsvm",
        producer_version=version("wsvm"),
    )
    helper.set_model_props(proto, _metadata(model, inputs))
    parts: list[Any] = [*graph.nodes, *graph.constants]
    if sum(each.ByteSize() for each in parts) > onnx.checker.MAXIMUM_PROTOBUF:
        raise LimitError("this model is too large for one ONNX file, which holds at most 2 GB")
    content: bytes = proto.SerializeToString()
    return content


def _in_blocks(model: TrainedModel, values: Tensor) -> Tensor:
    """Rows of zeros fill the last block, or make one if there are no rows."""
    graph, n_columns = values.graph, len(model.encoding.used)
    n_rows = values.op("Shape", dtype=np.int64).take([0])
    # The most rows of a block are known only once its steps are built.
    most_rows = Tensor(graph, graph.new_name(), n_rows.dtype, True)
    last = n_rows.op("Max", 1) - 1
    n_blocks = last / most_rows + 1
    block_rows = last / n_blocks + 1
    padding = concat([n_rows.like([0, 0]), n_blocks * block_rows - n_rows, n_rows.like([0])], 0)
    blocks = values.op("Pad", padding).op("Reshape", concat([n_blocks, n_rows.like([-1, n_columns])], 0))
    found = graph.scan(partial(_probabilities, model), blocks, 2)
    most = np.clip(_BLOCK_NUMBERS // graph.widest, 1, _BLOCK_ROWS)
    graph.constants.append(helper.make_tensor(most_rows.name, onnx.TensorProto.INT64, [], [most]))
    return found.reshape(-1, len(model.classes)).sliced(0, n_rows, 0)


def _probabilities(model: TrainedModel, values: Tensor) -> Tensor:
    predictor, coupling = model.predictor, model.predictor.coupling
    scores = SCORES[predictor.scheme](
        coupling, decisions(predictor, Sources(values, model.encoding, predictor))
    )
    found = (scores * coupling.inverse_temperature + coupling.tempered(0 * coupling.log_shares)).softmax()
    if coupling.n_classes == predictor.n_classes:
        return found
    places = np.full(predictor.n_classes, coupling.n_classes)
    places[predictor.present] = np.arange(coupling.n_classes)
    return concat([found, found.for_each_row([ABSENT_PROBABILITY])], 1).take(places, 1)


def _decided(probabilities: Tensor, decider: Decider) -> Tensor:
    if decider.costs is not None:
        expected = probabilities @ decider.costs
        return probabilities.replaced(expected > expected.reduce("Min", 1, keep=True), -1).argmax()
    if decider.threshold is not None and decider.positive is not None:
        is_positive = probabilities.take(decider.positive, 1) >= decider.threshold
        return probabilities.graph.constant([1 - decider.positive, decider.positive]).take(
            is_positive.astype(int)
        )
    return probabilities.argmax()


def _labels(classes: Sequence[Label]) -> NDArray[Any]:
    """Of their own type if they share one that ONNX has, and otherwise as text."""
    labels = np.array(classes)
    if labels.dtype.kind in "bif" and labels.tolist() == list(classes):
        return labels
    return np.array([label_text(label) for label in classes], object)


def _metadata(model: TrainedModel, inputs: Sequence[Input]) -> dict[str, str]:
    facts = {
        "classes": model.classes,
        "positive": model.report["positive"],
        "order": model.report.get("order"),
        "decision": model.stored_decision,
        "inputs": [each._asdict() for each in inputs],
        "categories": {
            inputs[place].name: (*own.names, *own.rare_names)
            for place, own in model.encoding.categories.items()
        },
    }
    return {name: json.dumps(fact) for name, fact in facts.items()} | {"wsvm_version": version("wsvm")}
