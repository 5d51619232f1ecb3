"""What a running service answers: JSON keys, CSV columns, its own headers, and Prometheus metrics."""

import json

from prometheus_client.parser import text_string_to_metric_families

import wsvm
from tests.release.birds import birds, birds_csv, flocked, noted
from tests.release.interface.outputs import csv_columns, json_keys

_HEADERS = ("Location", "WSVM-Model", "WSVM-Warnings", "X-Request-ID")
_COSTS = {"auk": {"gull": 5}, "gull": {"auk": 1}}


def describe(client, folder):
    found = {
        f"the answer to {name}": _facts(response)
        for exchanges in (_exchanges, _decisions, _drift, _catalog)
        for name, response in exchanges(client)
    }
    with wsvm.Client(str(client.base_url)) as own:
        for name, answer in _calls(own, folder):
            found[f"the result of Client.{name}"] = [f"is a {type(answer).__name__}", *json_keys(answer)]
    for family in text_string_to_metric_families(client.get("/metrics").text):
        if family.name.startswith("wsvm_") and not family.name.endswith("_created"):
            found[f"the metric {family.name}"] = [
                f"is a {family.type}",
                *(f"has {sample.name}" for sample in family.samples),
                *(f"has the label {label}" for sample in family.samples for label in sample.labels),
            ]
    return found


def _facts(response):
    if not response.content:
        return [f"is {response.status_code}"]
    media_type = response.headers["Content-Type"].partition(";")[0]
    return [
        f"is {response.status_code} {media_type}",
        *(f"has the header {name}" for name in _HEADERS if name in response.headers),
        *(csv_columns(response.text) if media_type == "text/csv" else _json_facts(response.json())),
    ]


def _json_facts(answer):
    yield from json_keys(answer)
    # The inference protocol names its outputs in values, not in keys.
    for tensor in answer.get("outputs", ()):
        yield f"has the output {tensor['name']} as {tensor['datatype']}"


def _exchanges(client):
    records, labels = birds()
    file = {"file": ("birds.csv", birds_csv().encode())}
    # A sparse penalty fills in the report's selected features.
    training = {"name": "birds", "scheme": "baseline", "penalty": "l1"}
    yield "train", client.post("/models?wait=240", files=file, data=training)
    yield "model", client.get("/models/birds")
    yield "list", client.get("/models")
    yield "report", client.get("/models/birds/report")
    yield "import", client.post("/models/import", files={"file": client.get("/models/birds/export").content})
    yield "preview", client.post("/tables/preview", files=file)

    question = {"model": "birds", "records": [records[1] | {"length": 900.0}], "coverage": 0.9}
    yield "predict", client.post("/predict", json=question | {"pairwise": True})
    yield "predict as CSV", client.post("/predict", json=question, headers={"Accept": "text/csv"})
    labelled = {"records": records, "y": labels, "true_probabilities": [[0.5, 0.25, 0.25]] * len(labels)}
    yield "evaluate", client.post("/models/birds/evaluate", json=labelled)

    tensors = [_tensor(name, value) for name, value in question["records"][0].items()]
    yield "v2 infer", client.post("/v2/models/birds/infer", json={"inputs": tensors})
    yield "an unknown model", client.get("/models/nothing")
    yield "an unknown v2 model", client.get("/v2/models/nothing")
    for path in ("", "/health/live", "/health/ready", "/models/birds", "/models/birds/ready"):
        yield f"/v2{path}", client.get(f"/v2{path}")
    for path in ("/health/live", "/health/ready"):
        yield path, client.get(path)


def _decisions(client):
    """Two classes, a text, groups and a leak fill in the rest of the report."""
    records, labels = flocked(noted(birds(120, 2)))
    records = [record | {"tag": label[0]} for record, label in zip(records, labels, strict=True)]
    file = {"file": ("noted.csv", birds_csv((records, labels)).encode())}
    training = {"name": "noted", "text": "note", "group": "flock", "kernel": "linear", "tags": "a,b"}
    yield "train with notes", client.post("/models?wait=240", files=file, data=training)
    yield "report on two classes", client.get("/models/noted/report")
    yield "held-out", client.get("/models/birds/held-out")
    yield (
        "evaluate with costs",
        client.post("/models/noted/evaluate", files=file, data=_as_text(costs=_COSTS)),
    )

    question = {"model": "noted", "records": records[1:5]}
    for name, fields in {
        "a threshold": {"threshold": 0.2},
        "costs": {"costs": _COSTS},
        "sets by class": {"coverage": 0.9, "per_class": True},
        "chosen rows": {"rows": [2], "monitor": False},
        "a ranking": {"carry": ["flock"], "reasons": 2, "rank_by": "gull", "top": 2, "coverage": 0.9},
    }.items():
        yield f"predict with {name}", client.post("/predict", json=question | fields)
        as_csv = client.post("/predict", json=question | fields, headers={"Accept": "text/csv"})
        yield f"predict with {name} as CSV", as_csv

    tensors = [_tensor(name, value) for name, value in records[1].items()]
    parameters = {"coverage": 0.9, "per_class": True, "reasons": 2, "carry": "flock"} | _as_text(costs=_COSTS)
    body = {"inputs": tensors, "parameters": parameters}
    yield "v2 infer with parameters", client.post("/v2/models/noted/infer", json=body)


def _drift(client):
    yield "drift of a table", client.post("/models/birds/drift", json={"records": birds()[0]})
    # This also has the counts saved, and so gives the metrics their models.
    yield "drift of requests", client.get("/models/birds/drift?hours=2")


def _catalog(client):
    yield "a change of notes", client.patch("/models/birds", json={"description": "Birds", "tags": ["a"]})
    yield "a new alias", client.put("/models/birds/aliases/production", json={"version": 1})
    yield "aliases", client.get("/models/birds/aliases")
    yield "a model by alias", client.get("/models/birds@production")
    yield "deleting a model with an alias", client.delete("/models/birds:1")
    yield "deleting an alias", client.delete("/models/birds/aliases/production")


def _calls(client, folder):
    records, labels = birds()
    (folder / "birds.csv").write_text(birds_csv(), "utf-8")
    yield "health", client.health()
    yield "preview", client.preview(folder / "birds.csv")
    yield "train", client.train(records, labels, name="called", kernel="linear", wait=False)
    yield "wait", client.wait("called:1")
    yield "model", client.model("called")
    yield "models", client.models(name="called")
    yield "report", client.report("called")
    yield "held_out", client.held_out("called")
    yield "predict", client.predict("called", records, coverage=0.9)
    yield "evaluate", client.evaluate("called", records, labels)
    yield "drift of a table", client.drift("called", records)
    yield "drift of requests", client.drift("called", hours=2)
    yield "update", client.update("called", tags=["a"])
    yield "set_alias", client.set_alias("called", "production", 1)
    yield "aliases", client.aliases("called")
    client.delete_alias("called", "production")
    client.export("called", folder / "called.wsvm")
    yield "import_model", client.import_model(folder / "called.wsvm", name="called")
    client.delete("called:2")


def _as_text(**fields):
    return {name: json.dumps(value) for name, value in fields.items()}


def _tensor(name, value):
    datatype = {float: "FP64", bool: "BOOL", str: "BYTES"}[type(value)]
    return {"name": name, "shape": [1], "datatype": datatype, "data": [value]}
