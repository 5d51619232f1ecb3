"""How a new version differs from the last one, in ways that could break the programs that call it."""

import json
from collections.abc import Hashable, Sequence

import sqlalchemy as sa

from wsvm.options import Label
from wsvm_service.store import blobs
from wsvm_service.store.records import UNFINISHED
from wsvm_service.store.schema import models

_MOST_LISTED = 5


def since_last_version(
    connection: sa.Connection, name: str, columns: Sequence[str], classes: Sequence[Label]
) -> list[str]:
    """Warnings. Versions that failed or were cancelled never served, and do not count."""
    query = sa.select(models.c.id, models.c.version, models.c.input_columns, models.c.summary)
    query = query.where(models.c.name == name, models.c.status.in_(["ready", *UNFINISHED]))
    last = connection.execute(query.order_by(models.c.version.desc()).limit(1)).first()
    if last is None:
        return []
    last_columns = last.input_columns or _reported_columns(connection, last.id) or columns
    differences = {
        "columns": _difference(last_columns, columns),
        "classes": _difference(last.summary["classes"], classes),
    }
    return [
        f"The {what} differ from those of version {last.version}: {how}. "
        f"Programs that ask for {name} get this version once it is ready, unless they name an alias."
        for what, how in differences.items()
        if how
    ]


def _reported_columns(connection: sa.Connection, model_id: str) -> list[str]:
    """The first release kept a model's columns only in its report."""
    report = blobs.read(connection, model_id, "report")
    return [column["name"] for column in json.loads(report)["columns"]] if report else []


def _difference(old: Sequence[Hashable], new: Sequence[Hashable]) -> str:
    in_old, in_new = set(old), set(new)
    parts = [
        f"{title} {_listed(items)}"
        for title, items in (
            ("added", [item for item in new if item not in in_old]),
            ("removed", [item for item in old if item not in in_new]),
        )
        if items
    ]
    if [item for item in old if item in in_new] != [item for item in new if item in in_old]:
        parts.append("in another order")
    return "; ".join(parts)


def _listed(items: Sequence[Hashable]) -> str:
    shown = ", ".join(repr(item)[:60] for item in items[:_MOST_LISTED])
    return shown if len(items) <= _MOST_LISTED else f"{shown} and {len(items) - _MOST_LISTED:,} more"
