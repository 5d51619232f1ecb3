"""What this release does for the next one, and with what the last one left, in both kinds of database."""

from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import pytest
import sqlalchemy as sa

from tests.api.calls import CENTRES, FLOWERS, answer, predict, refusal, train
from tests.service.harness import PATIENCE, Service
from tests.service.workloads import dataset, submit
from wsvm.errors import InputError
from wsvm.options import Options
from wsvm_service.store import NewerSchema, SentData, ledger, schema, tasks, workers
from wsvm_service.store.database import Database
from wsvm_service.store.queue import Queue
from wsvm_service.store.retries import TrainingRequest

SENT = SentData("0" * 64, {"target": "kind"}, [])


def set_revision(database, revision):
    with database.write() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = :to"), {"to": revision})


def task_table(database):
    columns = map(sa.column, ("workflow_uuid", "status", "application_version"))
    return sa.table("workflow_status", *columns, schema=None if database.is_sqlite else "dbos")


@pytest.mark.parametrize("option", Options.model_fields)
def test_a_request_from_before_there_was_an_option_matches_its_retry(option):
    data, dump = dataset(), Options.model_dump
    request = TrainingRequest(None, Options(), data, data.to_bytes(), None)
    with patch.object(Options, "model_dump", lambda self, **how: dump(self, exclude={option}, **how)):
        row = SimpleNamespace(name=None, options=Options().model_dump(mode="json"), **request.columns("key"))
    assert request.made(None, row)
    assert not replace(request, options=Options(effort="best")).made(None, row)


def test_a_retry_matches_by_what_was_sent_or_by_what_was_read(store):
    data = dataset()
    first = submit(store, data, idempotency_key="key", sent=SENT)
    read_otherwise = replace(data, warnings=("A later release has more to say.",))
    assert submit(store, read_otherwise, idempotency_key="key", sent=SENT).id == first.id
    assert submit(store, data, idempotency_key="key", sent=replace(SENT, sha256="1" * 64)).id == first.id
    for change in ({"sha256": "1" * 64}, {"table_options": {}}, {"filenames": ["a.png", "b.png"]}):
        with pytest.raises(InputError, match="Idempotency-Key"):
            submit(store, read_otherwise, idempotency_key="key", sent=replace(SENT, **change))


def test_an_older_job_is_adopted_whole_once_no_older_worker_is_on_it(store, database):
    queue, table, jobs = Queue(database), task_table(database), {}
    for version in ("1", "9999"):
        with patch.object(tasks, "WORKFLOW_VERSION", version):
            jobs[version] = submit(store).id
            queue.retry(tasks.first_task(jobs[version], 1, 1, 2))
    first_task = table.update().where(table.c.workflow_uuid == f"{jobs['1']}/0")
    for status, adopted in (("PENDING", []), ("ENQUEUED", [jobs["1"]]), ("ENQUEUED", [])):
        with database.write() as connection:
            connection.execute(first_task.values(status=status))
        assert queue.adopt_older() == adopted
    with database.read() as connection:
        versions = {(tasks.job_of(row[0]), row[2]) for row in connection.execute(sa.select(table))}
    assert versions == {(jobs["1"], schema.REVISION), (jobs["9999"], "9999")}


def test_an_older_workers_heartbeats_and_late_fits_are_not_counted(store, database):
    job = submit(store)
    with patch.object(workers, "REVISION", None):
        workers.beat(database, "older", threads=1, timeout=PATIENCE)
    assert (workers.live(database), workers.live(database, of_any_release=True)) == ({}, {"older": 1})
    assert "no worker" in store.get(job.id).warnings[-1]
    ledger.add_fits(database, job.id, 0, {"1:a": b"older", "2:a": b"ours"})
    assert ledger.count_fits(database, job.id, 0, "2:") == 1
    assert list(ledger.read_fits(database, job.id, range(1), "2:")) == [("2:a", b"ours")]


def test_a_newer_schema_is_noticed(store, database):
    store.check_revision()
    set_revision(database, "9999")
    with pytest.raises(NewerSchema, match="revision 9999"):
        store.check_revision()


@pytest.mark.slow
def test_on_a_newer_schema_the_api_is_not_ready_and_the_worker_leaves(tmp_path):
    with Service(tmp_path) as service:
        worker, client = service.worker(wait=False), service.serve(worker=False).client
        train(client, name="flowers", kernel="linear", **FLOWERS)
        before = predict(client, "flowers", X=CENTRES)["predictions"]
        database = Database(service.database_url)
        set_revision(database, "9999")
        for probe in ("/health/ready", "/v2/health/ready"):
            assert "revision 9999" in refusal(client.get(probe), 503)
        answer(client.get("/health/live"))
        assert predict(client, "flowers", X=CENTRES)["predictions"] == before
        assert worker.popen.wait(PATIENCE) == 1
        assert "revision 9999" in worker.logged("the worker leaves its tasks to a later release")[0]["cause"]
        set_revision(database, schema.REVISION)
        assert answer(client.get("/health/ready")) == {"status": "ok"}
        database.close()
