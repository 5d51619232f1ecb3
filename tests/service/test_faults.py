"""A bad day: disks fill, databases freeze, folders vanish. Jobs go on, and loaded models answer."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa

from tests.api.calls import answer, import_model, predict, refusal
from tests.service.harness import PATIENCE, Service, is_running, wait_for
from tests.service.keeping_load import kill_api_under_load
from tests.service.site import Site, frozen
from tests.service.soak import soak
from tests.service.workloads import (
    blobs,
    compute_processes,
    dataset,
    ended,
    progressed,
    submit,
    submit_endless,
    template_of,
    tiny_body,
    undisturbed,
    workflow_history,
)
from wsvm_service.store import workers

pytestmark = pytest.mark.slow

QUICK_AGEING = {"WSVM_QUEUE_AGEING_SECONDS": "0.5"}
DROPPED = "Exception encountered in background workflow:"
ROWS = blobs()[0][:3].tolist()


@pytest.fixture(scope="module")
def sqlite_site(tmp_path_factory):
    with closing(Site("sqlite", tmp_path_factory.mktemp("sqlite"), env=QUICK_AGEING)) as site:
        yield site


@pytest.fixture(scope="module")
def postgres_site(tmp_path_factory):
    with closing(Site("postgres", tmp_path_factory.mktemp("postgres"), env=QUICK_AGEING)) as site:
        yield site


@pytest.fixture(params=["sqlite", "postgres"])
def site(request):
    return request.getfixturevalue(f"{request.param}_site")


@pytest.fixture(scope="module")
def model_file():
    return undisturbed(dataset())


def tasks_of(site, job, status):
    history = workflow_history(site.database)
    return history.c.workflow_uuid.startswith(job.id) & (history.c.status == status), history


def is_held(site, job):
    held, history = tasks_of(site, job, "PENDING")
    with site.database.read() as connection:
        return connection.execute(sa.select(history).where(held)).first()


def test_a_database_that_takes_no_writes_is_named_as_the_cause(site):
    """First, as the API must have no model loaded."""
    client, [worker] = site.api.client, site.workers
    fault, cause = (site.read_only, "read-only") if site.postgres else (site.disk_full, "disk is full")
    with frozen([template_of(worker)]):
        job = submit(site.store)
        with fault():
            assert cause in refusal(client.get("/health/ready"), 503)
            response = client.post("/models", json=tiny_body())
            assert cause in refusal(response, 503)
            assert "\nwsvm_database_writable 0.0\n" in client.get("/metrics").text
            [notice] = wait_for(lambda: client.get(f"/models/{job.id}").json()["warnings"], "a notice")
            assert cause in notice
    request_id = response.headers["x-request-id"]
    assert any(
        cause in line.get("cause", "") for line in site.api.logged() if line.get("request_id") == request_id
    )
    assert ended(site.store, job).status == "ready"
    assert answer(client.get("/health/ready")) == {"status": "ok"}


def test_a_task_that_is_dropped_at_a_refused_write_is_taken_up_again(site):
    [worker] = site.workers
    # With two workers to share it, planning ends in batches, and its first write is the one that DBOS makes.
    # The real one may not count, as its heartbeats are refused too.
    others = ("second", "third")
    for other in others:
        workers.beat(site.database, other, threads=1, timeout=PATIENCE)
    with frozen([template := template_of(worker)]):
        job = submit_endless(site.store)
        wait_for(lambda: is_held(site, job), "the planning task to be taken")
        with site.read_only() if site.postgres else site.disk_full():
            dropped = len(worker.logged(DROPPED))
            template.resume()
            worker.wait_for_log(DROPPED, count=dropped + 1)
    for other in others:
        workers.sign_off(site.database, other)
    progressed(site.store, job)
    assert any(
        line["message"].endswith("taken up again") and line["job_id"] == job.id for line in worker.logged()
    )
    site.store.delete(job.id)


def test_a_job_whose_task_ended_in_an_error_goes_on(site):
    with site.worker_paused():
        job = submit(site.store)
        queued, history = tasks_of(site, job, "ENQUEUED")
        with site.database.write() as connection:
            assert connection.execute(history.update().where(queued).values(status="ERROR")).rowcount == 1
    assert ended(site.store, job).status == "ready"


def test_a_worker_whose_temporary_folder_is_gone_heals_and_blames_no_job(sqlite_site):
    site, [worker] = sqlite_site, sqlite_site.workers
    assert list(site.temporary.glob("pymp-*"))
    site.clean_temporary_folder()
    job = ended(site.store, submit(site.store))
    assert job.status == "ready"
    assert worker.logged("a process could not be started")
    assert job.id not in {line["job_id"] for line in worker.logged("job interrupted")}


def test_a_frozen_computation_is_replaced(sqlite_site):
    site, [worker] = sqlite_site, sqlite_site.workers
    wait_for(lambda: not compute_processes(worker), "earlier jobs' processes to end")
    job = submit_endless(site.store)
    progressed(site.store, job)
    with frozen(stalled := compute_processes(worker)):
        wait_for(lambda: not any(map(is_running, stalled)), "the frozen process to be killed")
    progressed(site.store, job, beyond=site.store.get(job.id).progress["done"])
    site.store.delete(job.id)


def test_a_large_job_gets_turns_among_smaller_ones(site):
    with site.worker_paused():
        oldest = submit(site.store, dataset(4, 300))
        smaller = [submit(site.store, dataset(seed=seed)) for seed in range(25)]
    wait_for(lambda: site.store.get(oldest.id).started_at, "the large job to start")
    waiting = [job for job in smaller if not site.store.get(job.id).started_at]
    for job in (oldest, *smaller):
        if not site.store.get(job.id).ended:
            site.store.delete(job.id)
    assert waiting


def test_loaded_models_answer_while_the_database_is_frozen(site, model_file):
    client = site.api.wait_until_warm().client
    for _ in range(2):
        import_model(client, model_file, name="kept")
    answer(client.put("/models/kept/aliases/production", json={"version": 1}))
    expected = {name: predict(client, name, X=ROWS) for name in ("kept", "kept@production")}
    many = {"model": "kept", "X": ROWS * 2000}
    with ThreadPoolExecutor(60) as pool, site.database_frozen():
        # On SQLite, more writers than the API has threads or connections for them.
        n_writers = 2 if site.postgres else 50
        writers = [pool.submit(client.patch, "/models/kept", json={"tags": "a"}) for _ in range(n_writers)]
        for _ in range(10):
            assert {name: predict(client, name, X=ROWS) for name in expected} == expected
            answer(client.get("/health/ready"))
        assert len(answer(client.post("/predict", json=many))["predictions"]) == len(many["X"])
        if site.postgres:
            assert answer(client.get("/health/ready"))["status"] == "degraded"
            answer(client.get("/v2/models/kept"))
            # Each call has a deadline, so these end although Postgres stays frozen.
            assert {writer.result().status_code for writer in writers} == {503}
            assert "\nwsvm_database_up 0.0\n" in client.get("/metrics").text
        else:
            assert not any(writer.done() for writer in writers)
    wait_for(lambda: client.get("/health/ready").json() == {"status": "ok"}, "the database to be back")


def test_an_outage_revives_no_deleted_model_and_is_outlasted_only_for_the_stated_time(
    postgres_site, model_file
):
    site = postgres_site
    with closing(site.service.serve(worker=False, env={"WSVM_OUTAGE_SECONDS": "3"})) as server:
        client = server.client
        for name in ("stays", "goes"):
            import_model(client, model_file, name=name)
            predict(client, name, X=ROWS)
        site.store.delete("goes")
        wait_for(
            lambda: "\nwsvm_cached_models 1.0\n" in client.get("/metrics").text, "the model to be dropped"
        )
        with site.postgres_stopped():
            predict(client, "stays", X=ROWS)
            refusal(client.post("/predict", json={"model": "goes", "X": ROWS}), 503)
            wait_for(lambda: client.get("/health/ready").status_code == 503, "the stated time to pass")
            refusal(client.post("/predict", json={"model": "stays", "X": ROWS}), 503)
        predict(client, "stays", X=ROWS)


def test_a_backup_of_a_database_in_use_restores_its_models_and_jobs(sqlite_site, model_file, tmp_path):
    site = sqlite_site
    import_model(site.api.client, model_file, name="saved")
    site.store.set_alias("saved", "production", 1)
    with frozen([template_of(site.workers[0])]):
        job = submit(site.store)
        wait_for(lambda: is_held(site, job), "the task to be taken")
        # With a writer that holds the database all the while.
        with site.database_frozen():
            assert site.service.start(["backup", tmp_path / "wsvm.db"]).popen.wait(PATIENCE) == 0
    with Service(tmp_path, env={"WSVM_WORKER_TIMEOUT_SECONDS": "1"}) as restored:
        client = restored.serve().client
        assert client.get("/models/saved@production/export").content == model_file
        assert answer(client.get(f"/models/{job.id}?wait={PATIENCE}"))["status"] == "ready"
        assert client.get(f"/models/{job.id}/export").content == model_file


def test_a_short_soak(site):
    # The others have tests of their own, and each would cost the start of a worker.
    names = ["disk full", "read-only", "database frozen"]
    if site.postgres:
        names += ["Postgres restarted", "Postgres crashed"]
    else:
        names += ["worker frozen", "computation killed", "API killed", "worker killed"]
    assert soak(site, names, random.Random(0), longest_seconds=0.5, jobs=[(4, 15, "adaptive")]) >= 3


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_killing_two_api_processes_loses_and_doubles_no_kept_answer(kind, tmp_path):
    with closing(Site(kind, tmp_path, workers=0, api_processes=2)) as site:
        assert kill_api_under_load(site, 1, random.Random(0)) > 150
