"""The processes of `wsvm serve`: one API process or several, and a worker."""

import logging
import os
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from prometheus_client.multiprocess import mark_process_dead

from wsvm.errors import InputError, WSVMError
from wsvm_service.settings import Settings
from wsvm_service.store import ModelFiles
from wsvm_service.supervisor import Child, supervising

logger = logging.getLogger(__name__)

# The first steps of the service's own paths. Under such a prefix, a stripped path could not be told apart.
_OWN_FOLDERS = ("docs", "health", "metrics", "models", "predict", "static", "tables", "v2")
# Cleaners leave it alone, unlike the temporary folder.
_SHARED_MEMORY = Path("/dev/shm")


def serve_on(
    listener: socket.socket,
    settings: Settings,
    files: ModelFiles | None,
    processes: int,
    *,
    with_worker: bool,
) -> None:
    """Serve until SIGTERM or SIGINT."""
    if settings.root_path[1:].partition("/")[0] in _OWN_FOLDERS:
        raise InputError(
            f"the prefix {settings.root_path} begins like a route of the service; choose another"
        )
    workers = [Child("worker", partial(_run_worker, settings))] if with_worker else []
    run_api = partial(_run_api, settings, listener, files)
    if processes == 1:
        with supervising(settings, workers):
            run_api()
        return
    with _shared_metrics():
        apis = [Child("API process", run_api, mark_process_dead) for _ in range(processes)]
        with supervising(settings, [*apis, *workers]):
            try:
                while True:
                    time.sleep(1)
            finally:
                # Or clients would still be let in, to wait for processes that are stopping.
                listener.close()


@contextmanager
def _shared_metrics() -> Iterator[None]:
    """prometheus_client counts in this folder's files, in each process that is started from here on."""
    parent = _SHARED_MEMORY if os.access(_SHARED_MEMORY, os.W_OK) else None
    with tempfile.TemporaryDirectory(
        prefix="wsvm-metrics-", dir=parent, ignore_cleanup_errors=True
    ) as folder:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        yield


# Each process imports only its own part.
def _run_api(settings: Settings, listener: socket.socket, files: ModelFiles | None) -> None:
    from wsvm_service.api.server import run_api

    run_api(settings, listener, files)


def _run_worker(settings: Settings) -> None:
    from wsvm_service.jobs.worker import run_worker

    try:
        run_worker(settings)
    except WSVMError as error:
        logger.error("the worker could not start", extra={"cause": str(error)})
        sys.exit(1)
