"""The one DBOS workflow: compute a task, then queue the tasks that follow from it."""

import threading
from collections.abc import Mapping

from dbos import (
    DBOS,
    DBOSPortableJSONSerializer,
    SetEnqueueOptions,
    SetWorkflowID,
    WorkflowSerializationFormat,
)

from wsvm_service import logs
from wsvm_service.jobs.runner import Runner
from wsvm_service.store import tasks
from wsvm_service.store.tasks import Lane, Task

_POLL_SECONDS: Mapping[Lane, float] = {"express": 0.1, "main": 0.25}


def launch(database_url: str, worker_id: str, runners: Mapping[Lane, Runner]) -> None:
    """Begin to take tasks. Changing the order of the workflow's calls would break those in flight."""

    @DBOS.step(name="compute")
    def compute(task: Task) -> list[Task]:
        with logs.bind(worker_id=worker_id, job_id=task["job_id"]):
            return runners[task["lane"]].run(task)

    # Crashes are counted for the job as a whole, and progress forgives them, so DBOS need not count.
    @DBOS.workflow(
        name=tasks.WORKFLOW,
        max_recovery_attempts=None,
        serialization_type=WorkflowSerializationFormat.PORTABLE,
    )
    def run_task(task: Task) -> None:
        for following in compute(task):
            with (
                SetWorkflowID(tasks.workflow_id(following)),
                SetEnqueueOptions(priority=tasks.priority(following)),
            ):
                DBOS.enqueue_workflow(following["lane"], run_task, following)
        # The lane is free only once this workflow has returned.
        threading.Timer(0.02, _look_for_tasks).start()

    DBOS(
        config={
            "name": tasks.APPLICATION,
            "application_version": tasks.WORKFLOW_VERSION,
            "executor_id": worker_id,
            "system_database_url": database_url,
            "sys_db_pool_size": 8,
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
