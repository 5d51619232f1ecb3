"""scripts/install-browser, on a PATH that holds only stand-ins for the system's commands."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "install-browser"
APT = {"apt-get": 'echo "apt-get $*" >> calls'}
ROOT, USER = {"id": "echo 0"}, {"id": "echo 1000"}


@pytest.fixture
def install(tmp_path):
    def run(commands):
        for name, body in commands.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        (tmp_path / "env").symlink_to(shutil.which("env"))
        (tmp_path / "calls").touch()
        command = [shutil.which("bash"), SCRIPT]
        done = subprocess.run(command, cwd=tmp_path, env={"PATH": tmp_path}, capture_output=True, text=True)
        return done, (tmp_path / "calls").read_text()

    return run


def test_a_browser_on_the_path_is_enough(install):
    done, calls = install(ROOT | APT | {"google-chrome": ""})
    assert (done.returncode, calls) == (0, "")


@pytest.mark.parametrize(("user", "sudos"), [(ROOT, 0), (USER, 2)])
def test_chromium_is_installed_with_sudo_only_if_needed(install, user, sudos):
    done, calls = install(user | APT | {"sudo": 'echo sudo >> calls; "$@"'})
    assert done.returncode == 0
    assert "chromium" in calls.splitlines()[-1]
    assert calls.count("sudo") == sudos


@pytest.mark.parametrize(
    ("commands", "cause"),
    [
        (ROOT, "no apt-get"),
        (USER | APT, "root or sudo"),
        (ROOT | {"apt-get": "exit 100"}, "could not install"),
    ],
)
def test_otherwise_it_says_what_to_do(install, commands, cause):
    done, _ = install(commands)
    assert done.returncode == 1
    assert cause in done.stderr
    assert "WSVM_CHROMIUM" in done.stderr
