"""Aliases such as churn@production: where each points, and every move that it has made."""

from collections import defaultdict
from collections.abc import Collection
from datetime import UTC, datetime
from typing import NamedTuple

import sqlalchemy as sa

from wsvm_service.store import changes, references
from wsvm_service.store.database import Database
from wsvm_service.store.errors import AliasMoved, NotReady, UnknownModel
from wsvm_service.store.records import Aliases, Move
from wsvm_service.store.schema import alias_moves, aliases, models, names

_MOST_MOVES_SHOWN = 1_000


class Expectation(NamedTuple):
    """Where the caller believes an alias to be. None accepts anything, and version 0 means no such alias.

    The revision counts the alias's moves, so it also notices one that has left a version and come back.
    """

    version: int | None = None
    revision: int | None = None


ANYWHERE = Expectation()


def point(
    database: Database, name: str, alias: str, version: int, expected: Expectation, *, dry_run: bool
) -> list[str]:
    """Returns how this version differs from the one that the alias served."""
    references.check_alias(alias)
    target = sa.select(models.c.id, models.c.status).with_for_update()
    with database.write() as connection:
        _lock_name(connection, name)
        _check_expected(connection, name, alias, expected)
        model = references.find(connection, f"{name}:{version}", target)
        if model.status != "ready":
            raise NotReady(f"an alias can only point to a ready version, and this one is {model.status}")
        served = connection.scalar(
            sa.select(aliases.c.model_id).where(aliases.c.name == name, aliases.c.alias == alias)
        )
        warnings = [] if served is None else changes.of_move(connection, served, model.id, alias)
        if dry_run:
            return warnings
        previous = _clear(connection, name, alias)
        connection.execute(aliases.insert().values(name=name, alias=alias, model_id=model.id))
        if previous != version:
            _record_move(database, connection, name, alias, version, previous)
    return warnings


def remove(database: Database, name: str, alias: str, expected: Expectation) -> None:
    references.check_alias(alias)
    with database.write() as connection:
        _lock_name(connection, name)
        _check_expected(connection, name, alias, expected)
        previous = _clear(connection, name, alias)
        if previous is None:
            raise references.unknown(f"{name}@{alias}")
        _record_move(database, connection, name, alias, None, previous)


def of_name(connection: sa.Connection, name: str) -> Aliases:
    _check_known(connection, name, sa.select(names))
    # Read first, so that a move between these queries makes the revision stale, and not the version alone.
    revisions = _revisions(connection, name)
    moves = sa.select(alias_moves).where(alias_moves.c.name == name).order_by(alias_moves.c.serial.desc())
    return Aliases(
        name,
        _versions(connection, name),
        [
            Move(move.alias, move.version, move.previous, datetime.fromtimestamp(move.moved_at, UTC))
            for move in connection.execute(moves.limit(_MOST_MOVES_SHOWN))
        ],
        revisions,
    )


def of_models(connection: sa.Connection, model_ids: Collection[str]) -> defaultdict[str, list[str]]:
    found = defaultdict(list)
    query = sa.select(aliases).where(aliases.c.model_id.in_(model_ids)).order_by(aliases.c.alias)
    for row in connection.execute(query):
        found[row.model_id].append(row.alias)
    return found


def _versions(connection: sa.Connection, name: str) -> dict[str, int]:
    query = sa.select(aliases.c.alias, models.c.version).join(models).where(aliases.c.name == name)
    return {row.alias: row.version for row in connection.execute(query.order_by(aliases.c.alias))}


def _revisions(connection: sa.Connection, name: str) -> dict[str, int]:
    alias = alias_moves.c.alias
    query = sa.select(alias, sa.func.count().label("moves")).where(alias_moves.c.name == name).group_by(alias)
    return {row.alias: row.moves for row in connection.execute(query.order_by(alias))}


def _check_expected(connection: sa.Connection, name: str, alias: str, expected: Expectation) -> None:
    version = _versions(connection, name).get(alias, 0)
    revision = _revisions(connection, name).get(alias, 0)
    if expected.version not in (None, version) or expected.revision not in (None, revision):
        place = f"points to version {version}" if version else "does not exist"
        raise AliasMoved(
            f"{name}@{alias} is not as expected, so nothing was changed: it now {place}, at revision"
            f" {revision}; see its history for the moves that you missed"
        )


def _lock_name(connection: sa.Connection, name: str) -> None:
    """Moves take turns, so that each one's history begins where the last one's ended."""
    _check_known(connection, name, sa.select(names).with_for_update())


def _check_known(connection: sa.Connection, name: str, query: sa.Select[str, int]) -> None:
    if connection.execute(query.where(references.is_named(name, names.c.name))).first() is None:
        raise UnknownModel(f"no model is named {name[:120]!r}; aliases belong to a name, with no version")


def _clear(connection: sa.Connection, name: str, alias: str) -> int | None:
    """The version that the alias pointed to."""
    delete = aliases.delete().where(aliases.c.name == name, aliases.c.alias == alias)
    model_id = connection.scalar(delete.returning(aliases.c.model_id))
    version: int | None = connection.scalar(sa.select(models.c.version).where(models.c.id == model_id))
    return version


def _record_move(
    database: Database,
    connection: sa.Connection,
    name: str,
    alias: str,
    version: int | None,
    previous: int | None,
) -> None:
    move = {"name": name, "alias": alias, "version": version, "previous": previous}
    connection.execute(alias_moves.insert().values(**move, moved_at=database.now))
