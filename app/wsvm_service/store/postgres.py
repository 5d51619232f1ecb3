"""Connections to Postgres that never wait without end, and that pass through a pooler such as PgBouncer."""

import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import psycopg
import sqlalchemy as sa

Result = TypeVar("Result")

URL_DEFAULTS = {
    "connect_timeout": "5",
    # A database in SQL_ASCII would otherwise answer with bytes in place of text.
    "client_encoding": "utf8",
    # Without these, a connection to a machine that has vanished hangs for a quarter of an hour.
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
}
# Unless its URL names this setting, DBOS runs a session-level SET, which a pooler passes on to other clients.
_NO_SESSION_SETTING = "-cidle_in_transaction_session_timeout=0"


class NoAnswer(psycopg.OperationalError):
    """The server accepted the connection, and then kept silent."""


class _Connection(psycopg.Connection[Any]):
    """A frozen server enforces no statement_timeout, and its kernel still answers keepalives."""

    timeout = 0.0

    def wait(self, gen: Generator[Any, Any, Result], *args: Any, **kwargs: Any) -> Result:
        return super().wait(self._until_silence(gen), *args, **kwargs)

    def _until_silence(self, exchange: Generator[Any, Any, Result]) -> Generator[Any, Any, Result]:
        """psycopg resumes an exchange ten times a second, also when nothing has arrived."""
        heard_at, ready = time.monotonic(), None
        while True:
            try:
                wanted = exchange.send(ready)
            except StopIteration as end:
                result: Result = end.value
                return result
            if ready := (yield wanted):
                heard_at = time.monotonic()
            elif time.monotonic() - heard_at > self.timeout:
                self.pgconn.finish()
                raise NoAnswer(f"no answer in {self.timeout:g} seconds")


def set_deadlines(engine: sa.Engine, to_begin: float, to_answer: float) -> None:
    """The server has `to_begin` seconds to show that it is there, and `to_answer` for each statement."""

    @sa.event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, arguments: Any, keywords: Any) -> _Connection:
        connection = _Connection.connect(*arguments, **keywords | {"prepare_threshold": None})
        connection.timeout = to_begin
        return connection

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        # So that a client which is frozen or gone does not keep its locks, or its place in line for one.
        limit = round(to_answer * 1000)
        connection.exec_driver_sql(
            f"SET LOCAL lock_timeout = {limit}; SET LOCAL idle_in_transaction_session_timeout = {limit}"
        )
        driver: Any = connection.connection.dbapi_connection
        driver.timeout = to_answer

    @sa.event.listens_for(engine, "checkin")
    def check_in(driver: _Connection | None, _record: object) -> None:
        if driver is not None:
            driver.timeout = to_begin


@contextmanager
def url_for_dbos(url: str) -> Iterator[str]:
    """The URL to give `DBOS.migrate`, which takes no engine. Its connections are amended as they open."""
    own = sa.make_url(url)

    def connect(_dialect: object, _record: object, _arguments: object, keywords: dict[str, Any]) -> None:
        if keywords.get("options") != _NO_SESSION_SETTING:
            return
        # A pooler refuses options that it does not know. None leaves a keyword out.
        keywords["options"] = own.query.get("options")
        # DBOS asks the database `postgres` whether ours exists. We know that, and may have no access there.
        if own.database:
            keywords["dbname"] = own.database
        # A pooler may send each transaction to another session.
        keywords["prepare_threshold"] = None

    sa.event.listen(sa.Engine, "do_connect", connect)
    try:
        yield own.update_query_dict({"options": _NO_SESSION_SETTING}).render_as_string(hide_password=False)
    finally:
        sa.event.remove(sa.Engine, "do_connect", connect)
