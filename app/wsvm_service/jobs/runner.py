"""Runs the tasks of one lane, and watches each for cancellation, time and memory."""

import logging
import threading
import time
from contextlib import suppress

from wsvm_service.jobs import failures
from wsvm_service.jobs.patience import patiently
from wsvm_service.jobs.processes import ComputeProcess, ProcessDied, start_process
from wsvm_service.settings import Settings
from wsvm_service.store import ledger
from wsvm_service.store.database import Database
from wsvm_service.store.errors import DatabaseDown
from wsvm_service.store.tasks import Task, workflow_id

logger = logging.getLogger(__name__)

_SECONDS_BETWEEN_CHECKS = 0.25
_SECONDS_BETWEEN_TIME_COUNTS = 1.0
# In worker timeouts. Replacing a process that was only waiting costs the problems that it had in hand.
_LONGEST_IDLE = 6


class _Stalled(Exception):
    """The process is alive, but frozen or deadlocked."""


class Runner:
    def __init__(self, settings: Settings, database: Database, threads: int) -> None:
        self._settings = settings
        self._database = database
        self._threads = threads
        self._busy = threading.Lock()
        self._process: ComputeProcess | None = None
        self._counted_at = 0.0
        self._task_id: str | None = None

    def run(self, task: Task) -> list[Task]:
        """The tasks that follow from this one: none once its job has ended, for whatever reason."""
        job_id = task["job_id"]
        with self._busy:
            self._task_id = workflow_id(task)
            while patiently(ledger.is_unfinished, self._database, job_id):
                try:
                    return self._compute(task)
                except ProcessDied as death:
                    self._kill()
                    patiently(failures.crashed, self._database, job_id, str(death))
                except _Stalled:
                    self._kill()
                    logger.warning("computation stalled; starting it again")
            return []

    def is_running(self, task_id: str) -> bool:
        return self._busy.locked() and self._task_id == task_id

    def release_if_ended(self) -> None:
        """Free the memory of a job that was waiting for its next task, and will have none."""
        if self._busy.acquire(blocking=False):
            try:
                if self._process and not ledger.is_unfinished(self._database, self._process.job_id):
                    self._kill()
            finally:
                self._busy.release()

    def _compute(self, task: Task) -> list[Task]:
        if self._process is None or self._process.job_id != task["job_id"]:
            self._kill()
            self._process = start_process(self._settings, task["job_id"], self._threads)
        process = self._process
        process.send(task)
        self._counted_at = time.monotonic()
        while (following := process.answer(_SECONDS_BETWEEN_CHECKS)) is None:
            if process.idle_seconds() > _LONGEST_IDLE * self._settings.worker_timeout_seconds:
                raise _Stalled
            with suppress(DatabaseDown):
                if not self._may_go_on(process):
                    # A process that has just finished the job needs a moment to log it.
                    process.answer(_SECONDS_BETWEEN_CHECKS)
                    self._kill()
                    logger.info("computation stopped, as its job has ended")
                    return []
        with suppress(DatabaseDown):
            self._count_time(process.job_id)
        if any(each["lane"] != task["lane"] for each in following):
            self._kill()
        return following

    def _may_go_on(self, process: ComputeProcess) -> bool:
        # Read first: a write could have to wait for a cancelled job's data to be dropped.
        if not ledger.is_unfinished(self._database, process.job_id):
            return False
        most_memory = self._settings.max_job_memory_bytes
        if most_memory and process.memory_bytes() > most_memory:
            failures.out_of_memory(self._database, process.job_id, most_memory)
        if time.monotonic() - self._counted_at >= _SECONDS_BETWEEN_TIME_COUNTS:
            self._count_time(process.job_id)
        return True

    def _count_time(self, job_id: str) -> None:
        since, self._counted_at = self._counted_at, time.monotonic()
        if (
            ledger.count_time(self._database, job_id, self._counted_at - since)
            > self._settings.max_job_seconds
        ):
            failures.out_of_time(self._database, job_id, self._settings.max_job_seconds)

    def _kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process = None
