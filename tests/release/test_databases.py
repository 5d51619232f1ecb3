"""A database of any release serves its models, and finishes the jobs that were left in it."""

import gzip
import sqlite3
from contextlib import closing

import psycopg
import pytest

from tests.release.answers import SAMPLES, assert_kept, read_expected, sample_name
from tests.service.harness import Service
from wsvm import WSVMClassifier

SQLITE, POSTGRES = sorted(SAMPLES.rglob("wsvm.db.gz")), sorted(SAMPLES.rglob("postgres.sql.gz"))


def unpack(sample, folder):
    path = folder / "wsvm.db"
    path.write_bytes(gzip.decompress(sample.read_bytes()))
    return path


def schema_revision(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT version_num FROM alembic_version").fetchone()[0]


def check_aliases_and_changes(client, name):
    """What the schema has gained works on the rows that it had."""
    assert client.put(f"/models/{name}/aliases/kept", json={"version": 1}).status_code == 200
    assert client.patch(f"/models/{name}@kept", json={"tags": ["old"]}).json()["tags"] == ["old"]
    rows = [{"another": row, "label": row % 2} for row in range(8)]
    following = client.post("/models", json={"name": name, "records": rows}).json()
    [warning] = [line for line in following["warnings"] if line.startswith("The columns differ")]
    assert "added 'another'; removed" in warning
    assert client.delete(f"/models/{following['id']}").status_code == 204


def check_service(sample, folder, database_url):
    expected = read_expected(sample)
    records = expected["records"]
    # The recorded worker is forgotten after a week, and its task is then taken over only after this wait.
    with Service(folder, database_url=database_url, env={"WSVM_WORKER_TIMEOUT_SECONDS": "2"}) as service:
        client = service.serve().client

        def predict(model):
            return client.post("/predict", json={"model": model, "records": records}).json()

        for model, recorded in expected["answers"].items():
            answer = predict(model)
            assert_kept({key: recorded[key] for key in ("probabilities", "predictions")}, answer, model)
            report = client.get(f"/models/{model}/report").json()
            assert_kept(recorded.get("report", {"classes": answer["classes"]}), report, model)
        for job in client.get("/models").json()["items"]:
            ended = client.get(f"/models/{job['id']}?wait=240").json()
            assert ended["status"] == "ready", ended
        for reference, notes in expected.get("aliased", {}).items():
            assert notes.items() <= client.get(f"/models/{reference}").json().items()
        check_aliases_and_changes(client, next(iter(expected["answers"])).partition(":")[0])
        # Training may improve, so a job is held to today's library and not to the release's.
        for model, job in expected.get("jobs", {}).items():
            today = WSVMClassifier(**job["options"]).fit(job["records"], job["y"])
            assert_kept(today.predict_proba(records).tolist(), predict(model)["probabilities"], model)


@pytest.mark.parametrize("sample", SQLITE, ids=sample_name)
def test_sqlite(sample, tmp_path):
    check_service(sample, tmp_path, f"sqlite:///{unpack(sample, tmp_path)}")


@pytest.mark.parametrize("sample", POSTGRES, ids=sample_name)
def test_postgres(sample, tmp_path, postgres):
    url = postgres.new_database()
    with psycopg.connect(url) as connection:
        connection.execute(gzip.decompress(sample.read_bytes()))
    check_service(sample, tmp_path, url)


def test_todays_schema_has_samples(tmp_path):
    with Service(tmp_path) as service:
        assert service.start(["migrate"]).popen.wait() == 0
    revision = schema_revision(tmp_path / "wsvm.db")
    recorded = [schema_revision(unpack(sample, tmp_path)) for sample in SQLITE]
    assert revision in recorded, f"python -m tests.release.record database-{revision} databases"
