"""The ways to refer to a model: its id, its name, or name:version."""

import re
import unicodedata
import uuid
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from wsvm.errors import InputError
from wsvm_service.store.errors import UnknownModel
from wsvm_service.store.records import Status
from wsvm_service.store.schema import models

_ID = re.compile(r"[0-9a-f]{32}")
_VERSION = re.compile(r"[0-9]{1,9}")
_LONGEST_NAME = 100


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


def find(
    connection: sa.Connection,
    reference: str,
    query: sa.Select[Any],
    prefer: Sequence[Status] = ("ready",),
) -> sa.Row[Any]:
    """The row of `query` for this model. A name means its newest preferred version, or else its newest."""
    name, colon, version = reference.partition(":")
    if _ID.fullmatch(reference):
        query = query.where(models.c.id == reference)
    elif not _is_name(name) or (colon and not _VERSION.fullmatch(version)):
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


def is_named(name: str) -> sa.ColumnElement[bool]:
    """Text that is no name never reaches the database, which refuses some characters."""
    return models.c.name == name if _is_name(name) else sa.false()


def unknown(reference: str) -> UnknownModel:
    return UnknownModel(f"there is no model {reference[:120]!r}; give an id, a name or name:version")


def _is_name(text: str) -> bool:
    return (
        0 < len(text) <= _LONGEST_NAME
        and (text[0].isalnum() or text[0] == "_")
        and not text.endswith(" ")
        and all(unicodedata.category(sign)[0] in "LMN" or sign in " ._-+()" for sign in text)
    )
