import json
import random
import re

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.api.calls import FLOWERS, MIXED, import_model
from tests.service.harness import PATIENCE, Service

pytestmark = pytest.mark.slow

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]


@pytest.fixture(scope="module")
def fuzzed(tmp_path_factory, model_file):
    """A server of its own with no worker, since the generated requests queue jobs and delete models."""
    with Service(tmp_path_factory.mktemp("fuzzed")) as service:
        yield service.serve(worker=False)


def test_generated_requests_get_no_500_and_no_answer_outside_the_schema(fuzzed, schema, model_file, subtests):
    import_model(fuzzed.client, model_file, name="example")
    results = [result.ok() for result in schema.get_all_operations()]
    for operation in sorted(results, key=lambda one: one.method == "delete"):
        modes = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]

        @settings(
            max_examples=40 if operation.body else 10,
            suppress_health_check=list(HealthCheck),
            phases=[Phase.generate],
        )
        @given(st.one_of(modes), st.booleans())
        def check(case, aim_at_the_model):
            if aim_at_the_model and "model" in case.path_parameters:
                case.path_parameters["model"] = "example"
            if aim_at_the_model and case.path == "/predict" and isinstance(case.body, dict):
                case.body = case.body | {"model": "example"}
            if "wait" in case.query and re.fullmatch(r"[0-9.e+]+", str(case.query["wait"])):
                case.query["wait"] = 0.01
            case.call_and_validate(base_url=fuzzed.url, checks=CHECKS, timeout=PATIENCE)

        with subtests.test(operation.label):
            check()


ODD_VALUES = [
    *(None, True, 0, -1, 3, 2**63, 10**30, 1e308, 1e-320, 0.5, float("nan"), float("-inf")),
    *("", " ", "x1", "1", "-1", "NA", "²", "\0", "\ud800", "=1", "2024-02-30", "9" * 5000, "[", "{}"),
    *([], [[]], [None], [1, "a"], [[1, 2]], {}, {"": {}}, {"a": [1]}),
]


def spoil(value, fields, draw):
    """The value with one part, at any depth, replaced by an odd one."""
    if isinstance(value, dict) and value and draw.random() < 0.9:
        name = draw.choice(fields if fields and draw.random() < 0.4 else list(value))
        return value | {name: spoil(value.get(name), None, draw)}
    if isinstance(value, list) and value and draw.random() < 0.8:
        at = draw.randrange(len(value))
        return [*value[:at], spoil(value[at], None, draw), *value[at + 1 :]]
    return draw.choice(ODD_VALUES)


def test_a_good_request_with_one_odd_part_gets_no_500(fuzzed, schema, client, mixed, model_file):
    """Generated requests seldom pass the first checks. These reach the readers and the model."""
    import_model(fuzzed.client, model_file, name="flowers")
    import_model(fuzzed.client, client.get("/models/mixed/export").content, name="mixed")
    columns = [
        {"name": name, "shape": [1], "datatype": datatype, "data": [MIXED[0][name]]}
        for name, datatype in (("length", "FP64"), ("island", "BYTES"), ("tagged", "BOOL"))
    ]
    requests = [
        ("/models", "", FLOWERS | {"sample_weight": [1] * 36, "X_tune": [[0, 0]], "y_tune": ["iris"]}),
        ("/models", "", {"records": MIXED}),
        ("/predict", "", {"model": "flowers", "X": [[0, 0]], "pairwise": True, "coverage": 0.9}),
        ("/predict", "", {"model": "mixed", "records": MIXED[:2]}),
        (
            "/models/{model}/evaluate",
            "flowers",
            {"X": [[0, 0]], "y": ["iris"], "true_probabilities": [[1, 0, 0]]},
        ),
        ("/models/{model}/evaluate", "mixed", {"records": MIXED[:2]}),
        ("/v2/models/{model}/infer", "mixed", {"inputs": columns, "outputs": [{"name": "predict"}]}),
    ]
    draw = random.Random(0)
    for path, model, body in requests:
        operation = schema.raw_schema["paths"][path]["post"]
        fields = list(operation["requestBody"]["content"]["application/json"]["schema"]["properties"])
        statuses = set()
        for _ in range(80):
            content = json.dumps(spoil(body, fields, draw))
            response = fuzzed.client.post(path.format(model=model), content=content)
            assert str(response.status_code) in operation["responses"], content
            statuses.add(response.status_code)
        assert min(statuses) < 300
        assert 422 in statuses
