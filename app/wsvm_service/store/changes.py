"""How one stored version differs from another, in ways that could break the programs that call it."""

import json
from typing import Any

import sqlalchemy as sa

from wsvm.options import Outline, differences
from wsvm_service.store import blobs
from wsvm_service.store.recipes import recipe_of
from wsvm_service.store.records import UNFINISHED
from wsvm_service.store.schema import models

_OUTLINES = sa.select(
    *(models.c[name] for name in ("id", "name", "version", "status", "input_columns", "summary", "recipe"))
)


def note_changes(connection: sa.Connection, model_id: str) -> None:
    """Record warnings against the version before. Those that failed or were cancelled never served."""
    new = connection.execute(_OUTLINES.where(models.c.id == model_id)).one()
    if new.name is None:
        return
    earlier = _OUTLINES.where(models.c.name == new.name, models.c.version < new.version)
    earlier = earlier.where(models.c.status.in_(["ready", *UNFINISHED])).order_by(models.c.version.desc())
    if (last := connection.execute(earlier.limit(1)).first()) is None:
        return
    reach = f"Programs that ask for {new.name} get this version once it is ready, unless they name an alias."
    changes = [f"{difference} {reach}" for difference in _between(connection, last, new)]
    connection.execute(models.update().where(models.c.id == model_id).values(changes=changes))


def of_move(connection: sa.Connection, served_id: str, next_id: str, alias: str) -> list[str]:
    """Warnings for moving an alias from the version that it serves."""
    served, new = (
        connection.execute(_OUTLINES.where(models.c.id == each)).one() for each in (served_id, next_id)
    )
    reach = f"{served.name}@{alias} serves version {served.version} now."
    return [f"{difference} {reach}" for difference in _between(connection, served, new)]


def _between(connection: sa.Connection, old: sa.Row[Any], new: sa.Row[Any]) -> list[str]:
    before, now = _outline(connection, old), _outline(connection, new)
    # Training may yet leave columns out, so until both are ready only their tables' columns are known.
    if {old.status, new.status} != {"ready"}:
        before, now = before._replace(features=()), now._replace(features=())
    return list(
        differences(before._replace(inputs=before.inputs or now.inputs), now, f"version {old.version}")
    )


def _outline(connection: sa.Connection, row: sa.Row[Any]) -> Outline:
    recipe, summary = recipe_of(connection, row), row.summary
    inputs = row.input_columns or _reported_columns(connection, row.id)
    return Outline(
        summary["features"],
        inputs,
        summary["classes"],
        summary.get("target"),
        recipe["positive"],
        recipe["decision"],
    )


def _reported_columns(connection: sa.Connection, model_id: str) -> list[str]:
    """The first release kept a model's columns only in its report."""
    report = blobs.read(connection, model_id, "report")
    return [column["name"] for column in json.loads(report)["columns"]] if report else []
