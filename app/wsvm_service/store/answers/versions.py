"""Whose answers a reference means: one version's, all of a name's, or those that an alias gave."""

from collections import defaultdict
from math import inf
from typing import Any, NamedTuple

import sqlalchemy as sa

from wsvm.options import Label
from wsvm_service.store import references
from wsvm_service.store.database import Database
from wsvm_service.store.leases import LEASE_SECONDS
from wsvm_service.store.schema import alias_moves, answers, models


class Version(NamedTuple):
    """`tenures` are the spans of time in which an alias pointed to it. With none, all its answers count."""

    serial: int
    id: str
    name: str | None
    version: int | None
    classes: list[Label]
    target: str | None
    tenures: tuple[tuple[float, float], ...] = ()


_VERSIONS: sa.Select[Any] = sa.select(
    models.c.serial, models.c.id, models.c.name, models.c.version, models.c.summary
)
_IS_READY = models.c.status == "ready"


def versions_named(database: Database, reference: str) -> list[Version]:
    """The ready versions of this model's name, newest first. A model with no name stands alone."""
    with database.read() as connection:
        found = references.find(connection, reference, _VERSIONS)
        own = models.c.id == found.id if found.name is None else models.c.name == found.name
        query = _VERSIONS.where(own, _IS_READY).order_by(models.c.version.desc())
        return [_version(row) for row in connection.execute(query)]


def version_of(database: Database, model_id: str) -> Version:
    with database.read() as connection:
        return _version(references.find(connection, model_id, _VERSIONS))


def versions_behind(database: Database, name: str, alias: str) -> list[Version]:
    """Those that the alias has pointed to and that are not deleted, the latest first."""
    moves = sa.select(alias_moves.c.version, alias_moves.c.moved_at).filter_by(name=name, alias=alias)
    with database.read() as connection:
        history = connection.execute(moves.order_by(alias_moves.c.serial.desc())).all()
    by_number = {each.version: each for each in versions_named(database, name)}
    tenures, end = defaultdict(list), inf
    for place, (number, start) in enumerate(history, 1):
        # People often begin without an alias, so its first version brings all that it had answered.
        # After a move, API processes may go on with the old version until their leases end.
        tenures[number].append((-inf if place == len(history) else start, end + LEASE_SECONDS))
        end = start
    return [
        by_number[number]._replace(tenures=tuple(spans))
        for number, spans in tenures.items()
        if number in by_number
    ]


def versions_in_use(database: Database, most: int) -> list[Version]:
    """The newest versions that have kept answers."""
    has_answers = sa.exists().where(answers.c.model == models.c.serial)
    with database.read_by_index() as connection:
        rows = connection.execute(_VERSIONS.where(has_answers).order_by(models.c.serial.desc()).limit(most))
        return [_version(row) for row in rows]


def is_among(serials: list[int]) -> sa.ColumnElement[bool]:
    """For a search by id. The sum keeps a planner from reading all of a version's rows by their key."""
    return (answers.c.model + 0).in_(serials)


def _version(row: sa.Row[Any]) -> Version:
    return Version(row.serial, row.id, row.name, row.version, row.summary["classes"], row.summary["target"])
