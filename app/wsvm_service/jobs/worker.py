"""A worker's life, from start to signal."""

import logging
import os
import signal
import socket
import threading
import time
import uuid
from collections.abc import Collection
from contextlib import suppress
from typing import NoReturn

from joblib import cpu_count

from wsvm_service import logs
from wsvm_service.jobs import processes, upkeep, workflow
from wsvm_service.jobs.heartbeat import Heartbeat
from wsvm_service.jobs.runner import Runner
from wsvm_service.settings import Settings
from wsvm_service.store import workers
from wsvm_service.store.database import Database, reporting_outages
from wsvm_service.store.errors import DatabaseDown, NewerSchema
from wsvm_service.store.queue import Queue
from wsvm_service.store.revision import check_revision
from wsvm_service.store.tasks import LANES

logger = logging.getLogger(__name__)

_SECONDS_BETWEEN_ROUNDS = 1
_SECONDS_BETWEEN_PRUNINGS = 5
_SECONDS_TO_SIGN_OFF = 3


def run_worker(settings: Settings) -> NoReturn:
    """Work until SIGTERM or SIGINT, or until a later release migrates the database again."""
    worker_id = f"{socket.gethostname()}-{os.getpid()}-{uuid.uuid4().hex[:8]}"
    threads = settings.worker_threads or cpu_count()
    database = Database(settings.database_url, settings.database_timeout_seconds)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: _stop(database, worker_id))
    with logs.bind(worker_id=worker_id):
        check_revision(database)
        workers.forget_long_gone(database)
        heartbeat = Heartbeat(database, worker_id, threads, settings.worker_timeout_seconds)
        heartbeat.start()
        logger.info("worker starting; the first start of an install compiles the solver")
        processes.warm_up()
        runners = {lane: Runner(settings, database, threads) for lane in LANES}
        with reporting_outages():
            workflow.launch(database, worker_id, runners, lambda: _stop(database, worker_id, status=1))
        logger.info("worker ready", extra={"threads": threads, "pid": os.getpid()})
        _keep_up(settings, database, worker_id, heartbeat, runners.values())


def _keep_up(
    settings: Settings, database: Database, worker_id: str, heartbeat: Heartbeat, runners: Collection[Runner]
) -> NoReturn:
    queue = Queue(database)
    dropped = upkeep.DroppedTasks(worker_id, runners, settings.worker_timeout_seconds)
    pruned_at = time.monotonic()
    while True:
        # The heartbeat reports an outage.
        with suppress(DatabaseDown):
            _stop_if_outdated(database, worker_id)
            for runner in runners:
                runner.release_if_ended()
            upkeep.recover_orphans(database, heartbeat)
            for job_id in queue.adopt_older():
                logger.info("job of an earlier release adopted", extra={"job_id": job_id})
            dropped.requeue()
            queue.promote_oldest(settings.queue_ageing_seconds)
            if time.monotonic() - pruned_at > _SECONDS_BETWEEN_PRUNINGS:
                upkeep.prune(database, queue)
                pruned_at = time.monotonic()
        time.sleep(_SECONDS_BETWEEN_ROUNDS)


def _stop_if_outdated(database: Database, worker_id: str) -> None:
    try:
        check_revision(database)
    except NewerSchema as error:
        logger.error("the worker leaves its tasks to a later release", extra={"cause": str(error)})
        _stop(database, worker_id, status=1)


def _stop(database: Database, worker_id: str, status: int = 0) -> NoReturn:
    """Every finished problem is already stored, so there is nothing to wait for or to save."""

    def sign_off() -> None:
        with suppress(DatabaseDown):
            workers.sign_off(database, worker_id)

    thread = threading.Thread(target=sign_off, daemon=True)
    thread.start()
    thread.join(_SECONDS_TO_SIGN_OFF)
    logger.info("worker stopped")
    processes.discard_template()
    # A normal exit would wait for the running tasks. The compute processes die with this one.
    os._exit(status)
