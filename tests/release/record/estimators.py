"""Records trained estimators, as model files and as pickles."""

import datetime

import joblib
import numpy as np

import wsvm
from tests.release.answers import answers
from tests.release.birds import birds, questions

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
    "two-classes": {},
    "trees": {"kernel": "trees", **_SHORT},
    "trees-and-others": _SHORT,
    "screened": {"max_features": 3, **_SHORT},
    "class-weights": {"class_weight": {"auk": 3, "gull": 1, "tern": 0.5}, **_SHORT},
    "weightless-class": {"class_weight": {"auk": 1, "gull": 0, "tern": 1}, **_SHORT},
    "paper-baseline": {"recipe": "paper", "scheme": "baseline", "baseline": "b2"},
    "paper-ova": {"recipe": "paper", "scheme": "ova", "kernel": "linear"},
    "paper-pairwise": {"recipe": "paper", "scheme": "pairwise", "standardize": True},
    "paper-two-classes": {"recipe": "paper"},
}
# Each way of hashing a term is a part of the format.
_NOTES = ("Dives, then DIVES again!", "Möwe über dem Meer 🌊", "海の上を飛ぶ", "кричит на берегу")  # noqa: RUF001
# Adaptive trains every pair of up to ten classes.
_TABLES = {
    "adaptive": (66, 11),
    "two-classes": (36, 2),
    "paper-two-classes": (36, 2),
    "trees": (90, 2),
    "trees-and-others": (160, 2),
}


def record_model_files(folder):
    found = {}
    for name, options in _OPTIONS.items():
        path = folder / f"{name}.wsvm"
        wsvm.WSVMClassifier(**options).fit(*birds(*_TABLES.get(name, ()))).save(path)
        found[name] = answers(wsvm.load(path), questions())
    records, labels = birds(60, 2)
    noted = [record | {"note": _NOTES[row % 2 + row % 3]} for row, record in enumerate(records)]
    wsvm.WSVMClassifier(**_SHORT).fit(noted, labels, text="note").save(folder / "words.wsvm")
    asked = [record | {"note": _NOTES[row % 4][2:]} for row, record in enumerate(questions())]
    found["words"] = answers(wsvm.load(folder / "words.wsvm"), asked) | {"records": asked}
    problems = {name: each["report"]["problems"] for name, each in found.items()}
    assert len(problems["adaptive"]) < 11 * 10 / 2
    assert any(each["columns"] == "whitened" for one in problems["whitened"] for each in one["settings"])
    return {"records": questions(), "answers": found}


def record_pickles(folder):
    records, labels = birds()
    codes = np.arange(len(labels)) % 3
    cases = {
        "default": ({}, labels),
        "baseline-integers": ({"scheme": "baseline", "n_jobs": 1, **_SHORT}, (10 * codes).astype(np.int32)),
        "l1-booleans": ({"penalty": "l1", "class_weight": "balanced", **_SHORT}, codes == 0),
        "paper-dates": ({"recipe": "paper"}, [datetime.date(2024, 1 + code, 1) for code in codes]),
    }
    found = {}
    for name, (options, y) in cases.items():
        estimator = wsvm.WSVMClassifier(**options).fit(records, y)
        joblib.dump(estimator, folder / f"{name}.fitted.joblib", compress=9)
        found[name] = answers(estimator, questions())
        # Predicting has left cached objects in it.
        joblib.dump(estimator, folder / f"{name}.used.joblib", compress=9)
    return {"records": questions(), "answers": found}
