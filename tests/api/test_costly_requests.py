"""A request is bounded by the bytes of its answer and by its work, and costs the other requests nothing."""

import http.client
import json
from contextlib import closing

import numpy as np
import psutil
import pytest

from tests.api.calls import answer, predict, refusal, side_processes
from tests.service.harness import Service, wait_for
from wsvm import WSVMClassifier

pytestmark = pytest.mark.slow

MOST_BYTES = 4 * 2**20
SETTINGS = {"WSVM_MAX_ANSWER_BYTES": str(MOST_BYTES), "WSVM_MAX_WORK_SECONDS": "200"}
LONG = "a" * 20_000
X = np.random.default_rng(0).normal(size=(300, 10)).round(2).tolist()
CSV = {"Accept": "text/csv"}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, short = tmp_path_factory.mktemp("costly"), {"kernel": "linear", "n_weights": 2}
    y = (np.prod(np.array(X)[:, :2], axis=1) > 0).astype(int)
    WSVMClassifier(kernel="rbf", max_features=10).fit(X, y).save(folder / "numbers.wsvm")
    narrow = [row[:1] for row in X]
    WSVMClassifier(**short).fit(narrow, [f"{LONG}{each}" for each in y]).save(folder / "labels.wsvm")
    colours = {"colour": ["red", "green"] * 20}
    WSVMClassifier(**short).fit(colours, [0, 1] * 20).save(folder / "colours.wsvm")
    return folder


@pytest.fixture(scope="module")
def bounded(files):
    flags = [part for path in files.glob("*.wsvm") for part in ("--model", str(path))]
    with Service(files, env=SETTINGS) as service:
        yield service.serve(*flags, worker=False)


def tensor(rows):
    return {"name": "X", "shape": [len(rows), len(rows[0])], "datatype": "FP64", "data": rows}


def begin(server, body):
    """A request whose answer is never read."""
    connection = http.client.HTTPConnection(server.client.base_url.host, server.client.base_url.port)
    connection.request("POST", "/predict", json.dumps(body))
    return connection


def long_workers(server):
    return [side for side in side_processes(server) if side.nice() > psutil.Process().nice() + 5]


def abandoned(server):
    return [line for line in server.logged("request") if line["status"] == 400]


@pytest.mark.parametrize("headers", [{}, CSV], ids=["json", "csv"])
@pytest.mark.parametrize(
    "body",
    [
        {"model": "labels", "X": [[0]] * 300},
        {"model": "labels", "X": [[0]] * 100, "coverage": 0.99},
        {"model": "colours", "records": [{"colour": "red", "note": LONG}] + [{"colour": "red"}] * 299}
        | {"rows": [1] * 300, "carry": "note"},
        # Each of these characters is written as six.
        {"model": "colours", "records": [{"colour": "red", "note": "\1" * 4_000}] + [{"colour": "red"}] * 299}
        | {"rows": [1] * 300, "carry": "note"},
        {"model": "colours", "X": [[LONG]] + [["red"]] * 299, "rows": [1] * 300, "reasons": 1},
    ],
    ids=["classes", "sets", "carried", "escapes", "reasons"],
)
def test_an_answer_that_repeats_a_long_text_is_refused(bounded, body, headers):
    detail = refusal(bounded.client.post("/predict", json=body, headers=headers), 413)
    assert f"{MOST_BYTES:,} (WSVM_MAX_ANSWER_BYTES)" in detail


def test_an_answer_just_within_the_limit_is_given(bounded):
    response = bounded.client.post("/predict", json={"model": "labels", "X": [[0]] * 205})
    assert len(answer(response)["predictions"]) == 205
    assert 0.98 * MOST_BYTES < len(response.content) <= MOST_BYTES


@pytest.mark.parametrize("binary", [False, True])
def test_the_v2_protocol_counts_the_outputs_that_are_asked_for(bounded, binary):
    path, body = "/v2/models/labels/infer", {"inputs": [tensor([[0]] * 300)]}
    body["parameters"] = {"binary_data_output": binary}
    assert "WSVM_MAX_ANSWER_BYTES" in refusal(bounded.client.post(path, json=body), 413)
    assert bounded.client.post(path, json=body | {"outputs": [{"name": "predict_proba"}]}).status_code == 200


def test_too_much_work_is_refused_with_the_rows_that_would_do(bounded):
    rows = X * 16
    for path, body in {
        "/predict": {"model": "numbers", "X": rows, "reasons": 1},
        "/v2/models/numbers/infer": {"inputs": [tensor(rows)], "parameters": {"reasons": 1}},
    }.items():
        detail = refusal(bounded.client.post(path, json=body), 413)
        assert "200 seconds (WSVM_MAX_WORK_SECONDS); ask for the reasons of at most" in detail
    # Only the distinct rows that are listed count.
    for fields in ({"top": 2}, {"rows": [1, 2] * 2_000}):
        assert len(predict(bounded.client, "numbers", X=rows, reasons=1, **fields)["reasons"][1]) == 1


def test_predictions_evaluation_and_drift_are_bounded_by_their_work_too(files):
    with Service(files, env={"WSVM_MAX_WORK_SECONDS": "0.0001"}) as service:
        client = service.serve("--model", str(files / "numbers.wsvm"), worker=False).client
        for path, body in {
            "/predict": {"model": "numbers", "X": X},
            "/models/numbers/evaluate": {"X": X, "y": [0, 1] * 150},
            "/models/numbers/drift": {"X": X},
        }.items():
            assert "WSVM_MAX_WORK_SECONDS" in refusal(client.post(path, json=body), 413)
        assert len(predict(client, "numbers", X=X[:1])["predictions"]) == 1


def test_excess_work_is_refused_while_predictions_go_on_and_abandoned_work_stops(bounded):
    client, small = bounded.client, {"model": "numbers", "X": X[:1], "reasons": 1}
    # Estimated at over two minutes. Two run at once.
    long = small | {"X": X * 4}
    with closing(begin(bounded, long)), closing(begin(bounded, long)):
        wait_for(lambda: len(long_workers(bounded)) == 2, "both to start")
        busy = client.post("/predict", json=long)
        assert "WSVM_MAX_WAIT_SECONDS" in refusal(busy, 429)
        assert int(busy.headers["retry-after"]) >= 1
        answer(client.get("/health/ready"))
        for rows in (X[:1], X, X * 30):
            assert len(predict(client, "numbers", X=rows)["predictions"]) == len(rows)
        assert len(predict(client, **small)["reasons"]) == 1
    wait_for(lambda: len(abandoned(bounded)) == 2, "the abandoned requests to end")
    assert len(predict(client, **small | {"X": X[:30]})["reasons"]) == 30
