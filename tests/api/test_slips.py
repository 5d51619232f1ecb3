"""Requests that are a little off are understood, or told what to send."""

import pytest

from tests.api.calls import CENTRES, answer, predict, refusal


@pytest.mark.parametrize("path", ["/health/live", "/health/ready", "/v2/health/live", "/v2/health/ready"])
def test_probes_answer_head(client, path):
    response = client.head(path)
    assert (response.status_code, response.content) == (200, b"")


def test_a_status_may_be_in_any_case(client, flowers):
    listed = answer(client.get("/models?status=READY&name=flowers"))["items"]
    assert flowers["id"] in [model["id"] for model in listed]
    assert "status" in refusal(client.get("/models?status=done"), 422)


@pytest.mark.parametrize(("path", "meant"), [("/models?nme=x", "name"), ("/models/flowers?wiat=1", "wait")])
def test_a_misspelt_query_is_refused(client, flowers, path, meant):
    assert f"did you mean {meant}?" in refusal(client.get(path), 422)


def test_a_url_encoded_form_is_told_what_to_send(client, flowers):
    detail = refusal(client.post("/predict", data={"model": "flowers", "X": "[[0, 0]]"}), 422)
    assert "send a JSON object, or a multipart form" in detail
    as_curl_sends = {"Content-Type": "application/x-www-form-urlencoded"}
    file = client.post("/predict?model=flowers", content="sep=;\nlength;width\n0;0\n", headers=as_curl_sends)
    assert answer(file)["predictions"] == ["iris"]


def test_a_record_that_lacks_a_key_is_warned_of(client, flowers):
    found = predict(client, "flowers", records=[{"length": 0, "width": 0}, {"length": 4}])
    assert found["warnings"][0].startswith("Record 2 is the first with no key 'width'")


@pytest.mark.parametrize("label", [2**63, 2**70])
def test_a_label_beyond_64_bits_is_refused(client, label):
    assert "send it as text" in refusal(client.post("/models", json={"X": CENTRES, "y": [0, label, 0]}), 422)
