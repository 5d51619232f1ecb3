"""Brings a database up to date: our tables through Alembic, then those of DBOS."""

import sqlite3
import time
from contextlib import nullcontext
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS

from wsvm_service.store.database import Database, reporting_outages
from wsvm_service.store.errors import DatabaseDown, NewerSchema, StoreError
from wsvm_service.store.postgres import url_for_dbos

_PACKAGE = Path(__file__).parents[1]


def migrate(database: Database) -> None:
    """Safe to call from several processes at once. Its errors are for the operator."""
    try:
        _upgrade(database)
    except (DatabaseDown, sa.exc.DBAPIError) as error:
        reason = error.reason if isinstance(error, DatabaseDown) else str(error.orig).partition("\n")[0]
        raise StoreError(f"cannot use the database of WSVM_DATABASE_URL: {reason}") from error


def _upgrade(database: Database) -> None:
    config = alembic_config()
    if database.is_sqlite:
        _set_file_modes(database)
    with database.write() as connection:
        database.take_turn(connection)
        _refuse_newer(connection, config)
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
    with reporting_outages(), (nullcontext if database.is_sqlite else url_for_dbos)(database.url) as url:
        DBOS.migrate(url)


def alembic_config() -> Config:
    # A wheel carries the migrations inside the package; a checkout keeps them at its root.
    folder = _PACKAGE / "migrations"
    if not folder.is_dir():
        folder = _PACKAGE.parents[1] / "migrations"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def _set_file_modes(database: Database) -> None:
    """Let readers run beside a writer, and let the file shrink when data is deleted."""
    with database.read() as connection:
        while connection.exec_driver_sql("PRAGMA journal_mode").scalar() != "wal":
            try:
                connection.exec_driver_sql("PRAGMA auto_vacuum = FULL")
                mode = connection.exec_driver_sql("PRAGMA journal_mode = WAL").scalar()
            except sa.exc.OperationalError as error:
                # SQLite ignores its busy timeout when two processes change the mode at once.
                if getattr(error.orig, "sqlite_errorcode", None) != sqlite3.SQLITE_BUSY:
                    raise
                time.sleep(0.05)
            else:
                if mode != "wal":
                    raise StoreError(
                        "SQLite cannot keep a write-ahead log here; use a local disk or Postgres"
                    )


def _refuse_newer(connection: sa.Connection, config: Config) -> None:
    revision = MigrationContext.configure(connection).get_current_revision()
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    if revision is not None and revision not in known:
        raise NewerSchema(revision)
