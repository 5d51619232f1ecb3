"""Puts jobs into the queue of DBOS, and sees that none is left out of it or at its end for good."""

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions, WorkflowSerializationFormat

from wsvm_service.store import tasks
from wsvm_service.store.database import Database
from wsvm_service.store.records import UNFINISHED
from wsvm_service.store.schema import models

_FRONT = 1
_ID_LENGTH = 32


class Queue:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._client = DBOSClient(
            system_database_engine=database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=tasks.APPLICATION,
            retry_connection_errors=False,
            lazy=True,
        )
        # DBOS has no call that joins its tasks with our jobs, or that changes a priority or a version.
        columns = ("workflow_uuid", "status", "queue_name", "priority", "created_at", "application_version")
        self._tasks = sa.table(
            "workflow_status", *map(sa.column, columns), schema=None if database.is_sqlite else "dbos"
        )
        self._job_id = sa.func.substr(self._tasks.c.workflow_uuid, 1, _ID_LENGTH)

    def add(self, connection: sa.Connection, task: tasks.Task) -> None:
        options = EnqueueOptions(
            workflow_name=tasks.WORKFLOW,
            workflow_id=tasks.workflow_id(task),
            queue_name=task["lane"],
            priority=tasks.priority(task),
            app_version=tasks.WORKFLOW_VERSION,
            serialization_type=WorkflowSerializationFormat.PORTABLE,
        )
        self._client.enqueue_in_transaction(connection, options, task)

    def retry(self, task: tasks.Task) -> None:
        with self._database.write() as connection:
            self.add(connection, task | {"retries": task.get("retries", 0) + 1})

    def adopt_older(self) -> list[str]:
        """Take over the jobs that an earlier release queued, each once no worker of that release is on it.

        A job changes hands whole, because neither release can build on the other's fits.
        """
        task = self._tasks.c
        is_older = sa.cast(task.application_version, sa.Integer) < int(tasks.WORKFLOW_VERSION)
        is_queued = is_older & (task.status == "ENQUEUED")
        unfinished = sa.select(self._job_id).where(is_older, task.status.in_(("ENQUEUED", "PENDING")))
        running = sa.select(self._job_id).where(is_older, task.status == "PENDING")
        with self._database.read() as connection:
            job_ids = connection.scalars(sa.select(self._job_id).where(is_queued).except_(running)).all()
        adopted = []
        for job_id in job_ids:
            update = self._tasks.update().where(is_queued, self._job_id == job_id)
            with self._database.write() as connection:
                n_tasks = connection.execute(
                    update.values(application_version=tasks.WORKFLOW_VERSION)
                ).rowcount
                # An older worker may have taken one of its tasks meanwhile.
                if connection.execute(unfinished.where(self._job_id == job_id)).first():
                    connection.rollback()
                elif n_tasks:
                    adopted.append(job_id)
        return adopted

    def restart_stranded(self) -> list[str]:
        """Give each unfinished job that has no task its first one again. It keeps the fits that it has."""
        query = sa.select(models.c.id, models.c.summary).where(
            models.c.status.in_(UNFINISHED), models.c.id.not_in(sa.select(self._job_id))
        )
        with self._database.read() as connection:
            stranded = connection.execute(query).all()
        for job_id, summary in stranded:
            shape = summary["n_rows"], len(summary["features"]), len(summary["classes"])
            with self._database.write() as connection:
                self.add(connection, tasks.first_task(job_id, *shape))
        return [job.id for job in stranded]

    def promote_oldest(self, seconds: float) -> None:
        """Move one task of each lane's oldest job to the front, if that job has had no turn for `seconds`."""
        task, since = self._tasks.c, self._database.now - seconds
        is_overdue = (models.c.created_at < since) & (models.c.computed_until < since)
        waiting = (
            sa.select(task.workflow_uuid, task.priority, is_overdue.label("is_overdue"))
            .join_from(self._tasks, models, models.c.id == self._job_id)
            .where(task.status == "ENQUEUED", models.c.status.in_(UNFINISHED))
            .order_by(models.c.serial, task.priority, task.created_at)
            .limit(1)
        )
        for lane in tasks.LANES:
            with self._database.read() as connection:
                oldest = connection.execute(waiting.where(task.queue_name == lane)).first()
            if oldest and oldest.is_overdue and oldest.priority != _FRONT:
                update = self._tasks.update().where(task.workflow_uuid == oldest.workflow_uuid)
                with self._database.write() as connection:
                    connection.execute(update.values(priority=_FRONT))
