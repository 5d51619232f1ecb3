"""A version's decision and recipe, through the service."""

import numpy as np
import pytest

import wsvm
from tests.api.calls import CENTRES, FLOWERS, answer, as_csv, import_model, predict, refusal, train
from tests.service.harness import Service


def loans(n, seed, share):
    rng = np.random.default_rng(seed)
    return [
        {"bad": "yes" if at < share * n else "no", "sex": "mf"[at % 2], "debt": debt + (at < share * n)}
        for at, debt in enumerate(rng.normal(size=n).round(4).tolist())
    ]


@pytest.mark.slow
def test_an_alias_decides_as_its_version_does_at_every_step_and_after_a_restart(tmp_path):
    asked = loans(800, 9, 0.5)

    def check(remote, version, threshold):
        found = remote.predict("risk@live", asked)
        assert found["model"] == remote.model(f"risk:{version}")["id"]
        assert found["predictions"] == ["yes" if p >= threshold else "no" for _, p in found["probabilities"]]

    with Service(tmp_path) as service:
        server = service.serve()
        with wsvm.Client(server.url) as remote:
            first = remote.train(loans(20, 0, 0.45), name="risk", target="bad", ignore="sex", kernel="linear")
            assert remote.set_alias("risk", "live", 1)["warnings"] == []
            check(remote, 1, 0.5)
            second = remote.adjust("risk", threshold=0.3)
            assert (second["version"], second["parent"]) == (2, first["id"])
            check(remote, 1, 0.5)
            assert "a threshold of 0.3" in remote.set_alias("risk", "live", 2)["warnings"][0]
            check(remote, 2, 0.3)
            third = remote.train(loans(600, 1, 0.52), like="risk@live")
            assert (third["name"], third["parent"], third["positive"]) == ("risk", second["id"], "yes")
            assert (third["features"], third["column_options"]["ignore"]) == (["debt"], ["sex"])
            assert (third["decision"], third["warnings"]) == ({"threshold": 0.3}, [])
            assert remote.compare("risk@live", "risk:3", asked)["better"] == "b"
            assert remote.set_alias("risk", "live", 3)["warnings"] == []
            check(remote, 3, 0.3)
            remote.set_alias("risk", "live", 1)
            check(remote, 1, 0.5)
            remote.set_alias("risk", "live", 2)
        server.stop()
        with wsvm.Client(service.serve().url) as remote:
            check(remote, 2, 0.3)


def test_a_promotion_is_checked_against_the_version_that_is_served(client):
    train(client, name="checked", records=loans(60, 0, 0.3), target="bad", ignore="sex", kernel="linear")
    answer(client.put("/models/checked/aliases/live", json={"version": 1}))
    second = train(client, like="checked", records=loans(60, 0, 0.3), ignore=[], positive="no")
    assert "added 'sex'" in second["warnings"][-2]
    assert "differ" not in str(train(client, like="checked", records=loans(60, 1, 0.3))["warnings"])
    tried = answer(client.put("/models/checked/aliases/live", json={"version": 3, "dry_run": True}))
    assert tried["aliases"] == {"live": 1}
    assert [warning.partition(" checked@live")[0] for warning in tried["warnings"]] == [
        "The columns differ from those of version 1: added 'sex'.",
        "The positive class is 'no', where that of version 1 is 'yes'.",
    ]
    assert (
        answer(client.put("/models/checked/aliases/live", json={"version": 3}))["warnings"]
        == tried["warnings"]
    )


def test_a_retry_makes_no_second_version_though_the_name_has_moved_on(client, model_file):
    import_model(client, model_file, name="retried")
    for path, body in (
        ("/models/retried/adjust", {"shares": {"rose": 0.8}}),
        ("/models?wait=60", {"like": "retried", **FLOWERS}),
    ):
        tries = [
            answer(client.post(path, json=body, headers={"Idempotency-Key": path}), 201) for _ in range(2)
        ]
        assert tries[0]["id"] == tries[1]["id"]
    other = client.post("/models/retried/adjust", json={"costs": {}}, headers={"Idempotency-Key": path})
    assert "other data" in refusal(other, 422)


def test_every_way_of_asking_follows_the_stored_decision(client, model_file):
    unnamed, costs = import_model(client, model_file), {"rose": {"iris": 1e9, "lily": 1e9}}
    wary = answer(client.post(f"/models/{unnamed['id']}/adjust", json={"costs": costs}), 201)["id"]
    assert predict(client, wary, X=CENTRES)["predictions"] == ["rose"] * 3
    assert predict(client, wary, X=CENTRES, rule="argmax")["predictions"] == ["iris", "lily", "rose"]
    tensor = {"name": "X", "shape": [1, 2], "datatype": "FP64", "data": CENTRES[0]}
    for parameters, expected in (({}, "rose"), ({"rule": "argmax"}, "iris")):
        found = answer(
            client.post(f"/v2/models/{wary}/infer", json={"inputs": [tensor], "parameters": parameters})
        )
        assert found["outputs"][1]["data"] == [expected]
    figures = answer(
        client.post(f"/models/{wary}/evaluate", json={"X": CENTRES, "y": ["iris", "lily", "rose"]})
    )
    assert (figures["decision"], figures["metrics"]["error"]) == ({"costs": costs}, pytest.approx(2 / 3))


def test_the_least_sure_rows_are_those_nearest_the_threshold_and_reasons_name_their_class(client):
    model = train(client, records=loans(200, 0, 0.3), target="bad", kernel="linear", threshold=0.2)["id"]
    found = predict(client, model, records=loans(50, 1, 0.3), least_sure=True, top=9, reasons=1)
    gaps = [abs(p - 0.2) for _, p in found["probabilities"]]
    assert (gaps, found["reasons_for"]) == (sorted(gaps), ["yes"] * 9)
    assert gaps[0] < 0.03
    table = client.post(
        f"/predict?model={model}&reasons=1", content=as_csv(loans(2, 1, 0.3)), headers={"Accept": "text/csv"}
    )
    assert [line.rpartition(",")[2] for line in table.text.splitlines()] == ["reasons_for", "yes", "yes"]


def test_a_model_without_a_name_can_get_one_once(client, model_file):
    path = f"/models/{import_model(client, model_file)['id']}"
    predict(client, path.removeprefix("/models/"), X=CENTRES)
    named = answer(client.patch(path, json={"name": "late", "tags": ["Smith, J."]}))
    assert (named["name"], named["version"], named["tags"]) == ("late", 1, ["Smith, J."])
    assert predict(client, "late", X=CENTRES)["model"] == named["id"]
    assert answer(client.get("/v2/models/late"))["name"] == "late"
    assert "for good" in refusal(client.patch(path, json={"name": "later"}), 422)
    assert b"<h1>late:1</h1>" in client.get("/models/late/report?format=html").content
