"""Drift over HTTP: of a table, and of what a model is asked."""

import json
import re

import numpy as np
import pytest

import wsvm
from tests.api.calls import CENTRES, FLOWERS, answer, import_model, predict, refusal, sample
from tests.release.answers import SAMPLES
from wsvm_service.api.intake.spool import IN_MEMORY_BYTES

MOVED = [[length + 5, width] for length, width in FLOWERS["X"]] * 3


@pytest.fixture
def model(client, model_file):
    """A model that nobody has asked yet."""
    model_id = import_model(client, model_file)["id"]
    yield model_id
    client.delete(f"/models/{model_id}")


def served(client, model):
    return answer(client.get(f"/models/{model}/drift"))


def test_a_table_and_the_same_rows_served_drift_as_in_python(server, client, model, model_file, tmp_path):
    (tmp_path / "m.wsvm").write_bytes(model_file)
    np.savetxt(tmp_path / "rows.csv", MOVED, delimiter=",", header="length,width", comments="")
    loaded = wsvm.load(tmp_path / "m.wsvm")
    expected = loaded.drift(MOVED)
    assert [(each["column"], each["drifted"]) for each in expected["columns"]] == [
        ("length", True),
        ("width", False),
    ]
    with wsvm.Client(server.url) as own:
        for table in (MOVED, tmp_path / "rows.csv"):
            assert expected.items() <= own.drift(model, table).items()
        assert own.drift(model)["n_rows"] == 0
        own.predict(model, MOVED[1:])
        own.predict(model, MOVED[:1])
        found = own.drift(model, hours=1)
        # No value that was served is kept, so none is quoted.
        why = expected["columns"][0]["why"]
        expected["columns"][0]["why"] = re.sub(", such as .*,", "", why)
        assert "such as" in why
        assert expected.items() <= found.items()
        assert found["n_unfamiliar"] == loaded.unfamiliar(MOVED).sum() > 0
        for mistake in ({"hours": 0}, {"hours": 721}, {"hour": 1}, {"table": MOVED, "hours": 1}):
            with pytest.raises(wsvm.InputError, match="hour"):
                own.drift(model, **mistake)

    assert sample(client, "wsvm_predictions_total", model=model) == len(MOVED)
    lilies = (loaded.predict(MOVED) == "lily").sum()
    assert sample(client, "wsvm_predictions_total", **{"model": model, "class": "lily"}) == lilies
    assert sample(client, "wsvm_unfamiliar_rows_total", model=model) == found["n_unfamiliar"]
    assert sample(client, "wsvm_drifted_columns", model=model) == 1
    assert sample(client, "wsvm_drift_score", model=model, column="length") == expected["columns"][0]["score"]
    client.delete(f"/models/{model}")
    assert f'"{model}"' not in client.get("/metrics").text


@pytest.mark.slow
def test_every_way_of_asking_counts_each_row_once(client, model):
    tensor = {"inputs": [{"name": "X", "shape": [3, 2], "datatype": "FP64", "data": CENTRES}]}
    large = MOVED * 200
    assert len(json.dumps(large)) > IN_MEMORY_BYTES
    # Small enough to be tried in the API's process, which refuses so large an answer.
    many = [[1, 1]] * 30_000
    requests = [
        ("/predict", {"X": CENTRES[:1]}, 1),
        ("/predict", {"X": MOVED, "rank_by": "rose", "top": 2, "reasons": 1}, len(MOVED)),
        ("/predict", {"X": large}, len(large)),
        ("/predict", {"X": many, "pairwise": True, "top": 1}, len(many)),
        ("/predict", {"X": large, "monitor": False}, 0),
        ("/predict", {"X": CENTRES, "monitor": False}, 0),
        (f"/v2/models/{model}/infer", tensor, 3),
        (f"/v2/models/{model}/infer", tensor | {"parameters": {"monitor": False}}, 0),
    ]
    total = 0
    for path, body, rows in requests:
        answer(client.post(path, json=body | ({"model": model} if path == "/predict" else {})))
        total += rows
        assert served(client, model)["n_rows"] == total
    answer(client.post(f"/models/{model}/evaluate", json=FLOWERS))
    refusal(client.post("/predict", json={"model": model, "X": [[1, 2], [1, "much"]]}), 422)
    assert served(client, model)["n_rows"] == total


def test_a_model_of_the_first_release_is_counted_but_has_no_drift(client, model):
    old = import_model(client, (SAMPLES / "model-1" / "default.wsvm").read_bytes())
    columns = answer(client.get(f"/models/{old['id']}/report"))["columns"]
    rows = {"records": [{each["name"]: each.get("typical") for each in columns}]}
    predict(client, old["id"], **rows)
    for response in (
        client.get(f"/models/{old['id']}/drift"),
        client.post(f"/models/{old['id']}/drift", json=rows),
    ):
        assert "retrain" in refusal(response, 422)
    served(client, model)
    assert sample(client, "wsvm_predictions_total", model=old["id"]) == 1
    client.delete(f"/models/{old['id']}")
