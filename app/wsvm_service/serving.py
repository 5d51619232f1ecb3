"""The processes of `wsvm serve`: one API process or several, and a worker."""

import gc
import logging
import os
import socket
import sys
import tempfile
import time
from contextlib import ExitStack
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
    with ExitStack() as stack:
        if files:
            # Model files have no database, but their processes need a place to add up their counts.
            url = f"sqlite:///{stack.enter_context(_shared_folder('wsvm-counts-'))}/counts.db"
            settings = settings.model_copy(update={"database_url": url})
        run_api = partial(_run_api, settings, listener, files)
        if processes == 1:
            with supervising(settings, workers):
                run_api()
            return
        # prometheus_client counts in this folder's files, in each process that is started from here on.
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = stack.enter_context(_shared_folder("wsvm-metrics-"))
        apis = [Child("API process", run_api, mark_process_dead) for _ in range(processes)]
        with supervising(settings, [*apis, *workers]):
            try:
                while True:
                    time.sleep(1)
            finally:
                # Or clients would still be let in, to wait for processes that are stopping.
                listener.close()


def _shared_folder(prefix: str) -> tempfile.TemporaryDirectory[str]:
    parent = _SHARED_MEMORY if os.access(_SHARED_MEMORY, os.W_OK) else None
    try:
        return tempfile.TemporaryDirectory(prefix=prefix, dir=parent, ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(f"cannot make a temporary folder: {error.strerror}; set TMPDIR") from None


# Each process imports only its own part.
def _run_api(settings: Settings, listener: socket.socket, files: ModelFiles | None) -> None:
    # Imports leave next to no garbage, so the collector need not go through them, now or later.
    gc.disable()
    from wsvm_service.api.server import run_api

    gc.freeze()
    gc.enable()
    run_api(settings, listener, files)


def _run_worker(settings: Settings) -> None:
    from wsvm_service.jobs.worker import run_worker

    try:
        run_worker(settings)
    except WSVMError as error:
        logger.error("the worker could not start", extra={"cause": str(error)})
        sys.exit(1)
