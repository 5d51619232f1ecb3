import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import NoneType
from unittest.mock import patch

import pytest
from dbos import DBOSClient

from tests.service.site import small_disk
from tests.service.workloads import PAIRWISE, count_rows, dataset, submit, undisturbed
from wsvm.errors import InputError
from wsvm.model import model_from_bytes
from wsvm.options import Options
from wsvm_service.settings import Settings
from wsvm_service.store import (
    Aliased,
    AlreadyEnded,
    NotReady,
    QueueFull,
    Store,
    StoreError,
    UnknownModel,
    blobs,
    check_name,
    leases,
    ledger,
    schema,
    workers,
)


@pytest.fixture(scope="module")
def trained():
    content = undisturbed(dataset())
    return model_from_bytes(content), content


def at_once(action, times=8):
    with ThreadPoolExecutor(times) as pool:
        return [pool.submit(action) for _ in range(times)]


def test_a_page_of_very_large_models_ends_early_and_the_next_goes_on(store):
    ids = [submit(store).id for _ in range(3)]
    with patch("wsvm_service.store.catalog._PAGE_BYTES", 1):
        first = store.page()
    assert [record.id for record in first.items] == ids[2:]
    rest = store.page(cursor=first.next)
    assert ([record.id for record in rest.items], rest.next) == (ids[1::-1], None)


def test_a_name_means_its_newest_ready_version(store, database, trained):
    first = submit(store, name="flowers")
    assert store.get("flowers").id == first.id
    with pytest.raises(NotReady, match="still queued"):
        store.resolve("flowers")
    ledger.finish(database, first.id, *trained)
    second = submit(store, name="flowers")
    assert (first.version, second.version) == (1, 2)
    assert store.resolve("flowers") == store.resolve("flowers:1") == store.resolve(first.id) == first.id
    ledger.finish(database, second.id, *trained)
    assert store.resolve("flowers") == second.id
    assert store.ready_versions("flowers") == [1, 2]


def test_a_version_is_never_given_twice(store):
    records = [future.result() for future in at_once(lambda: submit(store, name="same"))]
    assert sorted(record.version for record in records) == list(range(1, 9))
    store.delete("same:8")
    assert submit(store, name="same").version == 9


def test_any_text_is_a_safe_reference(store):
    submit(store, name="a")
    for reference in (
        "",
        "b",
        "A",
        "a:2",
        "a:",
        "a:x",
        "a:" + "9" * 30,
        "a\0",
        "\ud800",
        "0" * 32,
        "' OR 1=1",
    ):
        with pytest.raises(UnknownModel):
            store.get(reference)
        assert store.page(name=reference).items == []


@pytest.mark.parametrize("name", ["penguins", "Iris (v2)", "größe_1.0", "फूल", "7"])
def test_ordinary_names_are_taken(name):
    assert check_name(name) is None


@pytest.mark.parametrize("name", ["", "a/b", "a:1", "..", " a", "a ", "a\n", "a" * 101, "0" * 32])
def test_names_that_could_not_be_looked_up_are_refused(name):
    with pytest.raises(InputError, match=r"^name: "):
        check_name(name)


def test_a_retried_request_makes_one_job(store, database):
    data = dataset()
    futures = at_once(lambda: store.submit(data, PAIRWISE, name="once", idempotency_key="key"))
    records, are_new = zip(*(future.result() for future in futures), strict=True)
    assert {(record.id, record.version) for record in records} == {(records[0].id, 1)}
    assert sum(are_new) == count_rows(database, schema.chunks) == 1
    for changed in ({"data": dataset(seed=1)}, {"options": Options(scheme="ova")}, {"name": "other"}):
        with pytest.raises(InputError, match="Idempotency-Key"):
            submit(store, **{"data": data, "name": "once", **changed}, idempotency_key="key")


def test_a_full_queue_refuses_until_there_is_room(store, database_url):
    with closing(Store(Settings(database_url=database_url, max_queued_jobs=3))) as limited:
        futures = at_once(lambda: submit(limited))
        assert sum(isinstance(future.exception(), QueueFull) for future in futures) == 5
        limited.cancel(store.page().items[0].id)
        assert submit(limited).status == "queued"


def test_a_job_that_cannot_be_queued_leaves_nothing_behind(store, database, monkeypatch):
    monkeypatch.setattr(DBOSClient, "enqueue_in_transaction", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        submit(store, name="lost")
    assert [count_rows(database, table) for table in (schema.models, schema.chunks, schema.names)] == [0] * 3


def test_pages_hold_each_model_once_newest_first(store):
    ids = [submit(store, name="even" if index % 2 == 0 else None).id for index in range(5)]
    first = store.page(limit=3)
    submit(store)
    second = store.page(limit=2, cursor=first.next)
    assert [record.id for record in first.items + second.items] == ids[::-1]
    assert second.next is None
    store.cancel(ids[2])
    assert [record.id for record in store.page(name="even", status="queued").items] == [ids[4], ids[0]]
    with pytest.raises(InputError, match="cursor"):
        store.page(cursor="²")


def test_cancelling_by_name_stops_the_version_in_training(store, database, trained):
    ready = store.import_model(*trained, name="both")
    waiting = submit(store, name="both")
    assert store.cancel("both").id == store.cancel(waiting.id).id == waiting.id
    with pytest.raises(AlreadyEnded, match="as ready"):
        store.cancel(ready.id)
    with pytest.raises(NotReady, match="was cancelled"):
        store.resolve("both:2")


def test_an_ended_job_takes_no_more_writes(store, database, trained):
    job = submit(store)
    for _ in range(2):
        ledger.add_fits(database, job.id, 0, {"0-1": b"fit", "0-2": b"fit"})
    assert store.get(job.id).progress["done"] == 2
    cancelled = store.cancel(job.id)
    ledger.start(database, job.id, 3)
    ledger.add_fits(database, job.id, 0, {"1-2": b"fit"})
    assert not ledger.finish(database, job.id, *trained)
    assert not ledger.fail(database, job.id, "too late")
    assert store.get(job.id) == cancelled
    assert count_rows(database, schema.chunks) == count_rows(database, schema.fits) == 0


def test_a_model_is_never_half_written(store, database, trained, monkeypatch):
    job = submit(store)
    write = blobs.write
    monkeypatch.setattr(blobs, "write", lambda *args: 1 / 0 if "report" in args else write(*args))
    with pytest.raises(ZeroDivisionError):
        ledger.finish(database, job.id, *trained)
    assert store.get(job.id).status == "queued"
    assert ledger.read_request(database, job.id) is not None
    with pytest.raises(UnknownModel):
        store.model_bytes(job.id)


def test_large_values_come_back_whole_and_go_with_their_model(store, database, trained, monkeypatch):
    monkeypatch.setattr(blobs, "CHUNK_BYTES", 500)
    model, content = trained
    record = store.import_model(model, content)
    assert count_rows(database, schema.chunks) > len(content) // 500 > 2
    assert store.model_bytes(record.id) == content
    assert json.loads(store.report_json(record.id)) == model.report
    store.delete(record.id)
    assert count_rows(database, schema.chunks) == 0


def test_no_process_serves_a_model_once_its_deletion_returns(store, database_url, trained, monkeypatch):
    monkeypatch.setattr(leases, "LEASE_SECONDS", 1)
    record = store.import_model(*trained, name="brief")
    with closing(Store(Settings(database_url=database_url))) as other:
        other.resolve("brief")
        assert other.resolve_cached("brief") == record.id
        store.delete("brief")
        assert [other.resolve_cached("brief") for _ in range(2)] == [None, None]


def test_a_name_moves_on_once_its_new_version_is_seen_to_be_ready(store, trained, monkeypatch):
    monkeypatch.setattr(leases, "LEASE_SECONDS", 600)
    first = store.import_model(*trained, name="moving")
    assert store.resolve("moving") == store.resolve_cached("moving") == first.id
    second = store.import_model(*trained, name="moving")
    assert store.resolve_cached("moving") is None
    assert store.resolve("moving") == store.resolve_cached("moving") == second.id


def test_a_waiting_job_says_when_no_worker_is_alive(store, database):
    job = submit(store)
    assert "no worker is running" in job.warnings[-1]
    workers.beat(database, "silent", threads=1, timeout=-1)
    workers.beat(database, "alive", threads=1, timeout=600)
    assert (store.get(job.id).warnings, store.statistics().live_workers) == (job.warnings[:-1], 1)
    workers.sign_off(database, "alive")
    assert (store.get(job.id).warnings, store.statistics().live_workers) == (job.warnings, 0)


def test_time_on_several_workers_at_once_is_counted_once(store, database):
    job = submit(store)
    assert ledger.count_time(database, job.id, 1000) == 1000
    assert 1000 <= ledger.count_time(database, job.id, 1000) < 1100


def test_a_reason_that_postgres_could_not_hold_is_still_stored(store, database):
    job = submit(store)
    ledger.fail(database, job.id, "label 'a\0\ud800'")
    with pytest.raises(NotReady, match=r"failed: label 'a \?'"):
        store.resolve(job.id)


def test_an_alias_and_a_deletion_at_once_never_leave_it_pointing_nowhere(store, trained, monkeypatch):
    monkeypatch.setattr(leases, "LEASE_SECONDS", 0)
    for version in range(1, 9):
        store.import_model(*trained, name="raced")
        with ThreadPoolExecutor() as pool:
            calls = (
                pool.submit(store.set_alias, "raced", f"a{version}", version),
                pool.submit(store.delete, f"raced:{version}"),
            )
        assert [type(call.exception()) for call in calls] in ([NoneType, Aliased], [UnknownModel, NoneType])
    assert list(store.aliases("raced").aliases.values()) == store.ready_versions("raced")


def test_moves_at_once_make_one_unbroken_history(store, trained):
    versions = iter([store.import_model(*trained, name="busy").version for _ in range(8)])
    for call in at_once(lambda: store.set_alias("busy", "live", next(versions))):
        call.result()
    history = store.aliases("busy").history
    assert [move.previous for move in history] == [move.version for move in history[1:]] + [None]
    assert len(history) == 8


def test_a_backup_never_harms_the_database_or_the_last_backup(store, database, tmp_path):
    if not database.is_sqlite:
        with pytest.raises(InputError, match="pg_dump"):
            store.back_up(tmp_path / "copy.db")
        return
    for name in ("wsvm.db", "wsvm.db-wal"):
        with pytest.raises(InputError, match="the database itself"):
            store.back_up(tmp_path / name)
    with pytest.raises(InputError, match="no database at"):
        Store(Settings(database_url=f"sqlite:///{tmp_path}/mistyped.db")).back_up(tmp_path / "copy.db")
    with small_disk(1) as disk:
        store.back_up(disk / "copy.db")
        last = (disk / "copy.db").read_bytes()
        submit(store, dataset(3, 20_000))
        with pytest.raises(StoreError, match="disk is full"):
            store.back_up(disk / "copy.db")
        assert [path.read_bytes() for path in disk.iterdir()] == [last]
