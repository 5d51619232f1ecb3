"""Stores a few answers in one exchange with the database, where a whole transaction would take five."""

import sqlite3
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import psycopg
import sqlalchemy as sa

from wsvm_service.store.answers.keeping import Answered
from wsvm_service.store.database import Database

_MOST_ROWS, _PATIENCE_SECONDS = 200, 0.5
_KEYS = "INSERT INTO answer_requests (key, request, kept_at) VALUES ", "(?, ?, ?)"
_ANSWERS = (
    "INSERT INTO answers (model, at, serial, id, kept_at, answer) VALUES ",
    "((SELECT serial FROM models WHERE id = ?), ?, ?, ?, ?, ?)",
)


class QuickWriter:
    """For one thread at a time. It has a connection of its own."""

    def __init__(self, database: Database) -> None:
        self._engine, self._is_sqlite = database.engine_waiting(_PATIENCE_SECONDS), database.is_sqlite
        self._connection: sa.PoolProxiedConnection | None = None

    def try_keeping(self, requests: Sequence[Answered]) -> bool:
        """False for anything unusual, such as a repeated key or an outage. `keep` then knows what to do."""
        if sum(len(each.rows) for each in requests) > _MOST_ROWS:
            return False
        keys = [(*each.digests, time.time()) for each in requests if each.digests]
        rows = [(each.model_id, *row) for each in requests for row in each.rows]
        statements = [
            (head + ", ".join([values] * len(own)), list(chain.from_iterable(own)))
            for (head, values), own in ((_KEYS, keys), (_ANSWERS, rows))
            if own
        ]
        with suppress(sqlite3.Error, psycopg.Error, sa.exc.DBAPIError):
            self._commit(statements)
            return True
        self.close()
        return False

    def close(self) -> None:
        if self._connection is not None:
            self._connection.invalidate()
        self._connection = None

    def _commit(self, statements: list[tuple[str, list[Any]]]) -> None:
        self._connection = self._connection or self._engine.raw_connection()
        connection: Any = self._connection.driver_connection
        if self._is_sqlite:
            with connection:
                for statement in statements:
                    connection.execute(*statement)
            return
        if not connection.autocommit:
            connection.autocommit = True
        # A pipeline is one transaction. The values stay apart, as Postgres logs a statement that fails.
        with connection.pipeline():
            connection.execute(f"SELECT set_config('statement_timeout', '{_PATIENCE_SECONDS}s', true)")
            for text, values in statements:
                connection.execute(text.replace("?", "%s"), values)
