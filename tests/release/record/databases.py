"""Records a SQLite file and a Postgres dump, each with a ready model, a half-trained job and queued ones."""

import gzip
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.release.birds import birds, questions
from tests.service.harness import PATIENCE, Service
from tests.service.postgres import running_postgres

_NOTES = {"description": "Vögel", "tags": ["field", "2024"]}
_STOPPING_WORKER = (sys.executable, str(Path(__file__).with_name("stopping_worker.py")))


def record(folder):
    jobs = {
        "half-trained": _job(birds(14 * 20, 14), scheme="adaptive"),
        "queued": _job(birds(45, seed=2)),
        "queued-paper": _job(birds(45, seed=3), recipe="paper"),
    }
    with tempfile.TemporaryDirectory() as scratch, running_postgres() as postgres:
        path, url = Path(scratch, "wsvm.db"), postgres.new_database()
        answer = _fill(scratch, f"sqlite:///{path}", jobs)
        assert _fill(scratch, url, jobs) == answer
        for name, content in {"wsvm.db": _sqlite_bytes(path), "postgres.sql": _postgres_dump(url)}.items():
            (folder / f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))
    return {
        "records": questions(),
        "answers": {"ready": answer},
        "jobs": jobs,
        "aliased": {"ready@production": _NOTES},
    }


def _job(table, **options):
    return {"records": table[0], "y": table[1], "options": options}


def _fill(scratch, url, jobs):
    """Returns what the ready model answers."""
    with (
        Service(scratch, database_url=url) as service,
        Service(scratch, database_url=url, command=_STOPPING_WORKER) as stopping,
    ):
        client = service.serve(worker=False).client
        worker = stopping.worker()

        def submit(name, job, wait=0):
            body = {"name": name, "records": job["records"], "y": job["y"], **job["options"]}
            client.post("/models", json=body, params={"wait": wait}).raise_for_status()

        submit("ready", _job(birds()), wait=240)
        client.patch("/models/ready", json=_NOTES).raise_for_status()
        client.put("/models/ready/aliases/production", json={"version": 1}).raise_for_status()
        submit("half-trained", jobs["half-trained"])
        assert worker.popen.wait(PATIENCE) == 0, worker.output
        for name in ("queued", "queued-paper"):
            submit(name, jobs[name])

        statuses = [model["status"] for model in client.get("/models").json()["items"]]
        assert statuses == ["queued", "queued", "running", "ready"], statuses
        answer = client.post("/predict", json={"model": "ready", "records": questions()}).json()
        report = client.get("/models/ready/report").json()
    return {"probabilities": answer["probabilities"], "predictions": answer["predictions"], "report": report}


def _sqlite_bytes(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("VACUUM")
        return connection.serialize()


def _postgres_dump(url):
    """Plain SQL that a driver can run: no COPY, and none of psql's own commands."""
    command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", "--encoding=UTF8", url]
    dump = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return re.sub(rb"(?m)^(\\(un)?restrict |-- Dumped ).*\n", b"", dump)
