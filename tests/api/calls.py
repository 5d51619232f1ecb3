"""Small tables, and the requests that many tests make."""

import csv
import io

import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from tests.service.harness import PATIENCE, is_running

_random = np.random.default_rng(0)
_CENTRES = {"iris": (0, 0), "lily": (4, 0), "rose": (2, 4)}
_LABELS = list(_CENTRES) * 12

FLOWERS = {
    "X": [_random.normal(_CENTRES[label], 0.8).round(3).tolist() for label in _LABELS],
    "y": _LABELS,
    "feature_names": ["length", "width"],
}
CENTRES = [list(centre) for centre in _CENTRES.values()]
MIXED = [
    {"length": x[0], "island": "Dream" if x[1] > 2 else "Biscoe", "tagged": row % 2 == 0, "species": label}
    for row, (x, label) in enumerate(zip(FLOWERS["X"], _LABELS, strict=True))
]


def as_csv(records, separator=","):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(records[0]), delimiter=separator)
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue().encode()


def answer(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def refusal(response, status):
    """The detail of a well-formed problem."""
    problem = answer(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert problem["status"] == status
    assert problem["request_id"] == response.headers["x-request-id"]
    return problem["detail"]


def trained(response):
    model = answer(response, 201)
    assert model["status"] == "ready", model["error"]
    return model


def train(client, **body):
    return trained(client.post("/models", params={"wait": PATIENCE}, json=body))


def upload(client, content, filename="table.csv", **fields):
    files = {"file": (filename, content)}
    return trained(client.post("/models", params={"wait": PATIENCE}, files=files, data=fields))


def import_model(client, content, **fields):
    return answer(client.post("/models/import", files={"file": content}, data=fields), 201)


def predict(client, model, **body):
    return answer(client.post("/predict", json={"model": model, **body}))


def side_processes(server):
    return [
        each
        for each in filter(is_running, server.descendants())
        if "wsvm_service.api.offload" in each.cmdline()
    ]


def sample(client, name, **labels):
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [one for family in families for one in family.samples]
    return sum(one.value for one in samples if one.name == name and labels.items() <= one.labels.items())
