"""A whole service on a small disk of its own, and the real faults that can be done to it.

Each fault is a context manager: it lasts as long as its block.
"""

import os
import shutil
import signal
import sqlite3
import subprocess
import tempfile
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from tests.service.harness import Service, wait_for
from tests.service.postgres import running_postgres
from wsvm_service.settings import Settings
from wsvm_service.store import Store
from wsvm_service.store.database import Database

SHORT_WAITS = {"WSVM_WORKER_TIMEOUT_SECONDS": "1", "WSVM_DATABASE_TIMEOUT_SECONDS": "2"}


@contextmanager
def small_disk(megabytes):
    with tempfile.TemporaryDirectory(prefix="wsvm-disk-") as folder:
        mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m,mode=755", "tmpfs", folder]
        if not psutil.LINUX or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("fills a disk of its own, and mounting one needs root on Linux")
        try:
            yield Path(folder)
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


_STILL = (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE)


@contextmanager
def frozen(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.suspend()
            # The signal takes a moment, in which a process could still take a lock.
            wait_for(lambda process=process: process.status() in _STILL, "the process to stop")
    try:
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def family(process):
    return [psutil.Process(process.popen.pid), *process.descendants()]


class Site:
    """`kind` is sqlite or postgres. Close it, or use it with `closing`."""

    def __init__(self, kind, folder, *, workers=1, env=None, api_processes=1):
        self._flags = ("--processes", str(api_processes))
        with ExitStack() as stack:
            self.disk = stack.enter_context(small_disk(256))
            self.postgres, url = None, f"sqlite:///{self.disk / 'wsvm.db'}"
            if kind == "postgres":
                self.postgres = stack.enter_context(running_postgres(parent=self.disk))
                url = self.postgres.new_database()
            self.temporary = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wsvm-tmp-")))
            self.store = stack.enter_context(closing(Store(Settings(database_url=url))))
            self.store.migrate()
            self.database = stack.enter_context(closing(Database(url)))
            env = SHORT_WAITS | {"TMPDIR": str(self.temporary), **(env or {})}
            self.service = stack.enter_context(Service(folder, database_url=url, env=env))
            self.workers = [self.service.worker(wait=False) for _ in range(workers)]
            self.api = self.service.serve(*self._flags, worker=False)
            for worker in self.workers:
                worker.wait_until_ready()
            self.close = stack.pop_all().close

    @contextmanager
    def disk_full(self):
        if not self.postgres:
            # Or SQLite would go on for a while in the room that its log already has.
            with closing(sqlite3.connect(self.disk / "wsvm.db")) as connection:
                connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        filler = self.disk / "filler"
        with suppress(OSError), filler.open("wb", buffering=0) as file:
            while file.write(bytes(2**20)):
                pass
        try:
            yield
        finally:
            filler.unlink()
            if self.postgres:
                # It stops if it cannot write its log.
                self.postgres.start()

    @contextmanager
    def read_only(self):
        """A disk cannot be mounted read-only under open files, so SQLite's users lose the right to write."""
        switch = self.postgres.set_read_only if self.postgres else self._forbid_writes
        switch(True)
        try:
            yield
        finally:
            switch(False)

    @contextmanager
    def database_frozen(self):
        if self.postgres:
            with frozen(self.postgres.processes()):
                yield
        else:
            with closing(sqlite3.connect(self.disk / "wsvm.db", timeout=60)) as writer:
                writer.execute("BEGIN IMMEDIATE")
                yield

    @contextmanager
    def postgres_stopped(self, mode="fast"):
        self.postgres.stop(mode)
        try:
            yield
        finally:
            self.postgres.start()

    @contextmanager
    def worker_ended(self, number, sent=signal.SIGKILL):
        os.kill(self.workers[number].popen.pid, sent)
        self.workers[number].popen.wait(60)
        self.workers[number] = self.service.worker(wait=False)
        yield
        self.workers[number].wait_until_ready()

    @contextmanager
    def worker_paused(self):
        """At a moment when it holds no lock of the database."""
        with ExitStack() as stack:
            with self.database.write():
                stack.enter_context(frozen(family(self.workers[0])))
            yield

    @contextmanager
    def api_killed(self):
        self.api.close()
        self.api = self.service.serve(*self._flags, worker=False, wait=False)
        yield
        self.api.wait_until_ready()

    def clean_temporary_folder(self):
        for entry in self.temporary.iterdir():
            shutil.rmtree(entry, ignore_errors=True)

    def _forbid_writes(self, forbidden):
        for process in (one for each in (self.api, *self.workers) for one in family(each)):
            with suppress(psutil.NoSuchProcess):
                process.rlimit(
                    psutil.RLIMIT_FSIZE, (0 if forbidden else psutil.RLIM_INFINITY, psutil.RLIM_INFINITY)
                )
