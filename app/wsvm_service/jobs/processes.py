"""A compute process from the outside. Compiled code cannot be interrupted, but a process can be killed."""

import json
import multiprocessing
import os
import shutil
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.util import get_temp_dir

import psutil

from wsvm.errors import WSVMError
from wsvm_service.settings import Settings
from wsvm_service.store.tasks import Task

if sys.platform == "win32":
    _context = multiprocessing.get_context("spawn")
else:
    _context = multiprocessing.get_context("forkserver")

# Starting a process polls all the others, which is not safe while another lane is reaping one.
_bookkeeping = threading.Lock()


class ProcessDied(Exception):
    """The message says how."""


def warm_up() -> None:
    """Start the process from which the others are forked, and wait until it has compiled the solver."""
    # Python would start it with the working folder on its import path.
    os.environ["PYTHONSAFEPATH"] = "1"
    # Each child imports the main script again, so the command line is loaded beforehand too.
    _context.set_forkserver_preload(["wsvm_service.cli", "wsvm_service.jobs.template"])
    probe = _context.Process(target=_load_template, daemon=True)
    try:
        probe.start()
        probe.join()
    except (EOFError, ConnectionError):
        pass
    if probe.exitcode != 0:
        raise WSVMError("the solver could not be loaded; the error above says why")


def discard_template() -> None:
    """For a worker about to exit: the template may still be compiling, and its socket is in a folder."""
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            child.kill()
    shutil.rmtree(get_temp_dir(), ignore_errors=True)


class ComputeProcess:
    """Serves one job, and holds its data from one task to the next."""

    def __init__(self, settings: Settings, job_id: str, threads: int) -> None:
        self.job_id = job_id
        self._pipe, theirs = _context.Pipe()
        self._process = _context.Process(target=_serve, args=(theirs, settings, job_id, threads), daemon=True)
        with theirs, _bookkeeping:
            try:
                self._process.start()
            except (EOFError, OSError) as error:
                raise ProcessDied(f"its process could not be started ({error})") from error

    def send(self, task: Task) -> None:
        # If the process is dead, `answer` says so.
        with suppress(ConnectionError):
            self._pipe.send_bytes(json.dumps(task).encode())

    def answer(self, timeout: float) -> list[Task] | None:
        """The tasks that follow from the one sent, or None while it is being computed."""
        try:
            return json.loads(self._pipe.recv_bytes()) if self._pipe.poll(timeout) else None
        except (EOFError, OSError):
            with _bookkeeping:
                self._process.join(1)
                code = self._process.exitcode or 0
            how = (
                f"was ended by a signal ({signal.strsignal(-code)})"
                if code < 0
                else f"exited with code {code}"
            )
            raise ProcessDied(f"its process {how}") from None

    def memory_bytes(self) -> int:
        try:
            return psutil.Process(self._process.pid).memory_info().rss
        except psutil.Error:
            return 0

    def kill(self) -> None:
        with _bookkeeping:
            self._process.kill()
            self._process.join()
            self._process.close()
        self._pipe.close()


# The worker itself never loads the numerical code, so these two import it only once they are in a child.
def _load_template() -> None:
    import wsvm_service.jobs.template  # noqa: F401


def _serve(pipe: Connection, settings: Settings, job_id: str, threads: int) -> None:
    from wsvm_service.jobs.child import serve_job

    serve_job(pipe, settings, job_id, threads)
