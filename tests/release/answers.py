"""What an estimator answers, as JSON, and how that is compared with a recording."""

import json
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent / "samples"
# Prediction runs in single precision, which rounds differently from one processor to the next.
TOLERANCE = 1e-5


def sample_name(path):
    return path.relative_to(SAMPLES).as_posix()


def read_expected(sample):
    """The expected.json beside a sample: the `records` that were asked about, and the `answers` by name."""
    return json.loads(sample.with_name("expected.json").read_text("utf-8"))


def answers(estimator, records):
    found = {
        "classes": [repr(label) for label in estimator.classes_.tolist()],
        "classes_dtype": str(estimator.classes_.dtype),
        "probabilities": estimator.predict_proba(records).tolist(),
        "predictions": [str(label) for label in estimator.predict(records)],
        "sets": estimator.predict_set(records, coverage=0.8).tolist(),
        "unfamiliar": estimator.unfamiliar(records).tolist(),
        "scheme": estimator.scheme_,
        "baseline_class": estimator.baseline_class_,
        "selected_features": estimator.selected_features_.tolist(),
        "feature_names": estimator.feature_names_in_.tolist(),
        "params": estimator.get_params(),
        "report": estimator.report_,
    }
    if estimator.scheme_ != "ova":
        found["pairwise"] = estimator.pairwise_proba(records[:2]).tolist()
        found["votes"] = [str(label) for label in estimator.predict(records, rule="vote")]
    return json.loads(json.dumps(found))


def assert_kept(recorded, found, place="answers"):
    """Everything recorded is still there, with its value. New keys are welcome."""
    if isinstance(recorded, dict):
        for key, value in recorded.items():
            assert key in found, f"{place}.{key} is gone"
            assert_kept(value, found[key], f"{place}.{key}")
    elif isinstance(recorded, list):
        assert len(found) == len(recorded), f"{place} had {len(recorded)} items, and has {len(found)}"
        for index, value in enumerate(recorded):
            assert_kept(value, found[index], f"{place}[{index}]")
    else:
        expected = pytest.approx(recorded, abs=TOLERANCE) if isinstance(recorded, float) else recorded
        assert found == expected, f"{place} was {recorded!r}, and is {found!r}"
