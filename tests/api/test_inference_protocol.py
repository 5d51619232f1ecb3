import json

import numpy as np
import pytest
import tritonclient.http as triton
from tritonclient.utils import InferenceServerException, np_to_triton_dtype

from tests.api.calls import CENTRES, MIXED, answer, predict, refusal, train
from tests.service.harness import PATIENCE


@pytest.fixture
def peer(server):
    with triton.InferenceServerClient(server.url.removeprefix("http://"), network_timeout=PATIENCE) as peer:
        yield peer


def tensor(name, values, *, binary=True):
    made = triton.InferInput(name, values.shape, np_to_triton_dtype(values.dtype))
    made.set_data_from_numpy(values, binary_data=binary)
    return made


def test_health_and_metadata(peer, flowers):
    assert peer.is_server_live()
    assert peer.is_server_ready()
    assert peer.get_server_metadata()["extensions"] == ["binary_tensor_data"]
    assert [peer.is_model_ready("flowers", version) for version in ("", "1", "2")] == [True, True, False]
    metadata = peer.get_model_metadata("flowers", "1")
    assert (metadata["name"], metadata["versions"]) == ("flowers", ["1"])
    assert metadata["inputs"] == [{"name": "X", "datatype": "FP64", "shape": [-1, 2]}]
    assert metadata["outputs"] == [
        {"name": "predict_proba", "datatype": "FP64", "shape": [-1, 3]},
        {"name": "predict", "datatype": "BYTES", "shape": [-1]},
    ]
    assert json.loads(metadata["parameters"]["classes"]) == flowers["classes"]


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("dtype", ["float64", "float32", "int64", "uint8"])
def test_tritonclient_gets_the_probabilities_of_predict(peer, client, flowers, dtype, binary):
    expected = predict(client, "flowers", X=CENTRES)
    result = peer.infer(
        "flowers", [tensor("input-0", np.array(CENTRES, dtype), binary=binary)], request_id="7"
    )
    assert result.as_numpy("predict_proba").tolist() == expected["probabilities"]
    assert [label.decode() for label in result.as_numpy("predict")] == expected["predictions"]
    head = result.get_response()
    assert (head["id"], head["model_name"], head["model_version"]) == ("7", "flowers", "1")


def test_long_codes_keep_every_digit(peer, client):
    codes = np.array([2**53, 2**53 + 1] * 10)
    records = [
        {"code": code, "huge": 10**25 + code % 2, "x": 0.5 * (at % 3)}
        for at, code in enumerate(codes.tolist())
    ]
    model = train(client, name="codes", records=records, y=["even", "odd"] * 10, kernel="linear")
    expected = predict(client, model["id"], records=records)
    assert (expected["predictions"], model["features"][:2]) == (["even", "odd"] * 10, ["code", "huge"])
    for binary in (True, False):
        inputs = [
            tensor("code", codes, binary=binary),
            tensor("huge", np.array([str(record["huge"]) for record in records], object)),
            tensor("x", np.array([record["x"] for record in records])),
        ]
        assert peer.infer("codes", inputs).as_numpy("predict_proba").tolist() == expected["probabilities"]


@pytest.mark.parametrize("compression", ["gzip", "deflate"])
def test_one_output_of_one_version_from_a_compressed_request(peer, flowers, compression):
    result = peer.infer(
        "flowers",
        [tensor("X", np.array(CENTRES, float))],
        model_version="1",
        outputs=[triton.InferRequestedOutput("predict", binary_data=False)],
        request_compression_algorithm=compression,
    )
    assert [output["data"] for output in result.get_response()["outputs"]] == [flowers["classes"]]


@pytest.mark.parametrize("binary", [True, False])
def test_columns_of_several_kinds_are_tensors_as_the_metadata_says(peer, client, mixed, binary):
    types = {"FP64": float, "BYTES": object, "BOOL": bool}
    inputs = [
        tensor(
            one["name"], np.array([row[one["name"]] for row in MIXED], types[one["datatype"]]), binary=binary
        )
        for one in reversed(peer.get_model_metadata("mixed")["inputs"])
    ]
    assert [one.datatype() for one in inputs] == ["BOOL", "BYTES", "FP64"]
    expected = predict(client, "mixed", records=MIXED)["probabilities"]
    assert peer.infer("mixed", inputs).as_numpy("predict_proba").tolist() == expected


@pytest.mark.parametrize("labels", [[3, 7], [False, True]])
def test_labels_keep_their_type(peer, client, labels):
    model = train(client, X=[[0], [1], [2], [8], [9], [10]], y=np.repeat(labels, 3).tolist())
    found = peer.infer(model["id"], [tensor("X", np.array([0.0, 10.0]))]).as_numpy("predict")
    assert repr(found.tolist()) == repr(labels)


def test_tritonclient_can_read_an_error(peer):
    with pytest.raises(InferenceServerException, match=r"^\[404\] there is no model 'nobody'"):
        peer.infer("nobody", [tensor("X", np.zeros((1, 2)))])


def test_data_may_be_nested_or_a_single_row(client, flowers):
    for shape, data in (([1, 2], [[4, 0]]), ([2], [4, 0])):
        body = {"inputs": [{"name": "X", "shape": shape, "datatype": "FP32", "data": data}]}
        assert answer(client.post("/v2/models/flowers/infer", json=body))["outputs"][1]["data"] == ["lily"]


@pytest.mark.parametrize(
    ("change", "binary", "status", "cause"),
    [
        ({"data": [1, 2, 3]}, b"", 422, "needs 2 values, not 3"),
        ({"data": [[1], [2]]}, b"", 422, "nested"),
        ({"data": [1, "two"]}, b"", 422, "holds text"),
        ({"data": None}, b"", 422, "neither"),
        ({"datatype": "FP8"}, b"", 422, "inputs, item 1.datatype"),
        ({"shape": [0, 2], "data": []}, b"", 422, "holds nothing"),
        ({"shape": [10**9, 10**9]}, b"", 413, "cells"),
        ({}, b"left", 422, "no input claims"),
        ({"parameters": {"binary_data_size": 16}}, b"short", 422, "only 5 bytes"),
        ({"parameters": {"binary_data_size": 5}}, b"short", 422, "do not make"),
        ({"datatype": "BYTES", "parameters": {"binary_data_size": 5}}, b"short", 422, "do not make"),
        ({"datatype": "BYTES", "parameters": {"binary_data_size": 5}}, b"\1\0\0\0\xff", 422, "UTF-8"),
    ],
)
def test_a_bad_tensor_is_refused_with_its_cause(client, flowers, change, binary, status, cause):
    head = json.dumps(
        {"inputs": [{"name": "X", "shape": [1, 2], "datatype": "FP64", "data": [1, 2]} | change]}
    )
    length = {"Inference-Header-Content-Length": str(len(head))}
    response = client.post("/v2/models/flowers/infer", content=head.encode() + binary, headers=length)
    assert cause in refusal(response, status)
    assert cause in response.json()["error"]


def test_a_parameter_that_has_no_effect_is_named(client, flowers):
    tensor = {"name": "X", "shape": [1, 2], "datatype": "FP64", "data": [0, 0]}
    usual = {"inputs": [tensor | {"parameters": {"content_type": "np"}}], "parameters": {"priority": 1}}
    assert "parameters" not in answer(client.post("/v2/models/flowers/infer", json=usual))
    unknown = {
        "inputs": [tensor | {"parameters": {"scale": 2}}],
        "outputs": [{"name": "predict", "parameters": {"classification": 2}}],
        "parameters": {"cover": 0.9},
    }
    warnings = answer(client.post("/v2/models/flowers/infer", json=unknown))["parameters"]["warnings"]
    assert "no effect: 'classification', 'cover', 'scale'" in warnings
