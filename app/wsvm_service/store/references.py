"""The ways to refer to a model: its id, its name, name:version or name@alias."""

import re
import unicodedata
import uuid
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import sqlalchemy as sa

from wsvm.errors import InputError
from wsvm_service.store.errors import UnknownModel
from wsvm_service.store.records import Status
from wsvm_service.store.schema import aliases, models

_ID = re.compile(r"[0-9a-f]{32}")
_NUMBER = re.compile(r"[0-9]{1,9}")
_ALIAS = re.compile(r"\w[\w.-]{0,49}", re.ASCII)
_LONGEST_NAME = 100

Content = TypeVar("Content")


def new_id() -> str:
    return uuid.uuid4().hex


def check_name(name: str) -> None:
    """Raise an InputError unless `name` can stand in a URL's path and be told from an id."""
    if not _is_name(name):
        raise InputError(
            f"name: use 1 to {_LONGEST_NAME} letters, digits, inner spaces and the signs . _ - + ( ), "
            "beginning with a letter, a digit or _"
        )
    if _ID.fullmatch(name):
        raise InputError("name: 32 hexadecimal digits would be taken for a model's id; choose another name")


def check_alias(alias: str) -> None:
    if not _ALIAS.fullmatch(alias):
        raise InputError(
            "alias: use 1 to 50 of the letters A to Z, digits and the signs . _ -, as in production"
        )


def read_cursor(cursor: str) -> int:
    if not _NUMBER.fullmatch(cursor):
        raise InputError("cursor: pass the `next` of the page before, unchanged")
    return int(cursor)


def find(
    connection: sa.Connection,
    reference: str,
    query: sa.Select[Any],
    prefer: Sequence[Status] = ("ready",),
) -> sa.Row[Any]:
    """The row of `query` for this model. A name means its newest preferred version, or else its newest."""
    name, colon, version = reference.partition(":")
    owner, _, alias = reference.partition("@")
    if _ID.fullmatch(reference):
        query = query.where(models.c.id == reference)
    elif _ALIAS.fullmatch(alias) and _is_name(owner):
        aliased = sa.select(aliases.c.model_id).where(aliases.c.name == owner, aliases.c.alias == alias)
        query = query.where(models.c.id == aliased.scalar_subquery())
    elif not _is_name(name) or (colon and not _NUMBER.fullmatch(version)):
        raise unknown(reference)
    elif colon:
        query = query.where(models.c.name == name, models.c.version == int(version))
    else:
        newest = (models.c.status.in_(prefer).desc(), models.c.version.desc())
        query = query.where(models.c.name == name).order_by(*newest).limit(1)
    row = connection.execute(query).first()
    if row is None:
        raise unknown(reference)
    return row


def read_resolved(reference: str, resolve: Callable[[str], str], read: Callable[[str], Content]) -> Content:
    """`read` of the id that a reference means. If that model is deleted meanwhile, a name means another."""
    model_id = resolve(reference)
    while True:
        try:
            return read(model_id)
        except UnknownModel:
            deleted, model_id = model_id, resolve(reference)
            if model_id == deleted:
                raise


def is_named(name: str, column: sa.ColumnElement[str] = models.c.name) -> sa.ColumnElement[bool]:
    """Text that is no name never reaches the database, which refuses some characters."""
    return column == name if _is_name(name) else sa.false()


def unknown(reference: str) -> UnknownModel:
    return UnknownModel(
        f"there is no model {reference[:160]!r}; give an id, a name, name:version or name@alias"
    )


def _is_name(text: str) -> bool:
    return (
        0 < len(text) <= _LONGEST_NAME
        and (text[0].isalnum() or text[0] == "_")
        and not text.endswith(" ")
        and all(unicodedata.category(sign)[0] in "LMN" or sign in " ._-+()" for sign in text)
    )
