"""A model file of any release gives the answers that it gave."""

import json

import pytest
from safetensors.numpy import load_file

import wsvm
from tests.release.answers import SAMPLES, answers, assert_kept, read_expected, sample_name

MODELS = sorted(SAMPLES.rglob("*.wsvm"))


def format_version(path):
    return json.loads(load_file(path)["header.json"].tobytes())["format_version"]


@pytest.mark.parametrize("path", MODELS, ids=sample_name)
def test_a_model_file_gives_its_answers_and_can_be_saved_again(path, tmp_path):
    expected = read_expected(path)
    wsvm.load(path).save(tmp_path / "again.wsvm")
    recorded = expected["answers"][path.stem]
    records = recorded.pop("records", expected["records"])
    for each in (path, tmp_path / "again.wsvm"):
        assert_kept(recorded, answers(wsvm.load(each), records))


def test_todays_format_has_samples(tmp_path):
    wsvm.load(MODELS[0]).save(tmp_path / "today.wsvm")
    version = format_version(tmp_path / "today.wsvm")
    assert version in map(format_version, MODELS), f"python -m tests.release.record model-{version} models"
