"""The report, evaluation, model files and the preview of a table."""

import numpy as np
import pytest

import wsvm
from tests.api.calls import CENTRES, FLOWERS, MIXED, answer, as_csv, import_model, predict, refusal
from tests.rounding import to_rounding


def test_the_report_holds_the_models_held_out_figures(client, flowers):
    report = answer(client.get("/models/flowers/report"))
    assert (report["source"], report["metrics"]) == ("out-of-fold", flowers["metrics"])
    assert np.sum(report["confusion"], axis=1).tolist() == [12, 12, 12]
    assert len(report["problems"]) == 3


def test_evaluation_scores_what_predict_answers(client, flowers):
    probabilities = np.array(predict(client, "flowers", X=CENTRES)["probabilities"])
    body = {"X": CENTRES, "y": ["iris", "lily", "lily"], "true_probabilities": np.eye(3).tolist()}
    found = answer(client.post("/models/flowers/evaluate", json=body))
    assert found["confusion"] == [[1, 0, 0], [0, 1, 1], [0, 0, 0]]
    assert found["metrics"]["log_loss"] == pytest.approx(-np.log(probabilities[[0, 1, 2], [0, 1, 1]]).mean())
    assert found["metrics"]["l1"] == pytest.approx(np.abs(probabilities - np.eye(3)).sum(axis=1).mean())
    assert {"l2", "egkl", "gkl"} <= set(found["metrics"])


def test_evaluation_takes_weights_as_a_list_or_a_column(client, flowers):
    path, labels, weights = "/models/flowers/evaluate", ["iris", "lily", "lily"], [1, 2, 5]
    body = {"X": CENTRES, "y": [[label] for label in labels], "sample_weight": weights}
    found = answer(client.post(path, json=body))
    assert found["metrics"]["error"] == pytest.approx(5 / 8)
    records = [
        {"length": x[0], "width": x[1], "kind": label, "w": weight}
        for x, label, weight in zip(CENTRES, labels, weights, strict=True)
    ]
    columns = {"target": "kind", "weight": "w"}
    assert answer(client.post(path, json={"records": records} | columns)) == found
    assert answer(client.post(path, files={"file": as_csv(records)}, data=columns)) == found
    assert "not both" in refusal(client.post(path, json=body | {"weight": 1}), 422)
    assert "sample_weight" in refusal(client.post(path, json=body | {"sample_weight": [1, -1, 1]}), 422)


def test_records_and_files_are_evaluated_alike(client, mixed):
    expected = answer(client.post("/models/mixed/evaluate", json={"records": MIXED}))
    assert expected["n_rows"] == len(MIXED)
    renamed = as_csv(MIXED).replace(b"species", b"truth")
    assert answer(client.post("/models/mixed/evaluate", files={"file": as_csv(MIXED)})) == expected
    assert answer(client.post("/models/mixed/evaluate?target=truth", content=renamed)) == expected


@pytest.mark.parametrize(
    ("body", "cause"),
    [({"y": ["iris", "lily", "tulip"]}, "tulip"), ({"y": ["iris"]}, "one label for each row"), ({}, "label")],
)
def test_bad_labels_are_refused(client, flowers, body, cause):
    assert cause in refusal(client.post("/models/flowers/evaluate", json={"X": CENTRES} | body), 422)


def test_an_exported_model_gives_the_same_numbers_in_python(client, flowers, tmp_path):
    response = client.get("/models/flowers/export")
    assert response.headers["content-disposition"] == 'attachment; filename="flowers-1.wsvm"'
    (tmp_path / "m.wsvm").write_bytes(response.content)
    served = predict(client, "flowers", X=CENTRES)["probabilities"]
    loaded = wsvm.load(tmp_path / "m.wsvm").model_
    assert served == to_rounding(loaded.predict(wsvm.tables.as_table(CENTRES)).probabilities)


def test_a_model_trained_in_python_serves_the_same_numbers(client, tmp_path):
    local = wsvm.WSVMClassifier().fit(FLOWERS["X"], FLOWERS["y"])
    local.save(tmp_path / "m.wsvm")
    content = (tmp_path / "m.wsvm").read_bytes()
    model = import_model(client, content, name="carnet été")
    assert (model["status"], model["version"]) == ("ready", 1)
    assert predict(client, "carnet été", X=CENTRES)["probabilities"] == to_rounding(
        local.predict_proba(CENTRES)
    )
    exported = client.get("/models/carnet été/export")
    assert exported.content == content
    assert exported.headers["content-disposition"].endswith("utf-8''carnet%20%C3%A9t%C3%A9-1.wsvm")
    assert answer(client.post("/models/import?name=raw", content=content), 201)["name"] == "raw"


def test_a_damaged_model_file_is_refused(client, model_file):
    flipped = model_file[:-50] + bytes([model_file[-50] ^ 1]) + model_file[-49:]
    for content in (flipped, model_file[:-1], as_csv(MIXED)):
        assert "damaged" in refusal(client.post("/models/import", files={"file": content}), 422)
    assert "file: is missing" in refusal(client.post("/models/import", files={"name": (None, "m")}), 422)


def test_the_preview_shows_how_a_file_is_read(client):
    fields = {"target": "island", "ignore": "tagged"}
    found = answer(client.post("/tables/preview", files={"file": as_csv(MIXED, ";")}, data=fields))
    assert (found["n_rows"], found["target"], found["reading"]["separator"]) == (36, "island", ";")
    assert [column["name"] for column in found["columns"] if column["used"]] == ["length", "species"]
