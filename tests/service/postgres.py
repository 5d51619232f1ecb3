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

import psycopg
import pytest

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
        self._programs, self._folder, self._as_owner = programs, folder, {}
        if os.geteuid() == 0:
            # Postgres refuses to run as root.
            owner = pwd.getpwnam("nobody")
            os.chown(folder, owner.pw_uid, owner.pw_gid)
            self._as_owner = {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}

    def create(self, *, fsync):
        self._run(
            "initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"
        )
        with (self._folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(
                f"listen_addresses = ''\nunix_socket_directories = '{self._folder}'\n"
                f"port = {PORT}\nfsync = {'on' if fsync else 'off'}\n"
            )

    def new_database(self):
        """The URL of a new, empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def start(self):
        if not self._is_running():
            self._run("pg_ctl", "start", "--wait", "--log=log")

    def stop(self):
        if self._is_running():
            self._run("pg_ctl", "stop", "--wait", "--mode=fast")

    def _is_running(self):
        return (self._folder / "data" / "postmaster.pid").exists()

    def _url(self, database):
        return f"postgresql://postgres@/{database}?host={quote(str(self._folder))}&port={PORT}"

    def _run(self, program, *arguments):
        done = subprocess.run(
            [self._programs / program, *arguments, "--pgdata=data"],
            cwd=self._folder,
            env=os.environ | {"LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            **self._as_owner,
        )
        if done.returncode:
            log = self._folder / "log"
            raise RuntimeError(f"{program} failed:\n{done.stderr}{log.read_text() if log.exists() else ''}")


@contextmanager
def running_postgres(*, fsync=False):
    """A Postgres of its own, or a skipped test. It takes about two seconds, so share it between tests."""
    programs = find_programs()
    if programs is None:
        pytest.skip("needs Postgres: run scripts/install-programs, or put its initdb on the PATH")
    # Not under pytest's folder, whose path is too long for a socket and closed to the server's user.
    with tempfile.TemporaryDirectory(prefix="wsvm-postgres-") as folder:
        server = Postgres(programs, Path(folder))
        server.create(fsync=fsync)
        try:
            server.start()
            yield server
        finally:
            server.stop()
