"""What every worker does for the whole service: take over from the dead, and prune history."""

import logging

from dbos import DBOS

from wsvm_service.jobs import failures
from wsvm_service.jobs.heartbeat import Heartbeat
from wsvm_service.store import ledger, tasks, workers
from wsvm_service.store.database import Database, reporting_outages

logger = logging.getLogger(__name__)

_MOST_PRUNED_AT_ONCE = 500


def recover_orphans(database: Database, heartbeat: Heartbeat) -> None:
    """Queue again the tasks of workers that have stopped or fallen silent."""
    with reporting_outages():
        running = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        owners = {task.executor_id for task in running if task.executor_id}
        # Asked only now, as DBOS may have been waiting out an outage in the call above.
        trust_silence = heartbeat.is_steady()
        for worker_id in owners.difference(workers.live(database)):
            signed_off = workers.has_signed_off(database, worker_id)
            if not (signed_off or trust_silence):
                continue
            # Each task is returned to only one of the workers that may be doing this at once.
            for job_id in {tasks.job_of(task.workflow_id) for task in DBOS.recover_workflows([worker_id])}:
                logger.info("job taken over", extra={"job_id": job_id, "from_worker": worker_id})
                if not signed_off:
                    failures.crashed(database, job_id, "its worker died")


def prune(database: Database) -> None:
    """Our own tables say all there is to say of a finished task, so DBOS need not remember it."""
    # In case an API process died halfway through a cancellation.
    ledger.drop_cancelled_data(database)
    with reporting_outages():
        finished = DBOS.list_workflows(
            status=["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"],
            limit=_MOST_PRUNED_AT_ONCE,
            load_input=False,
            load_output=False,
        )
        for task in finished:
            if task.status != "SUCCESS":
                reason = f"one of the job's tasks ended as {task.status}; the worker's log says why"
                failures.raised(database, tasks.job_of(task.workflow_id), reason)
        if finished:
            DBOS.delete_workflows([task.workflow_id for task in finished])
