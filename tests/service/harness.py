"""Real `wsvm serve` and `wsvm worker` processes, for any test that needs them.

with Service(tmp_path, env={"WSVM_API_KEYS": "secret"}) as service:
    server = service.serve()
    server.client.get("/health/ready")
"""

import json
import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

# Long enough for a busy machine to compile the solver.
PATIENCE = 300
WSVM = (sys.executable, "-m", "wsvm_service.cli")


def wait_for(condition, what, seconds=PATIENCE):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.05)
    return value


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """A wsvm command in a process group of its own, with its output in a file."""

    def __init__(self, command, folder, env):
        self.log_path = folder / f"{uuid.uuid4().hex[:8]}.log"
        with self.log_path.open("wb") as log:
            self.popen = subprocess.Popen(
                command,
                cwd=folder,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )

    @property
    def output(self):
        return self.log_path.read_text()

    def logged(self, message=None):
        """Its log lines so far, and its children's, as dictionaries."""
        lines = [json.loads(line) for line in self.output.split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if message in (None, line["message"])]

    def wait_for_log(self, message, count=1):
        def found():
            has_ended = self.popen.poll() is not None
            lines = self.logged(message)[count - 1 :]
            assert lines or not has_ended, f"the process ended before logging {message!r}:\n{self.output}"
            return lines

        return wait_for(found, f"{message!r} in {self.log_path}")[0]

    def descendants(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def kill(self):
        """kill -9 this process alone, not its children."""
        self.popen.kill()
        self.popen.wait()

    def stop(self):
        """SIGTERM, and its exit code."""
        self.popen.terminate()
        return self.popen.wait(PATIENCE)

    def close(self):
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()


class Worker(Process):
    def wait_until_ready(self):
        self.wait_for_log("worker ready")
        return self


class Server(Process):
    """`client` is an httpx.Client for `url`. It sends no key."""

    url = client = None

    def wait_until_ready(self):
        self.url = self.wait_for_log("serving")["url"]
        self.client = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)
        self.client.get("/health/live")
        return self

    def wait_until_warm(self, processes=1):
        """From then on, it gives the same rows the same probabilities to the last bit."""
        self.wait_for_log("prediction code loaded", count=processes)
        return self

    def close(self):
        if self.client:
            self.client.close()
        super().close()


class Service:
    """Processes around one database, by default SQLite in `folder`. Leaving the block ends them all."""

    def __init__(self, folder, *, database_url=None, env=None, command=WSVM):
        self.folder = Path(folder)
        self.database_url = database_url or f"sqlite:///{self.folder / 'wsvm.db'}"
        self._command = command
        self._env = {name: value for name, value in os.environ.items() if not name.startswith("WSVM_")}
        self._env |= {"WSVM_DATABASE_URL": self.database_url, "WSVM_LOG_FORMAT": "json", **(env or {})}
        self._processes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.close()

    def serve(self, *flags, worker=True, env=None, wait=True):
        """The API on a free port. It answers on return; its worker may still be starting."""
        arguments = ["serve", "--port", "0", *flags, *([] if worker else ["--no-worker"])]
        server = self.start(arguments, env=env, kind=Server)
        return server.wait_until_ready() if wait else server

    def worker(self, *, threads=1, env=None, wait=True):
        worker = self.start(["worker", "--threads", str(threads)], env=env, kind=Worker)
        return worker.wait_until_ready() if wait else worker

    def start(self, arguments, *, env=None, kind=Process):
        process = kind([*self._command, *arguments], self.folder, self._env | (env or {}))
        self._processes.append(process)
        return process
