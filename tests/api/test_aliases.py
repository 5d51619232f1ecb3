"""Aliases, and what is noted of each version."""

import hashlib
import json

import pytest

from tests.api.calls import CENTRES, FLOWERS, MIXED, answer, as_csv, import_model, predict, refusal
from tests.service.harness import PATIENCE
from wsvm_service import cli


def point(client, name, alias, version, **expected):
    return client.put(f"/models/{name}/aliases/{alias}", json={"version": version, **expected})


def moves(aliases):
    return [(move["alias"], move["previous"], move["version"]) for move in aliases["history"]]


def submitted(client, **request):
    """As the model is answered at once. Its job is not needed."""
    model = answer(client.post("/models", **request), 202)
    client.post(f"/models/{model['id']}/cancel")
    return model


def test_a_version_goes_live_and_back_only_when_its_alias_is_moved(client, model_file):
    first = import_model(client, model_file, name="churn")
    assert answer(point(client, "churn", "production", 1))["aliases"] == {"production": 1}
    second = import_model(client, model_file, name="churn")

    def serving():
        return [predict(client, name, X=CENTRES)["model"] for name in ("churn@production", "churn")]

    assert serving() == [first["id"], second["id"]]
    for version, model in ((2, second), (2, second), (1, first)):
        answer(point(client, "churn", "production", version))
        assert serving() == [model["id"], second["id"]]
    aliases = answer(client.get("/models/churn/aliases"))
    assert moves(aliases) == [("production", 2, 1), ("production", 1, 2), ("production", None, 1)]
    assert [model["aliases"] for model in answer(client.get("/models?name=churn"))["items"]] == [
        [],
        ["production"],
    ]
    assert answer(client.get("/v2/models/churn@production/ready"))["ready"]
    assert client.get("/models/churn@production/export").content == model_file
    assert answer(client.get("/models/churn@production/report"))["classes"] == first["classes"]


def test_an_aliased_version_is_not_deleted_and_the_history_outlives_both(client, model_file):
    import_model(client, model_file, name="held")
    answer(point(client, "held", "live", 1))
    for reference in ("held", "held:1", "held@live"):
        assert "alias live" in refusal(client.delete(f"/models/{reference}"), 409)
    predict(client, "held@live", X=CENTRES)
    assert client.delete("/models/held/aliases/live").status_code == 204
    refusal(client.post("/predict", json={"model": "held@live", "X": CENTRES}), 404)
    assert client.delete("/models/held").status_code == 204
    assert moves(answer(client.get("/models/held/aliases"))) == [("live", 1, None), ("live", None, 1)]


def test_an_alias_that_is_not_as_expected_is_left_alone(client, model_file):
    for _ in range(2):
        import_model(client, model_file, name="wary")
    assert "does not exist" in refusal(point(client, "wary", "live", 2, expected_version=1), 409)
    first = answer(point(client, "wary", "live", 1, expected_version=0, expected_revision=0))
    assert first["revisions"] == {"live": 1}
    assert "now points to version 1" in refusal(point(client, "wary", "live", 2, expected_version=0), 409)
    answer(point(client, "wary", "live", 2, expected_version=1, expected_revision=1))
    answer(point(client, "wary", "live", 1))
    # It is back at version 1, which only the revision tells from never having left.
    refusal(point(client, "wary", "live", 2, expected_version=1, expected_revision=1), 409)
    for query, status in (("expected_revision=1", 409), ("expected_version=2", 409), ("expected=2", 422)):
        refusal(client.delete(f"/models/wary/aliases/live?{query}"), status)
    refusal(client.put("/models/wary/aliases/live?expected_version=2", json={"version": 2}), 422)
    refusal(client.request("DELETE", "/models/wary/aliases/live", json={"expected_version": 2}), 422)
    assert client.delete("/models/wary/aliases/live?expected_revision=3").status_code == 204
    refusal(point(client, "wary", "live", 1, expected_revision=0), 409)
    after = answer(client.get("/models/wary/aliases"))
    assert ([move["version"] for move in after["history"]], after["revisions"]) == (
        [None, 1, 2, 1],
        {"live": 4},
    )


def test_an_alias_that_cannot_be_set_says_why(client, flowers):
    assert "flowers:99" in refusal(point(client, "flowers", "a", 99), 404)
    assert "no model is named" in refusal(point(client, "flowers:1", "a", 1), 404)
    assert "alias: use" in refusal(point(client, "flowers", "a b", 1), 422)
    for version in (True, "latest", None, 10**12):
        assert refusal(point(client, "flowers", "a", version), 422).startswith("version:")
    refusal(client.delete("/models/flowers/aliases/a"), 404)
    submitted(
        client, json={"name": "unready", "X": [[row % 97] for row in range(6000)], "y": [*range(40)] * 150}
    )
    assert "is cancelled" in refusal(point(client, "unready", "a", 1), 409)


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({}, None),
        ({"feature_names": ["width", "length"]}, "columns differ from those of version 1: in another order"),
        ({"feature_names": ["length", "girth"]}, "added 'girth'; removed 'width'"),
        ({"y": [label.replace("rose", "tulip") for label in FLOWERS["y"]]}, "added 'tulip'; removed 'rose'"),
    ],
)
def test_a_new_version_warns_of_what_would_break_its_callers(client, model_file, change, warning):
    name = f"changing-{len(str(warning))}"
    import_model(client, model_file, name=name)
    model = answer(client.post(f"/models?wait={PATIENCE}", json=FLOWERS | change | {"name": name}), 201)
    differences = [line for line in model["warnings"] if "differ from" in line]
    assert [warning in line for line in differences] == [True] * bool(warning)
    imported = import_model(client, model_file, name=name)
    assert any("version 2" in line for line in imported["warnings"]) == bool(warning)


def test_the_data_is_recorded_by_name_and_checksum(client):
    content = as_csv(MIXED)
    uploaded = submitted(client, files={"file": ("März.csv", content)}, data={"tags": ["a, b", "c", "a"]})
    assert uploaded["data"] == {"name": "März.csv", "sha256": hashlib.sha256(content).hexdigest()}
    assert uploaded["tags"] == ["a", "b", "c"]
    assert submitted(client, content=content, params={"data_name": "crm"})["data"]["name"] == "crm"
    bodies = (
        FLOWERS,
        dict(reversed(FLOWERS.items())) | {"scheme": "ova"},
        FLOWERS | {"y": FLOWERS["y"][::-1]},
    )
    same, reordered, other = (submitted(client, json=body)["data"]["sha256"] for body in bodies)
    assert same == reordered != other


def test_notes_are_changed_one_at_a_time(client, model_file):
    import_model(client, model_file, name="noted", description="First\0<b>", tags="a")

    def patch(**fields):
        model = answer(client.patch("/models/noted", json=fields))
        return model["description"], model["tags"]

    assert patch() == ("First\0<b>", ["a"])
    assert patch(tags=["b", "c"]) == ("First\0<b>", ["b", "c"])
    assert patch(description=None) == (None, ["b", "c"])
    assert "for good" in refusal(client.patch("/models/noted", json={"name": "other"}), 422)
    assert "tags: should be a valid list" in refusal(
        client.patch("/models/noted", json={"tags": {"a": 1}}), 422
    )


def test_the_command_line_promotes_and_describes(service, client, model_file, monkeypatch, capsys):
    import_model(client, model_file, name="typed")
    monkeypatch.setenv("WSVM_DATABASE_URL", service.database_url)

    def run(*arguments):
        assert cli.run(arguments) == 0, capsys.readouterr().err
        return json.loads("".join(capsys.readouterr()))

    assert run("alias", "typed@live", "1") == answer(client.get("/models/typed/aliases")) | {"warnings": []}
    for stale in (["1", "--expected-version", "0"], ["--delete", "--expected-revision", "2"]):
        assert cli.run(["alias", "typed@live", *stale]) != 0
        assert "now points to version 1" in capsys.readouterr().err
    described = run("describe", "typed@live", "--tags", "a,b", "--description", "Typed")
    assert described == answer(client.get("/models/typed"))
    assert (described["aliases"], described["tags"], described["description"]) == (
        ["live"],
        ["a", "b"],
        "Typed",
    )
