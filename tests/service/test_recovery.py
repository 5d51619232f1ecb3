"""Real processes are killed, and no job is lost."""

from collections import Counter

import pytest

from tests.contents import TEXT_ENCODER, reviews
from tests.service.harness import is_running, wait_for
from tests.service.workloads import (
    compute_processes,
    dataset,
    ended,
    kill_at_work,
    on_postgres,
    on_sqlite,
    progressed,
    submit,
    submit_endless,
    tiny_body,
    undisturbed,
)
from wsvm.options import DEFAULT_LIMITS, Options
from wsvm.tables import dataset_from_arrays
from wsvm.training import choose_encoders, plan_chunks
from wsvm_service.jobs.failures import MOST_CRASHES
from wsvm_service.store import ledger


@pytest.fixture(scope="module")
def many_pairs():
    """Long enough to be interrupted, and the model file that it should give."""
    data = dataset(16, 60)
    return data, undisturbed(data)


def fitted_by(worker):
    return [problem for line in worker.logged("fitted") for problem in line["problems"]]


def test_another_worker_resumes_without_redoing_finished_problems(service, store, database, many_pairs):
    data, expected = many_pairs
    starting = [service.worker(wait=False) for _ in range(2)]
    doomed, survivor = (worker.wait_until_ready() for worker in starting)
    job = submit(store, data)
    wait_for(lambda: fitted_by(doomed) and fitted_by(survivor), "both workers to take part")
    orphans = doomed.descendants()
    kill_at_work(doomed, database)
    wait_for(lambda: not any(map(is_running, orphans)), "the worker's children to die with it")
    job = ended(store, job)
    assert (job.status, job.progress["done"], job.progress["total"]) == ("ready", 120, 120)
    assert store.model_bytes(job.id) == expected
    assert survivor.logged("job taken over")
    assert max(Counter(fitted_by(doomed) + fitted_by(survivor)).values()) == 1


@on_sqlite
def test_workers_share_the_embedding_and_a_kill_loses_no_finished_chunk(service, store, database):
    texts, labels = reviews(1500)
    options, env = Options(encoder=TEXT_ENCODER, kernel="linear"), {"WSVM_ENCODERS": TEXT_ENCODER}
    starting = [service.worker(env=env, wait=False) for _ in range(2)]
    data = choose_encoders(dataset_from_arrays({"review": texts}, labels), options, DEFAULT_LIMITS)
    doomed, survivor = (worker.wait_until_ready() for worker in starting)
    job = submit(store, data, options)
    doomed.wait_for_log("embedding", count=2)
    assert 0 < store.get(job.id).progress["done"] < store.get(job.id).progress["total"]
    kill_at_work(doomed, database)
    assert store.model_bytes(ended(store, job).id) == undisturbed(data, options)
    first, second = ([line["chunk"] for line in each.logged("embedding")] for each in (doomed, survivor))
    assert len({*first, *second}) == len(plan_chunks(data.encoding))
    assert not {*first[:-1]} & {*second}


def test_sigterm_hands_the_job_over_without_blaming_it(service, store, many_pairs):
    data, expected = many_pairs
    # With this timeout, only the worker's own word can lead to a takeover.
    first = service.worker(env={"WSVM_WORKER_TIMEOUT_SECONDS": "3600"})
    job = submit(store, data)
    progressed(store, job)
    children = first.descendants()
    assert first.stop() == 0
    wait_for(lambda: not any(map(is_running, children)), "the worker's children to end")
    assert "no worker is running" in store.get(job.id).warnings[-1]
    second = service.worker()
    assert store.model_bytes(ended(store, job).id) == expected
    assert second.logged("job taken over")
    assert not second.logged("job interrupted")


@on_postgres
def test_twenty_jobs_under_repeated_kills_give_the_undisturbed_models(service, store, database):
    datasets = [dataset(3 + seed % 4, 40, seed) for seed in range(20)]
    jobs = [submit(store, data) for data in datasets]
    crew = []
    for _ in range(4):
        crew.append(service.worker())
        crew[-1].wait_for_log("fitting", count=3)
        kill_at_work(crew[-1], database)
    crew.append(service.worker())
    assert [ended(store, job).status for job in jobs] == ["ready"] * 20

    def taken_over():
        return {line["from_worker"] for worker in crew for line in worker.logged("job taken over")}

    # A kill can land just as a task is being marked finished.
    wait_for(lambda: len(taken_over()) >= 3, "the dead workers' tasks to be taken over")
    for job, data in zip(jobs, datasets, strict=True):
        assert store.model_bytes(job.id) == undisturbed(data)


@on_sqlite
def test_a_job_that_keeps_killing_its_worker_fails_and_the_next_one_runs(service, store, database):
    doomed = service.worker()
    job = submit_endless(store)
    progressed(store, job)
    for process in compute_processes(doomed):
        process.suspend()
    # The earlier deaths are entered directly, as each would cost the start of a worker.
    for _ in range(MOST_CRASHES - 1):
        ledger.count_crash(database, job.id)
    doomed.close()
    following = submit(store)
    service.worker()
    assert "the last time, its worker died" in ended(store, job).error
    assert ended(store, following).status == "ready"


@on_sqlite
def test_a_job_outlives_the_api_that_accepted_it(service, store):
    server = service.serve()
    children = wait_for(server.descendants, "the server's own worker")
    accepted = server.client.post("/models", json=tiny_body()).json()
    server.kill()
    wait_for(lambda: not any(map(is_running, children)), "its worker to end with it")
    service.worker()
    assert ended(store, store.get(accepted["id"])).status == "ready"


@on_postgres
def test_postgres_restarts_under_the_api_and_a_worker(service, store, postgres, many_pairs):
    data, expected = many_pairs
    worker, server = service.worker(wait=False), service.serve(worker=False)
    job = submit(store, data)
    progressed(store, job)
    # Held still, so that the job cannot end before Postgres has stopped.
    [computing] = compute_processes(worker)
    computing.suspend()
    postgres.stop()
    try:
        computing.resume()
        assert server.client.get("/health/ready").status_code == 503
        assert server.client.post("/models", json=tiny_body()).status_code == 503
        assert server.client.get("/health/live").status_code == 200
        worker.wait_for_log("waiting for the database")
    finally:
        postgres.start()
    assert server.client.get(f"/models/{job.id}?wait=120").json()["status"] == "ready"
    assert store.model_bytes(job.id) == expected
    assert max(Counter(fitted_by(worker)).values()) == 1
    assert server.client.post("/models?wait=120", json=tiny_body()).json()["status"] == "ready"
