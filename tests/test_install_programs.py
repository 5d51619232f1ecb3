"""scripts/install-programs, in a folder of its own and with stand-ins for the system's commands."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "scripts" / "install-programs"
APT = {"apt-get": 'echo "apt-get $*" >> calls'}
ROOT, USER = {"id": "echo 0"}, {"id": "echo 1000"}
CHROME, INITDB, POOLER = {"google-chrome": ""}, {"initdb": ""}, {"usr/sbin/pgbouncer": ""}
DEBIAN_INITDB = {"usr/lib/postgresql/15/bin/initdb": ""}
# Without -n, sudo may wait for a password.
SUDO = {"sudo": '[ "$1" = -n ] || exit 1; shift; echo sudo >> calls; "$@"'}
CLUSTER_SETTINGS = "etc/postgresql-common/createcluster.d"


@pytest.fixture
def install(tmp_path):
    def run(commands):
        for name, body in commands.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        for name in ("cat", "env", "mkdir", "rm", "tee", "true"):
            (tmp_path / name).symlink_to(shutil.which(name))
        (tmp_path / "calls").touch()
        command, env = [shutil.which("bash"), SCRIPT], {"PATH": tmp_path, "WSVM_TEST_SYSTEM_ROOT": tmp_path}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        return done, (tmp_path / "calls").read_text()

    return run


@pytest.mark.parametrize("postgres", [INITDB, DEBIAN_INITDB])
def test_programs_that_are_there_are_enough(install, postgres):
    done, calls = install(ROOT | APT | CHROME | POOLER | postgres)
    assert (done.returncode, done.stderr, calls) == (0, "", "")


@pytest.mark.parametrize(
    ("present", "packages"),
    [
        ({}, "chromium fonts-liberation postgresql pgbouncer"),
        (CHROME | POOLER, "postgresql"),
        (INITDB | POOLER, "chromium fonts-liberation"),
    ],
)
def test_only_what_is_missing_is_installed(install, present, packages):
    done, calls = install(ROOT | APT | present)
    assert done.returncode == 0
    assert calls.endswith(f"--no-install-recommends {packages}\n")


@pytest.mark.parametrize("user", [ROOT, USER])
def test_sudo_is_used_only_if_needed(install, user):
    done, calls = install(user | APT | SUDO)
    assert done.returncode == 0
    assert ("sudo\napt-get install" in calls) == ("sudo" in calls) == (user is USER)


@pytest.mark.parametrize("status", [0, 100])
def test_the_system_cluster_is_turned_off_only_while_installing(install, tmp_path, status):
    _, calls = install(ROOT | {"apt-get": f"cat {CLUSTER_SETTINGS}/*.conf > calls; exit {status}"})
    assert calls == "create_main_cluster = false\n"
    assert list((tmp_path / CLUSTER_SETTINGS).iterdir()) == []


@pytest.mark.parametrize(
    ("commands", "cause"),
    [
        (ROOT, "no apt-get"),
        (USER | APT, "needs root"),
        (USER | APT | {"sudo": "exit 1"}, "sudo without a password"),
        (ROOT | {"apt-get": "exit 100"}, "apt-get failed"),
    ],
)
def test_otherwise_it_says_what_to_do(install, commands, cause):
    done, calls = install(commands)
    assert (done.returncode, calls) == (1, "")
    assert cause in done.stderr
    assert "WSVM_CHROMIUM" in done.stderr
    assert "initdb" in done.stderr


def test_it_names_only_what_is_missing(install):
    done, _ = install(ROOT | CHROME)
    assert "Postgres" in done.stderr
    assert "chromium" not in done.stderr.lower()
