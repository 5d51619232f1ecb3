"""Records trained estimators, as model files and as pickles."""

import base64
import datetime
import json
import tempfile
from pathlib import Path

import joblib
import numpy as np
from safetensors.numpy import load_file

import wsvm
from tests.contents import PICTURE_ENCODER, TEXT_ENCODER, saved, shapes
from tests.release.answers import answers
from tests.release.birds import birds, colonies, colony_questions, flocked, noted, noted_questions, questions

# A short ladder keeps a file small.
_SHORT = {"n_weights": 4}
_OPTIONS = {
    "default": {},
    "baseline": {"scheme": "baseline", **_SHORT},
    "ova": {"scheme": "ova", **_SHORT},
    "adaptive": {"scheme": "adaptive", "kernel": "linear", **_SHORT},
    "laplacian": {"kernel": "laplacian", **_SHORT},
    "whitened": {"kernel": "rbf", **_SHORT},
    "given-grids": {"lambdas": [0.01, 0.1], "sigmas": [2.0], "standardize": False, **_SHORT},
    "l1": {"penalty": "l1", **_SHORT},
    "elasticnet": {"penalty": "elasticnet", "scheme": "baseline", **_SHORT},
    "default-two-classes": {},
    "positive": {"positive": "gull", **_SHORT},
    "many-classes": _SHORT,
    "trees": {"kernel": "trees", **_SHORT},
    "screened": {"max_features": 3, **_SHORT},
    "class-weights": {"class_weight": {"auk": 3, "gull": 1, "tern": 0.5}, **_SHORT},
    "weightless-class": {"class_weight": {"auk": 1, "gull": 0, "tern": 1}, **_SHORT},
    "paper-baseline": {"recipe": "paper", "scheme": "baseline", "baseline": "b2"},
    "paper-ova": {"recipe": "paper", "scheme": "ova", "kernel": "linear"},
    "paper-pairwise": {"recipe": "paper", "scheme": "pairwise", "standardize": True},
    "paper-two-classes": {"recipe": "paper"},
}
# Adaptive trains every pair of up to ten classes.
_TABLES = {
    "adaptive": (66, 11),
    "default-two-classes": (36, 2),
    "positive": (36, 2),
    "many-classes": (32 * 6, 32),
    "paper-two-classes": (36, 2),
    "trees": (90, 2),
}
_ALSO_PICKLED = ("trees-tallies", "words-two-columns", "text-encoder", "picture-encoder", "groups", "array")


def picture_questions():
    return [base64.b64encode(saved(picture)).decode() for picture in shapes(4, seed=1)[0]]


def _as_written(record):
    """With decimal commas and the day first, as a model remembers how its file was written."""
    year, month, day = record["seen"].split("-")
    cells = {name: "" if value is None else str(value).replace(".", ",") for name, value in record.items()}
    return cells | {"seen": f"{day}/{month}/{year[2:]}"}


def _on_other_tables():
    """Estimators that need more than options, each with the rows to ask it about."""

    def fit(table, options=None, **arguments):
        return wsvm.WSVMClassifier(**_SHORT | (options or {})).fit(*table, **arguments)

    with tempfile.TemporaryDirectory() as scratch:
        rows = [record | {"kind": label} for record, label in zip(*birds(), strict=True)]
        lines = [rows[0], *(_as_written(row).values() for row in rows)]
        path = Path(scratch, "birds.csv")
        path.write_text("".join(";".join(line) + "\n" for line in lines), "utf-8")
        from_file = fit([path])
    tuning, tuning_labels = birds(24, seed=4)
    return {
        "trees-tallies": (fit(colonies(), {"kernel": "trees"}), colony_questions()),
        "trees-and-others": (fit(colonies(240)), colony_questions()),
        "trees-three-classes": (fit(birds(150), {"kernel": "trees"}), questions()),
        "words": (fit(noted(birds(60, 2)), text="note"), noted_questions()),
        "words-two-columns": (
            fit(noted(birds(60, 2), calls=True), text=["note", "call"]),
            noted_questions(calls=True),
        ),
        "text-encoder": (fit(noted(birds(24, 2)), {"encoder": TEXT_ENCODER}, text="note"), noted_questions()),
        "picture-encoder": (fit(shapes(12), {"encoder": PICTURE_ENCODER}), picture_questions()),
        "groups": (fit(flocked(birds(60)), group="flock"), flocked((questions(), None))[0]),
        "time": (fit(birds(60), time="seen"), questions()),
        "row-weights": (fit(birds(), sample_weight=np.arange(36) % 4 / 2), questions()),
        "tuning-rows": (fit(birds(), X_tune=tuning, y_tune=tuning_labels), questions()),
        # Tuning rows make one network, where folds would make four.
        "network": (
            fit(birds(), {"kernel": "network", "n_weights": None}, X_tune=tuning, y_tune=tuning_labels),
            questions(),
        ),
        "forest": (fit(birds(), {"kernel": "forest", "scheme": "ova", "n_weights": None}), questions()),
        "adjusted": (fit(birds(36, 2)).adjust(threshold=0.3, shares={"auk": 0.2}), questions()),
        "recalibrated": (fit(birds()).recalibrate(tuning, tuning_labels), questions()),
        "monotone": (fit(birds(60, 2), monotone={"length": 1}, by="shore"), questions()),
        "ordered": (fit(birds(), order=sorted(set(birds()[1]), reverse=True)), questions()),
        "from-file": (from_file, [_as_written(record) for record in questions()]),
        "array": (
            fit(wsvm.datasets.make_example(1, n=45)[:2]),
            wsvm.datasets.make_example(1, n=6, random_state=1)[0].tolist(),
        ),
    }


def record_model_files(folder):
    cases = {
        name: (wsvm.WSVMClassifier(**options).fit(*birds(*_TABLES.get(name, ()))), questions())
        for name, options in _OPTIONS.items()
    }
    found = {}
    for name, (estimator, records) in (cases | _on_other_tables()).items():
        estimator.save(folder / f"{name}.wsvm")
        found[name] = _answers(wsvm.load(folder / f"{name}.wsvm"), records)
    _check_coverage(folder, {name: each["report"] for name, each in found.items()})
    return {"records": questions(), "answers": found}


def _answers(estimator, records):
    return answers(estimator, records) | ({} if records == questions() else {"records": records})


def _check_coverage(folder, reports):
    """Training chooses what a file holds, so a sample could lack the very thing that it is for."""

    def representations(name):
        return {each["columns"] for problem in reports[name]["problems"] for each in problem["settings"]}

    assert len(reports["adaptive"]["problems"]) < 11 * 10 / 2
    assert "whitened" in representations("whitened")
    assert representations("trees-and-others") > {"leaves"}
    assert all("TF-IDF" in representations(name) for name in ("words", "words-two-columns"))
    assert [reports[name]["validation"]["split"] for name in ("groups", "time")] == ["groups", "time"]
    arrays = load_file(folder / "trees-tallies.wsvm")
    tallied = [arrays[number] for number in _tallied(json.loads(arrays["header.json"].tobytes()))]
    # The second column of a tally is -1 unless it is of a pair.
    assert set(np.concatenate(tallied)[:, 1] == -1) == {True, False}


def _tallied(value):
    """The numbers of the arrays that list which columns have tallies."""
    if isinstance(value, dict) and "tallies" in value:
        yield value["pairs"]["$array"]
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _tallied(item)


def record_pickles(folder):
    records, labels = birds()
    codes = np.arange(len(labels)) % 3
    labelled = {
        "default": ({}, labels),
        "baseline-integers": ({"scheme": "baseline", "n_jobs": 1, **_SHORT}, (10 * codes).astype(np.int32)),
        "l1-booleans": ({"penalty": "l1", "class_weight": "balanced", **_SHORT}, codes == 0),
        "paper-dates": ({"recipe": "paper"}, [datetime.date(2024, 1 + code, 1) for code in codes]),
    }
    cases = {
        name: (wsvm.WSVMClassifier(**options).fit(records, y), questions())
        for name, (options, y) in labelled.items()
    }
    others = _on_other_tables()
    cases |= {name: others[name] for name in _ALSO_PICKLED}
    found = {}
    for name, (estimator, asked) in cases.items():
        fitted, used = folder / f"{name}.fitted.joblib", folder / f"{name}.used.joblib"
        joblib.dump(estimator, fitted, compress=9)
        found[name] = _answers(estimator, asked)
        # Predicting may have left cached objects in it.
        joblib.dump(estimator, used, compress=9)
        if used.read_bytes() == fitted.read_bytes():
            used.unlink()
    return {"records": questions(), "answers": found}
