"""Does seeded faults to a service that is training, and checks that no job is lost, stuck or changed.

Then it kills an API of two processes that is keeping answers, and checks that no row is lost or doubled.
It needs root on Linux, to mount a small disk that it can fill. Everything stays on loopback.
"""

import argparse
import itertools
import random
import signal
import tempfile
import time
from collections import Counter
from contextlib import closing, contextmanager, nullcontext, suppress

import psutil
import pytest

from tests.service.harness import wait_for
from tests.service.keeping_load import kill_api_under_load
from tests.service.site import Site, family, frozen
from tests.service.workloads import blobs, compute_processes, undisturbed
from wsvm import Client
from wsvm.options import Options
from wsvm.tables import dataset_from_arrays

# A service that makes no progress for this long after a fault is stuck.
STUCK_SECONDS = 180
JOBS_AT_ONCE = 3
# Classes, rows of each, and the scheme: the adaptive one takes several rounds.
JOBS = [(6, 30, "pairwise"), (9, 25, "pairwise"), (7, 20, "adaptive"), (4, 40, "ova")]


@contextmanager
def computation_killed(site, number):
    for process in wait_for(lambda: [p for each in site.workers for p in compute_processes(each)], "work"):
        with suppress(psutil.NoSuchProcess):
            process.kill()
    yield


# Each takes the site and the number of a worker.
FAULTS = {
    "worker killed": Site.worker_ended,
    "worker restarted": lambda site, number: site.worker_ended(number, signal.SIGTERM),
    "worker frozen": lambda site, number: frozen(family(site.workers[number])),
    "computation killed": computation_killed,
    "temporary folder cleaned": lambda site, _: nullcontext(site.clean_temporary_folder()),
    "API killed": lambda site, _: site.api_killed(),
    "disk full": lambda site, _: site.disk_full(),
    "read-only": lambda site, _: site.read_only(),
    "database frozen": lambda site, _: site.database_frozen(),
    "Postgres restarted": lambda site, _: site.postgres_stopped(),
    "Postgres crashed": lambda site, _: site.postgres_stopped("immediate"),
}


def faults_of(site):
    return [name for name in FAULTS if site.postgres or not name.startswith("Postgres")]


def soak(site, names, draw, longest_seconds, jobs=JOBS, tell=lambda *_: None):
    """Do the named faults in turn, and return how many jobs ran under them."""
    kinds = []
    for n_classes, rows, scheme in jobs:
        X, y = blobs(n_classes, rows)
        kinds.append((X, y, scheme, undisturbed(dataset_from_arrays(X, y), Options(scheme=scheme))))
    turns, waiting, n_checked = itertools.cycle(kinds), {}, 0

    def progress(*, keep_busy=True):
        """Checks each job that has ended, and queues others in its place."""
        nonlocal n_checked
        done = 0
        for job in map(site.store.get, list(waiting)):
            done += job.progress["done"]
            if job.ended:
                assert job.status == "ready", f"job {job.id} was lost: {job.error}"
                assert site.store.model_bytes(job.id) == waiting.pop(job.id), f"job {job.id} was changed"
                site.store.delete(job.id)
                n_checked += 1
        while keep_busy and len(waiting) < JOBS_AT_ONCE:
            X, y, scheme, expected = next(turns)
            with Client(site.api.url) as client:
                waiting[client.train(X, y, scheme=scheme, wait=False)["id"]] = expected
        return n_checked, done

    progress()
    for name in names:
        with FAULTS[name](site, draw.randrange(len(site.workers))):
            time.sleep(draw.uniform(0.2, longest_seconds))
        started, before = time.monotonic(), progress()
        wait_for(lambda before=before: progress() > before, f"progress after {name}", STUCK_SECONDS)
        tell(name, time.monotonic() - started)
        assert all(worker.popen.poll() is None for worker in site.workers), f"a worker ended after {name}"
    wait_for(lambda: progress(keep_busy=False) and not waiting, "the last jobs to end", STUCK_SECONDS)
    return n_checked


def main():
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("--faults", type=int, default=200, help="shared equally by the databases")
    parser.add_argument("--kills", type=int, default=10, help="of the API under load, on each database")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--databases", nargs="+", choices=("sqlite", "postgres"), default=("sqlite", "postgres")
    )
    options = parser.parse_args()
    for kind in options.databases:
        draw, folder, recoveries = random.Random(options.seed), tempfile.mkdtemp(prefix="wsvm-soak-"), []

        def tell(name, seconds, recoveries=recoveries):
            recoveries.append(seconds)
            print(f"{len(recoveries):4} {name}: progress after {seconds:.1f} s", flush=True)

        print(f"On {kind}, with the logs in {folder}")
        try:
            with closing(Site(kind, folder, workers=2)) as site:
                names = draw.choices(faults_of(site), k=options.faults // len(options.databases))
                n_jobs = soak(site, names, draw, longest_seconds=4, tell=tell)
            with closing(Site(kind, folder, workers=0, api_processes=2)) as site:
                n_rows = kill_api_under_load(site, options.kills, draw)
        except pytest.skip.Exception as missing:
            raise SystemExit(f"cannot run here: it {missing}") from None
        print(f"{kind}: {len(names)} faults over {n_jobs} jobs, none lost, stuck or changed")
        print(f"{options.kills} kills of the API over {n_rows:,} kept rows, none lost or doubled")
        print(f"The longest wait for progress was {max(recoveries, default=0):.1f} s. {dict(Counter(names))}")


if __name__ == "__main__":
    main()
