"""How a model enters the database: as a job to train it, or as a finished file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from wsvm.errors import InputError
from wsvm_service.store import blobs, changes, ledger, retries, tasks
from wsvm_service.store.database import Database
from wsvm_service.store.errors import QueueFull
from wsvm_service.store.queue import Queue
from wsvm_service.store.recipes import recipe_of_dataset, recipe_of_report
from wsvm_service.store.records import Notes, summarize_dataset, summarize_model
from wsvm_service.store.references import check_name, new_id
from wsvm_service.store.schema import models, names

if TYPE_CHECKING:
    from wsvm.model import TrainedModel
    from wsvm.tables import Dataset


class Intake:
    def __init__(self, database: Database, max_queued_jobs: int) -> None:
        self._database = database
        self._max_queued_jobs = max_queued_jobs
        self._queue = Queue(database)

    def submit(self, request: retries.TrainingRequest, notes: Notes, key: str | None) -> tuple[str, bool]:
        """Store the data, its row and its first task in one transaction. Return its id, and if it is new."""
        name, dataset = request.name, request.dataset
        if name is not None:
            check_name(name)
        job_id, chosen, identity = new_id(), request.options.model_dump(mode="json"), request.columns(key)
        with self._database.write() as connection:
            # Asked twice: first to spare a pointless write, then under the lock, where the answer holds.
            if earlier := self._admit(connection, key, request):
                return earlier, False
            blobs.write(connection, job_id, "dataset", request.content)
            self._database.take_turn(connection)
            if earlier := self._admit(connection, key, request):
                connection.rollback()
                return earlier, False
            row: dict[str, Any] = {
                "options": chosen,
                "summary": summarize_dataset(dataset),
                "status": "queued",
            }
            row["recipe"] = recipe_of_dataset(dataset)
            self._add_row(connection, job_id, name, dataset, **identity, **notes, **row)
            n_rows, n_columns = dataset.values.shape
            self._queue.add(connection, tasks.first_task(job_id, n_rows, n_columns, len(dataset.classes)))
        return job_id, True

    def import_model(
        self, model: TrainedModel, content: bytes, name: str | None, notes: Notes, identity: dict[str, str]
    ) -> str:
        """`identity` holds the columns by which its request is known again."""
        if name is not None:
            check_name(name)
        model_id, n_problems = new_id(), len(model.report["problems"])
        with self._database.write() as connection:
            ledger.write_model(connection, model_id, model, content)
            self._database.take_turn(connection)
            if earlier := retries.imported_before(connection, identity):
                connection.rollback()
                return earlier
            self._add_row(
                connection,
                model_id,
                name,
                model,
                status="ready",
                options=model.options.model_dump(mode="json"),
                summary=summarize_model(model),
                recipe=recipe_of_report(model.report),
                done=n_problems,
                total=n_problems,
                finished_at=self._database.now,
                **identity,
                **notes,
            )
        return model_id

    def give_name(self, connection: sa.Connection, model_id: str, name: str) -> None:
        """Make a model that has no name the next version of this one."""
        check_name(name)
        self._database.take_turn(connection)
        has = connection.scalar(sa.select(models.c.name).where(models.c.id == model_id))
        if has not in (None, name):
            raise InputError(
                f"name: this model is a version of {has} for good, as programs may ask for it so"
            )
        if has is None:
            version = self._next_version(connection, name)
            connection.execute(
                models.update().where(models.c.id == model_id).values(name=name, version=version)
            )
            changes.note_changes(connection, model_id)

    def _admit(
        self, connection: sa.Connection, key: str | None, request: retries.TrainingRequest
    ) -> str | None:
        """The id of the model that this request made before, or None if there is room for a new job."""
        if earlier := retries.trained_before(connection, key, request):
            return earlier
        queued = connection.execute(
            sa.select(sa.func.count()).where(models.c.status == "queued")
        ).scalar_one()
        if queued >= self._max_queued_jobs:
            raise QueueFull(
                f"the queue is full, at its limit of {self._max_queued_jobs:,} (WSVM_MAX_QUEUED_JOBS); "
                "try again later, cancel a job or add a worker"
            )
        return None

    def _add_row(
        self,
        connection: sa.Connection,
        model_id: str,
        name: str | None,
        source: Dataset | TrainedModel,
        **row: Any,
    ) -> None:
        version = None if name is None else self._next_version(connection, name)
        insert = models.insert().values(id=model_id, name=name, version=version, **row)
        connection.execute(
            insert.values(input_columns=source.encoding.input_names, created_at=self._database.now)
        )
        changes.note_changes(connection, model_id)

    def _next_version(self, connection: sa.Connection, name: str) -> int:
        count = self._database.insert(names).values(name=name, last_version=1)
        count = count.on_conflict_do_update(
            index_elements=["name"], set_={"last_version": names.c.last_version + 1}
        )
        version: int = connection.execute(count.returning(names.c.last_version)).scalar_one()
        return version
