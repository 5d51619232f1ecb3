"""The container files, checked with no container engine: linted, and their commands run as processes."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import yaml

from tests.service.harness import Server, Service
from tests.service.workloads import tiny_body

ROOT = Path(__file__).parents[2]
TOOLS = Path(sys.executable).parent
DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def environment(name):
    """The service's variables as compose fills them in when none is set, but for the database's address."""
    variables = SERVICES[name]["environment"].items()
    filled = {key: re.sub(r"\$\{\w+:-(.*?)\}", r"\1", value) for key, value in variables}
    return filled.pop("WSVM_DATABASE_URL", None), filled


@pytest.mark.skipif(not shutil.which("hadolint"), reason="needs hadolint on the PATH to lint the Dockerfile")
def test_the_dockerfile_passes_hadolint():
    assert subprocess.run(["hadolint", ROOT / "Dockerfile"]).returncode == 0


def test_the_dockerfile_drops_root():
    assert int(re.findall(r"^USER (.+)", DOCKERFILE, re.MULTILINE)[-1]) > 0


@pytest.mark.slow
def test_the_compose_file_follows_the_specification():
    command = [TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]
    assert subprocess.run(command, cwd=ROOT).returncode == 0


def test_only_the_api_is_published_and_only_on_loopback():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}


def test_the_services_are_given_the_database_that_postgres_creates():
    _, created = environment("postgres")
    for name in ("api", "worker"):
        url = urlsplit(environment(name)[0])
        given = {
            "POSTGRES_USER": url.username,
            "POSTGRES_PASSWORD": url.password,
            "POSTGRES_DB": url.path[1:],
        }
        assert (url.hostname, given) == ("postgres", created)


@pytest.mark.slow
def test_the_compose_commands_train_predict_and_pass_the_health_check(tmp_path, postgres):
    # With no container around it, the API is kept to loopback and a free port.
    outside = {"0.0.0.0": "127.0.0.1", "8000": "0"}
    api_command = [outside.get(word, word) for word in SERVICES["api"]["command"]]
    with Service(tmp_path, database_url=postgres.new_database(), command=[TOOLS / "wsvm"]) as service:
        service.start(SERVICES["worker"]["command"], env=environment("worker")[1])
        api = service.start(api_command, env=environment("api")[1], kind=Server).wait_until_ready()
        body = tiny_body(name="composed")
        assert api.client.post("/models?wait=120", json=body).json()["status"] == "ready"
        answer = api.client.post("/predict", json={"model": "composed", "X": body["X"]}).json()
        assert len(answer["predictions"]) == len(body["y"])

        assert api.client.get("/models", headers={"Host": "api:8000"}).status_code == 200

        _, *arguments = json.loads(re.search(r"HEALTHCHECK .*?CMD (\[.*?\])\n", DOCKERFILE, re.DOTALL)[1])
        check = [sys.executable, *(word.replace("http://127.0.0.1:8000", api.url) for word in arguments)]
        assert subprocess.run(check).returncode == 0
        # With a model loaded, it would stay healthy through the outage.
        api.client.delete("/models/composed")
        postgres.stop()
        try:
            assert subprocess.run(check, capture_output=True).returncode == 1
        finally:
            postgres.start()
