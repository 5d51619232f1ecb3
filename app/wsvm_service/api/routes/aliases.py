"""Aliases, by which a version goes live when someone says so, and goes back as easily."""

import logging
from functools import partial
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Path, Query, Request, Response

from wsvm.errors import InputError
from wsvm_service.api import examples
from wsvm_service.api.answers import json_response
from wsvm_service.api.call import Call
from wsvm_service.api.intake.fields import AliasTarget, parse, refuse_other_names, refuse_unknown
from wsvm_service.api.intake.json_text import parse_object
from wsvm_service.api.openapi import json_body
from wsvm_service.api.service import service_of
from wsvm_service.store import Aliases, Expectation, MovedAliases

logger = logging.getLogger(__name__)
router = APIRouter(tags=["Aliases"])

Name = Annotated[
    str, Path(description="A name, with no version.", openapi_examples={"name": {"value": examples.MODEL}})
]
Alias = Annotated[str, Path(openapi_examples={"alias": {"value": "production"}})]
Expected = Annotated[int | None, Query(ge=0, lt=10**9, description="As for moving the alias.")]


@router.put(
    "/models/{name}/aliases/{alias}",
    response_model=MovedAliases,
    openapi_extra=json_body([AliasTarget], examples.ALIAS),
)
async def set_alias(request: Request, name: Name, alias: Alias) -> Response:
    """Make `name@alias` mean a ready version: to promote a new one, or to roll back to an old one.

    Answers 409, and changes nothing, if the alias is not at `expected_version` or `expected_revision`.
    """
    if _conditions(request):
        raise InputError(f"{_conditions(request)[0][:50]}: to move an alias, send this in the JSON body")
    return await service_of(request).change(request, _set_alias, name, alias)


@router.get("/models/{name}/aliases", response_model=Aliases)
def list_aliases(request: Request, name: Name) -> Response:
    """Where each alias points, and its moves so far."""
    return json_response(service_of(request).catalog.aliases(name))


@router.delete("/models/{name}/aliases/{alias}", status_code=204)
async def delete_alias(
    request: Request,
    name: Name,
    alias: Alias,
    expected_version: Expected = None,
    expected_revision: Expected = None,
) -> None:
    """Remove the alias. Its version and its history stay. Answers 409 if it is not as expected."""
    refuse_other_names(_conditions(request), ("expected_version", "expected_revision"))
    async for chunk in request.stream():
        if b"expect" in chunk.lower():
            raise InputError("to remove an alias, send expected_version or expected_revision in the query")
        break
    expected = Expectation(expected_version, expected_revision)
    await to_thread.run_sync(service_of(request).store().delete_alias, name, alias, expected)
    logger.info("alias deleted")


def _conditions(request: Request) -> list[str]:
    """A misspelt or misplaced one must not change the alias unconditionally."""
    return [field for field in request.query_params if field.lower().startswith(("expect", "dry"))]


async def _set_alias(call: Call, name: str, alias: str) -> Response:
    store, fields = call.backend.store(), parse_object(call.content, call.limits)
    refuse_unknown(fields, AliasTarget)
    target = parse(AliasTarget, fields)
    version, expected = target.version, Expectation(target.expected_version, target.expected_revision)
    aliases = await to_thread.run_sync(
        partial(store.set_alias, name, alias, version, expected, dry_run=target.dry_run)
    )
    if not target.dry_run:
        logger.info("alias moved", extra={"version": version})
    return json_response(aliases)
