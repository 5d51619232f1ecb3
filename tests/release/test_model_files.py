"""A model file of any release gives the answers that it gave."""

import json

import pytest
from safetensors.numpy import load_file

import wsvm
from tests.release.answers import SAMPLES, answers, as_parameter, assert_kept, read_recorded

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


def test_todays_format_has_samples(tmp_path):
    wsvm.load(MODELS[0]).save(tmp_path / "today.wsvm")
    version = format_version(tmp_path / "today.wsvm")
    assert version in map(format_version, MODELS), f"python -m tests.release.record model-{version} models"
