import gzip
import json

import pytest

from tests.api.calls import CENTRES, FLOWERS, MIXED, answer, as_csv, predict, refusal, train, trained, upload
from tests.service.harness import PATIENCE

TINY = {"X": [[0], [1], [2], [8], [9], [10]]}


def test_a_model_has_the_documented_fields(flowers):
    assert list(flowers) == [
        *("id", "name", "version", "status", "progress", "options", "scheme", "baseline_class", "target"),
        *("classes", "features", "n_rows", "metrics", "warnings", "error", "created_at", "started_at"),
        *("finished_at", "aliases", "description", "tags", "data"),
        *("parent", "column_options", "positive", "decision"),
    ]
    assert (flowers["name"], flowers["version"], flowers["scheme"]) == ("flowers", 1, "pairwise")
    assert flowers["progress"] == {"done": 3, "total": 3}
    assert flowers["classes"] == ["iris", "lily", "rose"]
    assert (flowers["features"], flowers["n_rows"]) == (["length", "width"], 36)
    assert flowers["metrics"]["error"] < 0.2
    assert flowers["created_at"] <= flowers["started_at"] <= flowers["finished_at"]


def test_a_job_is_accepted_and_can_be_awaited_at_its_location(client):
    response = client.post("/models", json=FLOWERS | {"scheme": "Baseline", "baseline": "B2"})
    assert answer(response, 202)["status"] in ("queued", "running", "ready")
    model = answer(client.get(response.headers["location"], params={"wait": PATIENCE}))
    assert (model["status"], model["scheme"], model["options"]["baseline"]) == ("ready", "baseline", "b2")
    assert model["baseline_class"] in model["classes"]


def test_every_way_of_sending_a_table_gives_the_same_model(client, mixed):
    wait, table = {"wait": PATIENCE}, as_csv(MIXED)
    rows = [list(record.values()) for record in MIXED]
    names = ["length", "island", "tagged"]
    packed = {"Content-Type": "text/csv", "Content-Encoding": "gzip"}
    curl_default = {"Content-Type": "application/x-www-form-urlencoded"}
    models = [
        train(client, X=[row[:3] for row in rows], y=[row[3] for row in rows], feature_names=names),
        upload(client, table),
        upload(client, as_csv(MIXED, ";").replace(b".", b","), target="-1"),
        trained(
            client.post("/models", params=wait | {"target": 4}, content=gzip.compress(table), headers=packed)
        ),
        trained(
            client.post("/models", params=wait, content=json.dumps({"records": MIXED}), headers=curl_default)
        ),
        trained(client.post("/models", params=wait, json=MIXED)),
    ]
    expected = predict(client, "mixed", records=MIXED)["probabilities"]
    for model in models:
        assert predict(client, model["id"], records=MIXED)["probabilities"] == expected


def test_form_fields_carry_column_read_and_training_options(client):
    fields = {"ignore": ["island", "tagged"], "separator": "pipe", "lambdas": "0.1, 1", "kernel": "rbf"}
    model = upload(client, as_csv(MIXED, "|"), **fields, sigmas="", name="")
    assert (model["features"], model["name"]) == (["length"], None)
    assert (model["options"]["lambdas"], model["options"]["kernel"]) == ([0.1, 1], "rbf")


def test_weights_and_tuning_rows_reach_the_method(client, flowers):
    alike = [[row // 2] for row in range(30)]
    heavy = train(client, X=alike, y=[0, 1] * 15, sample_weight=[10, 1] * 15)
    assert predict(client, heavy["id"], X=[[7]])["probabilities"][0][0] > 0.75
    tuned = train(client, **FLOWERS, X_tune=CENTRES * 2, y_tune=flowers["classes"] * 2)
    assert answer(client.get(f"/models/{tuned['id']}/report"))["source"] == "tuning rows"


@pytest.mark.parametrize("labels", [(1, 2), ("1", "01"), (False, True), ("é", "=1+1"), (2.0, 5.0)])
def test_labels_come_back_as_they_were_sent(client, labels):
    model = train(client, **TINY, y=[labels[0]] * 3 + [labels[1]] * 3)
    assert repr(sorted(model["classes"])) == repr(sorted(labels))
    assert repr(predict(client, model["id"], X=[[0], [10]])["predictions"]) == repr(list(labels))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('{"X": [[1, 2], [3]], "y": [0, 1]}', "row 2"),
        ('{"X": [[1], [Infinity], [3]], "y": [0, 1, 1]}', "row 2"),
        ('{"X": [[1], [1e999], [3]], "y": [0, 1, 1]}', "row 2"),
        ('{"X": [[1], [2]], "y": [0, 0]}', "class"),
        ('{"X": [[1], [2]], "y": [0, 1, 1]}', "3 values"),
        ('{"X": [[1], [2]]}', "y: is missing"),
        ('{"X": NaN, "y": [0, 1]}', "X: should be a valid list"),
        ('{"X": [[1], [2]], "y": [0, 1], "shceme": "ova"}', "did you mean scheme?"),
        ('{"X": [[1], [2]], "y": [0, 1], "scheme": "best"}', "scheme: should be"),
        ('{"X": [[1], [2]], "y": [0, 1], "lambdas": [NaN]}', "lambdas"),
        ('{"X": [[1], [2]], "y": [0, 1], "penalty": "l1", "kernel": "rbf"}', "linear kernel"),
        ('{"X": [[1], [2]], "y": [0, 1], "name": "a/b"}', "name:"),
        ('{"X": [[1], [2]], "y": [0, 1], "separator": ";"}', "separator:"),
        ('{"X": [[1], [2]], "y": [0, 1], "target": 1}', "not both"),
        ('{"X": [[1], [2]], "y": ["\\ud800", "b"]}', "not valid JSON"),
        ('{"X": [[1]], "records": [{"a": 1}]}', "exactly one way"),
        ('{"records": [{"a": 1, "b": 0}, {"a": 2, "b": 1}], "target": "c"}', "target"),
        ('{"records": [{"a": 1, "b": 0}, {"a": 2, "b": 1}], "sample_weight": [1, 2]}', "sample_weight:"),
        ('{"X": [[1], [2]], ', "line 1 column 19"),
        ("7", "JSON object"),
        ("", "no body"),
    ],
)
def test_bad_data_is_refused_at_the_post_with_its_cause(client, body, cause):
    before = answer(client.get("/models?limit=1"))["items"]
    response = client.post("/models", content=body, headers={"Content-Type": "application/json"})
    assert cause in refusal(response, 422)
    assert [model["id"] for model in answer(client.get("/models?limit=1"))["items"]] == [
        m["id"] for m in before
    ]


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"files": {"file": (None, "table.csv")}}, "file=@PATH"),
        ({"files": {"data": b"a,b\n1,2\n"}}, "must be called file"),
        ({"files": [("file", b"a,b\n"), ("file", b"c,d\n")]}, "a table is one file"),
        ({"files": {"file": b""}}, "empty"),
        (
            {"content": b"--x\r\nbroken", "headers": {"Content-Type": "multipart/form-data; boundary=y"}},
            "form",
        ),
        ({"content": b"a,b", "headers": {"Content-Encoding": "gzip"}}, "Content-Encoding"),
        ({"content": gzip.compress(b"a,b")[:-4], "headers": {"Content-Encoding": "gzip"}}, "cut short"),
        ({"content": gzip.compress(b"a,b") * 2, "headers": {"Content-Encoding": "gzip"}}, "goes on"),
        ({"json": FLOWERS, "params": {"wait": "nan"}}, "wait:"),
    ],
)
def test_a_broken_upload_is_refused_with_its_cause(client, request_, cause):
    assert cause in refusal(client.post("/models", **request_), 422)


def test_an_upload_that_stops_early_trains_nothing(client):
    request = client.build_request("POST", "/models", files={"file": as_csv(MIXED)})
    headers = {"Content-Type": request.headers["content-type"]}
    assert "cut short" in refusal(client.post("/models", content=request.read()[:-300], headers=headers), 422)
