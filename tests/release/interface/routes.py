"""The routes, with their parameters and body fields, as the OpenAPI schema gives them."""

import json

_NOT_IN_SCHEMA = {
    "GET": ("/", "/docs", "/openapi.json"),
    "HEAD": ("/health/live", "/health/ready", "/v2/health/live", "/v2/health/ready"),
}


def describe(client):
    found = {
        f"{method} {path}": [f"answers {client.request(method, path).status_code}"]
        for method, paths in _NOT_IN_SCHEMA.items()
        for path in paths
    }
    document = client.get("/openapi.json").json()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            found[route] = list(_operation(operation, document))
            for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
                found[f"{route} as {media_type}"] = list(_schema("body", body["schema"], document))
    return found


def _operation(operation, document):
    yield from (f"answers {status}" for status in operation["responses"])
    if operation.get("requestBody", {}).get("required"):
        yield "requires a body"
    for parameter in operation.get("parameters", ()):
        name = f"{parameter['in']}.{parameter['name']}"
        yield from _field(name, parameter["schema"], parameter.get("required"), document)


def _field(name, schema, is_required, document):
    yield f"takes {name}"
    if is_required:
        yield f"requires {name}"
    yield from _schema(name, schema, document)


def _schema(name, schema, document):
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]] | schema
    # Every field of a form is blank by default, which says nothing.
    if schema.get("default", "") != "":
        yield f"defaults {name} to {json.dumps(schema['default'])}"
    for choice in schema.get("enum", [schema["const"]] if "const" in schema else []):
        if choice != "":
            yield f"allows {name} {choice}"
    for alternative in schema.get("anyOf", ()):
        yield from _schema(name, alternative, document)
    if "items" in schema:
        yield from _schema(f"{name}[]", schema["items"], document)
    for key, field in schema.get("properties", {}).items():
        yield from _field(f"{name}.{key}", field, key in schema.get("required", ()), document)
