"""A database of any release serves its models, and finishes the jobs that were left in it."""

import gzip
import re
import sqlite3
import time
from contextlib import closing

import psycopg
import pytest

from tests.release.answers import SAMPLES, assert_kept, read_expected, sample_name
from tests.release.served import ALLOWED_ENCODERS, counted, predict, submit
from tests.service.harness import Service
from wsvm import WSVMClassifier

pytestmark = pytest.mark.slow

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


def make_counts_recent(sample, connection):
    """Counts are pruned after 30 days, so their hours move up to now, as if the upgrade came at once."""
    if "stored" in read_expected(sample):
        [(last,)] = connection.execute("SELECT max(hour) FROM traffic_hours")
        # In two steps, as an hour is part of a key.
        connection.execute("UPDATE traffic_hours SET hour = -hour")
        connection.execute(f"UPDATE traffic_hours SET hour = {int(time.time() // 3600) - last} - hour")
        connection.commit()


def check_stored(client, stored, jobs):
    """Before any prediction, which would add to the counts."""
    for path, recorded in stored["routes"].items():
        assert_kept(recorded, client.get(path).json(), path)
    assert_kept(stored["metrics"], counted(client), "metrics")
    for key, model_id in stored["idempotency_keys"].items():
        assert submit(client, key, jobs[key], headers={"Idempotency-Key": key})["id"] == model_id


def check_ready_models(client, expected):
    for model, recorded in expected["answers"].items():
        fields = recorded.get("fields", {})
        answer = predict(client, model, recorded.get("records", expected["records"]), **fields)
        # Older samples do not say with which fields they were asked.
        keys = (
            recorded.keys() - {"records", "fields", "report"} if fields else ("probabilities", "predictions")
        )
        assert_kept({key: recorded[key] for key in keys}, answer, model)
        report = recorded.get("report", {"classes": answer["classes"]})
        assert_kept(report, client.get(f"/models/{model}/report").json(), model)
    for reference, notes in expected.get("aliased", {}).items():
        assert notes.items() <= client.get(f"/models/{reference}").json().items()


def check_counts_go_on(client, model, records):
    """New counts must fall into the bins of the stored ones, which came from these same rows."""
    before = client.get(f"/models/{model}/drift").json()["n_rows"]
    predict(client, model, records)
    same_rows = {"records": records * (before // len(records) + 1)}
    of_table = client.post(f"/models/{model}/drift", json=same_rows).json()
    del of_table["warnings"]
    for column in of_table["columns"]:
        # Stored counts hold no values to quote.
        if column.get("why"):
            column["why"] = re.sub(r", such as '[^']*',", "", column["why"])
    assert_kept(of_table, client.get(f"/models/{model}/drift").json(), f"the drift of {model}")


def check_jobs(client, expected):
    for job in client.get("/models").json()["items"]:
        ended = client.get(f"/models/{job['id']}?wait=240").json()
        assert ended["status"] == ("cancelled" if job["name"] == "cancelled" else "ready"), ended
    # Training may improve, so a job is held to today's library and not to the release's.
    for model, job in expected.get("jobs", {}).items():
        records = job.get("asked", expected["records"])
        today = WSVMClassifier(**job["options"]).fit(job["records"], job["y"], **job.get("arrays", {}))
        found = predict(client, model, records)["probabilities"]
        assert_kept(today.predict_proba(records).tolist(), found, model)


def check_service(sample, folder, database_url):
    expected = read_expected(sample)
    # The recorded worker is forgotten after a week, and its task is then taken over only after this wait.
    env = ALLOWED_ENCODERS | {"WSVM_WORKER_TIMEOUT_SECONDS": "2"}
    # Nor may the recorded answers grow too old to keep.
    env |= {"WSVM_KEEP_ANSWERS_DAYS": "100000"}
    with Service(folder, database_url=database_url, env=env) as service:
        client = service.serve().client
        if "stored" in expected:
            check_stored(client, expected["stored"][sample.name], expected["jobs"])
            check_counts_go_on(client, "trees", expected["answers"]["trees"]["records"])
        check_ready_models(client, expected)
        check_jobs(client, expected)
        check_aliases_and_changes(client, next(iter(expected["answers"])).partition(":")[0])


@pytest.mark.parametrize("sample", SQLITE, ids=sample_name)
def test_sqlite(sample, tmp_path):
    path = unpack(sample, tmp_path)
    with closing(sqlite3.connect(path)) as connection:
        make_counts_recent(sample, connection)
    check_service(sample, tmp_path, f"sqlite:///{path}")


@pytest.mark.parametrize("sample", POSTGRES, ids=sample_name)
def test_postgres(sample, tmp_path, postgres):
    url = postgres.new_database()
    with psycopg.connect(url) as connection:
        connection.execute(gzip.decompress(sample.read_bytes()))
    # The dump has emptied its own connection's search path.
    with psycopg.connect(url) as connection:
        make_counts_recent(sample, connection)
    check_service(sample, tmp_path, url)


def test_todays_schema_has_samples(tmp_path):
    with Service(tmp_path) as service:
        assert service.start(["migrate"]).popen.wait() == 0
    revision = schema_revision(tmp_path / "wsvm.db")
    recorded = [schema_revision(unpack(sample, tmp_path)) for sample in SQLITE]
    assert revision in recorded, f"python -m tests.release.record database-{revision} databases"
