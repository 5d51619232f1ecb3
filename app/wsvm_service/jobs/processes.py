"""A compute process from the outside. Compiled code cannot be interrupted, but a process can be killed."""

import json
import logging
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

from wsvm.errors import WSVMError
from wsvm_service.settings import Settings
from wsvm_service.store.tasks import Task

logger = logging.getLogger(__name__)

# Windows cannot fork, and macOS cannot do so safely once its system libraries have computed.
if sys.platform == "linux":
    _context = multiprocessing.get_context("forkserver")
else:
    _context = multiprocessing.get_context("spawn")

_MOST_STARTS = 5

# Starting a process polls all the others, which is not safe while another lane is reaping one.
_bookkeeping = threading.Lock()


class ProcessDied(Exception):
    """The message says how."""


class CannotStart(Exception):
    """The worker is at fault, and no job."""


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
    """The next process starts from a new template, with its socket in a new folder."""
    for child in psutil.Process().children():
        with suppress(psutil.Error, ChildProcessError):
            if sys.platform == "linux" and "multiprocessing.forkserver" in " ".join(child.cmdline()):
                child.kill()
                # multiprocessing reaps it, and so learns that it needs another.
                os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
    # It remembers the folder for good, and offers no call to forget it.
    if folder := vars(multiprocessing.current_process())["_config"].pop("tempdir", None):
        shutil.rmtree(folder, ignore_errors=True)
    tempfile.tempdir = None


def start_process(settings: Settings, job_id: str, threads: int) -> "ComputeProcess":
    """Mends what keeps a process from starting, such as a temporary folder that a cleaner has removed."""
    for attempt in range(_MOST_STARTS):
        try:
            return ComputeProcess(settings, job_id, threads)
        except (EOFError, OSError) as error:
            logger.warning("a process could not be started", extra={"cause": repr(error)})
        # Once may be chance, and a new template takes seconds to warm up.
        if attempt:
            time.sleep((attempt - 1) / 2)
            with _bookkeeping:
                discard_template()
                _leave_removed_folder()
    raise CannotStart


def _leave_removed_folder() -> None:
    try:
        Path.cwd()
    except FileNotFoundError:
        os.chdir(os.sep)


class ComputeProcess:
    """Serves one job, and holds its data from one task to the next."""

    def __init__(self, settings: Settings, job_id: str, threads: int) -> None:
        self.job_id = job_id
        self._pipe, theirs = _context.Pipe()
        self._process = _context.Process(target=_serve, args=(theirs, settings, job_id, threads), daemon=True)
        with theirs, _bookkeeping:
            self._process.start()
        self._pipe.recv_bytes()
        self._cpu_seconds, self._computed_at = 0.0, time.monotonic()

    def send(self, task: Task) -> None:
        self._computed_at = time.monotonic()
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

    def idle_seconds(self) -> float:
        """For how long it has used no processor time. Even waiting for the database uses some."""
        with suppress(psutil.Error):
            used = sum(psutil.Process(self._process.pid).cpu_times()[:2])
            if used > self._cpu_seconds:
                self._cpu_seconds, self._computed_at = used, time.monotonic()
        return time.monotonic() - self._computed_at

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
