"""Connections and transactions, and all that differs between SQLite and Postgres."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from wsvm.errors import InputError
from wsvm_service.store.errors import DatabaseDown

_ADVISORY_LOCK = int.from_bytes(b"wsvm")
# InternalError is how Postgres refuses a write while it is a standby.
_OUTAGES = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError)
_SQLITE_PRAGMAS = (
    "busy_timeout = 120000",  # Outlasts the writing of the largest data set.
    "foreign_keys = ON",
    "secure_delete = FAST",
    f"journal_size_limit = {2**25}",
)
_POSTGRES_DEFAULTS = {
    "connect_timeout": "5",
    # Without these, a connection to a machine that has vanished hangs for a quarter of an hour.
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
}


class Database:
    """Connects on first use."""

    def __init__(self, url: str) -> None:
        parsed = _parse(url)
        self.url = parsed.render_as_string(hide_password=False)
        self.is_sqlite = parsed.get_backend_name() == "sqlite"
        self.engine = sa.create_engine(
            parsed, hide_parameters=True, pool_pre_ping=not self.is_sqlite, max_overflow=15
        )
        if self.is_sqlite:
            sa.event.listen(self.engine, "connect", _configure_sqlite)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with reporting_outages(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction, committed when the block ends."""
        with reporting_outages(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def take_turn(self, connection: sa.Connection) -> None:
        """Keep every other caller waiting until this transaction ends, as SQLite does for any writer."""
        if not self.is_sqlite:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))

    def insert(self, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
        """An insert that has the on_conflict methods."""
        return sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)

    @property
    def now(self) -> sa.ColumnElement[float]:
        """Unix seconds by the one clock that all machines share."""
        if self.is_sqlite:
            return sa.literal_column("((julianday('now') - 2440587.5) * 86400)", sa.Double)
        return sa.literal_column("date_part('epoch', clock_timestamp())", sa.Double)

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def reporting_outages() -> Iterator[None]:
    try:
        yield
    except _OUTAGES as error:
        raise DatabaseDown("the database is not available; try again shortly") from error


def _parse(text: str) -> sa.URL:
    expected = "WSVM_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE"
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise InputError(expected) from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query})
    if url.get_backend_name() != "sqlite":
        raise InputError(expected)
    if not url.database or url.database == ":memory:":
        raise InputError(f"{expected}: the API and its workers cannot share a database in memory")
    return url.set(drivername="sqlite", database=str(Path(url.database).expanduser().absolute()))


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for pragma in _SQLITE_PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
