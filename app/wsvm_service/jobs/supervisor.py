"""Keeps one worker process running beside the API."""

import logging
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

logger = logging.getLogger(__name__)

_COMMAND = (sys.executable, "-P", "-m", "wsvm_service.jobs")
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.25, 8.0
_SECONDS_TO_STOP = 5


@contextmanager
def supervised_worker() -> Iterator[None]:
    stopping = threading.Event()
    thread = threading.Thread(target=_supervise, args=(stopping,), name="supervisor", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()


def _supervise(stopping: threading.Event) -> None:
    pause = _SHORTEST_PAUSE
    while not stopping.is_set():
        started = time.monotonic()
        with subprocess.Popen(_COMMAND, stdin=subprocess.PIPE) as worker:
            while worker.poll() is None:
                if stopping.wait(0.2):
                    _stop(worker)
                    return
        is_failing_fast = time.monotonic() - started < _LONGEST_PAUSE
        pause = min(2 * pause, _LONGEST_PAUSE) if is_failing_fast else _SHORTEST_PAUSE
        if not stopping.wait(pause):
            logger.warning("the worker ended; starting another", extra={"exit_code": worker.returncode})


def _stop(worker: subprocess.Popen[bytes]) -> None:
    worker.terminate()
    try:
        worker.wait(_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        worker.kill()
