"""wsvm installed outside the checkout. To save minutes, it borrows the dependencies of this environment."""

import ast
import importlib.metadata
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.service.harness import Service
from tests.service.workloads import tiny_body
from wsvm import training

ROOT = Path(__file__).parents[2]
OFFLINE = ("--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture
def repository(tmp_path):
    """The project as it is now, committed or not."""
    folder = tmp_path / "repository"
    for name in ("app", "migrations"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false")
    for arguments in (("init", "--quiet"), ("add", "."), ("commit", "--quiet", "--message", "Copy")):
        run(*git, *arguments, cwd=folder)
    return folder


def wheel(repository):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", "..", ".", cwd=repository)
    return next(repository.parent.glob("wsvm-*.whl"))


def install(source, prefix):
    """The site-packages of a new environment."""
    venv.create(prefix, symlinks=True)
    site_packages = next(prefix.glob("lib/*/site-packages"))
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays out of reach.
    (site_packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(prefix / "bin" / "python", "-m", "pip", "install", *OFFLINE, "--ignore-installed", source, cwd=prefix)
    return site_packages


def files_in(site_packages):
    """But for those that say where it came from, and where it went."""
    files = (path for path in site_packages.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {
        path.relative_to(site_packages): path.read_bytes()
        for path in files
        if path.name not in ("RECORD", "direct_url.json")
    }


def lend_compiled_code(site_packages):
    """The cache is named by the code alone, so it serves any install of that code."""
    training.warm_up()
    app = Path(training.__file__).parents[2]
    for cached in app.rglob("*.nbc"):
        folder = site_packages / cached.parent.relative_to(app)
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(cached, folder)


@pytest.mark.slow
def test_a_wheel_and_a_git_url_install_one_copy_that_trains_and_predicts(tmp_path, repository, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    prefix = tmp_path / "venv"
    python, site_packages = prefix / "bin" / "python", install(f"git+{repository.as_uri()}", prefix)
    assert files_in(install(wheel(repository), tmp_path / "from-wheel")) == files_in(site_packages)
    shutil.rmtree(repository)
    lend_compiled_code(site_packages)

    where = (
        "import sys, wsvm, wsvm_service; print(wsvm.__file__, wsvm_service.__file__, *sys.path, sep='\\n')"
    )
    library, service, *import_path = map(Path, run(python, "-c", where, cwd=tmp_path).splitlines())
    assert library.parents[1] == service.parents[1] == site_packages
    assert ROOT / "app" not in import_path

    with Service(tmp_path, command=[prefix / "bin" / "wsvm"]) as installed:
        client = installed.serve().client
        body = tiny_body(name="installed")
        assert client.post("/models?wait=240", json=body).json()["status"] == "ready"
        answer = client.post("/predict", json={"model": "installed", "X": body["X"]}).json()
        assert sum(map(int.__eq__, answer["predictions"], body["y"])) > len(body["y"]) / 2
        assert client.get("/").status_code == client.get("/docs").status_code == 200


def test_everything_that_is_imported_is_a_declared_dependency():
    """Borrowed dependencies would hide one that is missing."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [
        lines for name, lines in project["optional-dependencies"].items() if name not in ("dev", "benchmarks")
    ]
    requirements = [*project["dependencies"], *(line for lines in extras for line in lines)]
    declared = {canonicalize_name(Requirement(line).name) for line in requirements}
    imported = set()
    for path in (ROOT / "app").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    providers = importlib.metadata.packages_distributions()
    outside = imported - sys.stdlib_module_names - {"wsvm", "wsvm_service"}
    assert {name for name in outside if declared.isdisjoint(map(canonicalize_name, providers[name]))} == set()
