"""What an estimator answers, as JSON, and how that is compared with a recording."""

import base64
import io
import json
from pathlib import Path

import pytest
from PIL import Image

SAMPLES = Path(__file__).parent / "samples"
# Prediction runs in single precision, which rounds differently from one processor to the next.
TOLERANCE = 1e-5


def sample_name(path):
    return path.relative_to(SAMPLES).as_posix()


def as_parameter(path):
    """A sample that needs an encoder says so in its name."""
    return pytest.param(path, id=sample_name(path), marks=[pytest.mark.slow] * ("encoder" in path.name))


def read_expected(sample):
    """The expected.json beside a sample: the `records` that were asked about, and the `answers` by name.

    Answers may have `records` of their own. Those of pictures are PNG files in base64.
    """
    return json.loads(sample.with_name("expected.json").read_text("utf-8"))


def as_input(records):
    is_pictures = isinstance(records[0], str)
    return [Image.open(io.BytesIO(base64.b64decode(each))) for each in records] if is_pictures else records


def answers(estimator, records, names=None):
    """The answers of these `names`, as an older model cannot give all. By default all that apply."""
    asks = _asks(estimator, as_input(records))
    return json.loads(json.dumps({name: asks[name]() for name in names or asks}))


def _asks(estimator, records):
    classes = estimator.classes_.tolist()
    costs = {label: dict.fromkeys(classes, 1 + 4 * (label == classes[0])) for label in classes}
    for label in classes:
        costs[label][label] = 0

    def predict(**how):
        return [str(label) for label in estimator.predict(records, **how)]

    def explain():
        found = estimator.explain(records[1:3])
        return {"values": found.values.tolist(), "base": found.base.tolist(), "columns": list(found.columns)}

    asks = {
        "classes": lambda: [repr(label) for label in classes],
        "classes_dtype": lambda: str(estimator.classes_.dtype),
        "probabilities": lambda: estimator.predict_proba(records).tolist(),
        # A large batch may be computed in another way than a small one.
        "probabilities_among_many": lambda: estimator.predict_proba(records * 200)[-len(records) :].tolist(),
        "predictions": predict,
        "by_costs": lambda: predict(costs=costs),
        "sets": lambda: estimator.predict_set(records, coverage=0.8).tolist(),
        "sets_per_class": lambda: estimator.predict_set(records, coverage=0.7, per_class=True).tolist(),
        "unfamiliar": lambda: estimator.unfamiliar(records).tolist(),
        "explanation": explain,
        # A few rows would all score zero.
        "drift": lambda: estimator.drift(records * 20),
        "importances": lambda: estimator.feature_importances_.tolist(),
        "scheme": lambda: estimator.scheme_,
        "baseline_class": lambda: estimator.baseline_class_,
        "selected_features": lambda: estimator.selected_features_.tolist(),
        "params": estimator.get_params,
        "report": lambda: estimator.report_,
    }
    if hasattr(estimator, "feature_names_in_"):
        asks["feature_names"] = estimator.feature_names_in_.tolist
    if len(classes) == 2:
        asks["by_threshold"] = lambda: [predict(threshold=threshold) for threshold in (0.15, 0.85)]
    if estimator.scheme_ != "ova":
        asks["pairwise"] = lambda: estimator.pairwise_proba(records[:2]).tolist()
        asks["votes"] = lambda: predict(rule="vote")
    return asks


def read_recorded(sample):
    """The records that an estimator was asked about, and what it answered."""
    expected = read_expected(sample)
    recorded = expected["answers"][sample.name.partition(".")[0]]
    return recorded.pop("records", expected["records"]), recorded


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
    elif found != recorded:
        expected = pytest.approx(recorded, abs=TOLERANCE) if isinstance(recorded, float) else recorded
        assert found == expected, f"{place} was {recorded!r}, and is {found!r}"
