"""The parts of the OpenAPI schema that FastAPI cannot see, because the routes read their own bodies."""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Any

from fastapi import FastAPI, Header, Path
from pydantic import BaseModel, TypeAdapter

from wsvm_service.api import examples, problems
from wsvm_service.api.access import is_open
from wsvm_service.api.answers import Problem

Schema = dict[str, Any]
Groups = Sequence[type[BaseModel]]

BINARY = {"type": "string", "format": "binary"}
DESCRIPTION = f"""Class probabilities from a labelled table, by weighted support vector machines.

Run the example of `POST /models` first: the other examples use the model `{examples.MODEL}` that it trains.
A file can also be the whole body, with its fields in the query. If the server has keys, press Authorize."""

Reference = Annotated[
    str,
    Path(
        description="An id, a name (its newest ready version), name:version or name@alias.",
        openapi_examples={"name": {"value": examples.MODEL}},
    ),
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Makes a retry safe: the same key gives the same model again.",
    ),
]

_ERRORS = {
    400: "The body was cut off.",
    401: "The key is missing or wrong.",
    403: "The key may only predict, the server only serves files, or Host or Origin is foreign.",
    404: "There is no such model.",
    408: "The headers or the body stalled.",
    409: "The model is not ready, the job to cancel is over, or the model to delete has an alias.",
    413: "The request passes a limit.",
    415: "The Content-Encoding is not gzip or deflate.",
    422: "The input cannot be used; `detail` says why.",
    429: "The queue of jobs is full, or the request would wait too long for its turn.",
    503: "The database is down, or the server is stopping or has no room for a large body.",
}


def request_body(
    *, form: Groups, json: Groups = (), examples: examples.Examples | None = None, raw_type: str = "text/csv"
) -> Schema:
    """For a route's openapi_extra: the fields that it takes as JSON, and those beside a file."""
    content = {"application/json": json_content(_object(json), examples or {})} if json else {}
    fields = _object(form)
    fields["properties"] = {"file": BINARY} | {
        name: _as_form_field(field) for name, field in fields["properties"].items()
    }
    fields["required"] = ["file", *fields["required"]]
    content |= {"multipart/form-data": {"schema": fields}, raw_type: {"schema": BINARY}}
    return {"requestBody": {"required": True, "content": content}}


def json_body(groups: Groups, named: examples.Examples) -> Schema:
    """For a route that takes no file."""
    content = {"application/json": json_content(_object(groups), named)}
    return {"requestBody": {"required": True, "content": content}}


def json_content(schema: Schema, named: examples.Examples) -> Schema:
    return {"schema": schema, "examples": {name: {"value": value} for name, value in named.items()}}


def schema_of(group: type[BaseModel]) -> Schema:
    """With its definitions written in place, since it does not stand at the root of the document."""
    schema = group.model_json_schema()
    definitions = schema.pop("$defs", {})

    def inline(node: Any) -> Any:
        if isinstance(node, list):
            return [inline(item) for item in node]
        if not isinstance(node, dict):
            return node
        shared = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
        return {key: inline(value) for key, value in (shared | node).items() if key != "$ref"}

    return dict(inline(schema))


def complete(app: FastAPI) -> None:
    """Add the keys and the errors. FastAPI keeps the schema that it made, so it is changed in place, once."""
    generate = app.openapi

    def completed() -> Schema:
        schema = generate()
        if "securitySchemes" not in schema["components"]:
            _add_keys_and_errors(schema)
        return schema

    app.openapi = completed  # type: ignore[method-assign]


def _add_keys_and_errors(schema: Schema) -> None:
    components = schema["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    components["schemas"]["Problem"] = TypeAdapter(Problem).json_schema()
    for unused in ("HTTPValidationError", "ValidationError"):
        del components["schemas"][unused]
    content = {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            operation["security"] = [] if is_open(path) else [{"key": []}]
            for status in sorted(_errors_of(path, operation)):
                operation["responses"][str(status)] = {"description": _ERRORS[status], "content": content}


def _errors_of(path: str, operation: Schema) -> set[int]:
    is_v2_metadata = path.startswith("/v2/models/") and path.endswith("}")
    conditions = {
        (403,): True,
        (401,): not is_open(path),
        (404, 409): "{" in path or (path in ("/predict", "/models") and "requestBody" in operation),
        (400, 408, 413, 415, 422): "requestBody" in operation,
        (413,): path.endswith("/export"),
        (422,): "parameters" in operation,
        (429,): "requestBody" in operation
        or path.endswith(("/drift", "/held-out", "/export"))
        or is_v2_metadata,
        (503,): not path.endswith(("/live", "/metrics", "/v2")),
    }
    return {status for statuses, applies in conditions.items() if applies for status in statuses}


def _object(groups: Groups) -> Schema:
    schemas = [schema_of(group) for group in groups]
    return {
        "type": "object",
        "properties": {name: field for schema in schemas for name, field in schema["properties"].items()},
        "required": [name for schema in schemas for name in schema.get("required", ())],
        "additionalProperties": False,
    }


def _as_form_field(field: Schema) -> Schema:
    """A form holds only text. Without the blank default, the page would fill in the word "string"."""
    text = {"type": "string", "description": field.get("description", ""), "default": ""}
    kinds = [kind for kind in field.get("anyOf", [field]) if kind.get("type") != "null"]
    choices = [["true", "false"] if kind.get("type") == "boolean" else kind.get("enum") for kind in kinds]
    return text | {"enum": ["", *chain.from_iterable(choices)]} if all(choices) else text
