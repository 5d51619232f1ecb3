"""Real processes are killed, and no job is lost."""

from collections import Counter
from contextlib import ExitStack, closing, contextmanager, suppress

import psutil
import pytest

from tests.contents import TEXT_ENCODER, reviews
from tests.service.harness import Service, is_running, wait_for
from tests.service.site import family, frozen
from tests.service.workloads import (
    compute_processes,
    dataset,
    ended,
    kill_at_work,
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
from wsvm_service.settings import Settings
from wsvm_service.store import Store, ledger

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def many_pairs():
    """Long enough to be interrupted, and the model file that it should give."""
    data = dataset(16, 60)
    return data, undisturbed(data)


class Crew:
    """One database and its workers. Each takes seconds to start, so a test's survivors serve the next."""

    def __init__(self, service, store):
        self.service, self.store, self.database = service, store, store.database
        self._workers = []

    def workers(self, count):
        """Just so many are alive and ready. Their logs may tell of earlier jobs."""
        self._workers = [worker for worker in self._workers if worker.popen.poll() is None]
        while len(self._workers) > count:
            self._workers.pop().stop()
        self._workers += [self.service.worker(wait=False) for _ in range(count - len(self._workers))]
        return [worker.wait_until_ready() for worker in self._workers]


@contextmanager
def crew_on(folder, url=None):
    env = {"WSVM_WORKER_TIMEOUT_SECONDS": "2", "WSVM_LOG_LEVEL": "debug", "WSVM_ENCODERS": TEXT_ENCODER}
    with (
        Service(folder, database_url=url, env=env) as service,
        closing(Store(Settings(database_url=service.database_url))) as store,
    ):
        store.migrate()
        yield Crew(service, store)


@pytest.fixture(scope="module")
def sqlite_crew(tmp_path_factory):
    with crew_on(tmp_path_factory.mktemp("sqlite")) as crew:
        yield crew


@pytest.fixture(scope="module")
def postgres_crew(tmp_path_factory, postgres):
    with crew_on(tmp_path_factory.mktemp("postgres"), postgres.new_database()) as crew:
        yield crew


@pytest.fixture(params=["sqlite", "postgres"])
def crew(request):
    return request.getfixturevalue(f"{request.param}_crew")


def logged_of(worker, message, *jobs):
    return [line for line in worker.logged(message) if line["job_id"] in {job.id for job in jobs}]


def fitted_by(worker, job):
    return [problem for line in logged_of(worker, "fitted", job) for problem in line["problems"]]


def test_sigterm_hands_the_job_over_without_blaming_it(crew, many_pairs):
    store, (data, expected) = crew.store, many_pairs
    crew.workers(0)
    # With this timeout, only the worker's own word can lead to a takeover.
    with closing(crew.service.worker(env={"WSVM_WORKER_TIMEOUT_SECONDS": "3600"})) as first:
        job = submit(store, data)
        progressed(store, job)
        children = first.descendants()
        assert first.stop() == 0
        wait_for(lambda: not any(map(is_running, children)), "the worker's children to end")
    assert "no worker is running" in store.get(job.id).warnings[-1]
    [second] = crew.workers(1)
    assert store.model_bytes(ended(store, job).id) == expected
    assert logged_of(second, "job taken over", job)
    assert not second.logged("job interrupted")


@pytest.mark.parametrize(
    ("crew", "effort"), [("sqlite", "fast"), ("postgres", "balanced"), ("sqlite", "best")], indirect=["crew"]
)
def test_another_worker_resumes_without_redoing_finished_problems(crew, effort):
    store, data, options = crew.store, dataset(16, 200 if effort == "fast" else 60), Options(effort=effort)
    expected, (doomed, survivor) = undisturbed(data, options), crew.workers(2)
    job = submit(store, data, options)
    wait_for(lambda: fitted_by(doomed, job) and fitted_by(survivor, job), "both workers to take part")
    orphans = doomed.descendants()
    kill_at_work(doomed, crew.database)
    wait_for(lambda: not any(map(is_running, orphans)), "the worker's children to die with it")
    job = ended(store, job)
    # Four folds of the network and of the forest, and the pairs.
    assert (job.status, job.progress["done"], job.progress["total"]) == ("ready", 8 + 120, 8 + 120)
    assert store.model_bytes(job.id) == expected
    assert logged_of(survivor, "job taken over", job)
    assert max(Counter(fitted_by(doomed, job) + fitted_by(survivor, job)).values()) == 1


def test_workers_share_the_embedding_and_a_kill_loses_no_finished_chunk(sqlite_crew):
    store, (texts, labels) = sqlite_crew.store, reviews(1500)
    options = Options(encoder=TEXT_ENCODER, kernel="linear")
    data = choose_encoders(dataset_from_arrays({"review": texts}, labels), options, DEFAULT_LIMITS)
    doomed, survivor = sqlite_crew.workers(2)
    job = submit(store, data, options)
    doomed.wait_for_log("embedding", count=2)
    assert 0 < store.get(job.id).progress["done"] < store.get(job.id).progress["total"]
    kill_at_work(doomed, sqlite_crew.database)
    expected = undisturbed(data, options)
    assert store.model_bytes(ended(store, job).id) == expected
    first, second = ([line["chunk"] for line in each.logged("embedding")] for each in (doomed, survivor))
    assert len({*first, *second}) == len(plan_chunks(data.encoding))
    assert not {*first[:-1]} & {*second}


def test_a_job_that_keeps_killing_its_worker_fails_and_the_next_one_runs(sqlite_crew):
    store, [doomed] = sqlite_crew.store, sqlite_crew.workers(1)
    job = submit_endless(store)
    progressed(store, job)
    for process in compute_processes(doomed):
        with suppress(psutil.NoSuchProcess):
            process.suspend()
    # The earlier deaths are entered directly, as each would cost the start of a worker.
    for _ in range(MOST_CRASHES - 1):
        ledger.count_crash(sqlite_crew.database, job.id)
    doomed.close()
    following = submit(store)
    sqlite_crew.workers(1)
    assert "the last time, its worker died" in ended(store, job).error
    assert ended(store, following).status == "ready"


def test_a_job_outlives_the_api_that_accepted_it(sqlite_crew):
    store, [worker] = sqlite_crew.store, sqlite_crew.workers(1)
    with ExitStack() as stack:
        # The other worker is held still until the API is gone, at a moment when it holds no lock.
        with sqlite_crew.database.write():
            stack.enter_context(frozen(family(worker)))
        server = stack.enter_context(closing(sqlite_crew.service.serve()))
        children = wait_for(server.descendants, "the server's own worker")
        accepted = server.client.post("/models", json=tiny_body()).json()
        server.kill()
        wait_for(lambda: not any(map(is_running, children)), "its worker to end with it")
    assert ended(store, store.get(accepted["id"])).status == "ready"


def test_postgres_restarts_under_the_api_and_a_worker(postgres_crew, postgres, many_pairs):
    store, (data, expected) = postgres_crew.store, many_pairs
    [worker] = postgres_crew.workers(1)
    with closing(postgres_crew.service.serve(worker=False)) as server:
        wait_for(lambda: not compute_processes(worker), "earlier jobs' processes to end")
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
        assert max(Counter(fitted_by(worker, job)).values()) == 1
        assert server.client.post("/models?wait=120", json=tiny_body()).json()["status"] == "ready"


def test_twenty_jobs_under_repeated_kills_give_the_undisturbed_models(postgres_crew):
    store, datasets = postgres_crew.store, [dataset(3 + seed % 4, 40, seed) for seed in range(20)]
    jobs, workers = [submit(store, data) for data in datasets], []
    for _ in range(4):
        [doomed] = postgres_crew.workers(1)
        wait_for(
            lambda doomed=doomed: len(logged_of(doomed, "fitting", *jobs)) >= 3, "the worker to take part"
        )
        kill_at_work(doomed, postgres_crew.database)
        workers.append(doomed)
    workers += postgres_crew.workers(1)
    assert [ended(store, job).status for job in jobs] == ["ready"] * 20

    def taken_over():
        return {line["from_worker"] for each in workers for line in logged_of(each, "job taken over", *jobs)}

    # A kill can land just as a task is being marked finished.
    wait_for(lambda: len(taken_over()) >= 3, "the dead workers' tasks to be taken over")
    for job, data in zip(jobs, datasets, strict=True):
        assert store.model_bytes(job.id) == undisturbed(data)
