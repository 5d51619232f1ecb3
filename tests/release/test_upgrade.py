"""Each earlier release's own processes, taken from the repository's history, meet an upgrade."""

import io
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.api.calls import FLOWERS, MIXED, answer, as_csv, refusal
from tests.service.harness import PATIENCE, Service, wait_for

pytestmark = pytest.mark.slow

RELEASES = ("421bf2a", "6e81695")
COMMAND = (sys.executable, "-c", "import sys, wsvm_service.cli as cli; sys.exit(cli.main())")
# The earlier worker only has to take a task, and compiling its solver would take minutes.
IDLE_COMMAND = (*COMMAND[:2], f"import wsvm_service.jobs.processes as p; p.warm_up = list; {COMMAND[2]}")
QUICK = {"kernel": "linear", "lambdas": [0.1], "n_weights": 2}
DATED = [
    row | {"seen": f"2024-03-{1 + at % 28:02}", "length": None if at == 3 else row["length"], "id": f"b{at}"}
    for at, row in enumerate(MIXED)
]
# Later releases read this column as a quantity.
PRICED = [row | {"price": f"${1 + at % 4}.5M"} for at, row in enumerate(MIXED)]
REQUESTS = {
    "arrays": FLOWERS | {"sample_weight": [1, 2, 3] * 12},
    "records": {"records": DATED, "target": "species", "ignore": ["tagged"]},
    "screened": FLOWERS | {"max_features": 1},
    "priced": {"records": PRICED, "target": "species"},
}


def send(client, key, body, **params):
    return client.post("/models", json=QUICK | body, headers={"Idempotency-Key": key}, params=params)


def upload(client, records):
    fields = {"target": "species", "kernel": "linear", "n_weights": 2}
    files = {"file": ("birds.csv", as_csv(records))}
    return client.post("/models", files=files, data=fields, headers={"Idempotency-Key": "file"})


def export(release, folder):
    command = ["git", "-C", Path(__file__).parents[2], "archive", release, "app", "migrations"]
    archive = subprocess.run(command, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip(f"needs the commit {release}, which this copy of the repository lacks")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder / "app"


def check_retries(client, ids):
    for key, body in REQUESTS.items():
        assert answer(send(client, key, body), 202)["id"] == ids[key], key
    assert answer(upload(client, DATED), 202)["id"] == ids["file"]
    default_effort = REQUESTS["arrays"] | {"effort": "balanced"}
    assert answer(send(client, "arrays", default_effort), 202)["id"] == ids["arrays"]
    others = [
        ("arrays", {"y": FLOWERS["y"][1:] + FLOWERS["y"][:1]}),
        ("arrays", {"sample_weight": [3, 2, 1] * 12}),
        ("arrays", {"effort": "best"}),
        ("arrays", {"name": "other"}),
        ("records", {"ignore": []}),
        ("records", {"target": "island"}),
        ("records", {"categorical": ["length"]}),
        ("screened", {"X": [[2 * x for x in row] for row in FLOWERS["X"]]}),
        ("priced", {"records": [row | {"length": row["length"] + 1} for row in PRICED]}),
    ]
    for key, change in others:
        assert "Idempotency-Key" in refusal(send(client, key, REQUESTS[key] | change), 422), change
    assert "Idempotency-Key" in refusal(upload(client, DATED[::-1]), 422)


def task_status(folder, job):
    with closing(sqlite3.connect(folder / "wsvm.db")) as connection:
        query = "SELECT status FROM workflow_status WHERE workflow_uuid = ?"
        return connection.execute(query, [f"{job}/0"]).fetchall()


@pytest.mark.parametrize("release", RELEASES)
def test_an_upgrade_that_an_earlier_api_and_worker_outlive(release, tmp_path):
    env = {"PYTHONPATH": str(export(release, tmp_path / "earlier")), "NUMBA_DISABLE_JIT": "1"}
    with Service(tmp_path, env=env, command=IDLE_COMMAND) as earlier, Service(tmp_path) as today:
        old = earlier.serve(worker=False).client
        old_worker = earlier.worker()
        client = today.serve(worker=False).client

        new_job = answer(send(client, "new", FLOWERS), 202)["id"]
        later = answer(send(old, "later", FLOWERS), 202)["id"]
        # Tasks of one size are taken in their order, so the earlier worker has then passed over the new job.
        wait_for(lambda: task_status(tmp_path, later) != [("ENQUEUED",)], "the later task to be taken")
        assert task_status(tmp_path, new_job) == [("ENQUEUED",)]
        assert "start one of this release" in answer(client.get(f"/models/{new_job}"))["warnings"][-1]
        old_worker.close()
        old.post(f"/models/{later}/cancel")
        assert answer(send(client, "later", FLOWERS), 202)["id"] == later

        ids = {key: answer(send(old, key, body), 202)["id"] for key, body in REQUESTS.items()}
        ids["file"] = answer(upload(old, DATED), 202)["id"]
        check_retries(client, ids)
        today.worker(wait=False)
        for job in (new_job, *ids.values()):
            assert answer(client.get(f"/models/{job}?wait={PATIENCE}"))["status"] == "ready"
        check_retries(client, ids)
