"""Keeps the processes of `wsvm serve` running. Each ends with the one that started it, however that ends."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from multiprocessing.process import BaseProcess

from wsvm_service import logs
from wsvm_service.settings import Settings

logger = logging.getLogger(__name__)

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.25, 8.0
_SECONDS_TO_EXIT = 5


class Child:
    """`run` is a function of a module, or a partial of one. `on_exit` gets the id of each that has ended."""

    def __init__(self, role: str, run: Callable[[], object], on_exit: Callable[[int], None] | None = None):
        self.process: BaseProcess | None = None
        self._role, self._run, self._on_exit = role, run, on_exit
        self._pause = _SHORTEST_PAUSE
        self._starts_at = 0.0

    def keep_running(self, settings: Settings) -> None:
        now = time.monotonic()
        if self.process is None and now >= self._starts_at:
            process = multiprocessing.get_context("spawn").Process(target=_live, args=(settings, self._run))
            try:
                process.start()
            except OSError as error:
                logger.error(f"the {self._role} could not be started", extra={"cause": error.strerror})
                self._starts_at = now + _LONGEST_PAUSE
            else:
                self.process, self._starts_at = process, now
        elif self.process is not None and self.process.exitcode is not None:
            logger.warning(
                f"the {self._role} ended; starting another", extra={"exit_code": self.process.exitcode}
            )
            if self._on_exit and self.process.pid:
                self._on_exit(self.process.pid)
            is_failing_fast = now - self._starts_at < _LONGEST_PAUSE
            self._pause = min(2 * self._pause, _LONGEST_PAUSE) if is_failing_fast else _SHORTEST_PAUSE
            self.process, self._starts_at = None, now + self._pause


@contextmanager
def supervising(settings: Settings, children: Sequence[Child]) -> Iterator[None]:
    # Python would start them with the working folder on their import path.
    os.environ["PYTHONSAFEPATH"] = "1"
    stopping = threading.Event()

    def supervise() -> None:
        while not stopping.is_set():
            for child in children:
                child.keep_running(settings)
            stopping.wait(0.2)

    thread = threading.Thread(target=supervise, name="supervisor", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
        _stop([child.process for child in children if child.process], settings.shutdown_seconds)


def exit_on_signals() -> None:
    """Uvicorn raises its signal again when it has shut down, and what surrounds it must end in order too."""

    def leave(*_: object) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_IGN)
        sys.exit(0)

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, leave)


def _stop(processes: Sequence[BaseProcess], seconds: float) -> None:
    deadline = time.monotonic() + seconds + _SECONDS_TO_EXIT
    for process in processes:
        process.terminate()
    for process in processes:
        process.join(max(0, deadline - time.monotonic()))
        process.kill()


def _live(settings: Settings, run: Callable[[], object]) -> None:
    exit_on_signals()
    logs.configure(settings)
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    run()


def _stop_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
