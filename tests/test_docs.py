"""The README's and the docs' examples run as they stand, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.harness import Service
from wsvm import WSVMClassifier
from wsvm.datasets import make_example
from wsvm.options import Options

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These need containers or other machines; tests/service runs the commands that they deploy.
NOT_RUN = {"deploy.md", "back-up-and-upgrade.md"}
# Libraries that a plain install of wsvm lacks, and how a page that imports one says so.
OPTIONAL = {
    "matplotlib": 'pip install ".[plot]"',
    "pandas": "pip install pandas",
    "tritonclient": 'pip install "tritonclient[http]"',
}
BLOCK = re.compile(r"^```(sh|bash|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def examples_of(page):
    """Blocks in order. A page's Python is one program, which runs where its last block stands."""
    blocks = [] if page.name in NOT_RUN else BLOCK.findall(page.read_text())
    python = [code for language, code in blocks if language == "python"]
    for language, code in blocks:
        if language != "python" and not code.startswith(("scripts/", "python -m benchmarks")):
            yield (
                ["bash", "-euo", "pipefail", "-c"],
                'curl() { command curl -sS --fail-with-body "$@"; }\n' + code,
            )
        elif python and code is python[-1]:
            yield [sys.executable, "-c"], "\n".join(python)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """A server started by the README's own command."""
    with Service(tmp_path_factory.mktemp("docs"), command=[ROOT / "scripts" / "serve"]) as service:
        server = service.start(["--port", "0"])
        yield server.wait_for_log("serving")["url"].removeprefix("http://")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples_of(page))], ids=lambda page: page.name
)
def test_examples_run(page, address, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    env = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "no_proxy": "*",
    }
    for program, code in examples_of(page):
        command = [*program, code.replace("localhost:8000", address)]
        ran = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert ran.returncode == 0, f"{code}\n{ran.stdout}\n{ran.stderr}"
        assert '"status":"failed"' not in ran.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_reference_lists_every_option():
    page = (ROOT / "docs/reference/python.md").read_text()
    section = page.split("## Training options")[1].split("\n#")[0]
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", section, re.MULTILINE))
    assert re.findall(r"`(\w+)`", first_cells) == list(Options.model_fields)


def test_the_readme_lists_every_page():
    listed = re.findall(r"\]\((docs/[^)#]*\.md)\)", PAGES[0].read_text().split("## Docs")[1])
    assert sorted(ROOT / name for name in listed) == PAGES[1:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_say_what_else_to_install(page):
    text = page.read_text()
    for library in OPTIONAL.keys() & re.findall(r"^(?:import|from) (\w+)", text, re.MULTILINE):
        assert OPTIONAL[library] in text


def test_the_reference_names_every_key_of_the_report():
    X, y, truth = make_example(3, n=200)
    model = WSVMClassifier().fit(X, y)
    report, problem = model.report_, model.report_["problems"][0]
    parts = [report, report["calibration"][0], report["columns"][0], problem, problem["settings"][0]]
    keys = set(model.evaluate(X, y, truth)["metrics"]).union(*parts)
    assert keys <= set(re.findall(r"`(\w+)`", (ROOT / "docs/reference/report.md").read_text()))
