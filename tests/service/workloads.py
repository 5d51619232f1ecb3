"""Jobs of known sizes, and ways to watch them."""

import numpy as np
import psutil
import pytest
import sqlalchemy as sa

from tests.service.harness import is_running, wait_for
from wsvm import training
from wsvm.model import model_to_bytes
from wsvm.options import Options
from wsvm.tables import dataset_from_arrays

PAIRWISE = Options(scheme="pairwise")

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def blobs(n_classes=3, rows_per_class=12, seed=0):
    """Classes that overlap, so that no pair is trivial."""
    rng = np.random.default_rng(seed)
    y = np.repeat(np.arange(n_classes), rows_per_class)
    return rng.normal(size=(n_classes, 4))[y] + rng.normal(size=(len(y), 4)), y


def dataset(*args, **kwargs):
    return dataset_from_arrays(*blobs(*args, **kwargs))


def tiny_body(**extra):
    X, y = blobs()
    return {"X": X.tolist(), "y": y.tolist(), **extra}


def submit(store, data=None, options=PAIRWISE, **kwargs):
    return store.submit(data or dataset(), options, **kwargs)[0]


def submit_endless(store, n_classes=50, **options):
    """A thousand problems or more: far more than any test waits for."""
    # A number of weights rules the network and the forest out, so that every pair gets its SVMs.
    return submit(store, dataset(n_classes, 150), Options(scheme="pairwise", **options or {"n_weights": 8}))


def ended(store, job):
    return wait_for(lambda: (record := store.get(job.id)).ended and record, f"job {job.id} to end")


def progressed(store, job, beyond=0):
    """The job's count of finished problems, once it has passed `beyond`."""

    def done():
        record = store.get(job.id)
        assert record.progress["done"] > beyond or not record.ended, record
        return record.progress["done"] > beyond and record.progress["done"]

    return wait_for(done, f"job {job.id} to finish more than {beyond} problems")


def undisturbed(data, options=PAIRWISE):
    """The model file that the library alone makes."""
    return model_to_bytes(training.train(data, options))


def template_of(worker):
    """The process from which the worker's compute processes are forked."""
    children = psutil.Process(worker.popen.pid).children()
    return next(child for child in children if "forkserver" in " ".join(child.cmdline()))


def compute_processes(worker):
    """The worker's grandchildren: its child is the template that they are forked from."""
    process = psutil.Process(worker.popen.pid)
    children = process.children()
    return [each for each in process.children(recursive=True) if each not in children and is_running(each)]


def workflow_history(database):
    columns = map(sa.column, ("workflow_uuid", "executor_id", "status"))
    return sa.table("workflow_status", *columns, schema=None if database.is_sqlite else "dbos")


def kill_at_work(worker, database):
    """kill -9, at a moment when the worker holds a task."""
    process, history = psutil.Process(worker.popen.pid), workflow_history(database)
    worker_id = worker.wait_for_log("worker ready")["worker_id"]
    held = sa.select(history).where(history.c.executor_id == worker_id, history.c.status == "PENDING")

    def frozen_at_work():
        process.suspend()
        with database.read() as connection:
            task = connection.execute(held).first()
        if task is None:
            process.resume()
        return task

    wait_for(frozen_at_work, "the worker to hold a task")
    worker.kill()


def count_rows(database, table):
    with database.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table))
