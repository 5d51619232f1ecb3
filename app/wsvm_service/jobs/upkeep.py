"""What every worker does for the whole service: take up the tasks that nobody runs, and prune history."""

import logging
import time
from collections.abc import Collection
from contextlib import suppress

from dbos import DBOS
from dbos import error as dbos_errors

from wsvm_service.jobs import failures
from wsvm_service.jobs.heartbeat import Heartbeat
from wsvm_service.jobs.runner import Runner
from wsvm_service.store import ledger, tasks, workers
from wsvm_service.store.database import Database, reporting_outages
from wsvm_service.store.queue import Queue

logger = logging.getLogger(__name__)

_MOST_PRUNED_AT_ONCE = 500


class DroppedTasks:
    """DBOS drops a task at a database error that it does not retry, and leaves it in this worker's name."""

    def __init__(self, worker_id: str, runners: Collection[Runner], timeout: float) -> None:
        self._worker_id = worker_id
        self._runners = runners
        self._timeout = timeout
        self._idle_since: dict[str, float] = {}

    def requeue(self) -> None:
        """A task is also idle just before and after its computation, so it is given time to move on."""
        with reporting_outages():
            held = DBOS.list_workflows(
                status="PENDING", executor_id=self._worker_id, load_input=False, load_output=False
            )
            now = time.monotonic()
            idle = [task for task in held if not any(r.is_running(task.workflow_id) for r in self._runners)]
            self._idle_since = {
                task.workflow_id: self._idle_since.get(task.workflow_id, now) for task in idle
            }
            for task in idle:
                if now - self._idle_since[task.workflow_id] > self._timeout:
                    with suppress(dbos_errors.DBOSNonExistentWorkflowError):
                        DBOS.resume_workflow(task.workflow_id, queue_name=task.queue_name)
                    del self._idle_since[task.workflow_id]
                    logger.warning("task taken up again", extra={"job_id": tasks.job_of(task.workflow_id)})


def recover_orphans(database: Database, heartbeat: Heartbeat) -> None:
    """Queue again the tasks of workers that have stopped or fallen silent."""
    with reporting_outages():
        running = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        owners = {task.executor_id for task in running if task.executor_id}
        # Asked only now, as DBOS may have been waiting out an outage in the call above.
        trust_silence = heartbeat.is_steady()
        for worker_id in owners.difference(workers.live(database, of_any_release=True)):
            signed_off = workers.has_signed_off(database, worker_id)
            if not (signed_off or trust_silence):
                continue
            # Each task is returned to only one of the workers that may be doing this at once.
            for job_id in {tasks.job_of(task.workflow_id) for task in DBOS.recover_workflows([worker_id])}:
                logger.info("job taken over", extra={"job_id": job_id, "from_worker": worker_id})
                if not signed_off:
                    failures.crashed(database, job_id, "its worker died")


def prune(database: Database, queue: Queue) -> None:
    """Forget the tasks that are over, well or badly, and go on with any job that this leaves with none."""
    # In case an API process died halfway through a cancellation.
    ledger.drop_cancelled_data(database)
    with reporting_outages():
        finished = DBOS.list_workflows(
            status=["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"],
            limit=_MOST_PRUNED_AT_ONCE,
            load_input=False,
            load_output=False,
        )
        if finished:
            DBOS.delete_workflows([task.workflow_id for task in finished])
    for job_id in queue.restart_stranded():
        logger.warning("job taken up again", extra={"job_id": job_id})
