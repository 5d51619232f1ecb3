"""Records a SQLite file and a Postgres dump, each with ready models, a half-trained job and queued ones."""

import gzip
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import wsvm
from tests.contents import TEXT_ENCODER, shapes
from tests.release.birds import birds, colonies, colony_questions, flocked, noted, noted_questions, questions
from tests.release.record.estimators import picture_questions
from tests.release.served import ALLOWED_ENCODERS, counted, predict, submit
from tests.service.harness import PATIENCE, Service
from tests.service.postgres import running_postgres

_NOTES = {"description": "Vögel", "tags": ["field", "2024"]}
_STOPPING_WORKER = (sys.executable, str(Path(__file__).with_name("stopping_worker.py")))
_SHORT = {"n_weights": 4}
# Each ready model, with the rows that it is asked about. The tests change the first.
_ASKED = {
    "ready:1": questions(),
    "ready:2": questions(),
    "ready@production": questions(),
    "trees": colony_questions(),
    "words": noted_questions(calls=True),
    "groups": flocked((questions(), None))[0],
    "text-encoder": noted_questions(),
    "picture-encoder": picture_questions(),
}
_FIELDS = {"coverage": 0.8, "per_class": True}


def record(folder):
    jobs = {
        "half-trained": _job(birds(14 * 20, 14), scheme="adaptive"),
        "queued": _job(birds(45, seed=2)),
        "queued-paper": _job(birds(45, seed=3), recipe="paper"),
        "queued-groups": _job(birds(45, seed=4), **_SHORT)
        | {"arrays": {"groups": [row // 5 for row in range(45)], "sample_weight": [1, 2, 0.5, 1, 3] * 9}},
        "queued-words": _job(noted(birds(60, 2)), **_SHORT)
        | {"arrays": {"text": ["note"], "times": list(range(60))}, "asked": noted_questions()},
    }
    with tempfile.TemporaryDirectory() as scratch, running_postgres() as postgres:
        path, url = Path(scratch, "wsvm.db"), postgres.new_database()
        wsvm.WSVMClassifier(**_SHORT).fit(*shapes()).save(Path(scratch, "pictures.wsvm"))
        answers, in_sqlite = _fill(scratch, f"sqlite:///{path}", jobs)
        again, in_postgres = _fill(scratch, url, jobs)
        assert again == answers
        for name, content in {"wsvm.db": _sqlite_bytes(path), "postgres.sql": _postgres_dump(url)}.items():
            (folder / f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))
    return {
        "records": questions(),
        "answers": answers,
        "jobs": jobs,
        "aliased": {"ready@production": _NOTES},
        # Ids and times differ between the two.
        "stored": {"wsvm.db.gz": in_sqlite, "postgres.sql.gz": in_postgres},
    }


def _job(table, **options):
    return {"records": table[0], "y": table[1], "options": options}


def _fill(scratch, url, jobs):
    """Returns what the ready models answer, and what else the service tells of its database."""
    with (
        Service(scratch, database_url=url, env=ALLOWED_ENCODERS) as service,
        Service(scratch, database_url=url, env=ALLOWED_ENCODERS, command=_STOPPING_WORKER) as stopping,
    ):
        client = service.serve(worker=False).client
        worker = stopping.worker()
        _add_versions(client)
        _add_outcomes(client)
        _add_other_models(client, Path(scratch))
        submit(client, "half-trained", jobs["half-trained"])
        assert worker.popen.wait(PATIENCE) == 0, worker.output
        submit(client, "cancelled", _job(birds()))
        client.post("/models/cancelled/cancel").raise_for_status()
        queued = {
            name: submit(client, name, job, headers={"Idempotency-Key": name})["id"]
            for name, job in jobs.items()
            if name != "half-trained"
        }

        models = client.get("/models").json()["items"]
        statuses = [model["status"] for model in models]
        assert statuses == [*["queued"] * len(queued), "cancelled", "running", *["ready"] * 7], statuses
        answers = {model: _ask(client, model, records) for model, records in _ASKED.items()}
        ended = [model["id"] for model in models if model["status"] in ("ready", "cancelled")]
        return answers, _stored(client, ended) | {"idempotency_keys": queued}


def _add_versions(client):
    """Versions 1 and 2 stay. A third was promoted, rolled back and deleted."""
    for seed in range(3):
        submit(client, "ready", _job(birds(seed=seed), **(_SHORT if seed else {})), params={"wait": 240})
    client.patch("/models/ready:1", json=_NOTES).raise_for_status()
    moves = [("production", 1), ("staging", 2), ("trial", 3), ("production", 3), ("production", 1)]
    for alias, version in moves:
        client.put(f"/models/ready/aliases/{alias}", json={"version": version}).raise_for_status()
    client.delete("/models/ready/aliases/trial").raise_for_status()
    client.delete("/models/ready:3").raise_for_status()


def _add_outcomes(client):
    records, labels = birds(seed=5)
    rows = [each | {"id": f"{at:03}", "at": f"2025-0{1 + at % 2}-01"} for at, each in enumerate(records)]
    predict(client, "ready@production", rows, id="id", at="at", monitor=False)
    known = [{"id": row["id"], "target": label} for row, label in zip(rows[:25], labels, strict=False)]
    client.post("/models/ready/outcomes", json={"records": known}).raise_for_status()


def _add_other_models(client, scratch):
    for name, ((records, labels), fields) in {
        "trees": (colonies(), {"kernel": "trees", "data_name": "colonies"} | _NOTES),
        "words": (noted(birds(60, 2), calls=True), {"text": ["note", "call"]}),
        "groups": (flocked(birds(60)), {"group": "flock"}),
        "text-encoder": (noted(birds(40, 2)), {"text": ["note"], "encoder": TEXT_ENCODER}),
    }.items():
        rows = [record | {"kind": label} for record, label in zip(records, labels, strict=True)]
        body = {"name": name, "records": rows, "target": "kind", **_SHORT, **fields}
        client.post("/models?wait=240", json=body).raise_for_status()
    file = {"file": (scratch / "pictures.wsvm").read_bytes()}
    client.post("/models/import", files=file, data={"name": "picture-encoder"} | _NOTES).raise_for_status()


def _ask(client, model, records):
    fields = _FIELDS | ({} if isinstance(records[0], str) else {"reasons": 1})
    answer = predict(client, model, records, **fields)
    # A few rows would leave every score of drift at zero.
    predict(client, model, records * 20)
    kept = {key: answer[key] for key in answer.keys() - {"model", "warnings"}}
    report = client.get(f"/models/{model}/report").json()
    return dict(sorted(kept.items())) | {"report": report, "records": records, "fields": fields}


def _stored(client, ended):
    paths = [
        *(f"/models/{model}" for model in ended),
        *(f"/models/{model}/held-out" for model in ("ready:1", "groups")),
        *(f"/models/{model}/drift" for model in _ASKED),
        "/models/ready/aliases",
        "/models/ready@production/performance",
    ]
    routes = {path: client.get(path).raise_for_status().json() for path in paths}
    for model in _ASKED:
        drift = routes[f"/models/{model}/drift"]
        assert drift["n_rows"] >= 21 * len(_ASKED[model]), "the counts were not saved"
        # It follows the clock.
        del drift["since"]
    return {"routes": routes, "metrics": counted(client)}


def _sqlite_bytes(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("VACUUM")
        return connection.serialize()


def _postgres_dump(url):
    """Plain SQL that a driver can run: no COPY, and none of psql's own commands."""
    command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", "--encoding=UTF8", url]
    dump = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return re.sub(rb"(?m)^(\\(un)?restrict |-- Dumped ).*\n", b"", dump)
