"""What is read and written while a job runs.

A task can run twice, and its job can be cancelled or deleted at any moment. So every write here is
idempotent, and does nothing once the job has ended.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from wsvm_service.store import blobs, changes
from wsvm_service.store.database import Database
from wsvm_service.store.recipes import recipe_of_report
from wsvm_service.store.records import UNFINISHED, Status, summarize_model
from wsvm_service.store.schema import chunks, fits, models

if TYPE_CHECKING:
    from wsvm.model import TrainedModel

_LONGEST_REASON = 2_000


def is_unfinished(database: Database, job_id: str) -> bool:
    with database.read() as connection:
        return connection.scalar(sa.select(models.c.id).where(_unfinished(job_id))) is not None


def read_request(database: Database, job_id: str) -> tuple[bytes, dict[str, Any]] | None:
    """The data set and the options, or None if the job has ended."""
    with database.read() as connection:
        options = connection.scalar(sa.select(models.c.options).where(_unfinished(job_id)))
        dataset = blobs.read(connection, job_id, "dataset")
    return None if options is None or dataset is None else (dataset, options)


def start(database: Database, job_id: str, total: int) -> None:
    """The total may rise later, since a job's parts are known only once its embeddings are."""
    is_queued = models.c.status == "queued"
    update = models.update().where(_unfinished(job_id), is_queued | (models.c.total < total))
    started_at = sa.case((is_queued, database.now), else_=models.c.started_at)
    with database.write() as connection:
        connection.execute(update.values(status="running", started_at=started_at, total=total))


def fitted_problems(database: Database, job_id: str, round_: int) -> set[str]:
    query = sa.select(fits.c.problem).where(fits.c.model_id == job_id, fits.c.round == round_)
    with database.read() as connection:
        return set(connection.scalars(query))


def count_fits(database: Database, job_id: str, round_: int, prefix: str) -> int:
    query = sa.select(sa.func.count()).where(_fits_of(job_id, prefix), fits.c.round == round_)
    with database.read() as connection:
        return connection.execute(query).scalar_one()


def read_fits(database: Database, job_id: str, rounds: range, prefix: str) -> Iterator[tuple[str, bytes]]:
    """Each one's key and content."""
    within = fits.c.round.between(rounds.start, rounds.stop - 1)
    query = sa.select(fits.c.problem, fits.c.content).where(_fits_of(job_id, prefix), within)
    with database.read() as connection:
        for row in connection.execute(query.execution_options(yield_per=16)):
            yield row.problem, row.content


def add_fits(database: Database, job_id: str, round_: int, contents: Mapping[str, bytes]) -> None:
    """Progress also clears the job's count of crashes."""
    rows = [
        {"model_id": job_id, "round": round_, "problem": problem, "content": content}
        for problem, content in contents.items()
    ]
    insert = database.insert(fits).on_conflict_do_nothing().returning(fits.c.problem)
    job = models.update().where(_unfinished(job_id))
    with database.write() as connection:
        if connection.execute(job.values(crashes=0)).rowcount:
            added = len(connection.execute(insert, rows).all())
            connection.execute(job.values(done=models.c.done + added))


def drop_other_fits(database: Database, job_id: str, prefix: str) -> None:
    """Drop the fits whose keys lack the prefix, which an older release made, and take back their progress."""
    others = (fits.c.model_id == job_id) & ~fits.c.problem.startswith(prefix)
    with database.read() as connection:
        if connection.scalar(sa.select(fits.c.problem).where(others).limit(1)) is None:
            return
    job = models.update().where(_unfinished(job_id))
    with database.write() as connection:
        if connection.execute(job.values(status="queued")).rowcount:
            dropped = connection.execute(fits.delete().where(others)).rowcount
            connection.execute(job.values(done=models.c.done - dropped))


def finish(database: Database, job_id: str, model: TrainedModel, content: bytes) -> bool:
    """The model's bytes and its status become visible together."""
    ready = {
        "summary": summarize_model(model),
        "recipe": recipe_of_report(model.report),
        "total": models.c.done,
    }
    with database.write() as connection:
        if ended := _end(database, connection, job_id, "ready", **ready):
            write_model(connection, job_id, model, content)
            changes.note_changes(connection, job_id)
    return ended


def fail(database: Database, job_id: str, reason: str) -> bool:
    storable = reason[:_LONGEST_REASON].replace("\0", " ").encode(errors="replace").decode()
    with database.write() as connection:
        return _end(database, connection, job_id, "failed", error=storable)


def count_crash(database: Database, job_id: str) -> int:
    """How many times in a row the job has now lost its process with nothing to show for it."""
    update = models.update().where(_unfinished(job_id)).values(crashes=models.c.crashes + 1)
    with database.write() as connection:
        return connection.scalar(update.returning(models.c.crashes)) or 0


def count_time(database: Database, job_id: str, seconds: float) -> float:
    """Record that the job was computed for the last `seconds`, and return its time so far.

    Time that several workers spend on it at once is counted once, and waiting is not counted.
    """
    uncounted = database.now - models.c.computed_until
    total = models.c.computed_seconds + sa.case((uncounted < seconds, uncounted), else_=seconds)
    update = models.update().where(_unfinished(job_id))
    update = update.values(computed_seconds=total, computed_until=database.now)
    with database.write() as connection:
        return connection.scalar(update.returning(models.c.computed_seconds)) or 0.0


def cancel(database: Database, job_id: str) -> None:
    """Two transactions, so that the workers stop before the seconds it takes to drop a large data set."""
    with database.write() as connection:
        update = models.update().where(_unfinished(job_id))
        connection.execute(update.values(status="cancelled", finished_at=database.now))
    drop_cancelled_data(database)


def drop_cancelled_data(database: Database) -> None:
    holders = sa.select(chunks.c.model_id).join(models).where(models.c.status == "cancelled").distinct()
    with database.read() as connection:
        job_ids = connection.scalars(holders).all()
    for job_id in job_ids:
        with database.write() as connection:
            _drop_training_data(connection, job_id)


def write_model(connection: sa.Connection, model_id: str, model: TrainedModel, content: bytes) -> None:
    """The report is kept apart too, so that reading it does not load the model."""
    blobs.write(connection, model_id, "model", content)
    blobs.write(connection, model_id, "report", json.dumps(model.report).encode())


def _end(database: Database, connection: sa.Connection, job_id: str, status: Status, **values: Any) -> bool:
    """End the job and drop its training data. False if it had ended before."""
    update = models.update().where(_unfinished(job_id))
    if not connection.execute(update.values(status=status, finished_at=database.now, **values)).rowcount:
        return False
    _drop_training_data(connection, job_id)
    return True


def _drop_training_data(connection: sa.Connection, job_id: str) -> None:
    blobs.delete(connection, job_id, "dataset")
    connection.execute(fits.delete().where(fits.c.model_id == job_id))


def _fits_of(job_id: str, prefix: str) -> sa.ColumnElement[bool]:
    """A worker of an earlier release that was taken for dead may still store fits, under another prefix."""
    return (fits.c.model_id == job_id) & fits.c.problem.startswith(prefix)


def _unfinished(job_id: str) -> sa.ColumnElement[bool]:
    return (models.c.id == job_id) & models.c.status.in_(UNFINISHED)
