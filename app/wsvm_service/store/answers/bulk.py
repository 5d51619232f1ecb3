"""Writes many rows of `answers`. SQLAlchemy's own way takes several times as long as the database does."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

Row = tuple[Any, ...]

# Each statement must end within Postgres's deadline.
_ROWS_A_STATEMENT = 20_000
_INSERT = "INSERT INTO answers (model, at, serial, id, kept_at, answer)"
_SQLITE_INSERT = f"{_INSERT} VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING"
_POSTGRES_INSERT = (
    f"{_INSERT} SELECT * FROM unnest("
    "%b::integer[], %b::float8[], %b::bigint[], %b::text[], %b::float8[], %b::bytea[])"
    " ON CONFLICT DO NOTHING"
)
_SQLITE_UPDATE = (
    "UPDATE answers SET outcome = ?, outcome_at = ?"
    " WHERE model = ? AND at = ? AND serial = ? AND coalesce(outcome_at, -1) = ?"
)
_POSTGRES_UPDATE = (
    "UPDATE answers AS old SET outcome = new.outcome, outcome_at = new.outcome_at"
    " FROM unnest(%b::integer[], %b::float8[], %b::integer[], %b::float8[], %b::bigint[], %b::float8[])"
    " AS new (outcome, outcome_at, model, at, serial, before)"
    " WHERE (old.model, old.at, old.serial) = (new.model, new.at, new.serial)"
    " AND coalesce(old.outcome_at, -1) = new.before"
)


def insert_answers(connection: sa.Connection, rows: Sequence[Row]) -> None:
    """Each row is (model, at, serial, id, kept_at, answer). One that is there already stays as it is."""
    _execute(connection, _SQLITE_INSERT, _POSTGRES_INSERT, rows)


def update_outcomes(connection: sa.Connection, rows: Sequence[Row]) -> int:
    """Each row is (outcome, outcome_at, model, at, serial, the outcome_at that it had or -1).

    Returns how many were still as they had been.
    """
    if connection.dialect.name != "sqlite":
        # Or each statement would read the whole table, to join it to a few of its rows.
        connection.exec_driver_sql("SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off")
    return _execute(connection, _SQLITE_UPDATE, _POSTGRES_UPDATE, rows)


def _execute(connection: sa.Connection, for_sqlite: str, for_postgres: str, rows: Sequence[Row]) -> int:
    n_changed = 0
    for first in range(0, len(rows), _ROWS_A_STATEMENT):
        some = list(rows[first : first + _ROWS_A_STATEMENT])
        if connection.dialect.name == "sqlite":
            result = connection.exec_driver_sql(for_sqlite, some)
        else:
            result = connection.exec_driver_sql(for_postgres, tuple(map(list, zip(*some, strict=True))))
        n_changed += result.rowcount
    return n_changed
