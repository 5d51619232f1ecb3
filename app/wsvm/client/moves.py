"""Moves an alias only from where it was seen, so that a request sent again undoes nobody's later move."""

from wsvm.client import answers
from wsvm.client.answers import Answer
from wsvm.client.transport import Transport, model_path
from wsvm.errors import ServiceError

_CONFLICT = 409


def read_aliases(transport: Transport, name: str) -> Answer:
    return transport.json(answers.Aliases, "GET", model_path(name, "aliases"))


def move_alias(
    transport: Transport,
    name: str,
    alias: str,
    version: int | None,
    expected_version: int | None,
    expected_revision: int | None,
) -> Answer | None:
    """Points the alias to `version` and returns the name's aliases, or removes it if `version` is None."""
    path, seen = model_path(name, "aliases", alias), read_aliases(transport, name)
    revision = seen["revisions"].get(alias, 0) if "revisions" in seen else len(_moves(seen, alias))
    if expected_version not in (None, seen["aliases"].get(alias, 0)):
        raise _conflict(name, alias, seen)
    if expected_revision not in (None, revision):
        raise _conflict(name, alias, seen)

    def check_unmoved() -> None:
        latest = read_aliases(transport, name)
        if _moves(latest, alias)[:1] != _moves(seen, alias)[:1]:
            raise _conflict(name, alias, latest)

    # A server with no revisions refuses the condition, so there the client looks before each repeat.
    condition, check = ({"expected_revision": revision}, None) if "revisions" in seen else ({}, check_unmoved)
    try:
        if version is None:
            transport.delete(path, params=condition, before_repeat=check)
            return None
        body = {"version": version, **condition}
        return transport.json(answers.Aliases, "PUT", path, json=body, before_repeat=check)
    except ServiceError as error:
        # The move that was in the way may be this one, whose answer was lost.
        if error.status == _CONFLICT:
            latest = read_aliases(transport, name)
            if latest["aliases"].get(alias) == version:
                return latest
        raise


def _moves(aliases: Answer, alias: str) -> list[Answer]:
    return [move for move in aliases["history"] if move["alias"] == alias]


def _conflict(name: str, alias: str, aliases: Answer) -> ServiceError:
    version = aliases["aliases"].get(alias)
    place = f"points to version {version}" if version else "does not exist"
    return ServiceError(f"{name}@{alias} is not as expected, and was left alone: it now {place}", _CONFLICT)
