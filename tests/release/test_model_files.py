"""A model file of any release gives the answers that it gave."""

import json

import numpy as np
import pytest
from safetensors.numpy import load_file
from scipy.special import softmax

import wsvm
from tests.release.answers import SAMPLES, answers, as_input, as_parameter, assert_kept, read_recorded

MODELS = sorted(SAMPLES.rglob("*.wsvm"))


def format_version(path):
    return json.loads(load_file(path)["header.json"].tobytes())["format_version"]


@pytest.mark.parametrize("path", [as_parameter(path) for path in MODELS])
def test_a_model_file_gives_its_answers_and_can_be_saved_again(path, tmp_path):
    records, recorded = read_recorded(path)
    wsvm.load(path).save(tmp_path / "again.wsvm")
    # The same bytes need not be asked twice.
    for each in {file.read_bytes(): file for file in (path, tmp_path / "again.wsvm")}.values():
        assert_kept(recorded, answers(wsvm.load(each), records, recorded))


@pytest.mark.parametrize("path", [as_parameter(path) for path in MODELS])
def test_a_model_of_any_release_can_be_recalibrated(path, tmp_path):
    model, records = wsvm.load(path), read_recorded(path)[0]
    records = as_input(records)
    before = model.predict_proba(records)
    labels = model.classes_[np.where(np.arange(len(before)) % 3, before.argmax(1), before.argmax(1)[0])]
    model.recalibrate(records, labels).save(tmp_path / "mended.wsvm")
    mended = wsvm.load(tmp_path / "mended.wsvm")
    record = mended.report_["recalibration"]
    expected = softmax(np.log(before.clip(1e-300)) / record["temperature"] + record["offsets"], axis=1)
    np.testing.assert_allclose(mended.predict_proba(records), expected, atol=1e-3)
    assert np.abs(expected - before).max() > 0.01
    assert mended.predict_set(records, 0.8, per_class=True).any(1).all()


def test_todays_format_has_samples(tmp_path):
    wsvm.load(MODELS[0]).save(tmp_path / "today.wsvm")
    version = format_version(tmp_path / "today.wsvm")
    assert version in map(format_version, MODELS), f"python -m tests.release.record model-{version} models"
