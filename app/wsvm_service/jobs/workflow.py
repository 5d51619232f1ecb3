"""The one DBOS workflow: compute a task, then queue the tasks that follow from it."""

import logging
import threading
from collections.abc import Callable, Mapping
from typing import NoReturn

from dbos import (
    DBOS,
    DBOSPortableJSONSerializer,
    SetEnqueueOptions,
    SetWorkflowID,
    WorkflowSerializationFormat,
)

from wsvm_service import logs
from wsvm_service.jobs import failures
from wsvm_service.jobs.patience import patiently
from wsvm_service.jobs.processes import CannotStart
from wsvm_service.jobs.runner import Runner
from wsvm_service.store import tasks
from wsvm_service.store.database import Database, reporting_outages
from wsvm_service.store.errors import DatabaseDown
from wsvm_service.store.queue import Queue
from wsvm_service.store.tasks import Lane, Task

logger = logging.getLogger(__name__)

_POLL_SECONDS: Mapping[Lane, float] = {"express": 0.1, "main": 0.25}


def launch(
    database: Database, worker_id: str, runners: Mapping[Lane, Runner], give_up: Callable[[], NoReturn]
) -> None:
    """Begin to take tasks. Changing the order of the workflow's calls would break those in flight."""
    queue = Queue(database)

    @DBOS.step(name="compute")
    def compute(task: Task) -> list[Task]:
        with logs.bind(worker_id=worker_id, job_id=task["job_id"]):
            try:
                return runners[task["lane"]].run(task)
            except CannotStart:
                logger.error("the worker cannot start processes, and leaves its tasks to others")
                give_up()
            except Exception as error:
                # A task that ends in an error is tried again, which is right only for the database's.
                logger.exception("unexpected error in the worker")
                reason = (
                    f"the worker met an unexpected error, {type(error).__name__}; its log has the details"
                )
                patiently(failures.raised, database, task["job_id"], reason)
                return []

    # Crashes are counted for the job as a whole, and progress forgives them, so DBOS need not count.
    @DBOS.workflow(
        name=tasks.WORKFLOW,
        max_recovery_attempts=None,
        serialization_type=WorkflowSerializationFormat.PORTABLE,
    )
    def run_task(task: Task) -> None:
        try:
            with reporting_outages():
                for following in compute(task):
                    with (
                        SetWorkflowID(tasks.workflow_id(following)),
                        SetEnqueueOptions(priority=tasks.priority(following)),
                    ):
                        DBOS.enqueue_workflow(following["lane"], run_task, following)
        except DatabaseDown as error:
            # Were it to end in an error, a worker of an earlier release would fail its job, or take it.
            queue.retry(task)
            logger.warning("task taken up again", extra={"job_id": task["job_id"], "reason": error.reason})
        # The lane is free only once this workflow has returned.
        threading.Timer(0.02, _look_for_tasks).start()

    DBOS(
        config={
            "name": tasks.APPLICATION,
            "application_version": tasks.WORKFLOW_VERSION,
            "executor_id": worker_id,
            "system_database_url": database.url,
            "system_database_engine": database.new_engine(),
            # The queues are polled, and a pooler could not pass on a LISTEN.
            "use_listen_notify": False,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "log_level": "WARNING",
        }
    )
    DBOS.launch()
    for lane in tasks.LANES:
        DBOS.register_queue(lane, worker_concurrency=1, polling_interval_sec=_POLL_SECONDS[lane])


def _look_for_tasks() -> None:
    for lane in tasks.LANES:
        DBOS.wake_queue(lane)
