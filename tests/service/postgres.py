"""A throwaway Postgres server, made with the machine's own `initdb` and `pg_ctl`."""

import os
import pwd
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import psutil
import psycopg
import pytest

from tests.service.harness import wait_for

# Debian keeps the server's programs off the PATH, in a folder for each version.
DEBIAN_VERSIONS = Path("/usr/lib/postgresql")
# With no TCP listener the port only names the socket. It is given so that PGPORT cannot change it.
PORT = 5432


def find_programs():
    """The folder of `initdb` and `pg_ctl`: the one on the PATH, or else Debian's newest, or else None."""
    # Homebrew's libpq has an initdb with no server beside it.
    on_path = [Path(initdb).resolve()] if (initdb := shutil.which("initdb")) else []
    debian = sorted(DEBIAN_VERSIONS.glob("[0-9]*/bin/initdb"), key=lambda path: -float(path.parts[-3]))
    return next((path.parent for path in on_path + debian if path.with_name("postgres").exists()), None)


class Postgres:
    """A cluster in `folder`. It listens only on a Unix socket there, which no other user can reach."""

    def __init__(self, programs, folder):
        self._programs, self.folder, self.as_owner = programs, folder, {}
        if os.geteuid() == 0:
            # Postgres refuses to run as root.
            owner = pwd.getpwnam("nobody")
            os.chown(folder, owner.pw_uid, owner.pw_gid)
            self.as_owner = {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}

    def create(self, *, fsync):
        self._run(
            "initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"
        )
        with (self.folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(
                f"listen_addresses = ''\nunix_socket_directories = '{self.folder}'\n"
                f"port = {PORT}\nfsync = {'on' if fsync else 'off'}\n"
                # Some tests give it a small disk.
                "min_wal_size = 32MB\nmax_wal_size = 64MB\n"
            )

    def new_database(self, encoding="UTF8"):
        """The URL of a new, empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
        return self._url(name)

    def start(self):
        if not self._is_running():
            self._run("pg_ctl", "start", "--wait", "--log=log")

    def stop(self, mode="fast"):
        """The mode immediate is a crash: the next start recovers from the log."""
        if self._is_running():
            self._run("pg_ctl", "stop", "--wait", f"--mode={mode}")

    def processes(self):
        postmaster = psutil.Process(int((self.folder / "data" / "postmaster.pid").read_text().split()[0]))
        return [postmaster, *postmaster.children()]

    def set_read_only(self, read_only):
        """As after a failover, also for the sessions that are open."""
        value = "on" if read_only else "off"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"ALTER SYSTEM SET default_transaction_read_only = {value}")
            connection.execute("SELECT pg_reload_conf()")
            wait_for(
                lambda: connection.execute("SHOW default_transaction_read_only").fetchone() == (value,),
                "Postgres to read its settings",
            )

    def _is_running(self):
        return (self.folder / "data" / "postmaster.pid").exists()

    def _url(self, database):
        return f"postgresql://postgres@/{database}?host={quote(str(self.folder))}&port={PORT}"

    def _run(self, program, *arguments):
        done = subprocess.run(
            [self._programs / program, *arguments, "--pgdata=data"],
            cwd=self.folder,
            env=os.environ | {"LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            **self.as_owner,
        )
        if done.returncode:
            log = self.folder / "log"
            raise RuntimeError(f"{program} failed:\n{done.stderr}{log.read_text() if log.exists() else ''}")


@contextmanager
def running_postgres(*, fsync=False, parent=None):
    """A Postgres of its own, or a skipped test. It takes about two seconds, so share it between tests."""
    programs = find_programs()
    if programs is None:
        pytest.skip("needs Postgres: run scripts/install-programs, or put its initdb on the PATH")
    # Not under pytest's folder, whose path is too long for a socket and closed to the server's user.
    with tempfile.TemporaryDirectory(prefix="wsvm-postgres-", dir=parent) as folder:
        server = Postgres(programs, Path(folder))
        server.create(fsync=fsync)
        try:
            server.start()
            yield server
        finally:
            server.stop()
