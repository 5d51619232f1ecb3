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

from tests.api.calls import answer, import_model
from tests.service.harness import Service

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]


@pytest.fixture(scope="module")
def schema(server):
    return schemathesis.openapi.from_dict(answer(server.client.get("/openapi.json")))


def test_the_docs_page_needs_nothing_from_the_internet(client):
    page = client.get("/docs").text
    assert "://" not in page
    assert '"validatorUrl": null' in page
    files = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(files) == 3
    assert all(client.get(file).status_code == 200 for file in files)


def as_the_page_sends(path, operation):
    """The requests that Execute makes, one for each example of the body."""
    values = {"path": {}, "query": {}}
    for parameter in operation.get("parameters", ()):
        for example in parameter.get("examples", {}).values():
            values[parameter["in"]][parameter["name"]] = example["value"]
    request = {"url": path.format(**values["path"]), "params": values["query"]}
    if "requestBody" not in operation:
        return [request]
    examples = operation["requestBody"]["content"].get("application/json", {}).get("examples", {})
    return [request | {"json": example["value"]} for example in examples.values()]


def test_the_examples_run_as_they_stand_and_answer_as_the_schema_says(client, schema):
    paths = schema.raw_schema["paths"]
    operations = [(method, path) for path in paths for method in paths[path]]
    operations.sort(key=lambda one: (one != ("post", "/models"), one[0] == "delete"))
    sent = 0
    for method, path in operations:
        for request in as_the_page_sends(path, paths[path][method]):
            response = client.request(method, **request)
            # The example's job is over by then, as a first job's usually is.
            assert response.is_success or path.endswith("/cancel"), (request, response.text)
            schema[path][method].validate_response(response)
            if response.status_code in (201, 202):
                assert answer(client.get(f"{response.headers['location']}?wait=300"))["status"] == "ready"
            sent += 1
    assert sent > len(operations)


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
                case.body["model"] = "example"
            if "wait" in case.query and re.fullmatch(r"[0-9.e+]+", str(case.query["wait"])):
                case.query["wait"] = 0.01
            case.call_and_validate(base_url=fuzzed.url, checks=CHECKS)

        with subtests.test(operation.label):
            check()
