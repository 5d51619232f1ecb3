"""The docs' examples run as they stand and print what is shown, and their links lead somewhere."""

import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest
from matplotlib import pyplot

from tests.service.harness import Service
from tests.shown_output import Example, first_difference, read_examples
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
    "onnxruntime": "pip install onnxruntime",
    "pandas": "pip install pandas",
    "tritonclient": 'pip install "tritonclient[http]"',
}
ADDRESS = "localhost:8000"
# An answer with an error status fails the example. Each answer ends its line, as it would in a terminal.
CURL = 'curl() { command curl -sS --fail-with-body --write-out "\\n" "$@"; }\n'


def examples_of(page):
    return read_examples(page.read_text(), runnable=page.name not in NOT_RUN)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """A server started by the README's own command."""
    with Service(tmp_path_factory.mktemp("docs"), command=[ROOT / "scripts" / "serve"]) as service:
        server = service.start(["--port", "0"])
        yield server.wait_for_log("serving")["url"].removeprefix("http://")


def run_shell(code, must_fail):
    """What a terminal would show, warnings and errors included, but for the notice of a first run."""
    command = ["bash", "-euo", "pipefail", "-c", CURL + code]
    ran = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert (ran.returncode != 0) == must_fail, f"{code}\n{ran.stdout}"
    return re.sub(r"^wsvm is compiling .*\n", "", ran.stdout, flags=re.MULTILINE)


def run_node(code):
    packages = ROOT / ".venv" / "node" / "node_modules"
    if not (packages.is_dir() and shutil.which("node")):
        pytest.skip("needs Node.js, and scripts/install-node-packages")
    Path("node_modules").symlink_to(packages)
    Path("example.mjs").write_text(code)
    return run_shell("node example.mjs", must_fail=False)


def run_python(code, variables):
    """In this process, as a new one would take seconds to load the library."""
    with redirect_stdout(io.StringIO()) as printed:
        exec(code, variables)
    return printed.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page)], ids=lambda page: page.name)
def test_examples_print_what_is_shown(page, request, tmp_path, monkeypatch):
    """A page's examples run in order. They share a folder, and those in Python share their variables."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("no_proxy", "*")
    pyplot.switch_backend("agg")
    request.addfinalizer(lambda: pyplot.close("all"))
    variables, mismatches = {"__name__": "__main__"}, []
    for example in examples_of(page):
        code = example.code
        if ADDRESS in code:
            code = code.replace(ADDRESS, request.getfixturevalue("address"))
        if example.language == "python":
            printed = run_python(code, variables)
        else:
            printed = run_node(code) if example.language == "js" else run_shell(code, example.must_fail)
        assert '"status":"failed"' not in printed
        if example.shown and (difference := first_difference(example.shown, printed)):
            mismatches.append(f"{example.code}\nprinted:\n{printed}\nThe page shows:\n{difference} <- here")
    if mismatches:
        pytest.fail("\n\n".join(mismatches), pytrace=False)


@pytest.mark.slow
def test_importing_wsvm_is_enough_for_the_examples():
    """They run in this process, where other tests may have imported the modules that they use."""
    examples = [example for page in PAGES for example in examples_of(page) if example.language == "python"]
    names = {name for example in examples for name in re.findall(r"\bwsvm(?:\.\w+)+", example.code)}
    subprocess.run([sys.executable, "-c", "\n".join(["import wsvm", *sorted(names)])], check=True)


@pytest.mark.parametrize(
    ("shown", "printed", "matches"),
    [
        ("log loss  0.4356\n", "log loss 0.4371", True),
        ("log loss  0.4356", "log loss 0.4556", False),
        ("0.42 0.00", "0.4163 1.2e-05", True),
        ("0.42", "0.44", False),
        ("0.", "0.01", True),
        ("2e-05", "2e-03", False),
        ("-0.25", "0.25", False),
        ("35,625 rows", "35700 rows", True),
        ('{"version": 1}', '{"version":2}', False),
        ("x1", "x2", False),
        ("ready", "Ready", False),
        ("A B", "A B C", False),
        ("A B C", "A B", False),
        ('{"id": "...", "n": 5, ...}', '{"id":"5c1f","n":5,"more":[1,2]}', True),
        ("... loss 0.5 ...", "loss 0.9, loss 0.5, loss 0.1", True),
        ("... loss 0.7 ...", "loss 0.9, loss 0.5, loss 0.1", False),
    ],
)
def test_how_output_is_compared(shown, printed, matches):
    assert (first_difference(shown, printed) is None) == matches


def test_output_belongs_to_the_example_above_it():
    text = "```sh\ntrue\n```\n\nThen:\n\n```sh\nfalse\n```\n\n```error\nno\n```\n"
    assert read_examples(text) == [Example("sh", "true\n"), Example("sh", "false\n", "no\n", must_fail=True)]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("```output\n1\n```", "not right below"),
        ("```sh\nls\n```\nOr else:\n```output\n1\n```", "not right below"),
        ("```sh\nscripts/test\n```\n```output\n1\n```", "not right below"),
        ("```sh\nls\n```\n```output\n1\n```\n```output\n2\n```", "not right below"),
        ("```sh\nls\n```\n```output\n...\n```", "leaves out everything"),
        ("```sh\nls\n```\n```json\n1\n```", "not 'json'"),
        ("```\n1\n```", "not ''"),
        ("~~~\n1\n~~~", "three backticks"),
        ("```console\n$ ls\n1\n```", "cannot show output"),
        ("```python\nprint(1)  # 1\n```", "comments are not checked"),
    ],
)
def test_a_page_cannot_show_output_that_goes_unchecked(text, reason):
    with pytest.raises(ValueError, match=reason):
        read_examples(text)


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
