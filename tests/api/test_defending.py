"""Constraints, an order, segments and reasons for a letter, through the service and the command."""

import csv
import hashlib
import io
import json

import numpy as np
import pandas as pd

import wsvm
from tests.api.calls import CENTRES, FLOWERS, answer, as_csv, predict, refusal, upload
from tests.api.test_versions import loans
from wsvm_service import cli

ORDER = ["rose", "iris", "lily"]


def test_a_form_and_flags_bind_a_column_and_give_segments(client, tmp_path, capsys):
    content = as_csv(loans(200, 0, 0.3))
    fields = {"target": "bad", "ignore": "sex", "by": "sex", "monotone": '{"debt": 1}', "effort": "fast"}
    model = upload(client, content, "loans.csv", **fields)
    assert (model["column_options"]["monotone"], model["column_options"]["by"]) == ({"debt": 1}, ["sex"])
    report = answer(client.get(f"/models/{model['id']}/report"))
    checksum = hashlib.sha256(content).hexdigest()
    assert checksum in client.get(f"/models/{model['id']}/report?format=html").text

    (file := tmp_path / "loans.csv").write_bytes(content)
    flags = [part for name, value in fields.items() for part in (f"--{name}", value)]
    paths = ["-o", str(tmp_path / "m.wsvm"), "--html", str(tmp_path / "m.html")]
    assert cli.run(["train", str(file), *paths, *flags]) == 0
    assert "never falls with: debt" in capsys.readouterr().out
    assert checksum in (tmp_path / "m.html").read_text()
    local = wsvm.load(tmp_path / "m.wsvm").report_
    assert (local["segments"], local["doubtful_labels"]) == (report["segments"], report["doubtful_labels"])

    assert cli.run(["evaluate", str(tmp_path / "m.wsvm"), str(file), "--by", "debt", "--json"]) == 0
    found = answer(
        client.post(f"/models/{model['id']}/evaluate", files={"file": content}, data={"by": "debt"})
    )
    bands = [
        [each["value"] for each in own["segments"]["debt"]]
        for own in (found, json.loads(capsys.readouterr().out))
    ]
    assert (bands[0], len(bands[0])) == (bands[1], 5)


def test_an_order_reaches_every_form_of_answer(client, server):
    with wsvm.Client(server.url) as remote:
        y = pd.Categorical(FLOWERS["y"], ORDER, ordered=True)
        model = remote.train(FLOWERS["X"], y, kernel="linear")["id"]
        top = remote.predict(model, CENTRES, top_classes=2)
    found = predict(client, model, X=CENTRES, coverage=0.99)
    by_order = np.array(found["probabilities"])[:, [2, 0, 1]]
    np.testing.assert_allclose(found["at_least"], by_order[:, ::-1].cumsum(1)[:, ::-1])
    assert found["order"] == found["sets"][0] == ORDER
    assert "probabilities" not in top
    assert [row[0] for row in top["top_classes"]] == [
        {"class": label, "probability": max(row)}
        for label, row in zip(found["predictions"], found["probabilities"], strict=True)
    ]

    fields = {"at_least": True, "top_classes": 1, "reasons": 2, "reasons_for": "rose"}
    text = client.post(
        "/predict", json={"model": model, "X": CENTRES, **fields}, headers={"Accept": "text/csv"}
    ).text
    rows = list(csv.DictReader(io.StringIO(text)))
    assert list(rows[0])[:4] == ["prediction", "class_1", "probability_1", "at_least_rose"]
    tensor = {"name": "X", "shape": [3, 2], "datatype": "FP64", "data": CENTRES}
    inferred = answer(
        client.post(f"/v2/models/{model}/infer", json={"inputs": [tensor], "parameters": fields})
    )
    outputs = {each["name"]: each["data"] for each in inferred["outputs"]}
    np.testing.assert_allclose(outputs["at_least"], np.ravel(found["at_least"]))
    assert outputs["top_classes"] == found["predictions"]
    assert outputs["reason_columns"] == [row[f"reason_{at}"] for row in rows for at in (1, 2)]
    assert "" in outputs["reason_columns"]


def test_fields_that_do_not_apply_are_refused(client, flowers):
    for fields, cause in (
        ({"at_least": True}, "train with order"),
        ({"reasons_for": "iris"}, "goes with reasons"),
    ):
        assert cause in refusal(
            client.post("/predict", json={"model": "flowers", "X": CENTRES, **fields}), 422
        )
