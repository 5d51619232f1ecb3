"""What one worker does with jobs that go well and jobs that do not."""

import sys
from contextlib import closing, suppress

import numpy as np
import psutil
import pytest

from tests.service.harness import Service, is_running, wait_for
from tests.service.workloads import (
    compute_processes,
    count_rows,
    dataset,
    ended,
    on_sqlite,
    progressed,
    submit,
    submit_endless,
    undisturbed,
    workflow_history,
)
from wsvm.options import Options
from wsvm.tables import dataset_from_arrays
from wsvm_service.jobs.failures import MOST_CRASHES
from wsvm_service.settings import Settings
from wsvm_service.store import Store, schema
from wsvm_service.store.database import Database

pytestmark = pytest.mark.slow


class Site:
    def __init__(self, service):
        self.worker = service.worker(threads=2)
        self.store = Store(Settings(database_url=service.database_url))
        self.database = Database(service.database_url)

    def close(self):
        self.store.close()
        self.database.close()


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def site(request, tmp_path_factory):
    url = request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None
    with (
        Service(tmp_path_factory.mktemp("jobs"), database_url=url) as service,
        closing(Site(service)) as site,
    ):
        yield site


@pytest.mark.parametrize(
    "options",
    [
        Options(),
        Options(scheme="adaptive"),
        Options(recipe="paper", scheme="baseline", baseline="b2"),
        Options(kernel="trees"),
        Options(effort="fast"),
        Options(effort="best"),
    ],
    ids=["default", "adaptive", "paper", "trees", "fast", "best"],
)
def test_the_worker_makes_the_model_that_the_library_makes(site, options):
    data = dataset(8, 10)
    job = ended(site.store, submit(site.store, data, options))
    assert (job.status, job.error) == ("ready", None)
    assert job.progress["done"] == job.progress["total"] > 0
    assert job.created_at <= job.started_at <= job.finished_at
    assert site.store.model_bytes(job.id) == undisturbed(data, options)


def test_small_jobs_pass_a_large_one(site):
    large = submit_endless(site.store)
    progressed(site.store, large)
    assert ended(site.store, submit(site.store)).status == "ready"
    assert site.store.get(large.id).status == "running"
    site.store.cancel(large.id)


@pytest.mark.parametrize(
    ("stop", "effort"), [(Store.cancel, "fast"), (Store.delete, "balanced"), (Store.cancel, "best")]
)
def test_stopping_a_job_ends_its_process_and_drops_its_data(site, stop, effort):
    wait_for(lambda: not compute_processes(site.worker), "earlier jobs' processes to end")
    chunks_before = count_rows(site.database, schema.chunks)
    job = submit_endless(site.store, 100, effort=effort)
    progressed(site.store, job)
    [process] = compute_processes(site.worker)
    assert process.nice() > psutil.Process(site.worker.popen.pid).nice() or process.nice() == 19
    stop(site.store, job.id)
    wait_for(lambda: not is_running(process), "the compute process to end", seconds=10)
    assert count_rows(site.database, schema.chunks) == chunks_before
    assert count_rows(site.database, schema.fits) == 0


def test_a_job_that_keeps_crashing_is_given_up_and_the_next_one_runs(site):
    job = submit_endless(site.store)

    def kill_its_processes():
        for process in compute_processes(site.worker):
            # One that is killed as it starts is held against the worker, which then warms up again.
            with suppress(psutil.NoSuchProcess):
                if sum(process.cpu_times()[:2]) >= 0.1:
                    process.kill()
        return site.store.get(job.id).ended

    wait_for(kill_its_processes, "the job to be given up")
    error = site.store.get(job.id).error
    assert f"crashed {MOST_CRASHES} times in a row" in error
    assert "Killed" in error
    assert ended(site.store, submit(site.store)).status == "ready"


@pytest.mark.skipif(sys.platform != "linux", reason="limits the memory of another process")
def test_a_job_that_runs_out_of_memory_says_so_and_the_next_one_runs(site):
    template = max(
        psutil.Process(site.worker.popen.pid).children(), key=lambda child: child.memory_info().rss
    )
    soft, hard = template.rlimit(psutil.RLIMIT_AS)
    X = np.random.default_rng(0).normal(size=(100_000, 100))
    template.rlimit(psutil.RLIMIT_AS, (template.memory_info().vms + X.nbytes, hard))
    try:
        job = ended(site.store, submit(site.store, dataset_from_arrays(X, X[:, 0] > 0)))
    finally:
        template.rlimit(psutil.RLIMIT_AS, (soft, hard))
    assert job.error.startswith("the job ran out of memory;")
    assert ended(site.store, submit(site.store)).status == "ready"


def test_a_job_that_raises_says_why_but_keeps_it_out_of_the_log(site):
    job = ended(site.store, submit(site.store, options=Options(class_weight={"private label": 2})))
    assert job.status == "failed"
    assert "private label" in job.error
    wait_for(lambda: job.id in {line["job_id"] for line in site.worker.logged("job failed")}, "the log line")
    assert "private label" not in site.worker.output


def test_finished_workflows_are_pruned(site):
    history = workflow_history(site.database)
    job = submit_endless(site.store)
    assert count_rows(site.database, history) > 0
    site.store.cancel(job.id)
    wait_for(lambda: count_rows(site.database, history) == 0, "the history to be pruned")


@on_sqlite
def test_jobs_past_the_time_limit_fail_in_turn_the_smaller_first(service, store):
    jobs = [submit_endless(store, n_classes) for n_classes in (100, 50)]
    worker = service.worker(env={"WSVM_MAX_JOB_SECONDS": "1.5"})
    larger, smaller = (ended(store, job) for job in jobs)
    assert all("limit of 1.5 seconds (WSVM_MAX_JOB_SECONDS)" in job.error for job in (larger, smaller))
    # The time that the larger one waited was not held against it.
    assert (larger.finished_at - smaller.finished_at).total_seconds() > 1.4
    wait_for(lambda: not compute_processes(worker), "the compute processes to end")


@on_sqlite
def test_jobs_past_the_memory_limit_fail_in_turn(service, store):
    jobs = [submit_endless(store) for _ in range(2)]
    service.worker(env={"WSVM_MAX_JOB_MEMORY_BYTES": "1MiB"})
    assert all("out of memory at its limit of 1 MB" in ended(store, job).error for job in jobs)
