"""Writes samples of today's stored formats: python -m tests.service.formats.make

Run it when the model format or the schema gets a new version, and commit the new files. The files
of a released version are never written again: they are what its users have on their disks.
"""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
from alembic.script import ScriptDirectory

from wsvm import model_file, training
from wsvm.options import Options
from wsvm.tables import dataset_from_table, table_from_records
from wsvm_service.settings import Settings
from wsvm_service.store import Store
from wsvm_service.store.migrate import alembic_config

FOLDER = Path(__file__).parent
KINDS = {
    "default": Options(),
    "adaptive": Options(scheme="adaptive", kernel="laplacian"),
    "sparse": Options(scheme="ova", penalty="l1"),
    "paper": Options(recipe="paper", scheme="baseline", baseline="b2"),
}


def model_folder():
    return FOLDER / f"model-{model_file.FORMAT_VERSION}"


def database_folder():
    return FOLDER / f"database-{ScriptDirectory.from_config(alembic_config()).get_current_head()}"


def answers(model, records):
    prediction = model.predict(table_from_records(records), coverage=0.8)
    return {
        "probabilities": prediction.probabilities.tolist(),
        "predictions": [model.classes[code] for code in prediction.predicted],
        "sets": prediction.sets.tolist(),
        "unfamiliar": prediction.unfamiliar.tolist(),
    }


def _records(n_rows, seed):
    """A column of each kind, and missing values."""
    rng = np.random.default_rng(seed)
    return [
        {
            "length": round(rng.normal(row % 3, 0.6), 2),
            "width": None if row % 7 == 0 else round(rng.normal(row % 3 == 1, 0.6), 2),
            "shore": str(rng.choice(["north", "south", "süd"])),
            "ringed": bool(rng.random() < 0.2 + 0.3 * (row % 3)),
            "seen": f"2024-{rng.integers(1, 13):02}-{rng.integers(1, 29):02}",
            "kind": ("auk", "gull", "tern")[row % 3],
        }
        for row in range(n_rows)
    ]


def _write_models(dataset, questions):
    contents = {kind: model_file.dumps(training.train(dataset, options)) for kind, options in KINDS.items()}
    expected = {kind: answers(model_file.loads(content), questions) for kind, content in contents.items()}
    files = {f"{kind}.wsvm": content for kind, content in contents.items()}
    _write(model_folder(), files, questions, expected)
    return contents["default"]


def _write_database(dataset, questions, content):
    """Version 1 of `birds` is ready, and version 2 still waits in the queue."""
    model = model_file.loads(content)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "wsvm.db"
        with closing(Store(Settings(database_url=f"sqlite:///{path}"))) as store:
            store.migrate()
            store.import_model(model, content, name="birds")
            store.submit(dataset, Options(), name="birds")
        with closing(sqlite3.connect(path)) as connection:
            packed = gzip.compress(connection.serialize(), mtime=0)
    _write(database_folder(), {"wsvm.db.gz": packed}, questions, {"birds:1": answers(model, questions)})


def _write(folder, files, questions, expected):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    (folder / "expected.json").write_text(json.dumps({"records": questions, "answers": expected}) + "\n")


def main():
    dataset = dataset_from_table(table_from_records(_records(45, seed=0)))
    questions = _records(6, seed=1)
    questions[-1]["length"] = 90.0
    _write_database(dataset, questions, _write_models(dataset, questions))


if __name__ == "__main__":
    main()
