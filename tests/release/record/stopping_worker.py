"""The wsvm command, whose worker is stopped part of the way through a batch of a later round of a job.

That leaves stored fits, a batch that the worker held and a batch in the queue, the same ones every time.
"""

import os
import signal
import socket
import threading

from wsvm_service.cli import main
from wsvm_service.jobs.runner import Runner
from wsvm_service.store import workers

_FITS_BEFORE_STOPPING = 5
_run = Runner.run


def _run_or_stop(runner, task):
    # A short round is split into batches only if there is a second worker to share it with.
    workers.beat(runner._database, "idle", threads=1, timeout=60)
    if task["round"] == 0 or "batch" not in task or len(task["batch"]["parts"]) <= _FITS_BEFORE_STOPPING:
        return _run(runner, task)
    begun = task["batch"] | {"parts": task["batch"]["parts"][:_FITS_BEFORE_STOPPING]}
    _run(runner, task | {"batch": begun})
    workers.sign_off(runner._database, "idle")
    os.kill(os.getpid(), signal.SIGTERM)
    return threading.Event().wait()


if __name__ == "__main__":
    # A worker's id, which is stored, begins with its host's name.
    socket.gethostname = lambda: "recorder"
    Runner.run = _run_or_stop
    main()
