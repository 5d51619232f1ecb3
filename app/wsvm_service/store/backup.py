"""A copy of a SQLite database that is in use."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from wsvm.errors import InputError
from wsvm_service.store.database import Database
from wsvm_service.store.errors import StoreError

_OWN_FILES = ("", "-wal", "-shm", "-journal")


def back_up(database: Database, target: Path) -> None:
    """`target` is replaced whole or not at all.

    VACUUM INTO reads one snapshot. SQLite's backup API starts again at each write, so at each heartbeat.
    """
    if not database.is_sqlite:
        raise InputError("WSVM_DATABASE_URL names a Postgres database; back that up with pg_dump")
    source = Path(str(database.engine.url.database)).resolve()
    if not source.is_file():
        raise InputError(f"there is no database at {source}; set WSVM_DATABASE_URL")
    try:
        if str(target.resolve()) in (f"{source}{ending}" for ending in _OWN_FILES):
            raise InputError(f"cannot write {target}: it is part of the database itself")
        if Path(f"{target}-wal").exists():
            raise InputError(f"cannot write {target}: a database of that name is in use, or was not closed")
        with tempfile.TemporaryDirectory(prefix=".wsvm-", dir=target.parent) as folder:
            draft = Path(folder, "draft").absolute()
            with closing(sqlite3.connect(source)) as connection:
                connection.execute("VACUUM INTO ?", [str(draft)])
            with draft.open("r+b") as file:
                os.fsync(file)
            draft.chmod(source.stat().st_mode)
            draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    except sqlite3.Error as error:
        raise StoreError(f"cannot copy {source} to {target}: {error}") from None
