"""What a running service answers: JSON keys, CSV columns, its own headers, and Prometheus metrics."""

from prometheus_client.parser import text_string_to_metric_families

from tests.release.birds import birds, birds_csv
from tests.release.interface.outputs import csv_columns, json_keys

_HEADERS = ("Location", "WSVM-Model", "WSVM-Warnings", "X-Request-ID")


def describe(client):
    found = {f"the answer to {name}": _facts(response) for name, response in _exchanges(client)}
    for family in text_string_to_metric_families(client.get("/metrics").text):
        if family.name.startswith("wsvm_") and not family.name.endswith("_created"):
            found[f"the metric {family.name}"] = [
                f"is a {family.type}",
                *(f"has {sample.name}" for sample in family.samples),
                *(f"has the label {label}" for sample in family.samples for label in sample.labels),
            ]
    return found


def _facts(response):
    media_type = response.headers["Content-Type"].partition(";")[0]
    return [
        f"is {response.status_code} {media_type}",
        *(f"has the header {name}" for name in _HEADERS if name in response.headers),
        *(csv_columns(response.text) if media_type == "text/csv" else json_keys(response.json())),
    ]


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


def _tensor(name, value):
    datatype = {float: "FP64", bool: "BOOL", str: "BYTES"}[type(value)]
    return {"name": name, "shape": [1], "datatype": datatype, "data": [value]}
