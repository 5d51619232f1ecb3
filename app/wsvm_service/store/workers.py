"""Which workers are alive. DBOS does not notice a dead one, so each keeps a heartbeat here."""

import uuid

import sqlalchemy as sa

from wsvm_service.store.database import Database
from wsvm_service.store.schema import REVISION, workers

_REMEMBERED_SECONDS = 7 * 24 * 3600


def beat(database: Database, worker_id: str, threads: int, timeout: float) -> None:
    alive = {"alive_until": database.now + timeout}
    insert = database.insert(workers).values(
        id=worker_id, threads=threads, stopped=False, revision=REVISION, **alive
    )
    with database.write() as connection:
        connection.execute(insert.on_conflict_do_update(index_elements=["id"], set_=alive))


def sign_off(database: Database, worker_id: str) -> None:
    """Tell the others to take over at once, and not to blame the jobs."""
    with database.write() as connection:
        connection.execute(workers.update().where(workers.c.id == worker_id).values(stopped=True))


def try_beating(database: Database) -> None:
    """Raise DatabaseDown unless a heartbeat could be written."""
    probe = {"id": uuid.uuid4().hex, "threads": 0, "stopped": True, "alive_until": 0}
    database.try_writing(workers.insert().values(probe), workers.delete().where(workers.c.id == probe["id"]))


def is_live(database: Database) -> sa.ColumnElement[bool]:
    return ~workers.c.stopped & (workers.c.alive_until > database.now)


def takes_jobs(database: Database) -> sa.ColumnElement[bool]:
    """A worker of an earlier release is alive, but leaves this release's jobs alone."""
    return is_live(database) & (workers.c.revision >= REVISION)


def live(database: Database, *, of_any_release: bool = False) -> dict[str, int]:
    """The number of threads of each live worker that takes this release's jobs, by its id."""
    counts = is_live(database) if of_any_release else takes_jobs(database)
    with database.read() as connection:
        rows = connection.execute(sa.select(workers.c.id, workers.c.threads).where(counts))
        return {row.id: row.threads for row in rows}


def has_signed_off(database: Database, worker_id: str) -> bool:
    with database.read() as connection:
        return bool(connection.scalar(sa.select(workers.c.stopped).where(workers.c.id == worker_id)))


def forget_long_gone(database: Database) -> None:
    with database.write() as connection:
        connection.execute(workers.delete().where(workers.c.alive_until < database.now - _REMEMBERED_SECONDS))
