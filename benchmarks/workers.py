"""Two one-thread workers against one, on Postgres, for one two-class job of generated mixed columns.

The library in this process, on one thread and on two, shows what the queue costs and what the machine allows.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import closing

from benchmarks.million import generated
from tests.service.harness import Service, wait_for
from tests.service.postgres import running_postgres
from tests.service.workloads import compute_processes, dataset, progressed, submit_endless
from wsvm import training
from wsvm.model import model_to_bytes
from wsvm.options import Options
from wsvm.tables import dataset_from_arrays
from wsvm_service.settings import Settings
from wsvm_service.store import Store


def in_service(store, data):
    """Seconds from acceptance to ready, by the database's clock, and the model file."""
    job, _ = store.submit(data, Options())
    while not (job := store.get(job.id)).ended:
        time.sleep(0.25)
    if job.status != "ready":
        raise SystemExit(job.error)
    return (job.finished_at - job.created_at).total_seconds(), store.model_bytes(job.id)


def seconds_to_cancel(store, worker):
    """From the call until the job's process is gone."""
    job = submit_endless(store)
    progressed(store, job)
    started = time.perf_counter()
    store.cancel(job.id)
    wait_for(lambda: not compute_processes(worker), "the job's process to end")
    return time.perf_counter() - started


def in_library(data, threads):
    started = time.perf_counter()
    content = model_to_bytes(training.train(data, Options(), n_jobs=threads))
    return time.perf_counter() - started, content


def measure(data, repeats):
    training.warm_up()
    runs = {}
    with running_postgres(fsync=True) as postgres, tempfile.TemporaryDirectory() as folder:
        for name, crew in {"one worker": [1], "two workers": [1, 1], "one worker, two threads": [2]}.items():
            url = postgres.new_database()
            with (
                Service(folder, database_url=url) as service,
                closing(Store(Settings(database_url=url))) as store,
            ):
                workers = [service.worker(threads=threads) for threads in crew]
                runs[name] = [in_service(store, data) for _ in range(repeats)]
                if crew == [2]:
                    tiny = [in_service(store, dataset())[0] for _ in range(5)]
                    cancel = [seconds_to_cancel(store, workers[0]) for _ in range(repeats)]
    for name, threads in {"library, one thread": 1, "library, two threads": 2}.items():
        runs[name] = [in_library(data, threads) for _ in range(repeats)]
    return runs, statistics.median(tiny), statistics.median(cancel)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=200_000)
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()

    runs, tiny, cancel = measure(dataset_from_arrays(*generated(arguments.rows, 0)), arguments.repeats)
    seconds = {name: statistics.median(taken for taken, _ in results) for name, results in runs.items()}
    print("| trained by | median seconds | times as fast as one worker |\n|---|---|---|")
    for name, taken in seconds.items():
        print(f"| {name} | {taken:.2f} | {seconds['one worker'] / taken:.2f} |")
    print(f"\nA job of 36 rows is ready after {tiny:.2f} s. A cancelled one is gone after {cancel:.2f} s.")
    if len({content for results in runs.values() for _, content in results}) != 1:
        raise SystemExit("The runs did not all give the same model file.")
    print("Every run gave the same model file.")


if __name__ == "__main__":
    main()
