"""How a model enters the database: as a job to train it, or as a finished file."""

from __future__ import annotations

import hashlib
import json
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions, WorkflowSerializationFormat

from wsvm.errors import InputError
from wsvm.options import Options
from wsvm_service.store import blobs, ledger, tasks
from wsvm_service.store.database import Database
from wsvm_service.store.errors import QueueFull
from wsvm_service.store.records import summarize_dataset, summarize_model
from wsvm_service.store.references import check_name, new_id
from wsvm_service.store.schema import models, names

if TYPE_CHECKING:
    from wsvm.model import Model
    from wsvm.tables import Dataset


class Intake:
    def __init__(self, database: Database, max_queued_jobs: int) -> None:
        self._database = database
        self._max_queued_jobs = max_queued_jobs
        self._queue = DBOSClient(
            system_database_engine=database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=tasks.APPLICATION,
            retry_connection_errors=False,
            lazy=True,
        )

    def submit(
        self, dataset: Dataset, options: Options, name: str | None, idempotency_key: str | None
    ) -> tuple[str, bool]:
        """Store the data, its row and its first task in one transaction. Return its id, and if it is new."""
        if name is not None:
            check_name(name)
        job_id, content, chosen = new_id(), dataset.to_bytes(), options.model_dump(mode="json")
        key = request = None
        if idempotency_key is not None:
            key, request = _digest(idempotency_key), _digest([name, chosen], content)
        with self._database.write() as connection:
            # Asked twice: first to spare a pointless write, then under the lock, where the answer holds.
            if earlier := self._admit(connection, key, request):
                return earlier, False
            blobs.write(connection, job_id, "dataset", content)
            self._database.take_turn(connection)
            if earlier := self._admit(connection, key, request):
                connection.rollback()
                return earlier, False
            row = {"options": chosen, "summary": summarize_dataset(dataset), "status": "queued"}
            self._add_row(connection, job_id, name, idempotency_key=key, request_digest=request, **row)
            n_rows, n_columns = dataset.values.shape
            task = tasks.first_task(job_id, n_rows, n_columns, len(dataset.classes))
            self._queue.enqueue_in_transaction(connection, _enqueue_options(task), task)
        return job_id, True

    def import_model(self, model: Model, content: bytes, name: str | None) -> str:
        if name is not None:
            check_name(name)
        model_id, n_problems = new_id(), len(model.report["problems"])
        with self._database.write() as connection:
            ledger.write_model(connection, model_id, model, content)
            self._add_row(
                connection,
                model_id,
                name,
                status="ready",
                options=model.options.model_dump(mode="json"),
                summary=summarize_model(model),
                done=n_problems,
                total=n_problems,
                finished_at=self._database.now,
            )
        return model_id

    def _admit(self, connection: sa.Connection, key: str | None, request: str | None) -> str | None:
        """The id of the model that this request made before, or None if there is room for a new job."""
        if key is not None:
            query = sa.select(models.c.id, models.c.request_digest).where(models.c.idempotency_key == key)
            if earlier := connection.execute(query).first():
                if earlier.request_digest != request:
                    raise InputError(
                        "Idempotency-Key: this key was used with other data, options or name; use a new key"
                    )
                return str(earlier.id)
        queued = connection.execute(
            sa.select(sa.func.count()).where(models.c.status == "queued")
        ).scalar_one()
        if queued >= self._max_queued_jobs:
            raise QueueFull(
                f"the queue is full, at its limit of {self._max_queued_jobs:,} (WSVM_MAX_QUEUED_JOBS); "
                "try again later, cancel a job or add a worker"
            )
        return None

    def _add_row(self, connection: sa.Connection, model_id: str, name: str | None, **values: Any) -> None:
        version = None
        if name is not None:
            count = self._database.insert(names).values(name=name, last_version=1)
            count = count.on_conflict_do_update(
                index_elements=["name"], set_={"last_version": names.c.last_version + 1}
            )
            version = connection.scalar(count.returning(names.c.last_version))
        insert = models.insert().values(id=model_id, name=name, version=version, **values)
        connection.execute(insert.values(created_at=self._database.now))


def _enqueue_options(task: tasks.Task) -> EnqueueOptions:
    return EnqueueOptions(
        workflow_name=tasks.WORKFLOW,
        workflow_id=tasks.workflow_id(task),
        queue_name=task["lane"],
        priority=tasks.priority(task),
        app_version=tasks.WORKFLOW_VERSION,
        serialization_type=WorkflowSerializationFormat.PORTABLE,
    )


def _digest(description: object, content: bytes = b"") -> str:
    digest = hashlib.sha256(json.dumps(description, sort_keys=True).encode())
    digest.update(content)
    return digest.hexdigest()
