import csv
import io
import json

import numpy as np
import pytest

import wsvm
from tests.api.calls import answer, as_csv, import_model, predict, refusal
from tests.rounding import to_rounding
from wsvm.datasets import make_churn
from wsvm.model import model_to_bytes

NEW, LEFT, _ = make_churn(30, random_state=1)
RECORDS = [dict(zip(NEW, row, strict=True)) for row in zip(*NEW.values(), strict=True)]
COSTS = {"yes": {"no": 100}, "no": {"yes": 15}}


@pytest.fixture(scope="module")
def served(client, churn):
    return import_model(client, model_to_bytes(churn.model_))["id"]


@pytest.fixture
def remote(server):
    with wsvm.Client(server.url) as remote:
        yield remote


def test_json_gives_the_librarys_decisions_and_reasons(client, served, churn):
    fields = {
        "costs": COSTS,
        "coverage": 0.9,
        "per_class": True,
        "reasons": 99,
        "carry": ["customer_id", "age"],
    }
    found, why = predict(client, served, records=RECORDS, **fields), churn.explain(NEW)
    assert found["predictions"] == churn.predict(NEW, costs=COSTS).tolist()
    assert found["sets"] == [churn.classes_[row].tolist() for row in churn.predict_set(NEW, per_class=True)]
    assert found["carried"] == {"customer_id": NEW["customer_id"], "age": NEW["age"]}
    for record, reasons, effects in zip(RECORDS, found["reasons"], why.values[:, :, 1], strict=True):
        sizes = [abs(each["effect"]) for each in reasons]
        assert sizes == sorted(sizes, reverse=True)
        # Only a column of no effect may be left out.
        given = dict.fromkeys(why.columns, 0) | {each["column"]: each["effect"] for each in reasons}
        assert list(given.values()) == to_rounding(effects)
        numbers_and_words = [each for each in reasons if each["column"] != "paperless"]
        assert all(each["value"] == record[each["column"]] for each in numbers_and_words)


def test_a_file_is_ranked_as_csv_and_through_the_client(client, remote, served, churn, tmp_path):
    (path := tmp_path / "new.csv").write_bytes(
        as_csv([one | {"left": own} for one, own in zip(RECORDS, LEFT, strict=True)])
    )
    fields = {"model": served, "carry": "customer_id", "rank_by": "yes", "top": 3, "threshold": 0.15}
    response = client.post(
        "/predict", files={"file": path.read_bytes()}, data=fields, headers={"Accept": "text/csv"}
    )
    best = [NEW["customer_id"][at] for at in np.argsort(-churn.predict_proba(NEW)[:, 1])[:3]]
    assert [row[0] for row in csv.reader(io.StringIO(response.text))] == ["customer_id", *best]

    found = remote.predict(served, path, costs=COSTS, rows=[9, 2], carry=["customer_id"])
    assert (found["rows"], found["carried"]["customer_id"]) == ([9, 2], NEW["customer_id"][8::-7])
    figures = remote.evaluate(served, path, target="left", costs=COSTS)
    assert figures["metrics"] == to_rounding(churn.evaluate(NEW, LEFT, costs=COSTS)["metrics"])


@pytest.mark.slow
def test_v2_takes_them_as_parameters_and_adds_outputs(client, served):
    inputs = [
        {"name": name, "shape": [30], "datatype": "BYTES", "data": [str(cell or 0) for cell in own]}
        for name, own in NEW.items()
    ]
    records = [{each["name"]: each["data"][row] for each in inputs} for row in range(30)]
    parameters = {"costs": json.dumps(COSTS), "coverage": 0.9, "reasons": 2, "carry": "customer_id"}
    found = answer(
        client.post(f"/v2/models/{served}/infer", json={"inputs": inputs, "parameters": parameters})
    )
    outputs = {each["name"]: np.reshape(each["data"], each["shape"]).tolist() for each in found["outputs"]}
    plain = predict(client, served, records=records, **parameters)
    assert outputs["predict"] == plain["predictions"]
    assert outputs["predict_set"] == [["no" in own, "yes" in own] for own in plain["sets"]]
    assert outputs["carried"] == [[own] for own in NEW["customer_id"]]
    for name in ("column", "effect"):
        assert outputs[f"reason_{name}s"] == [[each[name] for each in row] for row in plain["reasons"]]
    unasked = client.post(
        f"/v2/models/{served}/infer", json={"inputs": inputs, "outputs": [{"name": "carried"}]}
    )
    assert "needs the parameter carry" in refusal(unasked, 422)


@pytest.mark.parametrize(
    ("fields", "status", "message"),
    [
        ({"costs": "{"}, 422, "costs must be"),
        ({"per_class": True}, 422, "needs coverage"),
        ({"rank_by": "maybe"}, 422, "none of the classes"),
        ({"rows": [31]}, 422, "no row 31"),
        ({"reasons": 1, "records": RECORDS * 400}, 413, "rows × columns"),
    ],
)
def test_a_faulty_request_is_refused(client, served, fields, status, message):
    assert message in refusal(
        client.post("/predict", json={"model": served, "records": RECORDS} | fields), status
    )


def test_a_model_names_its_target_and_keeps_its_held_out_answers(client, remote, mixed):
    report, held = answer(client.get("/models/mixed/report")), remote.held_out("mixed")
    assert (mixed["target"], report["target"], report["target_assumed"]) == ("species", "species", False)
    cells = 3 * np.array(held["true_classes"]) + np.argmax(held["probabilities"], axis=1)
    np.testing.assert_allclose(np.bincount(cells, held["weights"]), np.ravel(report["confusion"]))
