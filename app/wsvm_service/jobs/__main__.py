"""The worker that `wsvm serve` starts. It stops when its standard input closes, as when the server dies."""

import os
import signal
import sys
import threading

from wsvm_service import logs
from wsvm_service.jobs.worker import run_worker
from wsvm_service.settings import read_settings


def _stop_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    settings = read_settings()
    logs.configure(settings)
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    run_worker(settings)
