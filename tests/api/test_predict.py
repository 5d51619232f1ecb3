import csv
import io
import json

import numpy as np
import pytest

from tests.api.calls import CENTRES, FLOWERS, MIXED, answer, as_csv, predict, refusal, train

CSV = {"Accept": "text/csv"}


def test_probabilities_come_in_order_and_predictions_are_their_argmax(client, flowers):
    found = predict(client, "flowers", X=CENTRES)
    assert list(found) == ["model", "classes", "probabilities", "predictions", "unfamiliar", "warnings"]
    assert found["model"] == flowers["id"]
    assert found["predictions"] == found["classes"] == ["iris", "lily", "rose"]
    assert np.argmax(found["probabilities"], axis=1).tolist() == [0, 1, 2]
    np.testing.assert_allclose(np.sum(found["probabilities"], axis=1), 1)


def test_a_large_batch_agrees_with_single_rows(client, flowers):
    rows = np.random.default_rng(1).normal(2, 2, (5000, 2)).tolist()
    batch = predict(client, "flowers", X=rows)["probabilities"]
    assert len(batch) == len(rows)
    for at in (0, 2500, 4999):
        np.testing.assert_allclose(
            predict(client, "flowers", X=[rows[at]])["probabilities"], [batch[at]], atol=1e-6
        )


def test_pairwise_votes_and_sets_come_on_request(client, flowers):
    found = predict(client, "flowers", X=CENTRES, rule="Vote", pairwise=True, coverage=0.9)
    pairwise = np.array(found["pairwise"])
    assert pairwise.shape == (3, 3, 3)
    np.testing.assert_allclose(pairwise[:, 0, 1] + pairwise[:, 1, 0], 1)
    assert found["predictions"] == found["classes"]
    assert all(label in members for label, members in zip(found["classes"], found["sets"], strict=True))


def test_one_versus_all_refuses_to_vote(client):
    model = train(client, **FLOWERS, scheme="ova")
    assert "ova" in refusal(
        client.post("/predict", json={"model": model["id"], "X": CENTRES, "rule": "vote"}), 422
    )


def test_a_row_far_from_the_training_data_is_flagged(client, flowers):
    assert predict(client, "flowers", X=[[0, 0], [500, -500]])["unfamiliar"] == [False, True]


def test_json_and_files_agree_in_any_column_order(client, mixed):
    records = [dict(reversed(record.items())) | {"note": "extra"} for record in MIXED[:5]]
    records[1]["length"] = None
    expected = predict(client, "mixed", records=records)
    for content in (as_csv(records), as_csv(records, "\t").decode().encode("utf-16")):
        assert answer(client.post("/predict", files={"file": content}, data={"model": "mixed"})) == expected
        raw = client.post("/predict?model=mixed", content=content, headers={"Content-Type": "text/csv"})
        assert answer(raw) == expected


def test_csv_holds_the_same_numbers_and_its_warnings_go_in_a_header(client, mixed):
    body = {"model": "mixed", "records": [MIXED[0], MIXED[1] | {"island": "Île\nneuve"}], "coverage": 0.9}
    expected, response = (
        answer(client.post("/predict", json=body)),
        client.post("/predict", json=body, headers=CSV),
    )
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    rows = list(csv.DictReader(io.StringIO(response.text)))
    assert [row["prediction"] for row in rows] == expected["predictions"]
    assert [[float(row[f"p_{name}"]) for name in mixed["classes"]] for row in rows] == expected[
        "probabilities"
    ]
    assert [row["set"].split("|") for row in rows] == expected["sets"]
    assert json.loads(response.headers["wsvm-warnings"]) == expected["warnings"]
    assert "unseen" in expected["warnings"][0]


@pytest.mark.parametrize(
    ("accept", "kind"),
    [
        ("*/*", "application/json"),
        ("text/csv, */*;q=0.1", "text/csv"),
        ("application/json, text/csv;q=0.5", "application/json"),
        ("application/json;q=0.2, TEXT/CSV", "text/csv"),
    ],
)
def test_accept_chooses_the_format(client, flowers, accept, kind):
    response = client.post("/predict", json={"model": "flowers", "X": CENTRES}, headers={"Accept": accept})
    assert response.headers["content-type"].startswith(kind)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_nan_is_a_missing_value_like_null(client, flowers, encoding):
    response = client.post("/predict", content='{"model": "flowers", "X": [[NaN, 1]]}'.encode(encoding))
    assert answer(response) == predict(client, "flowers", X=[[None, 1]])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"X": [[1, 2, 3]]}, "expecting 2"),
        ({"X": [1, 2]}, "list of rows"),
        ({"X": []}, "no rows"),
        ({"X": [[1, "wide"]]}, "row 1"),
        ({"X": [[1, [2]]]}, "row 1"),
        ({"records": [{"length": 1}]}, "width"),
        ({"X": CENTRES, "coverage": 1}, "coverage:"),
        ({"X": CENTRES, "rule": "best"}, "rule:"),
        ({"X": CENTRES, "model": None}, "model: is missing"),
        ({"x": CENTRES}, "did you mean X?"),
        ({}, "exactly one way"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(client, flowers, body, cause):
    assert cause in refusal(client.post("/predict", json={"model": "flowers"} | body), 422)


def test_pairwise_is_not_dropped_from_csv_in_silence(client, flowers):
    body = {"model": "flowers", "X": CENTRES, "pairwise": True}
    assert "pairwise:" in refusal(client.post("/predict", json=body, headers=CSV), 422)
