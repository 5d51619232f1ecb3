import re

from tests.api.calls import answer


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
    operations.sort(key=lambda one: (one != ("post", "/models"), one == ("delete", "/models/{model}")))
    sent = 0
    for method, path in operations:
        for request in as_the_page_sends(path, paths[path][method]):
            response = client.request(method, **request)
            # The example's job is over by then, as a first job's usually is.
            assert response.is_success or path.endswith("/cancel"), (request, response.text)
            schema[path][method].validate_response(response)
            if "location" in response.headers:
                assert answer(client.get(f"{response.headers['location']}?wait=300"))["status"] == "ready"
            sent += 1
    assert sent > len(operations)
