"""A compute process from the inside: it answers each task from its worker with the tasks that follow."""

import json
import logging
import os
import signal
import threading
from multiprocessing import parent_process
from multiprocessing.connection import Connection

from wsvm.errors import WSVMError
from wsvm_service import logs
from wsvm_service.jobs import failures
from wsvm_service.jobs.computation import open_job, perform
from wsvm_service.jobs.patience import patiently
from wsvm_service.priority import give_way
from wsvm_service.settings import Settings
from wsvm_service.store.database import Database

logger = logging.getLogger(__name__)


def serve_job(pipe: Connection, settings: Settings, job_id: str, threads: int) -> None:
    """Returns when the job has failed or ended; otherwise the worker kills the process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_worker, daemon=True).start()
    give_way(10)
    logs.configure(settings)
    database = Database(settings.database_url, settings.database_timeout_seconds)
    # From here on, a crash is held against the job.
    pipe.send_bytes(b"")
    with logs.bind(job_id=job_id):
        try:
            job = open_job(database, job_id, threads, settings.limits)
            while job and (task := _next_message(pipe)):
                pipe.send_bytes(json.dumps(perform(job, json.loads(task))).encode())
        except MemoryError:
            patiently(failures.out_of_memory, database, job_id)
        except WSVMError as error:
            patiently(failures.raised, database, job_id, str(error))
        except Exception as error:
            logger.exception("unexpected error in training")
            reason = f"training met an unexpected error, {type(error).__name__}: {error}"
            patiently(failures.raised, database, job_id, reason)


def _next_message(pipe: Connection) -> bytes | None:
    try:
        return pipe.recv_bytes()
    except (EOFError, ConnectionError):
        return None


def _die_with_worker() -> None:
    if worker := parent_process():
        worker.join()
        os._exit(1)
