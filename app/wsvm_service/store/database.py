"""Connections and transactions, and all that differs between SQLite and Postgres."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from wsvm.errors import InputError
from wsvm_service.settings import DATABASE_TIMEOUT_SECONDS
from wsvm_service.store import postgres
from wsvm_service.store.errors import DatabaseDown

_ADVISORY_LOCK = int.from_bytes(b"wsvm")
# A write may have to wait for another that stores the largest data set.
_WRITE_TIMEOUTS = 12
# InternalError is how Postgres refuses a write while it is a standby.
_OUTAGES = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError)
_SQLITE_PRAGMAS = ("foreign_keys = ON", "secure_delete = FAST", f"journal_size_limit = {2**25}")
_FULL, _READ_ONLY, _LOCKED = "its disk is full", "it is read-only", "another writer holds it"
# By SQLite's primary result code, or Postgres's SQLSTATE.
_CAUSES: dict[object, str] = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_IOERR: "its disk is full or failing",
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_BUSY: _LOCKED,
    "53100": _FULL,
    "25006": _READ_ONLY,
    "55P03": _LOCKED,
}
_SHUNNED_PLANS = ("enable_seqscan", "enable_bitmapscan", "enable_sort", "jit")
_UNTRANSLATABLE_CHARACTER = "22P05"


class Database:
    """Connects on first use. Readers have connections of their own, so waiting writers cannot use up all."""

    def __init__(self, url: str, timeout: float = DATABASE_TIMEOUT_SECONDS) -> None:
        self._url, self._timeout = _parse(url), timeout
        self.url = self._url.render_as_string(hide_password=False)
        self.is_sqlite = self._url.get_backend_name() == "sqlite"
        self.engine, self._readers = self.new_engine(), self.engine_waiting(timeout)

    def new_engine(self) -> sa.Engine:
        """A pool of connections for writing."""
        return self.engine_waiting(_WRITE_TIMEOUTS * self._timeout)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with reporting_outages(), self._readers.connect() as connection:
            yield connection

    @contextmanager
    def read_by_index(self) -> Iterator[sa.Connection]:
        """For a table that grows faster than Postgres's statistics, by which it would read all of it."""
        with self.read() as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql("; ".join(f"SET LOCAL {name} = off" for name in _SHUNNED_PLANS))
            yield connection

    @contextmanager
    def write(self, *, is_patient: bool = True) -> Iterator[sa.Connection]:
        """One transaction, committed when the block ends. An impatient one waits only as long as a read."""
        with reporting_outages(), (self.engine if is_patient else self._readers).begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def try_writing(self, *statements: sa.Executable) -> None:
        """Commit these, unless SQLite has another writer just now: that is no fault, and not worth a wait."""
        with self.read() as connection:
            if not self.is_sqlite or _begin_unless_busy(connection, self._timeout):
                for statement in statements:
                    connection.execute(statement)
                connection.commit()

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
        self._readers.dispose()

    def engine_waiting(self, seconds: float) -> sa.Engine:
        """A pool of connections that wait so long for a lock."""
        engine = sa.create_engine(
            self._url,
            hide_parameters=True,
            pool_pre_ping=not self.is_sqlite,
            pool_size=3,
            max_overflow=12,
            pool_timeout=seconds,
        )
        if self.is_sqlite:
            sa.event.listen(engine, "connect", partial(_configure_sqlite, seconds))
        else:
            postgres.set_deadlines(engine, self._timeout, seconds)
        return engine


@contextmanager
def reporting_outages() -> Iterator[None]:
    try:
        yield
    except _OUTAGES as error:
        driver_error = getattr(error, "orig", error)
        is_slow = isinstance(driver_error, postgres.NoAnswer | sa.exc.TimeoutError)
        cause = _CAUSES.get(_code(driver_error), "it does not answer" if is_slow else "it cannot be reached")
        raise DatabaseDown(cause, str(driver_error).partition("\n")[0]) from error
    except sa.exc.DataError as error:
        if _code(error.orig) != _UNTRANSLATABLE_CHARACTER:
            raise
        raise InputError("the database's encoding lacks one of these characters; it should be UTF8") from None


def _code(driver_error: object) -> object:
    if isinstance(driver_error, sqlite3.Error):
        return getattr(driver_error, "sqlite_errorcode", 0) & 0xFF
    return getattr(driver_error, "sqlstate", None)


def _begin_unless_busy(connection: sa.Connection, timeout: float) -> bool:
    connection.exec_driver_sql("PRAGMA busy_timeout = 100")
    try:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    except sa.exc.OperationalError as error:
        if _code(error.orig) != sqlite3.SQLITE_BUSY:
            raise
        return False
    finally:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {timeout * 1000:.0f}")
    return True


def _parse(text: str) -> sa.URL:
    expected = "WSVM_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE"
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise InputError(expected) from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg", query={**postgres.URL_DEFAULTS, **url.query})
    if url.get_backend_name() != "sqlite":
        raise InputError(expected)
    if not url.database or url.database == ":memory:":
        raise InputError(f"{expected}: the API and its workers cannot share a database in memory")
    return url.set(drivername="sqlite", database=str(Path(url.database).expanduser().absolute()))


def _configure_sqlite(seconds: float, connection: sqlite3.Connection, _: object) -> None:
    for pragma in (f"busy_timeout = {seconds * 1000:.0f}", *_SQLITE_PRAGMAS):
        connection.execute(f"PRAGMA {pragma}")
